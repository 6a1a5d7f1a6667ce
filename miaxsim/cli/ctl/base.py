"""What the subcommands of `miaxsim ctl` share: the connection, and the way they answer."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from miaxsim.api.client import ControlClient, ControlClientError
from miaxsim.cli.common import BAD_INPUT, FAILED
from miaxsim.cli.connecting import ControlOptions, fail_at_the_api
from miaxsim.cli.ctl.tables import Json, Printer
from miaxsim.cli.options import grouped

_BAD_REQUEST = 400
_WITH_A_VALUE = ("--host", "--port", "--ready-file", "--token")

Limit = Annotated[int, typer.Option(help="The most rows.")]
Instrument = Annotated[
    str,
    typer.Argument(help='A series ("XYZ 50C"), or a strategy ("+1 XYZ 50C -1 XYZ 55C", or S7).'),
]


@dataclass(frozen=True)
class Remote:
    url: str
    token: str | None
    as_json: bool

    def get(self, path: str, show: Printer, /, **query: str | int | bool | None) -> None:
        self.call(lambda client: client.get(f"/api/{path}", **query), show)

    def post(self, path: str, show: Printer, /, **body: object) -> None:
        self.call(lambda client: client.post(f"/api/{path}", **body), show)

    def delete(self, path: str, show: Printer, /) -> None:
        self.call(lambda client: client.delete(f"/api/{path}"), show)

    def call(self, request: Callable[[ControlClient], Json], show: Printer) -> None:
        try:
            with ControlClient(self.url, self.token) as client:
                answer = request(client)
        except ControlClientError as error:
            fail_at_the_api(error, BAD_INPUT if error.status == _BAD_REQUEST else FAILED)
        if self.as_json:
            typer.echo(json.dumps(answer, indent=2))
        else:
            show(answer)


class _OptionsAnywhere(TyperGroup):
    """Lets the group's own options stand after the subcommand too."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own: list[str] = []
        others: list[str] = []
        words = iter(args)
        for word in words:
            if word == "--":
                others += [word, *words]
            elif word in _WITH_A_VALUE:
                own += [word, next(words, "")]
            elif word == "--json" or word.partition("=")[0] in _WITH_A_VALUE:
                own.append(word)
            else:
                others.append(word)
        return super().parse_args(ctx, own + others)


def new_group() -> typer.Typer:
    group = typer.Typer(cls=_OptionsAnywhere, no_args_is_help=True)

    @group.callback()
    @grouped
    def connect(
        context: typer.Context,
        where: ControlOptions,
        as_json: Annotated[bool, typer.Option("--json", help="Print the API's answer.")] = False,
    ) -> None:
        """Read and drive a running exchange: its day, market, sessions and faults."""
        context.obj = Remote(where.url(), where.token, as_json)

    return group


def remote(context: typer.Context) -> Remote:
    found: Remote = context.obj
    return found
