"""The Complex Liquidity Exposure Process (Rule 518(e), X5)."""

from typing import Final

from engine.complex import ledger
from engine.complex.auction import ComplexAuction, advertise
from engine.complex.collar import set_mpc_price
from engine.complex.order import ComplexOrder
from engine.complex.strategy import Strategy
from engine.complex.trading import can_trade
from miaxwire.terms import NoticeKind

RULE: Final = "Rule 518(e)"


def would_violate_mpc_price(strategy: Strategy, order: ComplexOrder) -> bool:
    """Whether an order that has traded all it can would execute or post beyond its MPC Price."""
    if order.limit <= order.mpc:
        return False
    would_post = not order.is_immediate() and strategy.cap(order.side) > order.mpc
    return would_post or can_trade(strategy, order, order.limit)


class ClepAuction(ComplexAuction):
    """Responses, price and allocation are the Complex Auction's."""

    def __init__(self, strategy: Strategy, order: ComplexOrder) -> None:
        """The order is posted at its MPC Price, and the liquidity exposure message gives that."""
        milliseconds = strategy.rules.clep_ms
        notice = advertise(strategy, NoticeKind.EXPOSURE, order, order.mpc, milliseconds, RULE)
        super().__init__(strategy, notice)
        self.furthest = order.mpc  # in no event is the trade price more aggressive
        self.rule = RULE

    def collars_temporarily(self, order: ComplexOrder) -> bool:
        return False

    def follow_up(self) -> None:
        """Reevaluation: what is left with a limit beyond its MPC Price gets a New MPC Price.

        That is one more MPC Setting from the old price. The cNBBO is not consulted again.
        """
        strategy = self.strategy
        for order in [*strategy.bids.held_back.values(), *strategy.offers.held_back.values()]:
            if order.limit > order.mpc:
                set_mpc_price(strategy, order, order.mpc + strategy.mpc_setting, RULE)
                ledger.post(strategy, order)
