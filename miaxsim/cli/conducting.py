"""What `miaxsim certify` and `miaxsim soak` share: the client, and who follows the prompts."""

import re
import shlex
import sys
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from config.edition import NEWEST, editions
from config.sessions import DEFAULT_DIALECT, DialectName
from config.settings import Settings
from miaxsim.cli.common import (
    AnyPortsOption,
    ConfigOption,
    ReadyFileOption,
    VenueOption,
    fail,
    on_stop_signals,
    ready_file_while_running,
    settings_or_fail,
)
from miaxsim.cli.options import option
from miaxsim.exchange.runtime import Runtime
from miaxsim.judging.conductor import Conductor
from miaxsim.judging.features import ON_REQUEST, Feature
from miaxsim.judging.operators import child_harness, take_keys, use_own_pipes
from miaxsim.judging.plan import Plan
from miaxsim.judging.prompts import Command, Reply
from miaxsim.judging.reference.bugs import BUGS
from miaxsim.judging.report import REPORT_FILE
from miaxsim.judging.screen import Screen
from miaxsim.judging.taps.tap import Timing
from miaxsim.judging.upstream.reach import Upstream, Version
from miaxsim.own_packages import own_process
from miaxsim.server import running

ENGINE_SECONDS = 10  # for what an engine does by itself
HEARTBEAT = 3

ReportOption = Annotated[
    Path, typer.Option(metavar="DIR", help="Where report.html and junit.xml go.")
]

_C = TypeVar("_C", bound=Conductor)
_Found = TypeVar("_Found")
_REFERENCE_CLIENT = own_process("miaxsim.judging.reference.__main__")
_CLIENT, _DRIVER = "Your client", "Who follows the prompts"


_USUAL = f"Default: all of {', '.join(one for one in Feature if one not in ON_REQUEST)}."
_UNUSUAL = f"What else it supports: {', '.join(sorted(ON_REQUEST))}."


@dataclass
class ClientOptions:
    member: Annotated[str, option(_CLIENT, "Its SenderCompID.", metavar="COMPID")] = ""
    supports: Annotated[
        str | None, option(_CLIENT, f"What it supports, with commas. {_USUAL}", metavar="LIST")
    ] = None
    with_: Annotated[str, option(_CLIENT, _UNUSUAL, "--with", metavar="LIST")] = ""
    without: Annotated[str, option(_CLIENT, "What it does not support.", metavar="LIST")] = ""
    dialect: Annotated[
        DialectName | None,
        option(
            _CLIENT,
            f"foi is MIAX's own interface. Default: as in the settings, or {DEFAULT_DIALECT}.",
        ),
    ] = None
    harness: Annotated[
        str | None,
        option(
            _DRIVER, "Start this, and write the prompts to it as JSON lines.", metavar="COMMAND"
        ),
    ] = None
    json: Annotated[
        bool, option(_DRIVER, "Write the prompts to standard output as JSON lines.", "--json")
    ] = False
    demo: Annotated[
        bool, option(_DRIVER, "Test our reference client, on free ports.", "--demo")
    ] = False
    bug: Annotated[
        str | None,
        option(_DRIVER, "With --demo, give it a bug, such as counts-duplicates.", metavar="NAME"),
    ] = None
    upstream: Annotated[
        str | None,
        option(
            _DRIVER,
            "Your client is a router: play its customer, over standard FIX, at this address.",
            metavar="HOST:PORT",
        ),
    ] = None
    upstream_fix: Annotated[Version, option(_DRIVER, "The customer's version of FIX.")] = "4.2"
    upstream_ids: Annotated[
        str, option(_DRIVER, "The customer's CompID, and the router's.", metavar="SENDER:TARGET")
    ] = "CUSTOMER:ROUTER"

    def __post_init__(self) -> None:
        if sum((self.harness is not None, self.json, self.demo, self.upstream is not None)) > 1:
            fail("choose one of --harness, --json, --upstream and --demo")
        self.command = _harness_command(self.harness, self.demo, self.bug)
        self.router = None if self.upstream is None else self._router(self.upstream)
        self.harnessed = bool(self.command or self.router) or self.json
        self.screen = sys.stderr if self.json else sys.stdout

    def member_or_fail(self, listing: bool) -> str:
        if not (self.member or self.demo or listing):
            fail("name your client's SenderCompID with --member, or try --demo")
        return self.member or "DEMO"

    def features(self) -> frozenset[Feature]:
        usual = frozenset(Feature) if self.demo else frozenset(Feature) - ON_REQUEST
        supported = usual if self.supports is None else _features(self.supports)
        return (supported | {Feature.PENDING} | _features(self.with_)) - _features(self.without)

    def _router(self, address: str) -> Upstream:
        host, _, port = address.rpartition(":")
        if not (host and port.isdecimal() and len(port) < 6 and 0 < int(port) < 65_536):
            fail("--upstream must be a host and a port, such as 127.0.0.1:9900")
        if not (ids := re.fullmatch(r"([!-9;-~]+):([!-9;-~]+)", self.upstream_ids)):
            fail("--upstream-ids must be two CompIDs, such as CUSTOMER:ROUTER")
        return Upstream(host.strip("[]"), int(port), self.upstream_fix, ids[1], ids[2])


