"""The verbs of `miaxsim ctl` that choose their request, or their printer, by what is given."""

from typing import Annotated, Literal

from typer import Argument, Context, Option

from miaxsim.api.client import segment
from miaxsim.cli.common import fail
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Instrument, Limit, remote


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
        fail("--clear forgets all the findings, so give no member and no kind")
    else:
        remote(context).delete("findings", show.findings)


def express(
    context: Context,
    username: Annotated[str | None, Argument(help="Show this one's latest messages.")] = None,
    limit: Limit = 20,
) -> None:
    """The usernames of MEI or MEO, or the messages of one."""
    if username is None:
        remote(context).get("express", show.express_ports)
    else:
        remote(context).get(
            f"express/{segment(username)}/messages", show.express_messages, limit=limit
        )


def stage(
    context: Context,
    what: Literal["imbalance", "auction", "clep"],
    instrument: Annotated[str, Argument(help="A series, a strategy, or just a class.")],
    side: Annotated[str, Option(metavar="buy|sell", help="Of the order that starts it.")] = "buy",
    quantity: Annotated[int, Option(help="Its size, or the imbalance.")] = 10,
    steps: Annotated[int | None, Option(help="A cLEP's exposures. Default: 3.")] = None,
) -> None:
    """Stage an opening imbalance, a Complex Auction or a cLEP."""
    if steps is not None and what != "clep":
        fail("only a cLEP has --steps")
    body = {"instrument": instrument, "side": side, "quantity": quantity}
    body |= {} if steps is None else {"steps": steps}
    remote(context).post(f"stage/{what}", show.auctions, **body)


def feed_test(
    context: Context,
    step: Annotated[str, Argument(help="start or end.")],
    restate: Annotated[
        bool, Option(help="After the end, send again what changed during the test.")
    ] = True,
) -> None:
    """Bracket the feeds' traffic with system states 1 and 2, which handlers must ignore."""
    if step.lower() == "start":
        remote(context).post("feeds/test/start", show.feed_test)
    elif step.lower() == "end":
        remote(context).post("feeds/test/end", show.feed_test, restate=restate)
    else:
        fail(f"the step {step!r} must be start or end")
