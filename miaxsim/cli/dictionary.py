"""`miaxsim dictionary`: print a dialect's data dictionary."""

from typing import Annotated

import typer

from config.sessions import DEFAULT_DIALECT, DialectName
from gateway.fix.dialects.dictionaries import dictionary_text


def dictionary(
    dialect: Annotated[
        DialectName, typer.Option(case_sensitive=False, help="foi is MIAX's own form.")
    ] = DEFAULT_DIALECT,
) -> None:
    """Print a FIX dialect as a QuickFIX data dictionary. All that we send is valid by it."""
    typer.echo(dictionary_text(dialect), nl=False)
