"""The Complex Auction (Rule 518(d), X4): what starts one, its RFR, and how it executes."""

from collections.abc import Iterator
from typing import Final

from engine.complex import ledger
from engine.complex.allocation import Claim, allocate
from engine.complex.auction_price import auction_price
from engine.complex.derived import facing
from engine.complex.interval import Auction, new_notice
from engine.complex.order import ALL_OR_SOME, NO_LIMIT, ComplexOrder, restrictions_of
from engine.complex.stock import broker_refuses, give_up
from engine.complex.strategy import Strategy
from engine.complex.trading import legging_units, strategy_book_price
from engine.events import Notice
from engine.simple.allocation import pair_off
from engine.views import Top
from miaxwire.terms import BUY, SELL, NoticeKind, Side, TradeKind, opposite

Allotment = list[tuple[ComplexOrder, int]]

URIP_RULE: Final = "Rule 518(d)(2), URIP"
IIP_RULE: Final = "Rule 518(d)(2), IIP"
RIP_RULE: Final = "Rule 518(d)(2), RIP"


def passes_on_arrival(strategy: Strategy, order: ComplexOrder) -> bool:
    """A cAOA order is auctioned if it betters its side of the book and passes the URIP."""
    terms = order.terms
    if not ((terms.auction_on_arrival or terms.auction_only) and strategy.rules.auctions):
        return False
    best = strategy.book(order.side).best()
    betters = best is None or order.advertised_limit() > best.rank
    return betters and _passes(strategy, order, strategy.rules.urip)


def top_that_passes(strategy: Strategy, percent: int) -> ComplexOrder | None:
    """The IIP and the RIP test the top of either side. If both pass, the older is auctioned."""
    if not strategy.rules.auctions:
        return None
    oldest = None
    for level in (strategy.bids.best(), strategy.offers.best()):
        if level is not None and _passes(strategy, top := level.oldest(), percent):
            oldest = top if oldest is None or top.priority < oldest.priority else oldest
    return oldest


def _passes(strategy: Strategy, order: ComplexOrder, percent: int) -> bool:
    return short_of_passing(strategy, order, percent) <= 0


def short_of_passing(strategy: Strategy, order: ComplexOrder, percent: int) -> int:
    """What the limit lacks of being so many percent of the way across the market."""
    market = strategy.tested_market()
    near, far = -_facing(market, opposite(order.side)), _facing(market, order.side)
    return near - (near - far) * percent // 100 - order.advertised_limit()


def _facing(market: Top, side: Side) -> int:
    price = facing(market, side)
    assert price is not None, "a strategy that trades has an offer in every leg"
    return side * price


def request_for_responses(strategy: Strategy, order: ComplexOrder, rule: str) -> Notice:
    """518(d)(2): the price is the limit; for a market order or a limit through it, the dcBBO."""
    rank = min(order.advertised_limit(), _facing(strategy.markets.dcbbo, order.side))
    return advertise(strategy, NoticeKind.RFR, order, rank, strategy.rules.auction_ms, rule)


def advertise(
    strategy: Strategy,
    kind: NoticeKind,
    order: ComplexOrder,
    rank: int,
    milliseconds: int,
    rule: str,
) -> Notice:
    """Return a notice with the complex interest that matches at a price, and the imbalance."""
    side = order.side
    ours = _size_with_limits_from(strategy, side, rank)
    theirs = _size_with_limits_from(strategy, opposite(side), -rank)
    return new_notice(
        strategy.context,
        kind,
        strategy.strategy_id,
        order.terms,
        side,
        side * rank,
        milliseconds,
        (min(ours, theirs), ours - theirs),
        rule,
    )


def _size_with_limits_from(strategy: Strategy, side: Side, rank: int) -> int:
    orders = strategy.book(side).with_limits_from(rank)
    return sum([order.leaves for order in orders if order.advertised_limit() >= rank])


