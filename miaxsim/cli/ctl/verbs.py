"""Every verb of `miaxsim ctl`, by its panel of the help."""

from functools import partial
from operator import not_
from typing import Literal

from miaxsim.cli.common import fail
from miaxsim.cli.ctl import choices, clearing, files
from miaxsim.cli.ctl import tables as show
from miaxsim.cli.ctl.base import Instrument, Limit
from miaxsim.cli.ctl.desk import DESK
from miaxsim.cli.ctl.plain import Input, argument, flag, option, plain
from miaxsim.cli.ctl.risk import RISK
from miaxsim.cli.options import Command


def _side_of_a_quote(name: str, text: str) -> dict[str, object]:
    size, _, price = text.partition("@")
    if price and size.isascii() and size.isdigit() and len(size) < 10:
        return {name: price, f"{name}_size": int(size)}
    if text != "-":
        fail(f"the {name} {text!r} must be SIZE@PRICE, such as 10@1.05, or -")
    return {}


_SYMBOL = argument("symbol", str | None, "Default: every class.", None, show_default=False)
_FEW, _MANY = Input("limit", Limit, 20), Input("limit", Limit, 100)
_PRE_OPEN = flag("pre_open", "Stay in pre-open afterwards.").sent_as("open", not_)
_QUOTE = [argument("series", str, 'A series, such as "XYZ 50C" or "XYZ 2035-01-19 50C".')] + [
    argument(side, str, "SIZE@PRICE, or - for none.")._replace(
        sends=partial(_side_of_a_quote, side)
    )
    for side in ("bid", "offer")
]
_AWAY = option("exchange", str, "The away exchange's name.", "AWAY")
_TRADE = Input("trade_id", int)
_SESSION = argument("session", str, "A member's CompID, or MEMBER:drop-copy.")
_COUNT = option("count", int, "How many messages or orders.", 1)
_SECONDS = option("seconds", float, "How long a silence lasts, or how late a delay is.", 0)
_FIX_FAULTS = (
    "disconnect, silence, skip-number, lose-outbound, lose-inbound, duplicate, garble, delay, "
    "reject-order, overfill, fill-after-cancel or fill-before-ack; or clear."
)
_FEED_FAULTS = "disconnect, silence, skip-number, duplicate, delay, drop-packets or down; or clear."

_READ: dict[str, Command] = {
    "status": plain(
        "The venue, the clock, and where each class is in its day.", "GET status", show.status
    ),
    "stocks": plain("Each underlying's market.", "GET stocks", show.stocks, _MANY, cut=True),
    "chain": files.chain,
    "strategies": plain(
        "A class's strategies.",
        "GET classes/{symbol}/strategies",
        show.strategies,
        argument("symbol", str, "A class, such as XYZ."),
        _MANY,
        cut=True,
    ),
    "book": choices.book,
    "orders": choices.orders,
    "story": plain(
        "What happened to an order, and the rule behind each step.",
        "GET story",
        show.story,
        argument("order", str, "OrderID (37), or any ClOrdID (11) that it has had."),
        option("member", str | None, "Whose ClOrdID: a member or an MPID."),
    ),
    "find": plain(
        "Find an order, a trade, a member, a class, a series or a strategy, by any name or id.",
        "GET search",
        show.matches,
        argument("text", str, "A name or an id."),
    ),
    "findings": choices.findings,
    "auctions": plain(
        "The latest auctions and timers.", "GET auctions", show.auctions, _SYMBOL, _FEW
    ),
    "trades": plain(
        "The latest trades.",
        "GET trades",
        show.trades,
        _SYMBOL,
        option("member", str | None, "Only those of this member or MPID."),
        option("before", int | None, "Only those below this trade id."),
        _FEW,
    ),
    "sessions": plain(
        "The FIX sessions, their numbers and their faults.", "GET sessions", show.sessions
    ),
    "messages": plain(
        "A session's latest messages.",
        "GET sessions/{session}/messages",
        show.messages,
        _SESSION,
        _FEW,
    ),
    "feeds": plain(
        "The feeds' channels, addresses, subscribers and faults.", "GET feeds", show.feeds
    ),
    "express": choices.express,
    "protections": plain(
        "Each MPID's ARM settings, and what its protections now block, by class.",
        "GET protections",
        show.protections,
        argument("mpid", str | None, "Default: every MPID.", None, show_default=False),
        _MANY,
        cut=True,
    ),
}


