"""Ways to declare options, and commands whose own signature does not spell theirs out."""

from collections.abc import Callable, Iterable
from dataclasses import is_dataclass
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

import typer

Command = Callable[..., None]
ReadAsOption = Annotated[
    list[str] | None,
    typer.Option(
        "--read-as",
        metavar="KEY=VALUE",
        help="Say how to read the file, as in bid=HEADING, root=SPY, strike_scale=1000 or "
        "zone=UTC. Repeat it for more.",
    ),
]


def option(panel: str | None, text: str, *names: str, **how: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, **how)


def port_option(text: str, default: str = "", panel: str | None = None, least: int = 1) -> Any:
    return option(panel, text, min=least, max=65_535, show_default=default or True)


def with_parameters(command: Command, parameters: Iterable[Parameter], text: str | None) -> Command:
    """Typer finds a command's options in its signature, and its help in its docstring."""
    named = [one.replace(kind=Parameter.KEYWORD_ONLY) for one in parameters]
    command.__signature__ = Signature(named)  # type: ignore[attr-defined]
    command.__annotations__ = {one.name: one.annotation for one in named}
    command.__doc__ = text
    return command


def grouped(command: Command) -> Command:
    """Let a command take a dataclass of options, which other commands have too."""
    own = signature(command).parameters
    groups: dict[str, Any] = {
        name: one.annotation for name, one in own.items() if is_dataclass(one.annotation)
    }
    parts = {name: signature(group).parameters for name, group in groups.items()}

    def spread(**given: Any) -> None:
        made = {name: groups[name](*map(given.pop, part)) for name, part in parts.items()}
        command(**given, **made)

    flat = [one for name in own for one in parts.get(name, {name: own[name]}).values()]
    return with_parameters(spread, flat, command.__doc__)
