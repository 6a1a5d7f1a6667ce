"""Series that are listed or delisted during the day. No rule says how, so this is our choice."""

from typing import Final

from engine.events import SeriesListed
from engine.opening.policy import OpeningPolicy, end_process
from engine.reasons import BY_OPERATOR
from engine.simple.context import Context
from engine.simple.ledger import cancel
from engine.simple.quotes import remove_quote
from engine.simple.series import Series
from miaxwire.terms import Contract

DELISTED: Final = "the series was delisted"
BUSY: Final = "an auction, a timer or a routed order has yet to end"


def list_series(context: Context, opening: OpeningPolicy, contracts: dict[int, Contract]) -> None:
    """Each opens as its class did: by the opening process, or at once if that was forced."""
    context.emit(SeriesListed(context.now, context.rules.symbol, contracts))
    for series in context.chain.add(contracts):
        series.state_moved = True
        context.touch(series)
        if opening.is_forced() and not context.in_limit_state:
            opening.open_without_a_trade(series, "")


def is_busy(context: Context, product_ids: set[int]) -> bool:
    routed = (context.orders.get(order_id) for order_id in context.flights)
    return any(context.chain.peek(product_id).is_busy() for product_id in product_ids) or any(
        order is None or order.terms.product_id in product_ids for order in routed
    )


def empty(context: Context, series: Series) -> None:
    end_process(context, series, DELISTED)
    for mpid in list(series.quotes):
        remove_quote(context, series, mpid)
    for order in series.interest():
        cancel(context, order, BY_OPERATOR.about(DELISTED))
