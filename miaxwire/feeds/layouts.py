"""Every feed message. The encoder, the decoder and docs/feed-messages.md follow from this table."""

from typing import Final

from miaxwire.layout import Field, Layout, reserved

# Each feed's versions, with the fields that each keeps reserved. AISX has the versions of AIS.
VERSIONS: Final[dict[str, dict[str, tuple[str, ...]]]] = {
    "AISX": {"2.6": (), "1.0": ("origin",)},
    "AIS": {"2.6": (), "1.0": ("origin",)},
    "TOM": {"2.5": (), "1.3": (), "1.2": ("priority_width",)},
    "CTOM": {"1.3": (), "1.0": ()},
    "MOR": {"2.5": (), "1.1": ()},
    "PLF": {"1.2": ("priority_width",)},
}
_ALL: Final = " ".join(VERSIONS)


def _price(code: str, meaning: str = "", name: str = "price") -> Field:
    return Field(name, code, meaning, scale=100 if code in "hH" else 10_000)


_NANOS: Final = Field("nanoseconds", "I", "since the second in the last system time message")
_PRODUCT: Final = Field("product_id", "I")
_STRATEGY: Final = Field("strategy_id", "I")
_UNDERLYING: Final = Field("underlying", "11s")
_ACTIVE: Final = Field("active", "c", "A active, I inactive")
_BID_OR_ASK: Final = Field("side", "c", "B bid, A ask")
_MPID: Final = Field("mpid", "4s", "spaces unless the order is attributable")
_INCREMENTS: Final = "P 0.01; N 0.01 up to $3, then 0.05; D 0.05 up to $3, then 0.10"

# Reference data

SYSTEM_TIME: Final = Layout("1", "system time", _ALL, Field("seconds", "I", "since the Unix epoch"))
SYSTEM_STATE: Final = Layout(
    "S",
    "system state",
    _ALL,
    _NANOS,
    Field("version", "8s"),
    Field("session_id", "I"),
    Field("status", "c", "S start, C end, 1 test start, 2 test end"),
)
SERIES: Final = Layout(
    "P",
    "series",
    _ALL,
    _NANOS,
    _PRODUCT,
    _UNDERLYING,
    Field("root", "6s"),
    Field("expiry", "8s", "YYYYMMDD"),
    _price("I", name="strike"),
    Field("call_or_put", "c", "C call, P put"),
    Field("opening_time", "8s", "HH:MM:SS Eastern"),
    Field("closing_time", "8s", "HH:MM:SS Eastern"),
    Field("closing_only", "c", "Y, N"),
    Field("long_term", "c", "Y, N"),
    _ACTIVE,
    Field("display_increment", "c", _INCREMENTS),
    Field("entry_increment", "c", "as the display increment"),
    Field("opening_market", "c", "E whichever market opens the underlying first"),
    _price("I", "0 if none; reserved where ToM is 1.2", "priority_width"),
    reserved(8),
)
UNDERLYING_STATUS: Final = Layout(
    "H",
    "underlying status",
    _ALL,
    _NANOS,
    _UNDERLYING,
    Field("status", "c", "H halted, R will reopen, O will open, C closed (in the newer edition)"),
    Field("reason", "c", "A automatic, M manual"),
    Field("expected_seconds", "I", "0 for a halt"),
    Field("expected_nanoseconds", "I", "0 for a halt"),
)
STRATEGY: Final = Layout(
    "C",
    "strategy",
    "AISX AIS CTOM MOR",
    _NANOS,
    _STRATEGY,
    _UNDERLYING,
    _ACTIVE,
    reserved(1),
    Field("reason", "c", "N new, U updated"),
    reserved(10),
    Field("leg_count", "B", "2 to 8"),
    leg=(Field("product_id", "I", "0 for stock"), Field("ratio", "H"), _BID_OR_ASK, reserved(8)),
)

# Liquidity seeking events, and the away market

