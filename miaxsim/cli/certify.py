"""`miaxsim certify`: test a client against an exchange of its own."""

import asyncio
import shlex
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import AsyncExitStack, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated

import typer

from config.sessions import DialectName
from gateway.errors import GatewayError
from miaxsim.certify.catalogue import SelectionError, matching
from miaxsim.certify.features import ON_REQUEST, Feature
from miaxsim.certify.operators import child_harness, take_keys, use_own_pipes
from miaxsim.certify.plan import Plan, PlanError, exchange_for, settings_set_aside
from miaxsim.certify.prompts import Command, Reply
from miaxsim.certify.reference.bugs import BUGS
from miaxsim.certify.report import REPORT_FILE, write_reports
from miaxsim.certify.results import Result, Results, ResultsError, read_results
from miaxsim.certify.runner import Certification
from miaxsim.certify.screen import Screen
from miaxsim.certify.suites import CASES
from miaxsim.certify.tap import Timing
from miaxsim.certify.verdicts import Verdict
from miaxsim.cli.common import (
    BAD_INPUT,
    FAILED,
    AnyPortsOption,
    ConfigOption,
    ReadyFileOption,
    VenueOption,
    fail,
    ready_file_while_running,
    settings_or_fail,
)
from miaxsim.event_loop import run
from miaxsim.output.logs import configure_logs
from miaxsim.own_packages import own_process
from miaxsim.server import PortError, running

_REFERENCE_CLIENT = own_process("miaxsim.certify.reference.__main__")
_PERSON_SECONDS, _HARNESS_SECONDS, _ENGINE_SECONDS = 600, 30, 10
_HEARTBEAT, _DEMO_HEARTBEAT = 3, 1

_CLIENT, _DRIVER, _CHOICE = "Your client", "Who follows the prompts (default: you)", "Tests"


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> object:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def certify(
    tests: Annotated[
        list[str] | None,
        typer.Argument(metavar="TEST", help="Suites, test ids, or patterns with *. Default: all."),
    ] = None,
    member: Annotated[str, _option(_CLIENT, "Its SenderCompID.", metavar="COMPID")] = "",
    supports: Annotated[
        str | None,
        _option(
            _CLIENT,
            "What it supports, with commas. Default: all of "
            f"{', '.join(one for one in Feature if one not in ON_REQUEST)}.",
            metavar="LIST",
        ),
    ] = None,
    with_: Annotated[
        str,
        _option(
            _CLIENT,
            f"What else it supports: {', '.join(sorted(ON_REQUEST))}.",
            "--with",
            metavar="LIST",
        ),
    ] = "",
    without: Annotated[str, _option(_CLIENT, "What it does not support.", metavar="LIST")] = "",
    dialect: Annotated[
        DialectName | None,
        _option(_CLIENT, "foi holds it to MIAX's own interface. Default: as in the settings."),
    ] = None,
    harness: Annotated[
        str | None,
        _option(
            _DRIVER, "Start this, and write the prompts to it as JSON lines.", metavar="COMMAND"
        ),
    ] = None,
    json: Annotated[
        bool, _option(_DRIVER, "Write the prompts to standard output as JSON lines.", "--json")
    ] = False,
    demo: Annotated[
        bool, _option(_DRIVER, "Test our reference client, on free ports.", "--demo")
    ] = False,
    bug: Annotated[
        str | None,
        _option(_DRIVER, f"With --demo, give it one of: {', '.join(BUGS)}.", metavar="NAME"),
    ] = None,
    skip: Annotated[
        list[str] | None, _option(_CHOICE, "Report these as skipped. Repeatable.", metavar="TEST")
    ] = None,
    rerun: Annotated[
        bool, _option(_CHOICE, "Keep the last report's passes, and run the rest.", "--rerun")
    ] = False,
    strict: Annotated[
        bool,
        _option(_CHOICE, "Fail on a warning, or a skipped test of a declared feature.", "--strict"),
    ] = False,
    list_: Annotated[bool, _option(_CHOICE, "List the tests, and stop.", "--list")] = False,
    timeout: Annotated[
        float | None,
        _option(
            _CHOICE,
            f"Time for each prompt. Default: {_PERSON_SECONDS} for a person, otherwise "
            f"{_HARNESS_SECONDS}. What an engine does by itself gets {_ENGINE_SECONDS} at most.",
            metavar="SECONDS",
        ),
    ] = None,
    report: Annotated[
        Path, typer.Option(metavar="DIR", help="Where report.html and junit.xml go.")
    ] = Path("certification"),
    verbose: Annotated[
        bool, typer.Option("--verbose", "-v", help="Show the prompts of an unattended run too.")
    ] = False,
    venue: VenueOption = None,
    config: ConfigOption = None,
    any_ports: AnyPortsOption = False,
    ready_file: ReadyFileOption = None,
) -> None:
    """Test your FIX client and feed handler, and get a verdict with evidence.

    Exits with 0 if the run passed, 1 if it did not, and 2 if it could not start.
    """
    command = _harness_command(harness, demo, json, bug)
    attended = not command and not json
    member = member or ("DEMO" if demo or list_ else "")
    if not member:
        fail("name your client's SenderCompID with --member, or try --demo", BAD_INPUT)
    if timeout is not None and not 0 < timeout <= 86_400:
        fail("--timeout must be above 0, and at most 86400", BAD_INPUT)
    seconds = timeout or (_PERSON_SECONDS if attended else _HARNESS_SECONDS)
    given = settings_or_fail(config, venue)
    try:
        last = read_results(report) if rerun else None
        chosen = matching(CASES, tests or ([BUGS[bug].test] if bug else []))
        earlier = {result.id for result in last.tests} if last else set()
        usual = frozenset(Feature) if demo else frozenset(Feature) - ON_REQUEST
        supported = (usual if supports is None else _features(supports)) | _features(with_)
        supported -= _features(without)
        plan = Plan(
            exchange_for(given, member, dialect, udp=Feature.UDP in supported),
            member,
            tuple(case for case in CASES if case.id in (chosen | earlier or [case.id])),
            Timing(seconds, min(seconds, _ENGINE_SECONDS), _DEMO_HEARTBEAT if demo else _HEARTBEAT),
            supported,
            frozenset(matching(CASES, skip or [])),
            pauses=attended and sys.stdin is not None and sys.stdin.isatty(),
            strict=strict,
        )
        if list_:
            return _list(plan)
        kept = _passes(last, plan, chosen)
        if unused := settings_set_aside(given):
            typer.echo(
                f"note: the tests set the market, so {', '.join(unused)} is unused", err=True
            )
        with _writing_to(report):
            report.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=report).close()  # better to find out now than after an hour
        configure_logs(level="warning")
        screen = Screen(
            sys.stderr if json else sys.stdout, prompts=attended or verbose, pauses=plan.pauses
        )
        results = run(_run(plan, kept, screen, command, json, any_ports or demo, ready_file))
    except (SelectionError, PlanError, ResultsError, GatewayError, PortError) as error:
        fail(str(error), BAD_INPUT)
    with _writing_to(report):
        write_reports(results, report)
    typer.echo(f"Report: {report / REPORT_FILE}", err=json)
    raise typer.Exit(0 if results.passed else FAILED)


