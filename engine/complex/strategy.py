"""A strategy: its legs and their markets, its Strategy Book, and what is running in it (X1)."""

from __future__ import annotations

from typing import TYPE_CHECKING

from config.rules import ComplexRules
from engine.complex.derived import cnbbo, derive, facing
from engine.complex.leg_prices import Bounds
from engine.complex.leg_watch import SeriesWatch, Watch
from engine.complex.legs import has_wide_ratio, may_leg
from engine.complex.net_prices import NetPricer, stock_range
from engine.complex.order import NO_LIMIT, PROTECTED, SHORT, ComplexOrder
from engine.complex.protections import SpreadBounds, bounds_of
from engine.complex.snapshots import DerivedMarkets, LegMarket
from engine.complex.strategy_book import StrategyBookSide
from engine.simple.context import Context
from engine.simple.series import NOTHING_PUBLISHED, Published, Series
from engine.timers import Timer
from engine.views import Top
from miaxwire.prices import PER_CENT, NetPrice
from miaxwire.terms import BUY, SELL, Leg, MarketState, NoticeKind, Side

if TYPE_CHECKING:
    from engine.complex.interval import Auction


class Strategy:
    def __init__(
        self,
        context: Context,
        legs: tuple[Leg, ...],
        watches: list[Watch],
        homes: dict[int, Strategy],
        in_use: dict[str, int],
    ) -> None:
        self.series: list[Series] = [w.series for w in watches if isinstance(w, SeriesWatch)]
        contracts = {series.product_id: series.contract for series in self.series}
        self.context: Context = context
        self.rules: ComplexRules = context.rules.complex
        self.mpc_setting: NetPrice = self.rules.mpc * PER_CENT
        self.strategy_id: int = 0  # until its first order is accepted
        self.creator: str = ""
        self.legs: tuple[Leg, ...] = legs
        self.watches: list[Watch] = watches
        self.bounds: SpreadBounds | None = bounds_of(legs, contracts, context.rules, context.venue)
        self.may_leg: bool = may_leg(legs, contracts, self.rules.max_legging_legs)
        self.has_wide_ratio: bool = has_wide_ratio(legs)
        self.homes: dict[int, Strategy] = homes  # the whole class's open orders, by id
        self.orders: dict[int, ComplexOrder] = {}  # this strategy's, on the book or not
        self.members: dict[str, int] = {}  # how many of those each has
        self.restricted: int = 0  # how many may not trade wherever the others may
        self._protected: int = 0  # of those
        self._short: int = 0
        self.refused_up_to: int = 0  # the broker has refused the orders up to this priority
        self._in_use: dict[str, int] = in_use  # of the class's strategies, by each member
        self.bids: StrategyBookSide = StrategyBookSide(BUY, context.allocation)
        self.offers: StrategyBookSide = StrategyBookSide(SELL, context.allocation)
        self.auction: Auction | None = None
        self.gap: Timer | None = None  # Rule 518(d)(2)'s minimum time between auctions
        self.active: bool = False  # if not, `markets` is not kept up to date
        self.dozing: bool = False  # nor is it then, but for the legs' states
        self.markets: DerivedMarkets = derive(legs, self.read_legs())
        self.published: Published = NOTHING_PUBLISHED
        # What has happened since the last evaluation.
        self.unsettled: bool = True
        self.collars_due: bool = False
        self.just_opened: bool = False
        self.rip_cause: bool = False
        self._pricers: dict[int, NetPricer] = {}
        self._cnbbo: Top | None = None

    def book(self, side: Side) -> StrategyBookSide:
        return self.bids if side is BUY else self.offers

    def facing_book(self, side: Side) -> StrategyBookSide:
        return self.offers if side is BUY else self.bids

    def count_orders(self, order: ComplexOrder, more: int) -> None:
        member = order.terms.member
        if order.restrictions or order.terms.do_not_leg:
            self.restricted += more
            self._protected += more * (order.restrictions & PROTECTED > 0)
            self._short += more * (order.restrictions & SHORT > 0)
        before = self.members.pop(member, 0)
        if before + more:
            self.members[member] = before + more
        if not (before and before + more):
            self._in_use[member] = self._in_use.get(member, 0) + more

    def restrictions(self) -> int:
        """Those that any of its orders has."""
        return PROTECTED * (self._protected > 0) + SHORT * (self._short > 0)

    def in_free_trading(self) -> bool:
        return self.markets.trades and self.auction is None

    def hindrance(self) -> str:
        """The first cause that keeps it out of free trading."""
        legs = self.series
        timers = {hold.notice.kind for series in legs for hold in series.holds}
        causes = {
            MarketState.NOT_OPEN: not self.markets.open,
            MarketState.AUCTION: self.auction is not None,
            MarketState.WIDE: self.markets.wide,
            NoticeKind.PRIME: any(series.prime is not None for series in legs),
            NoticeKind.ROUTE: NoticeKind.ROUTE in timers,
            NoticeKind.REFRESH: NoticeKind.REFRESH in timers,
            NoticeKind.EXPOSURE: NoticeKind.EXPOSURE in timers,
        }
        return next((cause for cause, holds in causes.items() if holds), MarketState.LEG_BUSY)

    def pricer(self, restrictions: int = 0) -> NetPricer:
        if self.has_wide_ratio:  # which is stricter than ABBO protection
            restrictions &= ~PROTECTED
        pricer = self._pricers.get(restrictions)
        if pricer is None:
            pricer = self._pricers[restrictions] = self.pricer_in(self.markets, restrictions)
        return pricer

    def pricer_in(self, markets: DerivedMarkets, restrictions: int) -> NetPricer:
        bounds = Bounds.NBBO if restrictions & PROTECTED else Bounds.BOOK
        if self.has_wide_ratio:
            bounds = Bounds.WIDE_RATIO
        stock = stock_range(markets.legs[0], self.rules.stock_buffer, restrictions & SHORT > 0)
        from_nbbo = self.context.venue.leg_prices_from == "nbbo"
        return NetPricer(self.legs, markets.legs, bounds, from_nbbo, stock)

    def tested_market(self) -> Top:
        """The one that the URIP, the IIP and the RIP are measured on."""
        return self.cnbbo() if self.context.venue.auction_tests == "cnbbo" else self.markets.dcbbo

    def cnbbo(self) -> Top:
        if self._cnbbo is None:
            self._cnbbo = cnbbo(self.legs, self.markets)
        return self._cnbbo

    def icbbo_facing(self, side: Side) -> int:
        """Return the opposite icBBO as a rank of `side`."""
        price = facing(self.markets.icbbo, side)
        return NO_LIMIT if price is None else side * price

    def cap(self, side: Side) -> int:
        """Return how far the icBBO lets `side` post, or trade with another complex order.

        That is a cent short of it, where a Priority Customer is part of it (Rule 518(c)(4)).
        While the strategy does not trade, its orders wait at their effective limits.
        """
        markets = self.markets
        if not markets.trades:
            return NO_LIMIT
        customer = markets.customer_offer if side is BUY else markets.customer_bid
        return self.icbbo_facing(side) - customer * PER_CENT

    def read_legs(self) -> tuple[LegMarket, ...]:
        return tuple([watch.read() for watch in self.watches])

    def look_at_legs(self) -> None:
        legs = self.read_legs()
        if legs != self.markets.legs:
            self.take_in(derive(self.legs, legs))

    def wake(self) -> None:
        """Catch up before taking an order. What happened with no interest here causes nothing."""
        if self.dozing or not self.active:
            self.set_active(self.active)
            self.look_at_legs()
            self.collars_due = self.just_opened = self.rip_cause = False

    def set_active(self, active: bool) -> None:
        """Whether every change in a leg is to be evaluated."""
        self.active, self.dozing = active, False
        for watch in self.watches:
            watch.forget(self)
            if active:
                watch.active[self.strategy_id] = self

    def take_in(self, now: DerivedMarkets) -> None:
        before, tested = self.markets, self.tested_market()
        self.markets, self._cnbbo = now, None
        self._pricers.clear()
        self.unsettled, self.refused_up_to = True, 0
        if now.open and not now.wide and (before.wide or not before.open):
            self.collars_due = True
        if now.open and not before.open:
            self.just_opened = True
        moved = self.tested_market()
        if (
            moved.bid != tested.bid
            or moved.offer != tested.offer
            or (now.trades and not before.trades)
        ):
            self.rip_cause = True