@dataclass
class ExchangeOptions:
    venue: VenueOption = None
    edition: Annotated[
        str | None,
        typer.Option(
            metavar="|".join(map(str, editions())),
            help=f"Of the rules. Default: as in the settings, or {NEWEST}.",
        ),
    ] = None
    config: ConfigOption = None
    any_ports: AnyPortsOption = False
    ready_file: ReadyFileOption = None

    def settings(self) -> Settings:
        return settings_or_fail(self.config, self.venue, edition=self.edition, newest=True)


def timing_or_fail(timeout: float | None, usual: float, heartbeat: int) -> Timing:
    seconds = usual if timeout is None else timeout
    if not 0 < seconds <= 86_400:
        fail("--timeout must be above 0, and at most 86400")
    return Timing(seconds, min(seconds, ENGINE_SECONDS), heartbeat)


async def operate(
    plan: Plan,
    new_conductor: Callable[[Runtime], _C],
    work: Callable[[_C], Awaitable[_Found]],
    screen: Screen,
    client: ClientOptions,
    exchange: ExchangeOptions,
    report: Path,
    *,
    keys: bool = True,
) -> _Found:
    """Run the exchange, and hand the prompts to a harness, or take a person's `keys`.

    Ctrl-C ends with a report.
    """
    any_ports = exchange.any_ports or client.demo
    async with running(plan.settings, any_ports=any_ports) as runtime, AsyncExitStack() as stack:
        runtime.report = str(report.resolve() / REPORT_FILE)
        conductor = new_conductor(runtime)
        conductor.listeners.append(screen.show)
        on_stop_signals(lambda: conductor.reply(Reply(Command.QUIT, "interrupted")))
        stack.enter_context(ready_file_while_running(exchange.ready_file, runtime.addresses()))
        if client.command:
            await stack.enter_async_context(child_harness(conductor, client.command))
        elif client.json:
            use_own_pipes(conductor)
        elif keys and not client.router:
            take_keys(conductor)
        return await work(conductor)


def _harness_command(harness: str | None, demo: bool, bug: str | None) -> list[str]:
    if bug is not None and not (demo and bug in BUGS):
        fail(f"--bug goes with --demo, and is one of {', '.join(BUGS)}")
    if harness is None:
        return [*_REFERENCE_CLIENT, *filter(None, [bug])] if demo else []
    try:
        return shlex.split(harness) or fail("--harness needs a command")
    except ValueError as error:
        fail(f"--harness is not a command: {str(error).lower()}")


def _features(text: str) -> frozenset[Feature]:
    names = text.lower().replace(",", " ").split()
    for name in names:
        if name not in list(Feature):
            fail(f'no feature is called "{name}"; they are {", ".join(Feature)}')
    return frozenset(map(Feature, names))


def list_tests(plan: Plan) -> None:
    for case in plan.cases:
        skipped = plan.why_skipped(case)
        typer.echo(f"{case.id:28} {case.title}" + f" [skipped: {skipped}]" * bool(skipped))