_AIS_ORIGIN: Final = Field(
    "origin",
    "c",
    "1 market maker, 2 away market maker, 3 broker-dealer, 4 firm, 5 Priority Customer, "
    "6 other customer, space mixed; reserved in version 1.0",
)
SIMPLE_EVENT: Final = Layout(
    "L",
    "simple event",
    "AISX AIS",
    _NANOS,
    _PRODUCT,
    Field(
        "event_type",
        "c",
        "O opening imbalance, R route timer, L refresh pause, E liquidity exposure, P PRIME, "
        "S settlement opening",
    ),
    Field("event_id", "I", "0 for type O"),
    _price("I"),
    _BID_OR_ASK,
    Field("matched", "I", "the auction's size for type P"),
    Field("routable", "I"),
    Field("imbalance", "I", "contracts at or through the price that cannot be filled"),
    Field("must_fill", "I", "those strictly through it"),
    _MPID,
    _AIS_ORIGIN,
    reserved(7),
)
COMPLEX_EVENT: Final = Layout(
    "l",
    "complex event",
    "AISX AIS",
    _NANOS,
    _STRATEGY,
    Field("event_type", "c", "C Complex Auction (the RFR), E cLEP, P cPRIME"),
    Field("event_id", "I"),
    _BID_OR_ASK,
    _price("q"),
    Field("matched", "I", "the auction's size for type P"),
    Field("imbalance", "i", "negative: the excess is on the other side"),
    _MPID,
    _AIS_ORIGIN,
    reserved(7),
)
ABBO: Final = Layout(
    "a",
    "abbo",
    "AISX",
    _NANOS,
    _PRODUCT,
    _price("I", name="bid"),
    Field("bid_size", "I", "all away exchanges at the best price"),
    _price("I", name="offer"),
    Field("offer_size", "I"),
    Field("condition", "c", "A normal, L locked, X crossed"),
)

# Top of market

_CONDITIONS: Final = {
    "TOM": "A regular, B includes customer interest, C not firm, R reserved, T halted",
    "CTOM": "A regular, T halted, W wide leg, S auction or timer in a leg, C complex auction, "
    "M matching blocked, L legging blocked",
}


def _top(letter: str, name: str, feed: str, codes: str, *sides: str) -> Layout:
    price, size = codes[0], codes[1]
    parts = [_NANOS, _PRODUCT if feed == "TOM" else _STRATEGY]
    for side in sides:
        parts += [
            _price(price, name=side),
            Field(f"{side}_size", size),
            Field(f"{side}_customer_size", size, "Priority Customers' part of the size"),
            Field(f"{side}_condition", "c", _CONDITIONS[feed]),
        ]
    return Layout(letter, name, feed, *parts)


# Each pair is the compact form and the wide form.
BID: Final = (_top("B", "bid", "TOM", "HH", "bid"), _top("W", "bid", "TOM", "II", "bid"))
OFFER: Final = (_top("O", "offer", "TOM", "HH", "offer"), _top("A", "offer", "TOM", "II", "offer"))
CUSTOMER_BID: Final = (
    _top("h", "customer bid", "TOM", "HH", "bid"),
    _top("j", "customer bid", "TOM", "II", "bid"),
)
CUSTOMER_OFFER: Final = (
    _top("i", "customer offer", "TOM", "HH", "offer"),
    _top("k", "customer offer", "TOM", "II", "offer"),
)
BOTH_SIDES: Final = (
    _top("d", "quote", "TOM", "HH", "bid", "offer"),
    _top("D", "quote", "TOM", "II", "bid", "offer"),
)
STRATEGY_BID: Final = (
    _top("b", "strategy bid", "CTOM", "hH", "bid"),
    _top("e", "strategy bid", "CTOM", "qI", "bid"),
)
STRATEGY_OFFER: Final = (
    _top("o", "strategy offer", "CTOM", "hH", "offer"),
    _top("f", "strategy offer", "CTOM", "qI", "offer"),
)
STRATEGY_BOTH_SIDES: Final = (
    _top("m", "strategy quote", "CTOM", "hH", "bid", "offer"),
    _top("w", "strategy quote", "CTOM", "qI", "bid", "offer"),
)

# Trades

_TRADE_ID: Final = Field("trade_id", "I")
_CORRECTION: Final = Field("correction", "B", "how many times the trade has been corrected")
_SIZE: Final = Field("size", "I")

