"""`miaxsim soak`: keep a client trading through faults, on an exchange of its own."""

import asyncio
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from gateway.errors import GatewayError
from miaxsim.cli.common import FAILED, fail, failing_on, make_report_folder, writing_to
from miaxsim.cli.conducting import (
    ENGINE_SECONDS,
    HEARTBEAT,
    ClientOptions,
    ExchangeOptions,
    ReportOption,
    list_tests,
    operate,
    timing_or_fail,
)
from miaxsim.cli.options import grouped, option
from miaxsim.event_loop import run
from miaxsim.judging.catalogue import SelectionError, matching
from miaxsim.judging.features import Feature
from miaxsim.judging.plan import PlanError, settings_set_aside
from miaxsim.judging.reference.bugs import BUGS
from miaxsim.judging.report import REPORT_FILE
from miaxsim.output.logging import configure_logs
from miaxsim.server import PortError
from miaxsim.soak.plan import SoakPlan, exchange_for_a_soak
from miaxsim.soak.report import write_reports
from miaxsim.soak.rounds import cases_for, left_out
from miaxsim.soak.runner import Soak
from miaxsim.soak.screen import SoakScreen

_MINUTES, _TIMEOUT = 10, 60
_DEMO_TIMEOUT, _DEMO_HEARTBEAT = 15, 2
_WEEK = 7 * 86_400
_SOAK, _ROUNDS = "The soak", "Rounds"


@grouped
def soak(
    rounds: Annotated[
        list[str] | None,
        typer.Argument(metavar="ROUND", help="Suites, ids, or patterns with *. Default: all."),
    ] = None,
    *,
    client: ClientOptions,
    minutes: Annotated[
        float | None, option(_SOAK, f"Its length, from the first Logon. Default: {_MINUTES}.")
    ] = None,
    seconds: Annotated[float | None, option(_SOAK, "The same, in seconds.")] = None,
    seed: Annotated[int, option(_SOAK, "The same seed deals the same faults, in order.")] = 1,
    rate: Annotated[float, option(_SOAK, "The other side's fills and auctions, a second.")] = 10,
    pause: Annotated[
        float, option(_SOAK, "Between two faults; less in a short soak.", metavar="SECONDS")
    ] = 5,
    timeout: Annotated[
        float | None,
        option(
            _SOAK,
            f"Time to reconnect, or to carry out a prompt. Default: {_TIMEOUT}. What an engine "
            f"does by itself gets {ENGINE_SECONDS} at most.",
            metavar="SECONDS",
        ),
    ] = None,
    skip: Annotated[
        list[str] | None, option(_ROUNDS, "Leave these out. Repeatable.", metavar="ROUND")
    ] = None,
    strict: Annotated[bool, option(_ROUNDS, "Fail on a warning.", "--strict")] = False,
    list_: Annotated[bool, option(_ROUNDS, "List the rounds, and stop.", "--list")] = False,
    report: ReportOption = Path("soak-report"),
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Show every round and prompt.")
    ] = False,
    exchange: ExchangeOptions,
) -> None:
    """Keep your client trading through faults, and judge whether it stays right.

    Exits with 0 if the soak passed, 1 if it did not, and 2 if it could not start.
    """
    member, demo = client.member_or_fail(list_), client.demo
    length = _length(minutes, seconds)
    usual = (_DEMO_TIMEOUT, _DEMO_HEARTBEAT) if demo else (_TIMEOUT, HEARTBEAT)
    timing = timing_or_fail(timeout, *usual)
    _check_range("--seed", seed, 0, 2**32)
    _check_range("--rate", rate, 0.01, 10_000)
    _check_range("--pause", pause, 0, 3_600)
    given, cases = exchange.settings(), cases_for(client.harnessed)
    supported = client.features()
    with failing_on(SelectionError, PlanError, GatewayError, PortError):
        plan = SoakPlan(
            exchange_for_a_soak(given, member, client.dialect, seed, udp=Feature.UDP in supported),
            member,
            cases,
            timing,
            supported,
            left_out(cases, matching(cases, rounds or ["*"]), matching(cases, skip or [])),
            strict=strict,
            upstream=client.router,
            seconds=length,
            seed=seed,
            rate=rate,
            pause=pause,
            harnessed=client.harnessed,
            simulate=given.market.simulate,
        )
        if list_:
            return list_tests(plan)
        if unused := [name for name in settings_set_aside(given) if name != "[market]"]:
            typer.echo(f"note: the soak sets the rules, so {', '.join(unused)} is unused", err=True)
        if client.bug and not BUGS[client.bug].in_a_soak:
            typer.echo(f"note: only certify finds {client.bug}: it needs a still market", err=True)
        make_report_folder(report)
        configure_logs(level="warning" if verbose else "error")
        screen = SoakScreen(client.screen, prompts=verbose)
        new, work = partial(Soak, plan=plan), partial(_follow, screen)
        done = run(operate(plan, new, work, screen, client, exchange, report, keys=False))
    with writing_to(report):
        write_reports(done, report)
    typer.echo(f"Report: {report / REPORT_FILE}", err=client.json)
    raise typer.Exit(0 if done.results.passed else FAILED)


async def _follow(screen: SoakScreen, under_way: Soak) -> Soak:
    progress = asyncio.create_task(screen.follow(under_way))
    try:
        await under_way.run()
    finally:
        progress.cancel()
    return under_way


def _length(minutes: float | None, seconds: float | None) -> float:
    if minutes is not None and seconds is not None:
        fail("give --minutes or --seconds, not both")
    length = seconds if seconds is not None else 60 * (_MINUTES if minutes is None else minutes)
    if not 1 <= length <= _WEEK:
        fail("a soak lasts from a second to a week")
    return length


def _check_range(name: str, value: float, least: float, most: float) -> None:
    if not least <= value <= most:
        fail(f"{name} must be from {least:,} to {most:,}")
