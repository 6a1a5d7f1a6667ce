"""What the subcommands share."""

import asyncio
from collections.abc import Coroutine
from pathlib import Path
from typing import Any, NoReturn, TypeVar

import typer

from config.loader import SettingsError, load_settings
from config.settings import Settings

T = TypeVar("T")

FAILED = 1
BAD_INPUT = 2


def fail(message: str, code: int = FAILED) -> NoReturn:
    """Print one clear error, with no traceback, and exit."""
    typer.echo(f"error: {message}", err=True)
    raise typer.Exit(code)


def settings_or_fail(path: Path | None, venue: str | None) -> Settings:
    try:
        return load_settings(path, venue)
    except SettingsError as error:
        fail(str(error), BAD_INPUT)


def run(main: Coroutine[Any, Any, T]) -> T:
    """Run on uvloop, or on asyncio's own loop where uvloop is missing."""
    try:
        import uvloop
    except ImportError:
        return asyncio.run(main)
    return uvloop.run(main)
