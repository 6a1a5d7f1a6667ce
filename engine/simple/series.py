"""One option series: its book, its quotes, and whatever is running in it."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final, Protocol

from engine.commands import NewOrder
from engine.ranks import UNLIMITED
from engine.simple.book import BookSide
from engine.simple.order import MakerQuote, Order, by_time
from engine.simple.put_bound import put_bound
from miaxwire.terms import BUY, SELL, Contract, MarketState, Side

if TYPE_CHECKING:
    from engine.events import Notice
    from engine.opening.policy import Process
    from engine.simple.context import Context
    from engine.simple.hold import Hold

Published = tuple[int, int, int, int, int, int, MarketState, bool, bool]

NOTHING_PUBLISHED: Final[Published] = (0, 0, 0, 0, 0, 0, MarketState.NOT_OPEN, False, False)
NO_ABBO: Final = (0, 0, 0, 0)


class SeriesAuction(Protocol):
    """What a series asks of the PRIME auction that is running in it."""

    def respond(self, terms: NewOrder) -> None:
        """Accept or reject an AOC order."""

    def before_arrival(self, order: Order, *, again: bool) -> None:
        """End early, if this unrelated interest gives cause. `again`: it was received earlier."""


class Series:
    __slots__ = (
        "abbo_moved",
        "bids",
        "context",
        "contract",
        "holds",
        "is_open",
        "maker_orders",
        "offers",
        "prime",
        "process",
        "product_id",
        "published",
        "published_abbo",
        "put_bound",
        "quotes",
        "state_moved",
        "touched",
        "watched",
    )

    def __init__(self, context: Context, product_id: int, contract: Contract) -> None:
        self.context: Context = context
        self.product_id: int = product_id
        self.contract: Contract = contract
        self.bids: BookSide = BookSide(self, BUY, context.ticks, context.allocation)
        self.offers: BookSide = BookSide(self, SELL, context.ticks, context.allocation)
        self.bids.facing, self.offers.facing = self.offers, self.bids
        self.put_bound: int = put_bound(context.venue, contract)
        if self.put_bound != UNLIMITED:
            self.bids.bound = max(context.ticks.floor(self.put_bound), context.ticks.lowest)
        self.quotes: dict[str, MakerQuote] = {}  # by MPID
        self.maker_orders: dict[int, Order] = {}  # MMs' orders, kept only until the opening
        self.is_open: bool = False
        self.process: Process | None = None  # where its opening stands
        self.holds: list[Hold] = []  # its route timers, refresh pauses and exposures
        self.prime: SeriesAuction | None = None
        self.watched: bool = False  # it is a leg of some strategy
        self.touched: bool = False  # it waits to be settled
        self.state_moved: bool = False
        self.abbo_moved: bool = False
        self.published: Published = NOTHING_PUBLISHED
        self.published_abbo: tuple[int, int, int, int] = NO_ABBO

    def book(self, side: Side) -> BookSide:
        return self.bids if side is BUY else self.offers

    def is_busy(self) -> bool:
        return bool(self.holds) or self.prime is not None

    def nbbo_is_crossed(self) -> bool:
        return self.bids.national() + self.offers.national() > 0

    def abbo_is_crossed(self) -> bool:
        return self.bids.away.rank + self.offers.away.rank > 0

    def away_exchanges(self) -> list[str]:
        """Return the away exchanges that quote this series, on either side."""
        return list(self.bids.away.quotes | self.offers.away.quotes)

    def notices(self) -> list[Notice]:
        """Return the notices of the simple market whose timers are running."""
        running = [hold.notice for hold in self.holds]
        if self.process is not None and self.process.notice is not None:
            running.append(self.process.notice)
        return running

    def interest(self) -> list[Order]:
        """Return all that is booked or waits for the opening, oldest first."""
        orders: list[Order] = []
        for book in (self.bids, self.offers):
            orders += book.waiting.values()
            for level in book.levels.values():
                orders += level.orders.values()
        orders.sort(key=by_time)
        return orders
