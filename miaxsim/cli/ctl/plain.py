"""A plain verb: one request, made of its arguments and options, and one way to print the answer."""

from collections.abc import Callable
from inspect import Parameter
from typing import Annotated, Any, NamedTuple

from typer import Argument, Context, Option

from miaxsim.api.client import segment
from miaxsim.cli.ctl.base import remote
from miaxsim.cli.ctl.tables import Printer, up_to
from miaxsim.cli.options import Command, with_parameters

REQUIRED = Parameter.empty


class Input(NamedTuple):
    """An argument or an option. Unless the route has a place for it, it is sent under its name."""

    name: str
    annotation: Any
    default: Any = REQUIRED
    sends: Callable[[Any], dict[str, Any]] | None = None

    def sent_as(self, key: str, convert: Callable[[Any], Any] = lambda value: value) -> "Input":
        return self._replace(sends=lambda value: {key: convert(value)})


def argument(name: str, kind: Any, text: str | None, default: Any = REQUIRED, **how: Any) -> Input:
    return Input(name, Annotated[kind, Argument(help=text, **how)], default)


def option(name: str, kind: Any, text: str, default: Any = None, **how: Any) -> Input:
    return Input(name, Annotated[kind, Option(help=text, **how)], default)


def flag(name: str, text: str) -> Input:
    return Input(name, Annotated[bool, Option(f"--{name.replace('_', '-')}", help=text)], False)


def plain(
    text: str, route: str, show: Printer, *inputs: Input, cut: bool = False, **always: Any
) -> Command:
    """`route` is a method and a path. With `cut`, the user is told if --limit cut the answer."""

    def verb(context: Context, **given: Any) -> None:
        method, path = route.split()
        sent = dict(always)
        for name, _, _, sends in inputs:
            if f"{{{name}}}" in path:
                path = path.replace(f"{{{name}}}", segment(str(given[name])))
            else:
                sent |= sends(given[name]) if sends else {name: given[name]}
        if sent.get("fault", "").lower() == "clear":  # all of them, or one channel's
            channel = f"?channel={sent['channel']}" if sent.get("channel") else ""
            method, path, sent = "DELETE", path + channel, {}
        printer = up_to(given["limit"], show) if cut else show
        getattr(remote(context), method.lower())(path, printer, **sent)

    parameters = [
        Parameter(name, Parameter.KEYWORD_ONLY, annotation=annotation, default=default)
        for name, annotation, default, _ in (Input("context", Context), *inputs)
    ]
    return with_parameters(verb, parameters, text)
