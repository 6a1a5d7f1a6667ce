"""What the subcommands share."""

import json
import os
import signal
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

from miaxwire.text import printable
from miaxwire.venues import default_venue, venue_names

if TYPE_CHECKING:
    from config.settings import Settings

FAILED = 1
BAD_INPUT = 2

VenueOption = Annotated[
    str | None,
    typer.Option(
        metavar="|".join(venue_names()), help=f"Default: as in the settings, or {default_venue()}."
    ),
]
DataDirOption = Annotated[Path, typer.Option(metavar="DIR", help="The exchange's data folder.")]
ConfigOption = Annotated[Path | None, typer.Option(metavar="FILE", help="Settings, in TOML.")]
AnyPortsOption = Annotated[
    bool, typer.Option("--any-ports", help="Take free ports instead of the configured ones.")
]


def _in_a_folder(path: Path | None) -> Path | None:
    if path is not None and not path.parent.is_dir():
        fail(f"cannot write the ready file {path}: there is no folder {path.parent}")
    return path


ReadyFileOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        callback=_in_a_folder,
        help="Write the ports here, as JSON, once all is ready. It goes at a clean stop.",
    ),
]


def fail(message: str, code: int = BAD_INPUT) -> NoReturn:
    """Print one clear error, with no traceback, and exit."""
    typer.echo(f"error: {message}", err=True)
    raise typer.Exit(code)


@contextmanager
def failing_on(*errors: type[Exception], code: int = BAD_INPUT) -> Iterator[None]:
    """For errors whose text is fit to print as it is."""
    try:
        yield
    except errors as error:
        fail(str(error), code)


@contextmanager
def refusing(*errors: type[Exception], about: str = "") -> Iterator[None]:
    """For errors of one line, which may quote what the user gave."""
    try:
        yield
    except errors as error:
        fail(printable(f"{about}{error}"))


def fail_on_the_wire(error: Exception, *, unreachable: bool) -> NoReturn:
    fail(f"{error}" + "; is `miaxsim serve` running?" * unreachable, FAILED)


def reader_has_left() -> NoReturn:
    """End quietly on a broken pipe, as into `head`. Python would complain as it flushes at exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    raise typer.Exit


def echo(text: str) -> None:
    try:
        typer.echo(text)
    except BrokenPipeError:  # caught here, or an open file would take it for a fault of its own
        reader_has_left()


def on_stop_signals(handler: Callable[[], object]) -> None:
    import asyncio  # slow to import, for `ctl`

    loop = asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        try:
            loop.add_signal_handler(number, handler)
        except NotImplementedError:  # on Windows
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(handler))


def settings_or_fail(
    path: Path | None,
    venue: str | None,
    *layers: Mapping[str, Any],
    edition: str | None = None,
    newest: bool = False,
) -> "Settings":
    """With `newest`, that is the edition unless the option or the settings name one."""
    # pydantic is slow to import, and `ctl` reads no settings.
    from config.edition import NEWEST, read_edition
    from config.loader import SettingsError
    from miaxsim.files.settings import load_settings

    with refusing(ValueError, about=f"--edition {edition}: "):
        chosen = {} if edition is None else {"edition": read_edition(edition)}
    with failing_on(SettingsError):
        return load_settings(path, venue, [*layers, chosen], NEWEST if newest else None)


def write_ready_file(path: Path | None, facts: Mapping[str, object]) -> None:
    """Make the file appear whole, so that whoever waits for it never reads half."""
    if path is not None:
        draft = path.with_name(f"{path.name}.part")
        try:
            draft.write_text(json.dumps(facts) + "\n")
            draft.replace(path)
        except OSError as error:
            fail(f"cannot write the ready file {path}: {error.strerror}")


@contextmanager
def ready_file_while_running(path: Path | None, facts: Mapping[str, object]) -> Iterator[None]:
    write_ready_file(path, facts)
    try:
        yield
    finally:
        with suppress(OSError, ValueError):
            # By now it may be another exchange's.
            if path is not None and path.read_text() == json.dumps(facts) + "\n":
                path.unlink()


def make_report_folder(folder: Path, failure: str = "cannot write the report to") -> None:
    from tempfile import TemporaryFile  # slow to import, for `ctl`

    with writing_to(folder, failure):
        folder.mkdir(parents=True, exist_ok=True)
        TemporaryFile(dir=folder).close()  # better to find out now than after an hour


@contextmanager
def writing_to(folder: Path, failure: str = "cannot write the report to") -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fail(printable(f"{failure} {folder}: {error.strerror}"))
