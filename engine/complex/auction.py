"""The Complex Auction (Rule 518(d), X4): what starts one, its RFR, and how it executes."""

from typing import Final

from engine.complex import ledger
from engine.complex.allocation import Claim, allocate
from engine.complex.auction_price import auction_price
from engine.complex.derived import facing
from engine.complex.interval import Auction, new_notice
from engine.complex.order import NO_LIMIT, ComplexOrder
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

    def execute(self, arrival: ComplexOrder | None) -> None:
        """Trade all that can at one price inside the icBBO, and then at the icBBO itself."""
        strategy, side = self.strategy, self.notice.side
        price = self._price()
        if price is not None:
            self._match_at(price)
        rank = strategy.icbbo_facing(side)
        if rank <= self.furthest:
            self._take_better_prices(rank)
            self._leg_at(rank)
            # Legging may have taken out a Priority Customer, or left a leg wide.
            in_reach = rank <= strategy.cap(side) and -rank <= strategy.cap(opposite(side))
            if strategy.markets.trades and in_reach and strategy.pricer().at(side * rank):
                self._match_at(side * rank)

    def _price(self) -> int | None:
        """518(d)(6). The candidates are strictly inside the icBBO."""
        strategy = self.strategy
        reach = {side: strategy.icbbo_facing(side) - 1 for side in (BUY, SELL)}
        reach[self.notice.side] = min(reach[self.notice.side], self.furthest)
        lowest, highest = -reach[SELL], reach[BUY]
        buys, sells = self.interest(BUY, lowest), self.interest(SELL, -highest)

        def price_among(protected: bool) -> int | None:
            bids, offers = [
                [(side * o.effective_limit(), o.leaves) for o in _able(orders, protected)]
                for side, orders in ((BUY, buys), (SELL, sells))
            ]
            pricer = strategy.pricer(protected)
            return auction_price(bids, offers, lowest, highest, strategy.markets.dcbbo, pricer)

        if not any(order.terms.abbo_protection for order in (*buys, *sells)):
            return price_among(False)
        # Within the ABBOs all can trade. The price lies beyond them only if more trade there.
        prices = [price for price in (price_among(True), price_among(False)) if price is not None]
        return max(prices, key=self._units_at, default=None)

    def _able_at(self, side: Side, price: int) -> list[ComplexOrder]:
        orders = self.interest(side, side * price)
        if not self.strategy.restricted:
            return orders
        return _able(orders, self.strategy.pricer(True).at(price) is not None)

    def _units_at(self, price: int) -> int:
        return min(sum([o.leaves for o in self._able_at(side, price)]) for side in (BUY, SELL))

    def _match_at(self, price: int) -> None:
        """518(d)(7). A response counts for no more than the aggregate auctioned size (518(e))."""
        side = self.notice.side
        ours, theirs = self._able_at(side, price), self._able_at(opposite(side), price)
        auctioned = sum([order.leaves for order in ours])
        units = min(auctioned, sum([order.leaves for order in theirs]))
        allotted = self._allot(units, ours, NO_LIMIT), self._allot(units, theirs, auctioned)
        for order, other, size in pair_off(*allotted):
            ledger.trade(self.strategy, order, other, size, price, TradeKind.COMPLEX, self.rule)

    def _take_better_prices(self, rank: int) -> None:
        """Nothing trades at the icBBO through the Strategy Book, which may rest at its far side."""
        side = self.notice.side
        while orders := self.interest(side, rank):
            protected = all(order.terms.abbo_protection for order in orders)
            price = strategy_book_price(self.strategy, side, rank - 1, protected)
            if price is None:
                return
            self._match_at(price)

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


def _able(orders: list[ComplexOrder], is_within_abbos: bool) -> list[ComplexOrder]:
    return orders if is_within_abbos else [o for o in orders if not o.terms.abbo_protection]