class ComplexAuction(Auction):
    def __init__(self, strategy: Strategy, notice: Notice) -> None:
        super().__init__(strategy, notice)
        self.furthest: int = NO_LIMIT  # the initiator's side trades no further than this
        self.rule: str = "Rule 518(d)(6), (7)"
        self._is_refused: bool = False  # by the stock's broker

    def is_deserted_by(self, cancelled: list[ComplexOrder]) -> bool:
        side = self.notice.side
        others = self.interest(side, -self.strategy.icbbo_facing(opposite(side)))
        return not others and any(order.side is side for order in cancelled)

    def execute(self, arrival: ComplexOrder | None) -> None:
        """Trade all that can at one price inside the icBBO, and then at the icBBO itself."""
        strategy, side = self.strategy, self.notice.side
        price = self._price()
        if price is not None:
            self._match_at(price)
        rank = strategy.icbbo_facing(side)
        if rank <= self.furthest and not self._is_refused:
            self._take_better_prices(rank)
            self._leg_at(rank)
            # Legging may have taken out a Priority Customer, or left a leg wide.
            in_reach = rank <= strategy.cap(side) and -rank <= strategy.cap(opposite(side))
            if strategy.markets.trades and in_reach:
                self._match_at(side * rank)

    def _price(self) -> int | None:
        """518(d)(6). The candidates are strictly inside the icBBO."""
        strategy = self.strategy
        reach = {side: strategy.icbbo_facing(side) - 1 for side in (BUY, SELL)}
        reach[self.notice.side] = min(reach[self.notice.side], self.furthest)
        lowest, highest = -reach[SELL], reach[BUY]
        buys, sells = self.interest(BUY, lowest), self.interest(SELL, -highest)

        def price_among(restrictions: int) -> int | None:
            bids, offers = [
                [(side * o.effective_limit(), o.leaves) for o in _able(orders, restrictions)]
                for side, orders in ((BUY, buys), (SELL, sells))
            ]
            pricer = strategy.pricer(restrictions)
            return auction_price(bids, offers, lowest, highest, strategy.markets.dcbbo, pricer)

        every = restrictions_of(buys + sells)
        if not every:
            return price_among(0)
        # It is a price at which all can trade, unless more trade at another.
        prices = [price for price in map(price_among, ALL_OR_SOME[every]) if price is not None]
        return max(prices, key=self._units_at, default=None)

    def _matches_at(self, price: int) -> Iterator[tuple[list[ComplexOrder], list[ComplexOrder]]]:
        """Yield our side's and theirs, for each sum of restrictions that allows the price."""
        strategy, side = self.strategy, self.notice.side
        for some in ALL_OR_SOME[strategy.restrictions()]:
            ours = _able(self.interest(side, side * price), some)
            theirs = _able(self.interest(opposite(side), -side * price), some)
            if ours and theirs and strategy.pricer(some).at(price) is not None:
                yield ours, theirs

    def _units_at(self, price: int) -> int:
        return max([min(_size(ours), _size(theirs)) for ours, theirs in self._matches_at(price)])

    def _match_at(self, price: int) -> None:
        """518(d)(7). A response counts for no more than the aggregate auctioned size (518(e))."""
        strategy = self.strategy
        for ours, theirs in self._matches_at(price):
            if self._is_refused:
                return
            units = min(_size(ours), _size(theirs))
            allotted = self._allot(units, ours, NO_LIMIT), self._allot(units, theirs, _size(ours))
            if broker_refuses(strategy):
                self._is_refused = True
                give_up(strategy, [order for order, _ in allotted[0] + allotted[1]])
                return
            for order, other, size in pair_off(*allotted):
                ledger.trade(strategy, order, other, size, price, TradeKind.COMPLEX, self.rule)

    def _take_better_prices(self, rank: int) -> None:
        """Nothing trades at the icBBO through the Strategy Book, which may rest at its far side."""
        side = self.notice.side
        while not self._is_refused:
            sums = {order.restrictions for order in self.interest(side, rank)}
            prices = [strategy_book_price(self.strategy, side, rank - 1, some) for some in sums]
            ranks = [side * price for price in prices if price is not None]
            if not ranks:
                return
            self._match_at(side * min(ranks))

    def _leg_at(self, rank: int) -> None:
        strategy, side = self.strategy, self.notice.side
        orders = [order for order in self.interest(side, rank) if order.may_leg()]
        if orders:
            available = legging_units(strategy, orders[0], rank)
            for order, units in self._allot(available, orders, NO_LIMIT):
                ledger.leg(strategy, order, units, side * rank)
            strategy.look_at_legs()

    def _allot(self, units: int, orders: list[ComplexOrder], response_cap: int) -> Allotment:
        """By limit first, market orders best; then by tier."""
        as_entered = self.strategy.context.venue.auction_allocation == "original-limit"
        by_priority = {order.priority: order for order in orders}
        claims = [
            Claim(
                order.original_limit if as_entered else order.effective_limit(),
                order.priority,
                min(order.leaves, response_cap) if order.is_response() else order.leaves,
                order.terms,
            )
            for order in orders
        ]
        shares = allocate(self.strategy.context.allocation, units, claims)
        return [(by_priority[claim.priority], share) for claim, share in shares]


def _able(orders: list[ComplexOrder], restrictions: int) -> list[ComplexOrder]:
    return [order for order in orders if not order.restrictions & ~restrictions]


def _size(orders: list[ComplexOrder]) -> int:
    return sum([order.leaves for order in orders])
