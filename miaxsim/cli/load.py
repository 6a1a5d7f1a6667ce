"""`miaxsim load`"""

import asyncio
import math
import re
import signal
from pathlib import Path
from typing import Annotated, Any, Final

import typer
from rich.console import Console

from miaxsim.api.client import ControlClientError
from miaxsim.cli.common import BAD_INPUT, FAILED, fail, make_report_folder, writing_to
from miaxsim.cli.connecting import (
    ControlOptions,
    PortsFileOption,
    TlsOptions,
    fail_at_the_api,
)
from miaxsim.cli.options import grouped
from miaxsim.event_loop import run
from miaxsim.load.plan import DEFAULT_MIX, LoadError, Plan, parse_mix
from miaxsim.load.report import REPORT_FILE, RESULTS_FILE, write_reports
from miaxsim.load.results import Results
from miaxsim.load.run import Run
from miaxsim.load.screen import progress, show_results
from miaxsim.subscriber import FeedError
from miaxwire.text import printable

_INTERRUPTED: Final = 130
_UNWRITTEN: Final = "cannot write to"
_WEEK: Final = 604_800
_DEFAULT: Final = Plan()

_LOAD, _LONG, _WHERE = "The load", "For a long run", "The exchange"


def _option(panel: str, text: str, least: float | None = None, most: float | None = None) -> Any:
    metavar = None if least is None else "N"
    return typer.Option(help=text, min=least, max=most, metavar=metavar, rich_help_panel=panel)


@grouped
def load(
    rate: Annotated[
        float, _option(_LOAD, "Messages a second, over all sessions.", 0.1, 1_000_000)
    ] = _DEFAULT.rate,
    seconds: Annotated[float, _option(_LOAD, "How long to send.", 0.1, _WEEK)] = _DEFAULT.seconds,
    sessions: Annotated[int, _option(_LOAD, "FIX sessions.", 1, 1_000)] = _DEFAULT.sessions,
    subscribers: Annotated[
        int, _option(_LOAD, "Subscribers, spread over the feeds.", 0, 1_000)
    ] = _DEFAULT.subscribers,
    mix: Annotated[
        str, _option(_LOAD, "The weight of each kind of message. One not named is not drawn.")
    ] = DEFAULT_MIX.replace(",", ", "),
    burst: Annotated[
        int, _option(_LOAD, "Messages that are due at once. 1 is steady.", 1, 1_000_000)
    ] = _DEFAULT.burst,
    open_orders: Annotated[
        int, _option(_LOAD, "The most orders that a session leaves resting.", 1, 100_000)
    ] = _DEFAULT.open_orders,
    seed: Annotated[int, _option(_LOAD, "Seeds the mix.", 0, 2**32)] = _DEFAULT.seed,
    processes: Annotated[
        int, _option(_LOAD, "Sending processes, which share the sessions.", 1, 64)
    ] = _DEFAULT.processes,
    disconnect_every: Annotated[
        float, _option(_LONG, "Seconds between drops of a session and a subscriber.", 0, _WEEK)
    ] = 0,
    roll_every: Annotated[
        float, _option(_LONG, "Seconds between changes of the exchange's day.", 0, _WEEK)
    ] = 0,
    patience: Annotated[
        float, _option(_LONG, "Seconds without an answer that count as a failure.", 2, 3_600)
    ] = _DEFAULT.patience,
    host: Annotated[str, _option(_WHERE, "Where it runs.")] = "127.0.0.1",
    port: Annotated[int, _option(_WHERE, "Its HTTP port.", 1, 65_535)] = 9881,
    ready_file: PortsFileOption = None,
    token: Annotated[
        str | None,
        typer.Option(envvar="MIAXSIM_TOKEN", help="Its http.token.", rich_help_panel=_WHERE),
    ] = None,
    prefix: Annotated[
        str, _option(_WHERE, "Sessions log on as this and a number from 1.")
    ] = _DEFAULT.prefix,
    report: Annotated[
        Path, typer.Option(metavar="DIR", help=f"Where {REPORT_FILE} and {RESULTS_FILE} go.")
    ] = Path("load-report"),
    *,
    tls: TlsOptions,
) -> None:
    """Drive a running exchange at a set rate, measure it, and reconcile what comes back.

    Exits with 1 if it does not reconcile, 2 if it cannot start, and 130 if it was interrupted.
    """
    try:
        weights = parse_mix(mix)
    except ValueError as error:
        fail(printable(f"--mix: {error}"), BAD_INPUT)
    plan = Plan(
        rate=rate,
        seconds=seconds,
        sessions=sessions,
        subscribers=subscribers,
        processes=processes,
        burst=burst,
        mix=weights,
        seed=seed,
        open_orders=open_orders,
        disconnect_every=disconnect_every,
        roll_every=roll_every,
        patience=patience,
        prefix=prefix,
    )
    _check(plan)
    secure = tls.or_fail()
    console = Console(highlight=False, markup=False)
    try:
        url = ControlOptions(host, None if ready_file else port, ready_file).url()
        prepared = Run(plan, url, host, token, secure)
        make_report_folder(report, _UNWRITTEN)
        results = run(_go(prepared, console))
    except ControlClientError as error:
        fail_at_the_api(error, BAD_INPUT)
    except (LoadError, FeedError) as error:
        fail(printable(str(error)), BAD_INPUT)
    show_results(console, results)
    with writing_to(report, _UNWRITTEN):
        write_reports(results, report)
    console.print(printable(f"Report: {report / REPORT_FILE}"), soft_wrap=True)
    if not results.reconciled or results.stopped:
        raise typer.Exit(_INTERRUPTED if results.reconciled else FAILED)


async def _go(prepared: Run, console: Console) -> Results:
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, prepared.interrupt)
    with progress(console, prepared.plan.seconds) as show:
        return await prepared.go(show)


def _check(plan: Plan) -> None:
    for name in ("rate", "seconds", "disconnect_every", "roll_every", "patience"):
        if math.isnan(getattr(plan, name)):
            fail(f"--{name.replace('_', '-')} must be a number", BAD_INPUT)
    if 0 < plan.disconnect_every < 0.1 or 0 < plan.roll_every < 1:
        fail("--disconnect-every must be 0.1 or more and --roll-every 1 or more, or 0", BAD_INPUT)
    if plan.processes > plan.sessions:
        fail("--processes cannot be more than --sessions", BAD_INPUT)
    if plan.burst > max(plan.rate * plan.seconds, 1):
        fail("--burst is more than all the messages of the run", BAD_INPUT)
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,12}", plan.prefix):
        fail("--prefix must be 1 to 12 letters, digits, - or _", BAD_INPUT)
