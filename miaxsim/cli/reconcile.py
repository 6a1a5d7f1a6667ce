"""`miaxsim reconcile`: a firm's blotter against the exchange's own books."""

import json
import sqlite3
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing
from datetime import date
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from config.user_file import UnreadableFileError
from miaxsim.api.client import ControlClient, ControlClientError
from miaxsim.clearing.reconcile import Difference, Reconciliation
from miaxsim.clearing.sources import NoDayError, Piece, from_exchange, from_folder
from miaxsim.cli.common import FAILED, echo, fail, refusing
from miaxsim.cli.connecting import ControlOptions, fail_at_the_api
from miaxsim.cli.fix_logs import counted, say
from miaxsim.cli.options import ReadAsOption, grouped
from miaxsim.cli.progress import progress
from miaxsim.files.blotter import Blotter, Entry
from miaxsim.files.lines import Lines
from miaxsim.files.read_as import read_as
from miaxsim.store.database import StoreError
from miaxsim.store.read.reader import read_store

_Move = Callable[[float, str], None]


@grouped
def reconcile(
    file: Annotated[Path, Argument(help="Your fills or your positions, as a table.")],
    members: Annotated[
        list[str],
        Option("--member", help="A SenderCompID, or a username of MEI or MEO. Repeat it for more."),
    ],
    where: ControlOptions,
    data_dir: Annotated[
        Path | None, Option(metavar="DIR", help="Read this data folder, and ask no exchange.")
    ] = None,
    trade_date: Annotated[
        str | None,
        Option("--date", metavar="YYYY-MM-DD", help="Default: the folder's last day with a trade."),
    ] = None,
    positions: Annotated[
        bool, Option("--positions", help="Compare only net positions, whatever the columns.")
    ] = False,
    said: ReadAsOption = None,
    limit: Annotated[int, Option(min=0, help="The most differences to list, or 0 for all.")] = 100,
    as_json: Annotated[bool, Option("--json", help="Every difference, one object a line.")] = False,
) -> None:
    """Compare your own fills or positions with the exchange's. Exits with 1 if they differ."""
    with refusing(ValueError, about=f"--date {trade_date}: "):
        wanted = None if trade_date is None else date.fromisoformat(trade_date)
    members = list(dict.fromkeys(members))
    try:
        with refusing(UnreadableFileError, StoreError, NoDayError), ExitStack() as stack:
            blotter = Blotter(Lines(file), read_as(said or ()), positions)
            if data_dir is None:
                client = stack.enter_context(ControlClient(where.url(), where.token))
                pieces = from_exchange(client, members, wanted)
            else:
                pieces = from_folder(stack.enter_context(read_store(data_dir)), members, wanted)
            books = Reconciliation(
                stack.enter_context(closing(sqlite3.connect(""))), blotter.columns
            )
            with progress(3) as move:
                books.add_theirs(_reading(blotter, move))
                books.add_ours(_fetching(pieces, move))
                books.set_aside_unused()
                if blotter.is_of_positions:
                    differences = books.of_positions()
                else:
                    differences = books.of_fills(lambda done: move(2 + done, "comparing"))
            kinds = _list(differences, limit, as_json)
            if not as_json:
                _sum_up(blotter, books, members, kinds, limit)
    except ControlClientError as error:
        fail_at_the_api(error)
    except sqlite3.OperationalError as error:
        fail(f"cannot keep the two books in a temporary file: {error}; set TMPDIR")
    raise typer.Exit(FAILED if kinds else 0)


def _reading(blotter: Blotter, move: _Move) -> Iterator[Entry]:
    lines = blotter.table.lines
    size = max(lines.path.stat().st_size, 1)
    for count, entry in enumerate(blotter):
        if not count % 1_000:
            move(lines.position / size, "reading the blotter")
        yield entry


def _fetching(pieces: Iterable[Piece], move: _Move) -> Iterator[Piece]:
    for piece in pieces:
        move(1 + piece.done, "reading our trades")
        yield piece


def _list(differences: Iterable[Difference], limit: int, as_json: bool) -> Counter[str]:
    kinds = Counter[str]()
    for one in differences:
        kinds[one.kind] += 1
        if as_json:
            echo(json.dumps(one._asdict()))
        elif not limit or kinds.total() <= limit:
            say(f"{one.kind:<9}  {one.instrument}" + f": {one.cause}" * bool(one.cause))
            for whose, text in (("yours", one.theirs), ("ours", one.ours)):
                if text:
                    say(f"{whose:>9}  {text}")
    return kinds


def _sum_up(
    blotter: Blotter, books: Reconciliation, members: list[str], kinds: Counter[str], limit: int
) -> None:
    (rows, executions), whose = books.counts(), " and ".join(members)
    if 0 < limit < kinds.total():
        say(f"... and {kinds.total() - limit:,} more; --limit 0 lists all.")
    compared = ["net position"] if blotter.is_of_positions else ["series", "side", "quantity"]
    compared += [name.replace("_", " ") for name in blotter.columns if name not in books.unused]
    say(
        f"Compared {counted(rows, 'row')} with {counted(executions, 'execution')} of {whose} "
        f"on {books.trade_date}, by {', '.join(compared)}."
    )
    say(f"Read {blotter.table.told()}.")
    for name in books.unused:
        say(
            f"The column for the {name.replace('_', ' ')} has none of ours, so it was not compared."
        )
    if blotter.voided:
        say(
            f"Left out {counted(blotter.voided, 'row')} that the file marks as busted or cancelled."
        )
    if not executions:
        say("Is the member's name right? `miaxsim ctl positions` lists those that have traded.")
    if not kinds:
        say("They agree.")
        return
    say(f"They differ: {', '.join(f'{count:,} {kind}' for kind, count in kinds.items())}.")
    if not blotter.is_of_positions and next(books.of_positions(), None) is None:
        say("The net positions agree. If a row is a whole order, compare with --positions.")
