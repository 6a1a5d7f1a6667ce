"""The top of the command: `--version`, and how every `--help` shows an option's value."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from miaxsim.cli import print_version

# Typer shows Python's types. A choice is left as its words, and a metavar as it is.
_VALUES = {
    "<bool>": "",
    "<str>": "TEXT",
    "<list[str]>": "TEXT",
    "<path>": "FILE",
    "<list[Path]>": "FILE",
    "<int>": "N",
    "<int range>": "N",
    "<float>": "N",
    "<float range>": "N",
}


def _in_plain_words(typers_own: Callable[[Any], str | None], ctx: Any) -> str:
    shown = typers_own(ctx) or ""
    return _VALUES.get(shown, shown.strip("<>"))


def _reword(command: Any, ctx: Any) -> None:
    for parameter in command.get_params(ctx):
        # Not every Typer has this hook; one that lacks it keeps its own words.
        if typers_own := getattr(parameter, "display_type_rich", None):
            parameter.display_type_rich = partial(_in_plain_words, typers_own)
    for subcommand in getattr(command, "commands", {}).values():
        _reword(subcommand, ctx)


class _Root(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        _reword(self, ctx)
        return super().parse_args(ctx, args)


def _print_version(wanted: bool) -> None:
    if wanted:
        print_version()
        raise typer.Exit


def new_app(commands: Mapping[str, typer.Typer | Callable[..., None]]) -> typer.Typer:
    app = typer.Typer(
        cls=_Root, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False
    )

    @app.callback()
    def miaxsim(
        _version: Annotated[
            bool,
            typer.Option(
                "--version", callback=_print_version, help="Print the version and its commit."
            ),
        ] = False,
    ) -> None:
        """A FIX gateway and options-exchange emulator for MIAX Options, Emerald and Pearl."""

    for name, command in commands.items():
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app
