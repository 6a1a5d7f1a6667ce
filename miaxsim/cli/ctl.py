"""`miaxsim ctl`: the control API from the shell."""

from typing import Annotated, Literal

from typer import Argument, Context, Option

from miaxsim.api.client import segment
from miaxsim.cli import ctl_express, ctl_files, ctl_wrong_messages
from miaxsim.cli import ctl_tables as show
from miaxsim.cli.common import BAD_INPUT, fail
from miaxsim.cli.ctl_base import (
    SIGNED_ARGUMENTS,
    Instrument,
    Limit,
    Session,
    Symbol,
    new_group,
    remote,
)

ctl = new_group()

_READ, _DAY, _MARKET, _WIRE = "Read", "The day and the clock", "The market", "Sessions and feeds"

_Class = Annotated[str, Argument(help="A class, such as XYZ.")]
_Series = Annotated[str, Argument(help='A series, such as "XYZ 50C" or "XYZ 2035-01-19 50C".')]
_Side = Annotated[str, Argument(help="SIZE@PRICE, or - for none.")]
_PreOpen = Annotated[bool, Option("--pre-open", help="Stay in pre-open afterwards.")]
_Count = Annotated[int, Option(help="How many messages or orders.")]
_Seconds = Annotated[float, Option(help="How long a silence lasts, or how late a delay is.")]
_Away = Annotated[str, Option(help="The away exchange's name.")]


@ctl.command(rich_help_panel=_READ)
def status(context: Context) -> None:
    """The venue, the clock, and where each class is in its day."""
    remote(context).get("status", show.status)


ctl.command(rich_help_panel=_READ)(ctl_files.chain)


@ctl.command(rich_help_panel=_READ)
def strategies(context: Context, symbol: _Class, limit: Limit = 100) -> None:
    """A class's strategies."""
    path = f"classes/{segment(symbol)}/strategies"
    remote(context).get(path, show.up_to(limit, show.strategies), limit=limit)


@ctl.command(rich_help_panel=_READ, context_settings=SIGNED_ARGUMENTS)
def book(context: Context, instrument: Instrument, limit: Limit = 50) -> None:
    """A series' depth or a Strategy Book, with booked and shown prices."""
    name = instrument.strip()
    is_strategy = name.startswith(("+", "-")) or (name[:1] in ("S", "s") and name[1:].isdigit())
    path = f"{'strategies' if is_strategy else 'series'}/{segment(name)}"
    remote(context).get(path, show.book, limit=limit)


@ctl.command(rich_help_panel=_READ)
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


@ctl.command(rich_help_panel=_READ)
def story(
    context: Context,
    order: Annotated[str, Argument(help="OrderID (37), or any ClOrdID (11) that it has had.")],
    member: Annotated[str | None, Option(help="Whose ClOrdID: a member or an MPID.")] = None,
) -> None:
    """What happened to an order, and the rule behind each step."""
    remote(context).get("story", show.story, order=order, member=member)


@ctl.command(rich_help_panel=_READ)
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


@ctl.command(rich_help_panel=_READ)
def auctions(context: Context, symbol: Symbol = None, limit: Limit = 20) -> None:
    """The latest auctions and timers."""
    remote(context).get("auctions", show.auctions, symbol=symbol, limit=limit)


@ctl.command(rich_help_panel=_READ)
def trades(
    context: Context,
    symbol: Symbol = None,
    member: Annotated[str | None, Option(help="Only this member's.")] = None,
    limit: Limit = 20,
) -> None:
    """The latest trades."""
    remote(context).get("trades", show.trades, symbol=symbol, member=member, limit=limit)


@ctl.command(rich_help_panel=_READ)
def sessions(context: Context) -> None:
    """The FIX sessions, their numbers and their faults."""
    remote(context).get("sessions", show.sessions)


