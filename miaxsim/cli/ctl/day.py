"""The subcommands of `miaxsim ctl` that move the day and the clock."""

from typing import Annotated, Literal

from typer import Argument, Context, Option

from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Symbol, remote

_PreOpen = Annotated[bool, Option("--pre-open", help="Stay in pre-open afterwards.")]


def open_classes(
    context: Context,
    symbol: Symbol = None,
    force: Annotated[bool, Option("--force", help="Skip the opening process.")] = False,
) -> None:
    """Open the underlying, which starts the opening process."""
    remote(context).post("day/open", show.status, symbol=symbol, force=force)


def halt(context: Context, symbol: Symbol = None) -> None:
    """Halt trading. Quotes are removed, and orders stay."""
    remote(context).post("day/halt", show.status, symbol=symbol)


def resume(context: Context, symbol: Symbol = None) -> None:
    """Lift a halt. The series reopen by the opening process."""
    remote(context).post("day/resume", show.status, symbol=symbol)


def close(context: Context, symbol: Symbol = None) -> None:
    """Close. Day orders and quotes expire."""
    remote(context).post("day/close", show.status, symbol=symbol)


def roll(context: Context, pre_open: _PreOpen = False) -> None:
    """Close, and start the next weekday. GTC orders carry over."""
    remote(context).post("day/roll", show.status, open=not pre_open)


def reset(context: Context, pre_open: _PreOpen = False) -> None:
    """Wipe orders, quotes, ClOrdIDs and faults. Sessions stay logged on."""
    remote(context).post("day/reset", show.status, open=not pre_open)


def hold(context: Context) -> None:
    """Hold the exchange's clock."""
    remote(context).post("clock/speed", show.status, speed=0)


def run(
    context: Context,
    speed: Annotated[float, Argument(min=0.01, max=100, help="A multiple of real time.")] = 1,
) -> None:
    """Run the exchange's clock."""
    remote(context).post("clock/speed", show.status, speed=speed)


def step(context: Context, ms: Annotated[int, Argument(help="Milliseconds.")]) -> None:
    """Move the clock forward. Timers fire on the way."""
    remote(context).post("clock/step", show.status, ms=ms)


def flow(context: Context, what: Literal["start", "stop"]) -> None:
    """Start or stop the simulated market."""
    remote(context).post("flow", show.status, running=what == "start")
