"""The subcommands of `miaxsim ctl` for a firm's own listing and quotes."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from config.user_file import UnreadableFileError
from miaxsim.api.client import ControlClient, segment
from miaxsim.cli.common import fail, refusing
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import remote

_ROWS_A_PAGE = 1_000
_CHUNK = 1 << 18
_RECORDING = "away/recording"

_Series = Annotated[
    list[str] | None,
    Argument(help='OSI symbols, or as "SPY 2035-01-19 450C".', show_default=False),
]
_SeriesFile = Annotated[Path | None, Option(metavar="FILE", help="As for `serve --series`.")]


def chain(
    context: Context,
    symbol: Annotated[str, Argument(help="A class, such as XYZ.")],
    expiry: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="Only this expiry.")] = None,
    near: Annotated[
        int | None,
        Option(min=0, help="Only so many strikes each side of the money, in the nearest expiry."),
    ] = None,
) -> None:
    """A class's series, with our market beside the ABBO."""
    path = f"/api/classes/{segment(symbol)}"

    def read(client: ControlClient) -> show.Json:
        which = {"expiry": expiry}
        if near is not None and (ladder := client.get(f"{path}/strikes", expiry=expiry))["money"]:
            money = ladder["strikes"].index(ladder["money"])
            strikes = ladder["strikes"][max(money - near, 0) : money + near + 1]
            which = {"expiry": ladder["expiry"], "lowest": strikes[0], "highest": strikes[-1]}
        series: list[show.Json] = []
        while True:
            page = client.get(f"{path}/series", offset=len(series), limit=_ROWS_A_PAGE, **which)
            series += page
            if len(page) < _ROWS_A_PAGE:
                return series

    remote(context).call(read, show.series)


def list_series(
    context: Context,
    series: _Series = None,
    file: _SeriesFile = None,
    force: Annotated[bool, Option("--force-open", help="Skip the opening process.")] = False,
) -> None:
    """List more series. A new root is a new class."""
    _change(context, "series", "Listed", series, file, force_open=force)


def delist(context: Context, series: _Series = None, file: _SeriesFile = None) -> None:
    """Delist series, and cancel their orders."""
    _change(context, "series/delist", "Delisted", series, file)


def _change(
    context: Context, path: str, done: str, given: list[str] | None, file: Path | None, **body: bool
) -> None:
    if not (given or file):
        fail('name a series, such as "SPY 2035-01-19 450C", or give --file')

    def change(client: ControlClient) -> show.Json:
        names, expired = list(given or ()), 0
        if file is not None:
            names, expired = _with_those_of(file, names, client.get("/api/status")["trade_date"])
        answer = {"changed": 0, "expired_rows": expired}
        for start in range(0, len(names), _ROWS_A_PAGE):
            part = client.post(f"/api/{path}", series=names[start : start + _ROWS_A_PAGE], **body)
            answer |= part | {"changed": answer["changed"] + part["changed"]}
        return answer

    def tell(answer: show.Json) -> None:
        expired = answer["expired_rows"]
        skipped = f" Expired rows skipped: {expired:,}." if expired else ""
        show.say(f"{done} {answer['changed']:,} series; there are {answer['series']:,}.{skipped}")

    remote(context).call(change, tell)


def _with_those_of(file: Path, names: list[str], today: str) -> tuple[list[str], int]:
    from miaxsim.files.lines import Lines  # the other subcommands start faster without these
    from miaxsim.files.series import read_series
    from miaxwire.terms import Contract

    with refusing(UnreadableFileError):
        read = read_series(Lines(file), date.fromisoformat(today))
    filed = (
        str(Contract(root, put, expiry, strike))
        for root, chain in read.chains.items()
        for expiry, strikes in chain.items()
        for strike, put in strikes
    )
    return [*names, *filed], read.expired_rows


def play(
    context: Context,
    file: Annotated[
        Path | None, Argument(help="With none, say how far the recording has played.")
    ] = None,
    stop: Annotated[bool, Option("--stop", help="Stop, and withdraw its quotes.")] = False,
) -> None:
    """Play recorded quotes as the away market, on the exchange's clock."""
    if file is None:
        (remote(context).delete if stop else remote(context).get)(_RECORDING, show.recording)
        return
    if stop:
        fail("give a file or --stop, not both")
    try:
        with file.open("rb") as content:
            chunks = iter(partial(content.read, _CHUNK), b"")
            remote(context).call(
                lambda client: client.put(f"/api/{_RECORDING}", chunks, name=file.name),
                show.recording,
            )
    except OSError as error:
        fail(f"{file}: {error.strerror}")
