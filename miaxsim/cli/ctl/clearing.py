"""The subcommands of `miaxsim ctl` for the end of the day."""

from operator import itemgetter
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from miaxsim.api.client import ControlClient
from miaxsim.cli.common import writing_to
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Limit, remote
from miaxsim.cli.ctl.tables import Json

_Member = Annotated[
    str | None, Argument(help="Default: every member, and the house.", show_default=False)
]
_Csv = Annotated[Path | None, Option("--csv", metavar="FILE", help="Write all the rows here.")]
_HOUSE = "(house)"


def positions(
    context: Context,
    member: _Member = None,
    by_account: Annotated[bool, Option("--by-account", help="A row for each account.")] = False,
    csv: _Csv = None,
    limit: Limit = 100,
) -> None:
    """What each member has bought and sold today."""
    if csv is None:
        printer = show.up_to(limit, _positions)
        remote(context).get("positions", printer, member=member, by_account=by_account, limit=limit)
    else:
        _export(context, "positions", csv, member=member, by_account=by_account)


def executions(
    context: Context,
    member: _Member = None,
    after: Annotated[int, Option(min=0, help="Only the trades after this id.")] = 0,
    csv: _Csv = None,
    limit: Limit = 100,
) -> None:
    """Each side of the day's trades, the oldest first."""
    if csv is None:
        remote(context).get("executions", _executions, member=member, after=after, limit=limit)
    else:
        _export(context, "executions", csv, member=member, after=after)


def _export(context: Context, what: str, file: Path, **query: str | int | None) -> None:
    from miaxsim.cli.progress import progress  # the other subcommands start faster without it

    def download(client: ControlClient) -> Json:
        draft, rows = file.with_name(f"{file.name}.part"), -1
        day = client.get("/api/executions", limit=1) if what == "executions" else None
        try:
            with (
                writing_to(file, "cannot write"),
                progress(day and day["trades_left"]) as move,
            ):
                with draft.open("w", encoding="utf-8", newline="") as text:
                    for rows, line in enumerate(client.lines(f"/api/{what}.csv", **query)):
                        text.write(f"{line}\r\n")
                        if rows % 1_000 == 1:
                            done = int(line.partition(",")[0]) - day["after"] if day else rows
                            move(done, f"{rows:,} rows")
                draft.replace(file)  # so half a day is never taken for the whole
        finally:
            draft.unlink(missing_ok=True)
        return {"file": str(file), "rows": rows}

    def tell(done: show.Json) -> None:
        show.say(f"Wrote {done['rows']:,} row{'s' * (done['rows'] != 1)} to {file}.")

    remote(context).call(download, tell)


def _positions(answer: Json) -> None:
    rest = itemgetter("instrument", "bought", "sold", "net")
    rows = ((one["member"] or _HOUSE, one["account"] or None, *rest(one)) for one in answer)
    show.table("Member,Account,Instrument,>Bought,>Sold,>Net", rows, "No positions today.")


def _executions(page: Json) -> None:
    first = itemgetter("trade_id", "execution_id")
    rest = itemgetter("instrument", "side", "quantity", "price")
    rows = (
        (
            *(one["time"][11:23], *first(one), one["member"] or _HOUSE, one["mpid"]),
            *(one["account"] or None, one["client_order_id"] or None, *rest(one)),
            *(one["liquidity"] or None, one["status"]),
        )
        for one in page["executions"]
    )
    headings = "Time,>Trade,>ExecID,Member,MPID,Account,ClOrdID,Instrument,Side,>Size,>Price"
    show.table(f"{headings},Liquidity,Status", rows, "No executions.")
    if page["trades_left"]:
        show.say(f"{page['trades_left']:,} trades follow: give --after {page['after']}, or --csv.")


def ports(answer: Json) -> None:
    rows = (
        (
            *(one["username"], " ".join(one["mpids"] or ["all"]), one["peer"] or "away"),
            *(one["sequence"], ", ".join(one["faults"]), one["last_disconnect"]),
        )
        for one in (answer if isinstance(answer, list) else [answer])
    )
    show.table(
        "Username,MPIDs,From,>Sequence,Faults,Last disconnect", rows, "Nobody has logged in."
    )
