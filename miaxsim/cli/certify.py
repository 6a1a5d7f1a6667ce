"""`miaxsim certify`: test a client against an exchange of its own."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from gateway.errors import GatewayError
from miaxsim.certify.own_tests import LoadError, load_tests
from miaxsim.certify.runner import Certification
from miaxsim.certify.suites import CASES
from miaxsim.cli.common import FAILED, failing_on, make_report_folder, writing_to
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
from miaxsim.judging.plan import Plan, PlanError, exchange_for, settings_set_aside
from miaxsim.judging.reference.bugs import BUGS
from miaxsim.judging.report import REPORT_FILE, write_reports
from miaxsim.judging.results import Result, Results, ResultsError, read_results
from miaxsim.judging.screen import Screen
from miaxsim.judging.verdicts import Verdict
from miaxsim.output.logging import configure_logs
from miaxsim.server import PortError

_PERSON_SECONDS, _HARNESS_SECONDS = 600, 30
_DEMO_HEARTBEAT = 1

_CHOICE = "Tests"


@grouped
def certify(
    tests: Annotated[
        list[str] | None,
        typer.Argument(metavar="TEST", help="Suites, test ids, or patterns with *. Default: all."),
    ] = None,
    own_tests: Annotated[
        list[Path] | None,
        option(
            _CHOICE, "Add the tests in this Python file. Repeatable.", "--tests", metavar="FILE"
        ),
    ] = None,
    *,
    client: ClientOptions,
    skip: Annotated[
        list[str] | None, option(_CHOICE, "Report these as skipped. Repeatable.", metavar="TEST")
    ] = None,
    rerun: Annotated[
        bool, option(_CHOICE, "Keep the last report's passes, and run the rest.", "--rerun")
    ] = False,
    strict: Annotated[
        bool,
        option(_CHOICE, "Fail on a warning, or a skipped test of a declared feature.", "--strict"),
    ] = False,
    list_: Annotated[bool, option(_CHOICE, "List the tests, and stop.", "--list")] = False,
    timeout: Annotated[
        float | None,
        option(
            _CHOICE,
            f"Time for each prompt. Default: {_PERSON_SECONDS} for a person, otherwise "
            f"{_HARNESS_SECONDS}. What an engine does by itself gets {ENGINE_SECONDS} at most.",
            metavar="SECONDS",
        ),
    ] = None,
    report: ReportOption = Path("certification"),
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Show the prompts of an unattended run too.")
    ] = False,
    exchange: ExchangeOptions,
) -> None:
    """Test your FIX client and feed handler, and get a verdict with evidence.

    Exits with 0 if the run passed, 1 if it did not, and 2 if it could not start.
    """
    member, demo = client.member_or_fail(list_), client.demo
    attended = not client.harnessed
    seconds = _PERSON_SECONDS if attended else _HARNESS_SECONDS
    timing = timing_or_fail(timeout, seconds, _DEMO_HEARTBEAT if demo else HEARTBEAT)
    given = exchange.settings()
    with failing_on(SelectionError, LoadError, PlanError, ResultsError, GatewayError, PortError):
        last = read_results(report) if rerun else None
        cases = (*CASES, *load_tests(own_tests or [], CASES))
        chosen = matching(cases, tests or ([BUGS[client.bug].test] if client.bug else []))
        earlier = {result.id for result in last.tests} if last else set()
        supported = client.features()
        plan = Plan(
            exchange_for(given, member, client.dialect, udp=Feature.UDP in supported),
            member,
            tuple(case for case in cases if case.id in (chosen | earlier or [case.id])),
            timing,
            supported,
            frozenset(matching(cases, skip or [])),
            pauses=attended and sys.stdin is not None and sys.stdin.isatty(),
            strict=strict,
            attended=attended,
            upstream=client.router,
        )
        if list_:
            return list_tests(plan)
        kept = _passes(last, plan, chosen)
        if unused := settings_set_aside(given):
            typer.echo(
                f"note: the tests set the market, so {', '.join(unused)} is unused", err=True
            )
        make_report_folder(report)
        configure_logs(level="warning")
        screen = Screen(client.screen, prompts=attended or verbose, pauses=plan.pauses)
        new = partial(Certification, plan=plan, kept=kept)
        results = run(operate(plan, new, Certification.run, screen, client, exchange, report))
    with writing_to(report):
        write_reports(results, report)
    typer.echo(f"Report: {report / REPORT_FILE}", err=client.json)
    raise typer.Exit(0 if results.passed else FAILED)


def _passes(last: Results | None, plan: Plan, named: set[str]) -> list[Result]:
    """What a rerun keeps. A test that is named is run again even if it passed."""
    if last is None:
        return []
    if (last.member, last.venue) != (plan.member, plan.settings.profile.title):
        raise ResultsError(f"--rerun: the last report is of {last.member} on {last.venue}")
    if last.dialect != plan.dialect:
        raise ResultsError(f"--rerun: the last report is of the {last.dialect} dialect")
    if last.edition != plan.settings.edition:
        raise ResultsError(f"--rerun: the last report is of edition {last.edition}")
    last = replace(last, strict=plan.strict)
    return [
        result
        for result in last.tests
        if result.verdict is Verdict.PASSED
        and result.id not in named
        and not last.strict_fault(result)
    ]
