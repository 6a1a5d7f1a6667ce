"""What `miaxsim certify` and `miaxsim soak` share: the client, and who follows the prompts."""

import asyncio
import shlex
import signal
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated

import typer

from config.sessions import DialectName
from miaxsim.cli.common import (
    BAD_INPUT,
    fail,
    ready_file_while_running,
)
from miaxsim.exchange.runtime import Runtime
from miaxsim.judging.conductor import Conductor
from miaxsim.judging.features import ON_REQUEST, Feature
from miaxsim.judging.operators import child_harness, take_keys, use_own_pipes
from miaxsim.judging.plan import Plan
from miaxsim.judging.prompts import Command, Reply
from miaxsim.judging.reference.bugs import BUGS
from miaxsim.own_packages import own_process

ENGINE_SECONDS = 10  # for what an engine does by itself
HEARTBEAT = 3

_REFERENCE_CLIENT = own_process("miaxsim.judging.reference.__main__")
_CLIENT, _DRIVER = "Your client", "Who follows the prompts"


def option(panel: str, text: str, *names: str, metavar: str | None = None) -> object:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


MemberOption = Annotated[str, option(_CLIENT, "Its SenderCompID.", metavar="COMPID")]
SupportsOption = Annotated[
    str | None,
    option(
        _CLIENT,
        "What it supports, with commas. Default: all of "
        f"{', '.join(one for one in Feature if one not in ON_REQUEST)}.",
        metavar="LIST",
    ),
]
WithOption = Annotated[
    str,
    option(
        _CLIENT,
        f"What else it supports: {', '.join(sorted(ON_REQUEST))}.",
        "--with",
        metavar="LIST",
    ),
]
WithoutOption = Annotated[str, option(_CLIENT, "What it does not support.", metavar="LIST")]
DialectOption = Annotated[
    DialectName | None,
    option(_CLIENT, "foi holds it to MIAX's own interface. Default: as in the settings."),
]
HarnessOption = Annotated[
    str | None,
    option(_DRIVER, "Start this, and write the prompts to it as JSON lines.", metavar="COMMAND"),
]
JsonOption = Annotated[
    bool, option(_DRIVER, "Write the prompts to standard output as JSON lines.", "--json")
]
DemoOption = Annotated[bool, option(_DRIVER, "Test our reference client, on free ports.", "--demo")]
BugOption = Annotated[
    str | None,
    option(_DRIVER, f"With --demo, give it one of: {', '.join(BUGS)}.", metavar="NAME"),
]


def member_or_fail(member: str) -> str:
    return member or fail("name your client's SenderCompID with --member, or try --demo", BAD_INPUT)


def check_timeout(timeout: float | None) -> None:
    if timeout is not None and not 0 < timeout <= 86_400:
        fail("--timeout must be above 0, and at most 86400", BAD_INPUT)


def supported_features(
    supports: str | None, with_: str, without: str, demo: bool
) -> frozenset[Feature]:
    usual = frozenset(Feature) if demo else frozenset(Feature) - ON_REQUEST
    supported = (usual if supports is None else _features(supports)) | _features(with_)
    return supported - _features(without)


def make_report_folder(folder: Path) -> None:
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()  # better to find out now than after an hour


@asynccontextmanager
async def operated(
    conductor: Conductor,
    runtime: Runtime,
    command: Sequence[str],
    json: bool,
    ready_file: Path | None,
    *,
    keys: bool = True,
) -> AsyncIterator[None]:
    """Hand the prompts to a harness, or take a person's `keys`. Ctrl-C ends with a report."""
    async with AsyncExitStack() as stack:
        for number in (signal.SIGINT, signal.SIGTERM):
            with suppress(NotImplementedError):  # Windows
                asyncio.get_running_loop().add_signal_handler(
                    number, conductor.reply, Reply(Command.QUIT, "interrupted")
                )
        stack.enter_context(ready_file_while_running(ready_file, runtime.addresses()))
        if command:
            await stack.enter_async_context(child_harness(conductor, command))
        elif json:
            use_own_pipes(conductor)
        elif keys:
            take_keys(conductor)
        yield


@contextmanager
def writing_to(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fail(f"cannot write the report to {folder}: {error.strerror}", BAD_INPUT)


def harness_command(harness: str | None, demo: bool, json: bool, bug: str | None) -> list[str]:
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


def list_tests(plan: Plan) -> None:
    for case in plan.cases:
        skipped = plan.why_skipped(case)
        typer.echo(f"{case.id:28} {case.title}" + f" [skipped: {skipped}]" * bool(skipped))