@ctl.command(rich_help_panel=_READ)
def messages(context: Context, session: Session, limit: Limit = 20) -> None:
    """A session's latest messages."""
    remote(context).get(f"sessions/{segment(session)}/messages", show.messages, limit=limit)


@ctl.command(rich_help_panel=_READ)
def feeds(context: Context) -> None:
    """The feeds' channels, addresses, subscribers and faults."""
    remote(context).get("feeds", show.feeds)


@ctl.command("open", rich_help_panel=_DAY)
def open_classes(
    context: Context,
    symbol: Symbol = None,
    force: Annotated[bool, Option("--force", help="Skip the opening process.")] = False,
) -> None:
    """Open the underlying, which starts the opening process."""
    remote(context).post("day/open", show.status, symbol=symbol, force=force)


@ctl.command(rich_help_panel=_DAY)
def halt(context: Context, symbol: Symbol = None) -> None:
    """Halt trading. Quotes are removed, and orders stay."""
    remote(context).post("day/halt", show.status, symbol=symbol)


@ctl.command(rich_help_panel=_DAY)
def resume(context: Context, symbol: Symbol = None) -> None:
    """Lift a halt. The series reopen by the opening process."""
    remote(context).post("day/resume", show.status, symbol=symbol)


@ctl.command(rich_help_panel=_DAY)
def close(context: Context, symbol: Symbol = None) -> None:
    """Close. Day orders and quotes expire."""
    remote(context).post("day/close", show.status, symbol=symbol)


@ctl.command(rich_help_panel=_DAY)
def roll(context: Context, pre_open: _PreOpen = False) -> None:
    """Close, and start the next weekday. GTC orders carry over."""
    remote(context).post("day/roll", show.status, open=not pre_open)


@ctl.command(rich_help_panel=_DAY)
def reset(context: Context, pre_open: _PreOpen = False) -> None:
    """Wipe orders, quotes, ClOrdIDs and faults. Sessions stay logged on."""
    remote(context).post("day/reset", show.status, open=not pre_open)


@ctl.command(rich_help_panel=_DAY)
def hold(context: Context) -> None:
    """Hold the exchange's clock."""
    remote(context).post("clock/speed", show.status, speed=0)


@ctl.command(rich_help_panel=_DAY)
def run(
    context: Context,
    speed: Annotated[float, Argument(min=0.01, max=100, help="A multiple of real time.")] = 1,
) -> None:
    """Run the exchange's clock."""
    remote(context).post("clock/speed", show.status, speed=speed)


@ctl.command(rich_help_panel=_DAY)
def step(context: Context, ms: Annotated[int, Argument(help="Milliseconds.")]) -> None:
    """Move the clock forward. Timers fire on the way."""
    remote(context).post("clock/step", show.status, ms=ms)


@ctl.command(rich_help_panel=_DAY)
def flow(context: Context, what: Literal["start", "stop"]) -> None:
    """Start or stop the simulated market."""
    remote(context).post("flow", show.status, running=what == "start")


@ctl.command(rich_help_panel=_MARKET, context_settings=SIGNED_ARGUMENTS)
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
        fail("only a cLEP has --steps", BAD_INPUT)
    body = {"instrument": instrument, "side": side, "quantity": quantity}
    body |= {} if steps is None else {"steps": steps}
    remote(context).post(f"stage/{what}", show.one(show.auctions), **body)


