"""What `miaxsim check` and `miaxsim replay` share."""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from config.user_file import UnreadableFileError
from miaxsim.cli.common import echo, fail, refusing
from miaxsim.cli.progress import progress
from miaxsim.logs.fix_log import FixLog
from miaxwire.text import printable

LogArgument = Annotated[
    Path, typer.Argument(metavar="LOG", help="A FIX message log, from any common engine.")
]
MemberOption = Annotated[
    str | None, typer.Option(help="Only the sessions of this SenderCompID. Default: all.")
]


@contextmanager
def reading(log: FixLog) -> Iterator[Callable[[], None]]:
    """Yield what moves a progress bar, which shows on a terminal only."""
    lines = log.lines
    size = lines.path.stat().st_size if lines.path.is_file() else None
    try:
        with refusing(UnreadableFileError), progress(size) as move:
            yield lambda: move(lines.position, counted(log.messages, "message"))
    except sqlite3.OperationalError as error:
        fail(f"cannot keep older orders in a temporary file: {error}; set TMPDIR")


def counted(number: int, what: str) -> str:
    return f"{number:,} {what}{'' if number == 1 else 's'}" if number else f"no {what}s"


def say(line: str) -> None:
    echo(printable(line))
