"""The customer cross and the QCC in a series (Rule 515(h)(1) and (2), S10)."""

from typing import Final

from engine.complex.order_state import OrderState
from engine.events import Traded
from engine.ranks import NO_PRICE
from engine.reasons import Reason
from engine.simple.book import BookSide
from engine.simple.context import Context
from engine.simple.series import Series
from miaxwire.terms import BUY, CrossKind, TradeKind

_RULES: Final = {CrossKind.CUSTOMER: "Rule 515(h)(1)", CrossKind.QCC: "Rule 515(h)(2)"}

OUTSIDE_NBBO: Final = Reason(310, "The price is outside the NBBO", "Rule 515(h)")
CUSTOMER_IS_THERE: Final = Reason(311, "A Priority Customer rests at that price", "Rule 515(h)")


def cross_in_series(
    series: Series, kind: CrossKind, agency: OrderState, contra: OrderState, price: int
) -> None:
    """Trade at once, or cancel both sides."""
    context = series.context
    reason = None
    if not is_within_nbbo(series, price):
        reason = OUTSIDE_NBBO
    elif any(book.sign * price <= best_customer(book) for book in (series.bids, series.offers)):
        reason = CUSTOMER_IS_THERE
    if reason is None:
        quantity = agency.leaves
        trade_id = print_trade(
            context, agency, contra.terms.order_id, quantity, price, TradeKind.CROSS
        )
        agency.fill(context, trade_id, quantity, price, _RULES[kind])
        contra.fill(context, trade_id, quantity, price, _RULES[kind])
    else:
        agency.cancel(context, reason)
        contra.cancel(context, reason)


def is_within_nbbo(series: Series, price: int) -> bool:
    return price >= series.bids.national() and -price >= series.offers.national()


def best_customer(book: BookSide) -> int:
    """Return the best book rank of a Priority Customer order at the NBBO or better, or NO_PRICE.

    A managed order counts from its displayed price to its book price.
    """
    for level in book.best_first():
        if level.rank < book.national():
            break
        if level.customer_size:
            return level.rank
    return NO_PRICE


def print_trade(
    context: Context, agency: OrderState, other_id: int, quantity: int, price: int, kind: TradeKind
) -> int:
    terms, trade_id = agency.terms, context.ids.trade()
    ids = (terms.order_id, other_id) if terms.side is BUY else (other_id, terms.order_id)
    context.emit(Traded(context.now, trade_id, terms.product_id, 0, quantity, price, kind, *ids))
    return trade_id
