"""The cPRIME auction in a strategy (Rule 515A.12, X6)."""

from typing import Final

from engine.commands import Cross
from engine.complex import ledger
from engine.complex.allocation import Claim
from engine.complex.interval import Auction, Ending, new_notice
from engine.complex.order import NO_LIMIT, ComplexOrder
from engine.complex.snapshots import DerivedMarkets
from engine.complex.stock import broker_refuses, give_up
from engine.complex.strategy import Strategy
from engine.crosses.complex_cross import NOT_A_CENT_INSIDE, a_cent_inside, refuse_unless_inside
from engine.crosses.prime_allocation import (
    GUARANTEE_UNUSED,
    INITIATOR,
    allocate_agency_order,
    auto_match_reach,
)
from engine.reasons import Reason
from miaxwire.terms import NoticeKind, TradeKind

_RULE: Final = "Rule 515A.12"


def refuse_complex_start_price(
    strategy: Strategy, agency: ComplexOrder, contra: ComplexOrder
) -> Reason | None:
    """A market order that waits unshown on the agency's side is better than any start price."""
    if any(order.booked == NO_LIMIT for order in strategy.book(agency.side).held_back.values()):
        return NOT_A_CENT_INSIDE
    price = agency.side * agency.original_limit
    return refuse_unless_inside(strategy, price, agency.restrictions | contra.restrictions)


class ComplexPrime(Auction):
    def __init__(
        self, strategy: Strategy, cross: Cross, agency: ComplexOrder, contra: ComplexOrder
    ) -> None:
        context = strategy.context
        notice = new_notice(
            context,
            NoticeKind.PRIME,
            strategy.strategy_id,
            agency.terms,
            agency.side,
            agency.side * agency.original_limit,
            context.rules.prime.timer_ms,
            (agency.leaves, 0),
            _RULE,
        )
        super().__init__(strategy, notice)
        self._cross: Cross = cross
        self._agency: ComplexOrder = agency
        self._contra: ComplexOrder = contra
        self._started_wide: bool = strategy.markets.wide

    def collars_temporarily(self, order: ComplexOrder) -> bool:
        """Rule 518.05(f)(4)(ii) adds whatever is received, if a leg was wide at the start."""
        received_since = order.priority > self._contra.priority
        return super().collars_temporarily(order) or (self._started_wide and received_since)

    def ending_by_arrival(self, order: ComplexOrder) -> Ending | None:
        """It reaches the opposite icBBO or Strategy Book, or would be booked at the start price."""
        agency, limit = self._agency, order.effective_limit()
        if limit > a_cent_inside(self.strategy, order.side):
            return Ending.UNRELATED_INTEREST
        if order.side is agency.side and limit >= agency.limit and not order.is_immediate():
            return Ending.OVERTAKEN
        return None

    def is_ended_by_legs(self, markets: DerivedMarkets) -> bool:
        """The icBBO reaches the start price, or leaves it no leg prices."""
        price = self.notice.price
        if price in (markets.icbbo.bid, markets.icbbo.offer):
            return True
        restrictions = self._agency.restrictions | self._contra.restrictions
        return self.strategy.pricer_in(markets, restrictions).at(price) is None

    def needs_trading_legs(self) -> bool:
        return False

    def execute(self, arrival: ComplexOrder | None) -> None:
        strategy, agency, contra = self.strategy, self._agency, self._contra
        side, start = contra.side, contra.original_limit
        orders = self.interest(side, start)
        if arrival is not None and arrival.side is side:
            orders.append(arrival)
        claims = [claim for order in orders if (claim := self._claim(order)) is not None]
        by_priority = {INITIATOR: contra} | {order.priority: order for order in orders}
        reach = auto_match_reach(self._cross)
        if reach is not None:
            reach = min(reach, contra.bound, contra.mpc)
        allocation = self.strategy.context.allocation
        matches = allocate_agency_order(allocation, self._cross, start, reach, claims)
        if broker_refuses(strategy):
            others = dict.fromkeys([INITIATOR, *[match.priority for match in matches]])
            give_up(strategy, [agency, *[by_priority[priority] for priority in others]])
            return
        for priority, rank, units in matches:
            other = by_priority[priority]
            ledger.trade(
                strategy, agency, other, units, side * rank, TradeKind.COMPLEX_PRIME, _RULE
            )
        if contra.leaves:
            ledger.cancel(strategy, contra, GUARANTEE_UNUSED)

    def _claim(self, order: ComplexOrder) -> Claim | None:
        """Price an order at its effective limit, but a cent inside the market on the agency's side.

        If that price has no leg prices, it is the nearest towards the start price that has.
        """
        strategy, side = self.strategy, order.side
        start = self._contra.original_limit  # which a stock can come within a cent of
        rank = min(order.effective_limit(), max(a_cent_inside(strategy, side), start))
        if rank < start:
            return None
        restrictions = order.restrictions | self._agency.restrictions
        if self._cross.auto_match:
            restrictions |= self._contra.restrictions
        price = strategy.pricer(restrictions).first(side * rank, self.notice.price)
        if price is None:  # the start price has leg prices, but not for this order
            return None
        size = min(order.leaves, self._agency.leaves) if order.is_response() else order.leaves
        return Claim(side * price, order.priority, size, order.terms)