def _fault_of_a_line(port: str, name: str, printer: show.Printer) -> Command:
    return plain(
        "Inject a fault into what one username is sent.",
        f"POST {port}/{{username}}/faults",
        printer,
        argument("username", str, f"A username of {name}."),
        argument("fault", str, "Any of feed-fault's, or clear."),
        option("count", int, "How many messages.", 1),
        _SECONDS,
        option("percent", float, "How many sequenced messages are dropped.", 0),
    )


def _of_the_day(path: str, text: str, *inputs: Input, **always: object) -> Command:
    return plain(text, f"POST {path}", show.status, *inputs, cut=False, **always)


_DAY: dict[str, Command] = {
    "open": _of_the_day(
        "day/open",
        "Open the underlying, which starts the opening process.",
        _SYMBOL,
        flag("force", "Skip the opening process."),
    ),
    "halt": _of_the_day("day/halt", "Halt trading. Quotes are removed, and orders stay.", _SYMBOL),
    "resume": _of_the_day(
        "day/resume", "Lift a halt. The series reopen by the opening process.", _SYMBOL
    ),
    "close": _of_the_day("day/close", "Close. Day orders and quotes expire.", _SYMBOL),
    "roll": _of_the_day(
        "day/roll", "Close, and start the next trading day. GTC orders carry over.", _PRE_OPEN
    ),
    "reset": _of_the_day(
        "day/reset", "Wipe orders, quotes, ClOrdIDs and faults. Sessions stay logged on.", _PRE_OPEN
    ),
    "hold": _of_the_day("clock/speed", "Hold the exchange's clock.", speed=0),
    "run": _of_the_day(
        "clock/speed",
        "Run the exchange's clock.",
        argument("speed", float, "A multiple of real time.", 1, min=0.01, max=100),
    ),
    "step": _of_the_day(
        "clock/step",
        "Move the clock forward. Timers fire on the way.",
        argument("ms", int, "Milliseconds."),
    ),
    "flow": _of_the_day(
        "flow",
        "Start or stop the simulated market.",
        Input("what", Literal["start", "stop"]).sent_as("running", lambda what: what == "start"),
    ),
}

_MARKET: dict[str, Command] = {
    "stage": choices.stage,
    "stock": plain(
        "Set or move an underlying's market. The house's makers follow.",
        "POST stocks/{symbol}",
        show.stocks,
        argument("symbol", str, "An underlying, or one of its roots."),
        option("bid", str | None, "Dollars; 0 for none."),
        option("offer", str | None, "Dollars; 0 for none."),
        option("price", str | None, "In place of a bid and an offer."),
        option("volatility", float | None, "Percent a year."),
        option("over_ms", int, "How long the price and the volatility take to move.", 0),
        option("state", str | None, "normal, limit or straddle."),
        option("lower_band", str | None, "Dollars; 0 for none."),
        option("upper_band", str | None, "Dollars; 0 for none."),
        option("pauses", bool | None, "A limit state of 15 s becomes a pause of 5 minutes."),
        option("short_sale_test", bool | None, "A short sale must be above the bid."),
        option("broker_refuses", bool | None, "No stock leg is filled."),
    ),
    "order": plain(
        "Enter a house order.",
        "POST orders",
        show.story,
        argument("side", str, None, metavar="buy|sell"),
        Input("quantity", int),
        Input("instrument", Instrument),
        argument("price", str, "Dollars, or mkt."),
        option("tif", str, "day, gtc, ioc, fok, opg or aoc.", "day").sent_as("time_in_force"),
        option("origin", str, "customer, professional, firm, broker, mm or away-mm.", "firm"),
        option("mpid", str, "The participant.", "HOUSE"),
        flag("aoa", "Ask for an auction on arrival.").sent_as("auction_on_arrival"),
        option("event", int, "The event that an AOC order answers.", 0).sent_as("event_id"),
    ),
    "cancel": plain(
        "Cancel anybody's order.",
        "POST orders/{order_id}/cancel",
        show.story,
        argument("order_id", int, "OrderID (37)."),
    ),
    "quote": plain(
        "Set a house market maker's quote.",
        "POST quotes",
        show.series,
        *_QUOTE,
        option("mpid", str | None, "The market maker. Default: the PLMM."),
    ),
    "away": plain("Set an away exchange's quote.", "POST away/quotes", show.series, *_QUOTE, _AWAY),
    "away-fills": plain(
        "Set how an away exchange fills routed orders.",
        "POST away/fills",
        show.away_fills,
        _AWAY,
        option("delay_ms", int, "How long it takes to answer.", 0),
        option("percent", int, "How much of a routed order it fills.", 100).sent_as("fill_percent"),
    ),
    "play": files.play,
    "list": files.list_series,
    "delist": files.delist,
    "bust": plain("Cancel a trade.", "POST trades/{trade_id}/bust", show.trades, _TRADE),
    "correct": plain(
        "Give a trade another size or price.",
        "POST trades/{trade_id}/correct",
        show.trades,
        _TRADE,
        option("quantity", int | None, "The right size."),
        option("price", str | None, "The right price."),
    ),
}


