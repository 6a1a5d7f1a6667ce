"""What a stock-option order must say, and the broker who fills its stock (Rule 518.01, K2, K3)."""

from collections.abc import Iterable
from typing import Final

from engine.commands import NewOrder
from engine.complex import ledger
from engine.complex.legs import STOCK_RULE
from engine.complex.order import ComplexOrder
from engine.complex.strategy import Strategy
from engine.events import StockRefused
from engine.reasons import Reason
from engine.simple.validation import BAD_QUANTITY
from miaxwire.terms import MAX_QUANTITY, MAX_SHARES

NO_CAPACITY: Final = Reason(240, "The order must give its capacity in the stock", STOCK_RULE)
UNMARKED_SALE: Final = Reason(
    241, "The seller of the stock must mark it long, short or short exempt", STOCK_RULE
)
NOT_A_SALE_OF_STOCK: Final = Reason(242, "Only a sale of stock can be marked short", STOCK_RULE)
STOCK_REFUSED: Final = Reason(243, "The broker did not fill the stock", STOCK_RULE)


def refuse_stock_terms(terms: NewOrder) -> Reason | None:
    given, stock = terms.stock, next((leg for leg in terms.legs if leg.is_stock), None)
    is_marked = given is not None and given.short_sale is not None
    if stock is None:
        return NOT_A_SALE_OF_STOCK if is_marked else None
    for leg in terms.legs:
        if terms.quantity * leg.ratio > (MAX_SHARES if leg.is_stock else MAX_QUANTITY):
            shares = f" shares, and the most is {MAX_SHARES:,}" if leg.is_stock else ""
            return BAD_QUANTITY.about(f"a leg's is {terms.quantity * leg.ratio}{shares}")
    if given is None or given.capacity is None:
        return NO_CAPACITY
    if stock.side is terms.side:
        return NOT_A_SALE_OF_STOCK if is_marked else None
    return None if is_marked else UNMARKED_SALE


def broker_refuses(strategy: Strategy) -> bool:
    return strategy.legs[0].is_stock and strategy.context.stock.broker_refuses


def give_up(strategy: Strategy, matched: Iterable[ComplexOrder]) -> None:
    """The stock goes first, so nothing has traded. What cannot rest is cancelled."""
    context = strategy.context
    strategy.refused_up_to = max([order.priority for order in strategy.orders.values()])
    for order in matched:
        context.emit(StockRefused(context.now, order.terms.order_id))
        if order.is_immediate() or order.is_response() or order.in_cross:
            ledger.cancel(strategy, order, STOCK_REFUSED)
