"""Rule 515(c)(1) and (2): how far from the market at its receipt an order may go."""

from typing import Final

from engine.ranks import NO_PRICE
from engine.reasons import Reason
from engine.simple.context import Context
from engine.simple.order import MM, Order

BEYOND_PROTECTION: Final = Reason(
    130, "The rest would trade, route or rest beyond its price protection limit", "Rule 515(c)(1)"
)


def protect(context: Context, order: Order) -> None:
    """Give an order its protection limit (S6), or in a Proprietary Product its protected price."""
    book = order.book
    ours, away = book.facing.shown(), book.facing.away.rank
    opposite = ours if ours > away else away
    # An ABBO that crosses our BBO is not trusted.
    if (
        away > ours != NO_PRICE
        and (away + book.shown() > 0 or book.away.rank + ours > 0)
        and not (context.exposes and order.is_exposable())
    ):
        opposite = ours
    if opposite != NO_PRICE:
        protect_from(context, order, -opposite)


def protect_from(context: Context, order: Order, rank: int) -> None:
    terms = order.terms
    if terms.iso or (
        terms.origin is MM and (order.quote is not None or not context.protects_mm_orders)
    ):
        return
    if context.exposes and order.is_exposable():
        ticks = context.rules.exposure.step_ticks
    else:
        ticks = (
            context.protection_ticks if terms.protection_ticks is None else terms.protection_ticks
        )
    order.protection = context.ticks.ahead(rank, ticks)
