"""The price collar: an order's MPC Price and TMPC Price (Rule 518.05(f), X2)."""

from typing import Final

from engine.complex import ledger
from engine.complex.derived import facing
from engine.complex.order import NO_LIMIT, ComplexOrder
from engine.complex.strategy import Strategy
from engine.events import Collared
from miaxwire.prices import PER_CENT
from miaxwire.terms import Side

_ESTABLISHED: Final = "Rule 518.05(f)(3)"


def mpc_price(strategy: Strategy, side: Side) -> int:
    """Return the MPC Price of interest received now: the MPC Setting through the opposite cNBBO.

    There is none until every leg is open and none is wide.
    """
    markets = strategy.markets
    national = facing(strategy.cnbbo(), side)
    if not markets.open or markets.wide or national is None:
        return NO_LIMIT
    return side * national + strategy.mpc_setting


def collar(strategy: Strategy, order: ComplexOrder) -> None:
    """Give an order that has no MPC Price its own, if one can be set, or else any TMPC Price."""
    rank = mpc_price(strategy, order.side)
    if rank != NO_LIMIT:
        set_mpc_price(strategy, order, rank, _ESTABLISHED)
        set_mspp(strategy, order, rank)
    set_tmpc_price(strategy, order)


def collar_the_waiting(strategy: Strategy) -> None:
    """.05(f)(3)(ii) and (iii): the strategy has opened or reopened, or is no longer wide.

    The pair of a cPRIME that has started gets none (X6).
    """
    for order in strategy.orders.values():
        if order.mpc == NO_LIMIT and not order.in_cross:
            collar(strategy, order)


def set_mpc_price(strategy: Strategy, order: ComplexOrder, rank: int, rule: str) -> None:
    context = strategy.context
    order.mpc = rank
    context.emit(Collared(context.now, order.terms.order_id, order.side * rank, rule))


def set_mspp(strategy: Strategy, order: ComplexOrder, first_mpc: int) -> None:
    """Rule 532: a Day or GTC order's last protected price is from the same cNBBO."""
    reach = strategy.context.venue.strategy_protection
    if reach is not None and not (order.is_immediate() or order.is_response() or order.in_cross):
        order.mspp = first_mpc - strategy.mpc_setting + reach * PER_CENT


def set_tmpc_price(strategy: Strategy, order: ComplexOrder) -> None:
    """.05(f)(4): the MPC Setting through the auction's start price, for that auction alone."""
    auction = strategy.auction
    order.tmpc = NO_LIMIT
    if auction is not None and auction.collars_temporarily(order):
        order.tmpc = order.side * auction.notice.price + strategy.mpc_setting
        auction.temporarily_collared[order.terms.order_id] = order
    if order.resting:
        ledger.post(strategy, order)