@ctl.command(rich_help_panel=_MARKET, context_settings=SIGNED_ARGUMENTS)
def order(
    context: Context,
    side: Annotated[str, Argument(metavar="buy|sell")],
    quantity: int,
    instrument: Instrument,
    price: Annotated[str, Argument(help="Dollars, or mkt.")],
    tif: Annotated[str, Option(help="day, gtc, ioc, fok, opg or aoc.")] = "day",
    origin: Annotated[
        str, Option(help="customer, professional, firm, broker, mm or away-mm.")
    ] = "firm",
    mpid: Annotated[str, Option(help="The participant.")] = "HOUSE",
    aoa: Annotated[bool, Option("--aoa", help="Ask for an auction on arrival.")] = False,
    event: Annotated[int, Option(help="The event that an AOC order answers.")] = 0,
) -> None:
    """Enter a house order."""
    remote(context).post(
        "orders",
        show.story,
        instrument=instrument,
        side=side,
        quantity=quantity,
        price=None if price.lower() in ("mkt", "market") else price,
        time_in_force=tif,
        origin=origin,
        mpid=mpid,
        auction_on_arrival=aoa,
        event_id=event,
    )


@ctl.command(rich_help_panel=_MARKET)
def cancel(context: Context, order_id: Annotated[int, Argument(help="OrderID (37).")]) -> None:
    """Cancel anybody's order."""
    remote(context).post(f"orders/{order_id}/cancel", show.story)


@ctl.command(rich_help_panel=_MARKET)
def quote(
    context: Context,
    series: _Series,
    bid: _Side,
    offer: _Side,
    mpid: Annotated[str | None, Option(help="The market maker. Default: the PLMM.")] = None,
) -> None:
    """Set a house market maker's quote."""
    remote(context).post("quotes", show.series, series=series, mpid=mpid, **_sides(bid, offer))


@ctl.command(rich_help_panel=_MARKET)
def away(
    context: Context, series: _Series, bid: _Side, offer: _Side, exchange: _Away = "AWAY"
) -> None:
    """Set an away exchange's quote."""
    body = {"series": series, "exchange": exchange, **_sides(bid, offer)}
    remote(context).post("away/quotes", show.series, **body)


@ctl.command(rich_help_panel=_MARKET)
def away_fills(
    context: Context,
    exchange: _Away = "AWAY",
    delay_ms: Annotated[int, Option(help="How long it takes to answer.")] = 0,
    percent: Annotated[int, Option(help="How much of a routed order it fills.")] = 100,
) -> None:
    """Set how an away exchange fills routed orders."""
    remote(context).post(
        "away/fills", show.away_fills, exchange=exchange, delay_ms=delay_ms, fill_percent=percent
    )


ctl.command(rich_help_panel=_MARKET)(ctl_files.play)
ctl.command("list", rich_help_panel=_MARKET)(ctl_files.list_series)
ctl.command(rich_help_panel=_MARKET)(ctl_files.delist)


@ctl.command(rich_help_panel=_MARKET)
def bust(context: Context, trade_id: int) -> None:
    """Cancel a trade."""
    remote(context).post(f"trades/{trade_id}/bust", show.one(show.trades))


@ctl.command(rich_help_panel=_MARKET)
def correct(
    context: Context,
    trade_id: int,
    quantity: Annotated[int | None, Option(help="The right size.")] = None,
    price: Annotated[str | None, Option(help="The right price.")] = None,
) -> None:
    """Give a trade another size or price."""
    path = f"trades/{trade_id}/correct"
    remote(context).post(path, show.one(show.trades), quantity=quantity, price=price)


@ctl.command(rich_help_panel=_WIRE)
def add_session(
    context: Context,
    member: Annotated[str, Argument(help="The client's SenderCompID.")],
    role: Annotated[str, Option(help="orders, quotes, drop-copy or echo.")] = "orders",
    exchange: Annotated[str | None, Option(help="Our CompID. Default: the venue's.")] = None,
    reset_on_logon: Annotated[
        bool, Option("--reset-on-logon", help="Start from 1 at every Logon.")
    ] = False,
    reset_daily: Annotated[
        bool, Option("--reset-daily", help="Start from 1 at a trade date's first Logon.")
    ] = False,
    dialect: Annotated[str | None, Option(help="lenient or foi. Default: fix.dialect.")] = None,
) -> None:
    """Add a session. With a data folder, it comes back after a restart."""
    body = {"member": member, "role": role, "exchange": exchange, "reset_on_logon": reset_on_logon}
    body |= {"reset_daily": reset_daily, "dialect": dialect}
    remote(context).post("sessions", show.one(show.sessions), **body)


