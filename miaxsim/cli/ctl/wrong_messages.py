"""The subcommands of `miaxsim ctl` that make the exchange misbehave."""

from typing import Annotated

from typer import Argument, Context, Option

from miaxsim.api.client import segment
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Session, remote


def send(
    context: Context,
    session: Session,
    fields: Annotated[
        list[str], Argument(help='TAG=VALUE, with 35: "35=8|11=A", or 35=8 11=A.', metavar="FIELDS")
    ],
) -> None:
    """Send a session any message. The exchange adds the header, and checks nothing."""
    path = f"sessions/{segment(session)}/messages"
    remote(context).post(path, show.one(show.sessions), message="|".join(fields))


def alter(
    context: Context,
    session: Session,
    tags: Annotated[
        list[str], Argument(help="TAG=VALUE sets a tag, and TAG= drops it.", metavar="TAGS")
    ],
    count: Annotated[int, Option(help="How many reports.")] = 1,
) -> None:
    """Set or drop tags in a session's next reports. The books stay true."""
    path = f"sessions/{segment(session)}/faults"
    body = {"fault": "alter", "count": count, "tags": "|".join(tags)}
    remote(context).post(path, show.one(show.sessions), **body)
