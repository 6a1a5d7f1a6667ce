"""`miaxsim dictionary`: print the dialect's data dictionary."""

from importlib.resources import files

import typer


def dictionary() -> None:
    """Print the FIX dialect as a QuickFIX data dictionary. The exchange validates against it."""
    typer.echo(files("gateway").joinpath("dialect.xml").read_text("utf-8"), nl=False)