@ctl.command(rich_help_panel=_WIRE)
def remove_session(context: Context, session: Session) -> None:
    """Remove a session that is logged out. Its orders and quotes are cancelled."""
    remote(context).delete(f"sessions/{segment(session)}", show.removed_session)


@ctl.command(rich_help_panel=_WIRE)
def numbers(
    context: Context,
    session: Session,
    next_in: Annotated[int | None, Option(help="What we expect next.")] = None,
    next_out: Annotated[int | None, Option(help="What we send next.")] = None,
) -> None:
    """Set a session's sequence numbers, without telling the client."""
    path = f"sessions/{segment(session)}/numbers"
    remote(context).post(path, show.one(show.sessions), next_in=next_in, next_out=next_out)


@ctl.command(rich_help_panel=_WIRE)
def fault(
    context: Context,
    session: Session,
    fault: Annotated[
        str,
        Argument(
            help="disconnect, silence, skip-number, lose-outbound, lose-inbound, duplicate, "
            "garble, delay, reject-order, overfill, fill-after-cancel or fill-before-ack; or clear."
        ),
    ],
    count: _Count = 1,
    seconds: _Seconds = 0,
) -> None:
    """Inject a fault into one FIX session."""
    path = f"sessions/{segment(session)}/faults"
    _inject(context, path, show.sessions, fault, count=count, seconds=seconds)


ctl.command(rich_help_panel=_WIRE)(ctl_wrong_messages.alter)
ctl.command(rich_help_panel=_WIRE)(ctl_wrong_messages.send)


@ctl.command(rich_help_panel=_WIRE)
def feed_fault(
    context: Context,
    feed: Annotated[str, Argument(help="A feed, such as AISX.")],
    fault: Annotated[
        str,
        Argument(
            help="disconnect, silence, skip-number, duplicate, delay, drop-packets or down; "
            "or clear."
        ),
    ],
    count: _Count = 1,
    seconds: _Seconds = 0,
    percent: Annotated[float, Option(help="How many packets are dropped.")] = 0,
    channel: Annotated[int | None, Option(min=1, help="Only this channel.")] = None,
    line: Annotated[
        str | None, Option(help="Only tcp, a or b; or the port primary or backup.")
    ] = None,
) -> None:
    """Inject a fault into one feed."""
    path = f"feeds/{segment(feed)}/faults"
    if fault.lower() == "clear" and channel:
        path += f"?channel={channel}"
    terms = {"count": count, "seconds": seconds, "percent": percent}
    _inject(context, path, show.feeds, fault, **terms, channel=channel, line=line)


@ctl.command(rich_help_panel=_WIRE)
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
        fail(f"the step {step!r} must be start or end", BAD_INPUT)


ctl.command(rich_help_panel=_READ)(ctl_express.express)
ctl.command(rich_help_panel=_READ)(ctl_express.protections)
ctl.command(rich_help_panel=_WIRE)(ctl_express.express_fault)


def _inject(context: Context, path: str, printer: show.Printer, fault: str, **size: object) -> None:
    if fault.lower() == "clear":
        remote(context).delete(path, show.one(printer))
    else:
        remote(context).post(path, show.one(printer), fault=fault, **size)


def _sides(bid: str, offer: str) -> dict[str, object]:
    body: dict[str, object] = {}
    for name, text in (("bid", bid), ("offer", offer)):
        size, _, price = text.partition("@")
        if price and size.isascii() and size.isdigit() and len(size) < 10:
            body |= {name: price, f"{name}_size": int(size)}
        elif text != "-":
            fail(f"the {name} {text!r} must be SIZE@PRICE, such as 10@1.05, or -", BAD_INPUT)
    return body