async def _run(
    plan: Plan,
    kept: Sequence[Result],
    screen: Screen,
    command: Sequence[str],
    json: bool,
    any_ports: bool,
    ready_file: Path | None,
) -> Results:
    async with running(plan.settings, any_ports=any_ports) as runtime, AsyncExitStack() as stack:
        certification = Certification(runtime, plan, kept)
        certification.listeners.append(screen.show)
        for number in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError):  # Windows
                asyncio.get_running_loop().add_signal_handler(
                    number, certification.reply, Reply(Command.QUIT, "interrupted")
                )
        stack.enter_context(ready_file_while_running(ready_file, runtime.addresses()))
        if command:
            await stack.enter_async_context(child_harness(certification, command))
        elif json:
            use_own_pipes(certification)
        else:
            take_keys(certification)
        return await certification.run()


@contextmanager
def _writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fail(f"cannot write the report to {folder}: {error.strerror}", BAD_INPUT)


def _harness_command(harness: str | None, demo: bool, json: bool, bug: str | None) -> list[str]:
    if (harness is not None) + demo + json > 1:
        fail("choose one of --harness, --json and --demo", BAD_INPUT)
    if bug is not None and not (demo and bug in BUGS):
        fail(f"--bug goes with --demo, and is one of {', '.join(BUGS)}", BAD_INPUT)
    if harness is None:
        return [*_REFERENCE_CLIENT, *filter(None, [bug])] if demo else []
    try:
        return shlex.split(harness) or fail("--harness needs a command", BAD_INPUT)
    except ValueError as error:
        fail(f"--harness is not a command: {str(error).lower()}", BAD_INPUT)


def _features(text: str) -> frozenset[Feature]:
    names = text.lower().replace(",", " ").split()
    for name in names:
        if name not in list(Feature):
            fail(f'no feature is called "{name}"; they are {", ".join(Feature)}', BAD_INPUT)
    return frozenset(map(Feature, names))


def _passes(last: Results | None, plan: Plan, named: set[str]) -> list[Result]:
    """What a rerun keeps. A test that is named is run again even if it passed."""
    if last is None:
        return []
    if (last.member, last.venue) != (plan.member, plan.settings.profile.title):
        raise ResultsError(f"--rerun: the last report is of {last.member} on {last.venue}")
    if last.dialect != plan.dialect:
        raise ResultsError(f"--rerun: the last report is of the {last.dialect} dialect")
    last = replace(last, strict=plan.strict)
    return [
        result
        for result in last.tests
        if result.verdict is Verdict.PASSED
        and result.id not in named
        and not last.strict_fault(result)
    ]


def _list(plan: Plan) -> None:
    for case in plan.cases:
        skipped = plan.why_skipped(case)
        typer.echo(f"{case.id:28} {case.title}" + f" [skipped: {skipped}]" * bool(skipped))
