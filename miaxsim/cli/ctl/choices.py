"""The verbs of `miaxsim ctl` that choose their request, or their printer, by what is given."""

from typing import Annotated, Literal
from urllib.parse import urlencode

from typer import Argument, Context, Option

from miaxsim.api.client import segment
from miaxsim.cli.common import fail
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Instrument, Limit, remote

_Member = Annotated[str | None, Argument(help="A member or an MPID. Default: every member.")]
_STAGED_WITH = {
    "imbalance": {"side", "quantity"},
    "auction": {"side", "quantity"},
    "clep": {"side", "quantity", "steps"},
    "gap": {"percent"},
    "fast-market": {"over_ms"},
    "limit-state": {"side"},
}


def book(context: Context, instrument: Instrument, limit: Limit = 50) -> None:
    """A series' depth or a Strategy Book, with booked and shown prices."""
    name = instrument.strip()
    is_strategy = name.startswith(("+", "-")) or (name[:1] in ("S", "s") and name[1:].isdigit())
    path = f"{'strategies' if is_strategy else 'series'}/{segment(name)}"
    remote(context).get(path, show.book, limit=limit)


def orders(
    context: Context,
    member: _Member = None,
    only_open: Annotated[bool, Option("--open", help="The open orders, however old.")] = False,
    client_id: Annotated[str | None, Option(help="Any ClOrdID that it has had.")] = None,
    before: Annotated[int | None, Option(help="Only those below this OrderID.")] = None,
    limit: Limit = 20,
) -> None:
    """Members' latest orders."""
    printer = show.up_to(limit, show.orders) if only_open else show.orders
    which = {"member": member, "client_id": client_id, "before": before}
    remote(context).get("orders", printer, open=only_open, limit=limit, **which)


def findings(
    context: Context,
    member: _Member = None,
    kind: Annotated[str | None, Option(help="refused or warning.")] = None,
    clear: Annotated[bool, Option("--clear", help="Forget those findings.")] = False,
    limit: Limit = 20,
) -> None:
    """What was refused and why, and what MIAX would have refused."""
    if clear:
        which = {name: one for name, one in (("member", member), ("kind", kind)) if one is not None}
        done = "No such findings are left." if which else "No findings."
        remote(context).delete(f"findings?{urlencode(which)}", lambda _: show.say(done))
    else:
        printer = show.up_to(limit, show.findings)
        remote(context).get("findings", printer, member=member, kind=kind, limit=limit)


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
    what: Literal["imbalance", "auction", "clep", "gap", "fast-market", "limit-state"],
    instrument: Annotated[str, Argument(help="A series, a strategy, or just a class.")],
    side: Annotated[
        str | None, Option(metavar="buy|sell", help="Default: buy; for a limit state, sell.")
    ] = None,
    quantity: Annotated[int | None, Option(help="The size, or the imbalance. Default: 10.")] = None,
    steps: Annotated[int | None, Option(help="A cLEP's exposures. Default: 3.")] = None,
    percent: Annotated[float | None, Option(help="Of a gap. Default: -10.")] = None,
    over_ms: Annotated[int | None, Option(help="Of a fast market. Default: 30,000.")] = None,
) -> None:
    """Stage an imbalance, a Complex Auction or a cLEP; or a gap, a fast market or a limit state."""
    options = {"side": side, "quantity": quantity, "steps": steps, "percent": percent}
    given = {k: v for k, v in (options | {"over_ms": over_ms}).items() if v is not None}
    for name in sorted(given.keys() - _STAGED_WITH[what]):
        fail(f"stage {what} has no --{name.replace('_', '-')}")
    if "quantity" in _STAGED_WITH[what]:
        remote(context).post(f"stage/{what}", show.auctions, instrument=instrument, **given)
    else:
        remote(context).post(f"stage/{what}", show.stocks, symbol=instrument, **given)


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
