"""The subcommands of `miaxsim ctl` that only read."""

from typing import Annotated

from typer import Argument, Context, Option

from miaxsim.api.client import segment
from miaxsim.cli.common import BAD_INPUT, fail
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Class, Instrument, Limit, Session, Symbol, remote


def status(context: Context) -> None:
    """The venue, the clock, and where each class is in its day."""
    remote(context).get("status", show.status)


def strategies(context: Context, symbol: Class, limit: Limit = 100) -> None:
    """A class's strategies."""
    path = f"classes/{segment(symbol)}/strategies"
    remote(context).get(path, show.up_to(limit, show.strategies), limit=limit)


def book(context: Context, instrument: Instrument, limit: Limit = 50) -> None:
    """A series' depth or a Strategy Book, with booked and shown prices."""
    name = instrument.strip()
    is_strategy = name.startswith(("+", "-")) or (name[:1] in ("S", "s") and name[1:].isdigit())
    path = f"{'strategies' if is_strategy else 'series'}/{segment(name)}"
    remote(context).get(path, show.book, limit=limit)


def orders(
    context: Context,
    member: Annotated[str | None, Argument(help="Default: every member.")] = None,
    only_open: Annotated[bool, Option("--open", help="The member's open orders.")] = False,
    client_id: Annotated[str | None, Option(help="Only this ClOrdID.")] = None,
    limit: Limit = 20,
) -> None:
    """Members' latest orders."""
    printer = show.up_to(limit, show.orders) if only_open else show.orders
    remote(context).get(
        "orders", printer, member=member, open=only_open, client_id=client_id, limit=limit
    )


def story(
    context: Context,
    order: Annotated[str, Argument(help="OrderID (37), or any ClOrdID (11) that it has had.")],
    member: Annotated[str | None, Option(help="Whose ClOrdID: a member or an MPID.")] = None,
) -> None:
    """What happened to an order, and the rule behind each step."""
    remote(context).get("story", show.story, order=order, member=member)


def findings(
    context: Context,
    member: Annotated[str | None, Argument(help="Default: every member.")] = None,
    kind: Annotated[str | None, Option(help="refused or warning.")] = None,
    clear: Annotated[bool, Option("--clear", help="Forget everybody's findings.")] = False,
    limit: Limit = 20,
) -> None:
    """What was refused and why, and what MIAX would have refused."""
    if not clear:
        remote(context).get("findings", show.findings, member=member, kind=kind, limit=limit)
    elif member or kind:
        fail("--clear forgets all the findings, so give no member and no kind", BAD_INPUT)
    else:
        remote(context).delete("findings", show.findings)


def auctions(context: Context, symbol: Symbol = None, limit: Limit = 20) -> None:
    """The latest auctions and timers."""
    remote(context).get("auctions", show.auctions, symbol=symbol, limit=limit)


def trades(
    context: Context,
    symbol: Symbol = None,
    member: Annotated[str | None, Option(help="Only this member's.")] = None,
    limit: Limit = 20,
) -> None:
    """The latest trades."""
    remote(context).get("trades", show.trades, symbol=symbol, member=member, limit=limit)


def sessions(context: Context) -> None:
    """The FIX sessions, their numbers and their faults."""
    remote(context).get("sessions", show.sessions)


def messages(context: Context, session: Session, limit: Limit = 20) -> None:
    """A session's latest messages."""
    remote(context).get(f"sessions/{segment(session)}/messages", show.messages, limit=limit)


def feeds(context: Context) -> None:
    """The feeds' channels, addresses, subscribers and faults."""
    remote(context).get("feeds", show.feeds)
