"""What an option class can be asked to do.

Commands that events carry are stored by position: add a field only at the end, with a default.
"""

from datetime import date
from typing import Final

from msgspec import Struct
from msgspec.structs import replace

from engine.reasons import REQUESTED, Reason
from miaxwire.terms import (
    BUY,
    Capacity,
    Contract,
    CrossKind,
    Leg,
    Origin,
    ShortSale,
    Side,
    StockState,
    TimeInForce,
)


class Command(Struct, frozen=True, array_like=True, gc=False):
    pass


class StockTerms(Struct, frozen=True, array_like=True, gc=False):
    """What an order says of its stock leg."""

    capacity: Capacity | None
    short_sale: ShortSale | None = None
    account: str = ""  # that clears it; empty for the member's own


class NewOrder(Command, frozen=True):
    """An order's terms. A complex order has `legs`; its side and price are for them as written."""

    order_id: int  # from Ids.order()
    member: str  # the session that gets the reports; empty for the house
    mpid: str  # the participant, as the rules see it
    client_id: str  # ClOrdID
    product_id: int  # 0 for a complex order
    side: Side
    quantity: int
    price: int | None  # None for a market order; a NetPrice if there are legs
    time_in_force: TimeInForce = TimeInForce.DAY
    origin: Origin = Origin.FIRM
    echo: bytes = b""  # whatever the sender needs to report on the order; opaque to the rules
    position: str = ""  # "O" to open, "C" to close
    legs: tuple[Leg, ...] = ()
    iso: bool = False
    do_not_route: bool = False
    post_only: bool = False
    auction_on_arrival: bool = False
    attributable: bool = False
    cancel_on_disconnect: bool = False
    protection_ticks: int | None = None
    directed_to: str = ""
    event_id: int = 0  # the event that an AOC order answers; 0 for an opening
    cross_id: str = ""  # on the agency order of a cross
    express: bool = False  # it came over MEI or MEO, so engine.makers covers it
    slap_codes: int = 0  # a bit for each
    auction_only: bool = False  # cAOAO, which asks for an auction on arrival too
    abbo_protection: bool = False
    do_not_leg: bool = False
    protection_override: bool = False  # the member's Managed Protection Override
    stock: StockTerms | None = None


def series_of(order: NewOrder) -> list[int]:
    """The product ids of its option legs, or its own."""
    return [leg.product_id for leg in order.legs if not leg.is_stock] or [order.product_id]


class CancelOrder(Command, frozen=True):
    order_id: int
    member: str = ""  # who asked, so that a refusal finds its way back
    client_id: str = ""  # the request's own ClOrdID; empty if nobody asked
    reason: Reason = REQUESTED


class CancelOrders(Command, frozen=True):
    """Any number of them, each as by a CancelOrder."""

    order_ids: list[int]
    member: str
    client_id: str
    reason: Reason


class ReplaceOrder(Command, frozen=True):
    """New terms under the same order id. `quantity` is the new total, fills included."""

    order: NewOrder


class Cross(Command, frozen=True):
    """Two orders at one price and size, on opposite sides of one series or strategy."""

    kind: CrossKind
    agency: NewOrder
    contra: NewOrder
    auto_match: bool = False
    auto_match_limit: int | None = None  # in the terms of the contra order's price
    last_to_fill: bool = False
    iso: bool = False


class Quote(Command, frozen=True):
    """A market maker's two sides in one series. None is no side; a zero bid is price 0, size 0."""

    order_id: int  # from Ids.order(); both sides share it
    member: str
    mpid: str
    client_id: str  # QuoteEntryID
    product_id: int
    bid: int | None
    bid_size: int
    offer: int | None
    offer_size: int
    express: bool = False  # in an event: this stands for one side, from a bulk quote
    echo: bytes = b""


class CancelQuotes(Command, frozen=True):
    mpid: str
    product_ids: tuple[int, ...] | None = None  # None: the whole class


class AwayQuote(Command, frozen=True):
    """An away exchange's quote. A side with size 0 is empty."""

    exchange: str
    product_id: int
    bid: int
    bid_size: int
    offer: int
    offer_size: int


