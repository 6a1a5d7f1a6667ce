"""`miaxsim load`"""

import math
import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Any, Final

import typer
from msgspec.structs import replace
from rich.console import Console

from miaxsim.api.client import ControlClientError
from miaxsim.cli.common import (
    FAILED,
    fail,
    make_report_folder,
    on_stop_signals,
    refusing,
    writing_to,
)
from miaxsim.cli.connecting import (
    ControlOptions,
    PortsFileOption,
    TlsOptions,
    fail_at_the_api,
)
from miaxsim.cli.options import grouped, option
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


def _number(panel: str, text: str, least: float, most: float) -> Any:
    return option(panel, text, min=least, max=most, metavar="N")


@dataclass
class _PlanOptions:
    rate: Annotated[
        float, _number(_LOAD, "Messages a second, over all sessions.", 0.1, 1_000_000)
    ] = _DEFAULT.rate
    seconds: Annotated[float, _number(_LOAD, "How long to send.", 0.1, _WEEK)] = _DEFAULT.seconds
    sessions: Annotated[int, _number(_LOAD, "FIX sessions.", 1, 1_000)] = _DEFAULT.sessions
    subscribers: Annotated[int, _number(_LOAD, "Subscribers, spread over the feeds.", 0, 1_000)] = (
        _DEFAULT.subscribers
    )
    mix: Annotated[
        str, option(_LOAD, "The weight of each kind of message. One not named is not drawn.")
    ] = DEFAULT_MIX.replace(",", ", ")
    burst: Annotated[
        int, _number(_LOAD, "Messages that are due at once. 1 is steady.", 1, 1_000_000)
    ] = _DEFAULT.burst
    open_orders: Annotated[
        int, _number(_LOAD, "The most orders that a session leaves resting.", 1, 100_000)
    ] = _DEFAULT.open_orders
    seed: Annotated[int, _number(_LOAD, "Seeds the mix.", 0, 2**32)] = _DEFAULT.seed
    processes: Annotated[
        int, _number(_LOAD, "Sending processes, which share the sessions.", 1, 64)
    ] = _DEFAULT.processes
    disconnect_every: Annotated[
        float, _number(_LONG, "Seconds between drops of a session and a subscriber.", 0, _WEEK)
    ] = 0
    roll_every: Annotated[
        float, _number(_LONG, "Seconds between changes of the exchange's day.", 0, _WEEK)
    ] = 0
    patience: Annotated[
        float, _number(_LONG, "Seconds without an answer that count as a failure.", 2, 3_600)
    ] = _DEFAULT.patience


@grouped
def load(
    asked: _PlanOptions,
    host: Annotated[str, option(_WHERE, "Where it runs.")] = "127.0.0.1",
    port: Annotated[int, _number(_WHERE, "Its HTTP port.", 1, 65_535)] = 9881,
    ready_file: PortsFileOption = None,
    token: Annotated[str | None, option(_WHERE, "Its http.token.", envvar="MIAXSIM_TOKEN")] = None,
    prefix: Annotated[
        str, option(_WHERE, "Sessions log on as this and a number from 1.")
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
    with refusing(ValueError, about="--mix: "):
        plan = replace(Plan(**asdict(asked), prefix=prefix), mix=parse_mix(asked.mix))
    _check(plan)
    secure = tls.or_fail()
    console = Console(highlight=False, markup=False)
    try:
        url = ControlOptions(host, None if ready_file else port, ready_file).url()
        prepared = Run(plan, url, host, token, secure)
        make_report_folder(report, _UNWRITTEN)
        results = run(_go(prepared, console))
    except ControlClientError as error:
        fail_at_the_api(error)
    except (LoadError, FeedError) as error:
        fail(printable(str(error)))
    show_results(console, results)
    with writing_to(report, _UNWRITTEN):
        write_reports(results, report)
    console.print(printable(f"Report: {report / REPORT_FILE}"), soft_wrap=True)
    if not results.reconciled or results.stopped:
        raise typer.Exit(_INTERRUPTED if results.reconciled else FAILED)


async def _go(prepared: Run, console: Console) -> Results:
    on_stop_signals(prepared.interrupt)
    with progress(console, prepared.plan.seconds) as show:
        return await prepared.go(show)


def _check(plan: Plan) -> None:
    for name in ("rate", "seconds", "disconnect_every", "roll_every", "patience"):
        if math.isnan(getattr(plan, name)):
            fail(f"--{name.replace('_', '-')} must be a number")
    if 0 < plan.disconnect_every < 0.1 or 0 < plan.roll_every < 1:
        fail("--disconnect-every must be 0.1 or more and --roll-every 1 or more, or 0")
    if plan.processes > plan.sessions:
        fail("--processes cannot be more than --sessions")
    if plan.burst > max(plan.rate * plan.seconds, 1):
        fail("--burst is more than all the messages of the run")
    if not re.fullmatch(r"[A-Za-z0-9_-]{1,12}", plan.prefix):
        fail("--prefix must be 1 to 12 letters, digits, - or _")
