"""One side of a series: our booked interest, what of it is displayed, and the away quotes."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import TYPE_CHECKING

from engine.ranks import NO_PRICE, UNLIMITED
from engine.simple.allocation import Allocation
from engine.simple.away import AwaySide
from engine.simple.level import Level
from engine.simple.order import PROFESSIONAL, Order
from engine.ticks import Ticks
from miaxwire.terms import Side

if TYPE_CHECKING:
    from engine.simple.series import Series


class BookSide:
    __slots__ = (
        "_allocation",
        "_ranks",
        "_shown",
        "_stale",
        "_ticks",
        "away",
        "best",
        "bound",
        "facing",
        "followed_away",
        "followed_book",
        "levels",
        "managed",
        "moved",
        "professionals",
        "series",
        "shown_customer_size",
        "shown_size",
        "side",
        "sign",
        "waiting",
    )

    def __init__(self, series: Series, side: Side, ticks: Ticks, allocation: Allocation) -> None:
        self.series: Series = series
        self.side: Side = side
        self.sign: int = int(side)
        self.facing: BookSide = self  # the opposite side, once the series has both
        self.bound: int = UNLIMITED  # the rank that Rule 532 holds a put's buyers to
        self.away: AwaySide = AwaySide()
        self.levels: dict[int, Level] = {}
        self.best: int = NO_PRICE  # the rank of the best level
        self.moved: bool = False  # the displayed market may have changed since it was published
        self.shown_size: int = 0  # these two are current after a call of `shown`
        self.shown_customer_size: int = 0
        self.professionals: dict[int, int] = {}  # their contracts, by the rank that shows them
        # Interest outside the levels until the opening: market, OPG and AOC orders. By priority.
        self.waiting: dict[int, Order] = {}
        # S7's interest by priority, and the best opposite ranks that any of it was placed against.
        self.managed: dict[int, Order] = {}
        self.followed_away: int = NO_PRICE
        self.followed_book: int = NO_PRICE
        self._ranks: list[int] = []  # ascending, so the best is last
        self._shown: int = NO_PRICE
        self._stale: bool = False
        self._ticks: Ticks = ticks
        self._allocation: Allocation = allocation

    def add(self, order: Order) -> None:
        """Put an order in the level of its `booked` rank."""
        rank = order.booked
        level = self.levels.get(rank)
        if level is None:
            level = self.levels[rank] = Level(rank)
            if rank > self.best:
                self.best = rank
                self._ranks.append(rank)
            else:
                insort(self._ranks, rank)
        order.level = level
        level.join(order, self._allocation.key(order))
        self._resize(level, order, order.leaves)

    def remove(self, order: Order, level: Level) -> None:
        order.level = None
        level.leave(order)
        self._resize(level, order, -order.leaves)
        if not level.orders:
            ranks = self._ranks
            del self.levels[level.rank]
            if level.rank == self.best:
                ranks.pop()
                self.best = ranks[-1] if ranks else NO_PRICE
            else:
                del ranks[bisect_left(ranks, level.rank)]

    def reduce(self, order: Order, level: Level, quantity: int) -> None:
        """Take some but not all of an order's contracts. It keeps its timestamp."""
        order.leaves -= quantity
        self._resize(level, order, -quantity)
        key = self._allocation.key(order)
        if key != order.key:
            level.leave(order)
            level.join(order, key)

    def reaches(self, rank: int) -> bool:
        """Whether a limit locks or crosses an opposite price, ours or away."""
        return rank + self.facing.best >= 0 or rank + self.facing.away.rank >= 0

    def only_rests(self, rank: int) -> bool:
        """Whether Day or GTC interest at this rank would simply be booked. Most is."""
        series = self.series
        if series.holds or series.prime or self.reaches(rank):
            return False
        return series.is_open and rank <= self.bound

    def best_level(self) -> Level | None:
        return self.levels.get(self.best)

    def best_first(self) -> Iterator[Level]:
        """Yield the levels. The book must not change meanwhile."""
        for rank in reversed(self._ranks):
            yield self.levels[rank]

    def shown(self) -> int:
        """Return the rank of this side of our BBO."""
        if self._stale:
            self._find_shown()
        return self._shown

    def shows_a_professional(self) -> bool:
        """As of the last call of `shown`. Most books have none, and are spared the lookup."""
        return bool(self.professionals) and self._shown in self.professionals

    def national(self) -> int:
        """Return the rank of this side of the NBBO."""
        shown, away = self.shown(), self.away.rank
        return shown if shown > away else away

    def _resize(self, level: Level, order: Order, change: int) -> None:
        level.size += change
        if order.customer:
            level.customer_size += change
        elif order.terms.origin is PROFESSIONAL and (
            size := self.professionals.pop(order.shown, 0) + change
        ):
            self.professionals[order.shown] = size
        if order.shown != level.rank:
            level.unshown += change
            if order.customer:
                level.unshown_customer += change
        if level.rank >= self._shown:
            self._stale = self.moved = True

    def _find_shown(self) -> None:
        rank, size, customer_size = self.best, 0, 0
        if rank != NO_PRICE:
            level = self.levels[rank]
            size = level.size - level.unshown
            customer_size = level.customer_size - level.unshown_customer
            if not size:
                rank = self._ticks.behind(rank)
                if rank != NO_PRICE:
                    size, customer_size = level.size, level.customer_size
                behind = self.levels.get(rank)
                if behind is not None:
                    size += behind.size - behind.unshown
                    customer_size += behind.customer_size - behind.unshown_customer
        self._shown, self.shown_size, self.shown_customer_size = rank, size, customer_size
        self._stale = False