TRADE: Final = Layout(
    "T",
    "trade",
    "TOM",
    _NANOS,
    _PRODUCT,
    _TRADE_ID,
    _CORRECTION,
    Field("referenced_trade_id", "I", "the trade that this corrects, or 0"),
    Field("referenced_correction", "B"),
    _price("I"),
    _SIZE,
    Field(
        "condition",
        "c",
        "I automatic, S ISO, J reopening, X trade-through exempt, a PRIME, c customer cross or "
        "QCC, f complex, g cPRIME, h complex cross or QCC, j legged",
    ),
)
TRADE_CANCEL: Final = Layout(
    "X",
    "trade cancel",
    "TOM",
    _NANOS,
    _PRODUCT,
    _TRADE_ID,
    _CORRECTION,
    _price("I"),
    _SIZE,
    Field(
        "condition", "c", "it was the series' last trade (C), first (E), only (G) or another (A)"
    ),
)
STRATEGY_TRADE: Final = Layout(
    "t",
    "strategy trade",
    "CTOM",
    _NANOS,
    _STRATEGY,
    _TRADE_ID,
    _price("q"),
    _SIZE,
    Field("condition", "c", "S against a complex order, L legged"),
    reserved(16),
)

# Orders

_ORDER_ID: Final = Field("order_id", "Q")
_LIMIT: Final = _price("I", "the original limit; 0 for a market order")
_POSITION: Final = Field("open_close", "c", "O open, C close, space not given or a market maker")
_ROUTING: Final = Field("routing", "c", "R routable, D do not route, P post-only")


def _order(instrument: Field, price: Field, times_in_force: str) -> tuple[Field, ...]:
    return (
        _NANOS,
        Field("action", "c", "always O"),
        instrument,
        _ORDER_ID,
        Field("side", "c", "B buy, S sell"),
        Field("order_type", "c", "M market, L limit"),
        price,
        Field("quantity", "I"),
        Field("open_quantity", "I"),
        Field("time_in_force", "c", times_in_force),
        Field(
            "origin",
            "c",
            "0 Priority Customer, 1 firm, 2 broker-dealer, 4 market maker, 5 away market maker, "
            "8 professional customer",
        ),
    )


MOR_ORDER: Final = Layout(
    "F",
    "order",
    "MOR",
    *_order(_PRODUCT, _LIMIT, "D day, G GTC, O OPG, A AOC"),
    _POSITION,
    _ROUTING,
    _MPID,
    Field("customer_quantity", "I", "for derived orders; always 0 here"),
    reserved(28),
)
MOR_COMPLEX_ORDER: Final = Layout(
    "R",
    "complex order",
    "MOR",
    *_order(
        _STRATEGY,
        _price("q", "the limit or, if less aggressive, the first MPC Price"),
        "D day, G GTC",
    ),
    _MPID,
    reserved(28),
)
MOR_CLOSE: Final = Layout(
    "x", "order closed", "MOR", _NANOS, Field("kind", "c", "F simple, R complex"), _ORDER_ID
)
PLF_ORDER: Final = Layout(
    "F",
    "order",
    "PLF",
    *_order(_PRODUCT, _LIMIT, "D day, G GTC"),
    _POSITION,
    _ROUTING,
    reserved(8),
)
PLF_CLOSE: Final = Layout("x", "order closed", "PLF", _NANOS, _ORDER_ID)

LAYOUTS: Final = (
    *(SYSTEM_TIME, SYSTEM_STATE, SERIES, UNDERLYING_STATUS, STRATEGY),
    *(SIMPLE_EVENT, COMPLEX_EVENT, ABBO),
    *(*BID, *OFFER, *CUSTOMER_BID, *CUSTOMER_OFFER, *BOTH_SIDES, TRADE, TRADE_CANCEL),
    *(*STRATEGY_BID, *STRATEGY_OFFER, *STRATEGY_BOTH_SIDES, STRATEGY_TRADE),
    *(MOR_ORDER, MOR_COMPLEX_ORDER, MOR_CLOSE, PLF_ORDER, PLF_CLOSE),
)

# What the gap-fill port can refresh, in the order in which a subscriber needs it.
REFRESH_KINDS: Final = {
    "AISX": "SPCUA",
    "AIS": "SPCU",
    "TOM": "SPUQ",
    "CTOM": "SPCUT",
    "MOR": "SPCU",
    "PLF": "SPUO",
}


def layouts_of(feed: str, version: str = "") -> dict[str, Layout]:
    """With no version, they have every field, and so can read any version."""
    unused = VERSIONS[feed][version] if version else ()
    return {one.letter: one.reserving(unused) for one in LAYOUTS if feed in one.protocols}
