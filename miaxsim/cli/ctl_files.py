"""The subcommands of `miaxsim ctl` for a firm's own listing and quotes."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from miaxsim.api.client import ControlClient, segment
from miaxsim.cli import ctl_tables as show
from miaxsim.cli.common import BAD_INPUT, fail
from miaxsim.cli.ctl_base import remote

_ROWS_A_PAGE = 1_000
_CHUNK = 1 << 18
_RECORDING = "away/recording"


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

    remote(context).call(read, show.chain)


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
        fail("give a file or --stop, not both", BAD_INPUT)
    try:
        with file.open("rb") as content:
            chunks = iter(partial(content.read, _CHUNK), b"")
            remote(context).call(
                lambda client: client.put(f"/api/{_RECORDING}", chunks, name=file.name),
                show.recording,
            )
    except OSError as error:
        fail(f"{file}: {error.strerror}", BAD_INPUT)
