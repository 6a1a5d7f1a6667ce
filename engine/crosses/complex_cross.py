"""The cC2C and the cQCC (Rule 515(h)(3) and (4), X6), and what a cPRIME shares with them."""

from typing import Final

from engine.complex import ledger
from engine.complex.collar import mpc_price
from engine.complex.entry import refuse_price
from engine.complex.leg_prices import Bounds
from engine.complex.net_prices import NetPricer, stock_range
from engine.complex.order import NO_LIMIT, SHORT, ComplexOrder, restrictions_of
from engine.complex.stock import broker_refuses, give_up
from engine.complex.strategy import Strategy
from engine.crosses.pairs import BUSY, NOT_OPEN
from engine.crosses.simple_cross import best_customer
from engine.reasons import Reason
from miaxwire.prices import PER_CENT, format_fine_price
from miaxwire.terms import BUY, MAX_PRICE, SELL, CrossKind, Side, TradeKind

BEYOND_MPC_PRICE: Final = Reason(330, "The price is beyond the MPC Price", "Rule 518.05(f)")
NOT_A_CENT_INSIDE: Final = Reason(
    331, "The price must be a cent inside the icBBO and the Strategy Book", "Rule 515(h)(3)"
)
NO_LEG_PRICES: Final = Reason(332, "No leg prices add up to that net price", "Rule 518(c)(1)")
NO_QCC_LEG_PRICES: Final = Reason(
    333, "No leg prices are within the NBBOs and clear of Priority Customers", "Rule 515(h)(4)"
)


def refuse_in_strategy(
    strategy: Strategy, pair: tuple[ComplexOrder, ComplexOrder], collared: bool
) -> Reason | None:
    """Every leg is open and nothing is running, and X2 binds both sides. A wide leg is no bar."""
    if not strategy.markets.open:
        return NOT_OPEN
    if strategy.markets.busy or strategy.auction is not None:
        return BUSY
    # One side is held to a bound only if the other is on the wrong side of it, and so refused.
    for order in pair:
        if (reason := refuse_price(strategy, order)) is not None:
            return reason
        mpc = mpc_price(strategy, order.side)
        if collared and order.original_limit > mpc:
            return BEYOND_MPC_PRICE.about(f"that is {format_fine_price(order.terms.side * mpc)}")
    return None


def a_cent_inside(strategy: Strategy, side: Side) -> int:
    """Return the furthest rank of `side` that is short of the opposite icBBO and Strategy Book."""
    level = strategy.facing_book(side).best()
    nearest = min(strategy.icbbo_facing(side), NO_LIMIT if level is None else -level.rank)
    return NO_LIMIT if nearest == NO_LIMIT else nearest - PER_CENT


def refuse_unless_inside(strategy: Strategy, price: int, restrictions: int) -> Reason | None:
    if any(side * price > a_cent_inside(strategy, side) for side in (BUY, SELL)):
        return NOT_A_CENT_INSIDE
    return NO_LEG_PRICES if strategy.pricer(restrictions).at(price) is None else None


def cross_in_strategy(
    strategy: Strategy, kind: CrossKind, agency: ComplexOrder, contra: ComplexOrder
) -> None:
    """Trade at once, or cancel both sides."""
    price, restrictions = agency.side * agency.original_limit, restrictions_of((agency, contra))
    if kind is CrossKind.CUSTOMER:
        rule, leg_prices = "Rule 515(h)(3)", None
        reason = refuse_unless_inside(strategy, price, restrictions)
    else:
        rule, leg_prices = "Rule 515(h)(4)", _qcc_pricer(strategy, restrictions).at(price)
        reason = NO_QCC_LEG_PRICES if leg_prices is None else None
    if reason is None and broker_refuses(strategy):
        give_up(strategy, (agency, contra))
    elif reason is None:
        units = agency.leaves
        ledger.trade(
            strategy, agency, contra, units, price, TradeKind.COMPLEX_CROSS, rule, leg_prices
        )
    else:
        ledger.cancel(strategy, agency, reason)
        ledger.cancel(strategy, contra, reason)


def _qcc_pricer(strategy: Strategy, restrictions: int) -> NetPricer:
    """Each option leg is within its NBBO, clear of Priority Customers. The stock need not be."""
    markets = strategy.markets.legs
    customers = [(best_customer(one.bids), -best_customer(one.offers)) for one in strategy.series]
    stock = stock_range(markets[0], MAX_PRICE, restrictions & SHORT > 0)
    return NetPricer(strategy.legs, markets, Bounds.QCC, True, stock, customers)
