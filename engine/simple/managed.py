"""S7, Rule 515(c)(1)(ii) and on pearl 515(d)(2): interest that is booked short of its limit."""

from typing import Final

from engine.ranks import NO_PRICE
from engine.reasons import Reason
from engine.simple.book import BookSide
from engine.simple.context import Context
from engine.simple.ledger import cancel, place
from engine.simple.order import Order, by_time
from engine.simple.protection import BEYOND_PROTECTION
from engine.simple.series import Series

MANAGED_RULE: Final = "Rule 515, managed interest"
POST_ONLY_RULE: Final = "Rule 515, Post-Only"

NO_TICK_TO_POST: Final = Reason(
    131, "A Post-Only order would take liquidity at the lowest tick", POST_ONLY_RULE
)


def manage(context: Context, order: Order) -> None:
    """Book at the away price, and display a tick behind it."""
    booked = -order.book.facing.away.rank
    follow(context, order, booked, context.ticks.behind(booked), MANAGED_RULE)


def post_behind(context: Context, order: Order) -> None:
    """Book and display a Post-Only order a tick behind our best opposite book price."""
    rank = context.ticks.behind(-order.book.facing.best)
    if rank == NO_PRICE:
        cancel(context, order, NO_TICK_TO_POST)
    elif rank > order.protection:
        cancel(context, order, BEYOND_PROTECTION)
    else:
        follow(context, order, rank, rank, POST_ONLY_RULE)


def step_back(context: Context, book: BookSide) -> None:
    """Book at its displayed price whatever the ABBO now locks or crosses there."""
    away = book.facing.away.rank
    if away <= book.followed_away:
        return
    book.followed_away = away
    for order in sorted(book.managed.values(), key=by_time):
        level = order.level
        if level is not None and order.booked != order.shown and order.shown + away >= 0:
            book.remove(order, level)
            place(context, order, order.shown, order.shown, MANAGED_RULE)


def left_behind(series: Series) -> list[Order]:
    """Return the interest whose opposite price has moved away or gone, oldest first."""
    orders: list[Order] = []
    for book in (series.bids, series.offers):
        away, best = book.facing.away.rank, book.facing.best
        if away < book.followed_away:
            orders += book.managed.values()
        elif best < book.followed_book:
            orders += [order for order in book.managed.values() if order.terms.post_only]
        book.followed_away = away
        if best < book.followed_book:
            book.followed_book = NO_PRICE
    orders.sort(key=by_time)
    return orders


def follow(context: Context, order: Order, booked: int, shown: int, rule: str) -> None:
    book = order.book
    if order.managed and shown < order.shown:
        booked = shown = order.shown  # it never moves to a less aggressive price
    order.managed = True
    place(context, order, booked, shown, rule)
    away = book.facing.away.rank
    book.followed_away = max(book.followed_away, away) if book.managed else away
    book.managed[order.priority] = order
    if order.terms.post_only:
        book.followed_book = max(book.followed_book, book.facing.best)
