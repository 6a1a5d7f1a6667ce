"""The subcommands of `miaxsim ctl` for a firm's own listing and quotes."""

from datetime import date
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from config.user_file import UnreadableFileError
from miaxsim.api.client import ControlClient, segment
from miaxsim.cli.common import fail, refusing
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import remote
from miaxsim.cli.options import ReadAsOption

if TYPE_CHECKING:
    from miaxsim.files.series import SeriesFile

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
    said: ReadAsOption = None,
    force: Annotated[bool, Option("--force-open", help="Skip the opening process.")] = False,
) -> None:
    """List more series. A new root is a new class."""
    _change(context, "series", "Listed", series, file, said, force_open=force)


def delist(
    context: Context, series: _Series = None, file: _SeriesFile = None, said: ReadAsOption = None
) -> None:
    """Delist series, and cancel their orders."""
    _change(context, "series/delist", "Delisted", series, file, said)


def _change(
    context: Context,
    path: str,
    done: str,
    given: list[str] | None,
    file: Path | None,
    said: list[str] | None,
    **body: bool,
) -> None:
    if not (given or file):
        fail('name a series, such as "SPY 2035-01-19 450C", or give --file')

    def change(client: ControlClient) -> show.Json:
        names = list(given or ())
        answer: show.Json = {"changed": 0, "expired_rows": 0, "told": []}
        if file is not None:
            read = _series_of(file, said or [], client.get("/api/status")["trade_date"])
            names += map(str, read.contracts())
            answer |= {"expired_rows": read.expired_rows, "told": read.told}
        for start in range(0, len(names), _ROWS_A_PAGE):
            part = client.post(f"/api/{path}", series=names[start : start + _ROWS_A_PAGE], **body)
            answer |= part | {"changed": answer["changed"] + part["changed"]}
        return answer

    def tell(answer: show.Json) -> None:
        expired = answer["expired_rows"]
        skipped = f" Expired rows skipped: {expired:,}." if expired else ""
        show.say(f"{done} {answer['changed']:,} series; there are {answer['series']:,}.{skipped}")
        for line in answer["told"]:
            show.say(line)

    remote(context).call(change, tell)


def _series_of(file: Path, said: list[str], today: str) -> "SeriesFile":
    from miaxsim.files.lines import Lines  # the other subcommands start faster without these
    from miaxsim.files.read_as import read_as
    from miaxsim.files.series import read_series

    with refusing(UnreadableFileError):
        return read_series(Lines(file), date.fromisoformat(today), read_as(said))


def play(
    context: Context,
    file: Annotated[
        Path | None, Argument(help="With none, say how far the recording has played.")
    ] = None,
    stop: Annotated[bool, Option("--stop", help="Stop, and withdraw its quotes.")] = False,
    said: ReadAsOption = None,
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
                lambda client: client.put(
                    f"/api/{_RECORDING}", chunks, name=file.name, read_as=said or []
                ),
                _show_sent,
            )
    except OSError as error:
        fail(f"{file}: {error.strerror}")


def _show_sent(answer: show.Json) -> None:
    show.recording(answer)
    for line in answer["told"]:
        show.say(line)