class AwayBehaviour(Command, frozen=True):
    """How an away exchange answers the orders routed to it."""

    exchange: str
    delay_ms: int = 0
    fill_percent: int = 100


class Stock(Struct, frozen=True, array_like=True, gc=False):
    """The underlying's market. Prices are cents."""

    bid: int | None = None
    offer: int | None = None
    short_sale_test: bool = False
    state: StockState = StockState.NORMAL
    lower_band: int | None = None
    upper_band: int | None = None
    pauses: bool = False  # a limit state becomes a pause by itself
    broker_refuses: bool = False

    def without_limits(self) -> "Stock":
        return replace(self, state=StockState.NORMAL, lower_band=None, upper_band=None)


class SetStock(Command, frozen=True):
    stock: Stock


class StockQuote(Command, frozen=True):
    """The rest of its market stays as it is."""

    bid: int
    offer: int


class StartDay(Command, frozen=True):
    """Enter pre-open with these series. Orders in series that are gone expire."""

    trade_date: date
    opens_at: int  # no opening process starts before this time (Rule 503)
    contracts: dict[int, Contract]


class ListSeries(Command, frozen=True):
    contracts: dict[int, Contract]


class DelistSeries(Command, frozen=True):
    product_ids: tuple[int, ...]


class UnderlyingOpened(Command, frozen=True):
    """The underlying's first quote or trade."""


class ForceOpen(Command, frozen=True):
    """Open series with no opening process."""

    product_ids: tuple[int, ...] | None = None  # None: the whole class


class Halt(Command, frozen=True):
    pass


class Resume(Command, frozen=True):
    pass


class Close(Command, frozen=True):
    pass


UNRECORDED: Final = 0  # a protection limit in formats 1 and 3. None is an order that has none.


class OpenOrder(Struct, array_like=True, gc=False):
    """What is known of an open order from its events."""

    order: NewOrder
    priority: int
    filled: int = 0
    notional: int = 0
    mpc_price: int | None = None
    first_mpc_price: int | None = None  # before any step of cLEP
    # From its last Booked event. A snapshot of format 1 or 3 has none of these.
    book_price: int | None = None
    display_price: int | None = None
    rule: str = ""
    protection_price: int | None = UNRECORDED
    exposures: int = 0
    converted_to: int | None = None  # the limit that a market order has become
    in_flight: int = 0


class Trading(Struct, frozen=True, array_like=True, gc=False):
    """How a class came to be trading."""

    forced: bool = False  # with no opening process
    reopening: bool = False


class Restore(Command, frozen=True):
    """Take back what was recorded before a restart. It follows StartDay.

    Each order gets a Restored event, and stands where it stood. The strategies, by id and in
    canonical form, are published again. A halt or a close is a command that follows this one.
    """

    strategies: dict[int, tuple[Leg, ...]]
    orders: list[OpenOrder]
    creators: dict[int, str] = {}  # of the strategies
    away_quotes: list[AwayQuote] = []  # the oldest first
    away_behaviours: list[AwayBehaviour] = []
    makers: list[str] = []  # the MPIDs that had used the class over MEI or MEO
    trading: Trading | None = None
    open_series: set[int] = set()
    stock: Stock | None = None


def as_a_quote(side: NewOrder) -> Quote:
    """One side of a bulk quote, as events tell of it."""
    names = side.order_id, side.member, side.mpid, side.client_id, side.product_id
    if side.side is BUY:
        return Quote(*names, side.price, side.quantity, None, 0, True, side.echo)
    return Quote(*names, None, 0, side.price, side.quantity, True, side.echo)


def as_a_side(quote: Quote, side: Side) -> NewOrder:
    """The terms of one side. It undoes `as_a_quote`, but for the handling and SLAP codes."""
    price, size = (quote.bid, quote.bid_size) if side is BUY else (quote.offer, quote.offer_size)
    names = quote.order_id, quote.member, quote.mpid, quote.client_id, quote.product_id
    return NewOrder(
        *names, side, size, price, TimeInForce.DAY, Origin.MM, quote.echo, express=quote.express
    )