def _of_a_session(part: str, text: str, *inputs: Input, **always: object) -> Command:
    route = f"POST sessions/{{session}}/{part}"
    return plain(text, route, show.sessions, _SESSION, *inputs, cut=False, **always)


_WIRE: dict[str, Command] = {
    "add-session": plain(
        "Add a session. With a data folder, it comes back after a restart.",
        "POST sessions",
        show.sessions,
        argument("member", str, "The client's SenderCompID."),
        option("role", str, "orders, quotes, drop-copy or echo.", "orders"),
        option("exchange", str | None, "Our CompID. Default: the venue's."),
        flag("reset_on_logon", "Start from 1 at every Logon."),
        flag("reset_daily", "Start from 1 at a trade date's first Logon."),
        option("dialect", str | None, "foi or lenient. Default: fix.dialect."),
    ),
    "remove-session": plain(
        "Remove a session that is logged out. Its orders and quotes are cancelled.",
        "DELETE sessions/{session}",
        show.removed_session,
        _SESSION,
    ),
    "numbers": _of_a_session(
        "numbers",
        "Set a session's sequence numbers, without telling the client.",
        option("next_in", int | None, "What we expect next."),
        option("next_out", int | None, "What we send next."),
    ),
    "fault": _of_a_session(
        "faults",
        "Inject a fault into one FIX session.",
        argument("fault", str, _FIX_FAULTS),
        _COUNT,
        _SECONDS,
    ),
    "alter": _of_a_session(
        "faults",
        "Set or drop tags in a session's next reports. The books stay true.",
        argument(
            "tags", list[str], "TAG=VALUE sets a tag, and TAG= drops it.", metavar="TAGS"
        ).sent_as("tags", "|".join),
        option("count", int, "How many reports.", 1),
        fault="alter",
    ),
    "send": _of_a_session(
        "messages",
        "Send a session any message. The exchange adds the header, and checks nothing.",
        argument(
            "fields", list[str], 'TAG=VALUE, with 35: "35=8|11=A", or 35=8 11=A.', metavar="FIELDS"
        ).sent_as("message", "|".join),
    ),
    "feed-fault": plain(
        "Inject a fault into one feed.",
        "POST feeds/{feed}/faults",
        show.feeds,
        argument("feed", str, "A feed, such as AISX."),
        argument("fault", str, _FEED_FAULTS),
        _COUNT,
        _SECONDS,
        option("percent", float, "How many packets are dropped.", 0),
        option("channel", int | None, "Only this channel.", min=1),
        option("line", str | None, "Only tcp, a or b; or the port primary or backup."),
    ),
    "feed-test": choices.feed_test,
    "express-fault": _fault_of_a_line("express", "MEI or MEO", show.express_ports),
}

_CLEARING: dict[str, Command] = {
    "positions": clearing.positions,
    "executions": clearing.executions,
    "ctd": plain("The usernames of the Clearing Trade Drop.", "GET ctd", clearing.ports),
    "ctd-fault": _fault_of_a_line("ctd", "the Clearing Trade Drop", clearing.ports),
}

PANELS = {
    "Read": _READ,
    "The day and the clock": _DAY,
    "The market": _MARKET,
    "The auction desk": DESK,
    "Sessions and feeds": _WIRE,
    "Clearing": _CLEARING,
    "Risk Protection Monitor": RISK,
}
