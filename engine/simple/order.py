"""Interest in a series: an order, or one side of a market maker's quote."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from engine.commands import NewOrder, Quote
from engine.ranks import NO_PRICE, UNLIMITED
from miaxwire.terms import Origin, Side, TimeInForce

if TYPE_CHECKING:
    from config.fields import PriceTable
    from engine.simple.book import BookSide
    from engine.simple.hold import Hold
    from engine.simple.level import Level

CUSTOMER: Final = Origin.CUSTOMER
PROFESSIONAL: Final = Origin.PROFESSIONAL
MM: Final = Origin.MM

DAY: Final = TimeInForce.DAY
GTC: Final = TimeInForce.GTC
IOC: Final = TimeInForce.IOC
FOK: Final = TimeInForce.FOK
OPG: Final = TimeInForce.OPG
AOC: Final = TimeInForce.AOC

# `booked` before the first Booked event. No price has this rank.
UNANNOUNCED: Final = 0


class Order:
    """All prices here are ranks. A quote's side has the terms of a non-routable MM Day order."""

    __slots__ = (
        "book",
        "booked",
        "customer",
        "exposures",
        "filled",
        "hold",
        "in_flight",
        "key",
        "leaves",
        "level",
        "limit",
        "managed",
        "notional",
        "priority",
        "protection",
        "quote",
        "shown",
        "terms",
    )

    def __init__(self, terms: NewOrder, book: BookSide, priority: int) -> None:
        price = terms.price
        self.terms: NewOrder = terms
        self.book: BookSide = book  # its own side of its series
        self.priority: int = priority
        self.customer: bool = terms.origin is CUSTOMER
        self.quote: MakerQuote | None = None
        limit = UNLIMITED if price is None else price * book.sign
        self.limit: int = limit if limit <= book.bound else book.bound
        self.protection: int = UNLIMITED  # the protection limit, or S9's protected price
        self.exposures: int = 0
        self.leaves: int = terms.quantity  # what can trade here
        self.in_flight: int = 0  # what a slow away exchange has yet to answer for
        self.filled: int = 0
        self.notional: int = 0
        self.booked: int = UNANNOUNCED
        self.shown: int = NO_PRICE
        self.managed: bool = False  # booked short of its limit by S7
        self.level: Level | None = None
        self.key: int = 0  # its place in that level
        self.hold: Hold | None = None  # the timer that holds it, or that it answers

    @property
    def side(self) -> Side:
        return self.book.side

    def is_market(self) -> bool:
        """A market sell may have become a limit order. A put's market buy only has a bound."""
        return self.terms.price is None and self.limit > 0

    def is_held_to_its_bound(self) -> bool:
        price = self.terms.price
        return self.limit == self.book.bound != UNLIMITED and (price is None or price > self.limit)

    def is_routable(self) -> bool:
        terms = self.terms
        return (
            (self.customer or terms.origin is PROFESSIONAL)
            and self.may_rest()
            and not (terms.do_not_route or terms.post_only)
        )

    def may_rest(self) -> bool:
        """Whether it is Day or GTC interest. An ISO never is, whatever its time in force."""
        time_in_force = self.terms.time_in_force
        return (time_in_force is DAY or time_in_force is GTC) and not self.terms.iso

    def is_exposable(self) -> bool:
        """Whether it is a non-MM Day or GTC order: those that S8 pauses and S9 exposes."""
        return self.terms.origin is not MM and self.may_rest()


class MakerQuote:
    """A market maker's standing quote in one series."""

    __slots__ = ("bid", "by_sides", "offer", "terms", "zero_bid")

    def __init__(self, terms: Quote) -> None:
        self.terms: Quote = terms
        self.bid: Order | None = None  # None for a zero bid too
        self.offer: Order | None = None
        self.by_sides: bool = (
            False  # a bulk quote has changed it, so `terms` is not the whole of it
        )
        self.zero_bid: NewOrder | None = None  # from a bulk quote

    def sides(self) -> list[Order]:
        return [side for side in (self.bid, self.offer) if side is not None and side.leaves]

    def bid_price(self) -> int | None:
        """A bid of zero counts as a side; a side that has traded out does not (S1)."""
        if self.bid is None:
            return 0 if self.terms.bid == 0 or self.zero_bid is not None else None
        return self.bid.limit if self.bid.leaves else None

    def offer_price(self) -> int | None:
        return -self.offer.limit if self.offer is not None and self.offer.leaves else None

    def is_within(self, widths: PriceTable) -> bool:
        return is_within(self.bid_price(), self.offer_price(), widths)


def is_within(bid: int | None, offer: int | None, widths: PriceTable) -> bool:
    """Whether a market is two-sided and no wider than the table allows at its bid."""
    return bid is not None and offer is not None and offer - bid <= widths.at(bid)


def by_time(order: Order) -> int:
    return order.priority
