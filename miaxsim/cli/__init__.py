"""The `miaxsim` command. Each subcommand is the module of its name, loaded when it is called."""

import sys
from importlib import import_module

import typer

COMMANDS = ("serve", "order", "feed", "scenario", "certify", "ctl", "load", "log", "dictionary")


def build_app(names: tuple[str, ...] = COMMANDS) -> typer.Typer:
    app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)

    @app.callback()
    def miaxsim() -> None:
        """A FIX gateway and options-exchange emulator for MIAX Options, Emerald and Pearl."""

    for name in names:
        command = getattr(import_module(f"miaxsim.cli.{name}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command(name)(command)
    return app


def main() -> None:
    called = tuple(name for name in COMMANDS if [name] == sys.argv[1:2])
    build_app(called or COMMANDS)(prog_name="miaxsim")
