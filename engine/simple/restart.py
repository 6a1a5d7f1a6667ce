"""A restart is no market event: each order stands where it stood, and none arrives again."""

from typing import Final

from engine.commands import UNRECORDED, AwayQuote, OpenOrder, Restore
from engine.events import Restored
from engine.ranks import NO_PRICE, UNLIMITED
from engine.reasons import RESTARTED
from engine.simple.arrival import wait_to_route
from engine.simple.context import Context
from engine.simple.entry import receive
from engine.simple.hold import EXPOSURE_RULE, REFRESH_RULE, Exposure, RefreshPause
from engine.simple.ledger import announce, cancel, park, place, place_at_its_limit
from engine.simple.managed import follow
from engine.simple.order import Order
from engine.simple.protection import protect_from
from engine.simple.put_bound import refuse_above
from engine.simple.quotes import enter_away_quote, remove_quote
from engine.simple.routing import Flight, tell_of_flights
from engine.simple.series import Series
from engine.simple.validation import check_order

# Quotes are lost with the process. What was placed against them waits so long for their return.
STANDSTILL_MS: Final = 1_000


def restore_away_market(context: Context, command: Restore) -> None:
    """It replaces what the house has quoted there since the start."""
    for product_id in {quote.product_id for quote in command.away_quotes}:
        series = context.chain.get(product_id)
        for exchange in series.away_exchanges():
            enter_away_quote(context, AwayQuote(exchange, product_id, 0, 0, 0, 0))
    for behaviour in command.away_behaviours:
        context.away_behaviours[behaviour.exchange] = behaviour
    for quote in command.away_quotes:
        enter_away_quote(context, quote)


def restore_orders(context: Context, stored: list[OpenOrder]) -> None:
    """The series that were open are so already, and hold only the house's new quotes."""
    short_of_limit: list[tuple[Order, str]] = []
    unplaced: list[Order] = []
    for facts in sorted(stored, key=lambda facts: facts.priority):
        order = _take_back(context, facts)
        if order is None:
            continue
        if facts.book_price is None:
            unplaced.append(order)
        elif _put_back(context, order, facts):
            short_of_limit.append((order, facts.rule))
    for series in context.chain.in_use():
        series.bids.followed_book = series.offers.followed_book = NO_PRICE
        if series.is_open:
            _drop_quotes_that_would_trade(context, series)
    for order, rule in short_of_limit:
        _start_its_timer_again(context, order, rule)
    for order in unplaced:
        _enter_anew(context, order)


def follow_the_book(context: Context) -> None:
    """End the standstill: a Post-Only order may stand behind a quote that has not come back."""
    for series in context.chain.in_use():
        for book in (series.bids, series.offers):
            if book.managed:
                book.followed_book = UNLIMITED
                context.touch(series)


def _take_back(context: Context, facts: OpenOrder) -> Order | None:
    """Returns the order if it belongs in an open book. Today's settings may refuse it."""
    terms = facts.order
    series = context.chain.get(terms.product_id)
    book = series.book(terms.side)
    order = context.orders[terms.order_id] = Order(terms, book, facts.priority)
    order.leaves -= facts.filled
    order.filled, order.notional, order.exposures = facts.filled, facts.notional, facts.exposures
    if facts.converted_to is not None:
        order.limit = book.sign * facts.converted_to
    if facts.protection_price is not None and facts.protection_price != UNRECORDED:
        order.protection = book.sign * facts.protection_price
    context.emit(Restored(context.now, facts))
    context.touch(series)
    if (reason := check_order(context, terms) or refuse_above(series.put_bound, terms)) is not None:
        cancel(context, order, reason)
        return None
    if facts.in_flight:
        _come_back_unfilled(context, order, facts.in_flight)
    if not order.leaves:
        announce(context, order, NO_PRICE, NO_PRICE, facts.rule)
    elif not series.is_open:
        park(context, order)
    else:
        return order
    return None


def _put_back(context: Context, order: Order, facts: OpenOrder) -> bool:
    """Returns whether it is short of its limit."""
    booked, shown = [
        NO_PRICE if price is None else order.book.sign * price
        for price in (facts.book_price, facts.display_price)
    ]
    if shown >= order.limit:  # a newer edition may have brought it a bound
        place_at_its_limit(context, order)
        return False
    if facts.protection_price == UNRECORDED:
        protect_from(context, order, booked)
    if facts.rule in (REFRESH_RULE, EXPOSURE_RULE):
        place(context, order, booked, shown, facts.rule)
    else:
        follow(context, order, booked, shown, facts.rule)
    return True


def _start_its_timer_again(context: Context, order: Order, rule: str) -> None:
    if rule == REFRESH_RULE:
        RefreshPause(context, order)
    elif rule == EXPOSURE_RULE:
        Exposure(context, order)
    elif order.is_routable() and order.book.facing.away.size:
        wait_to_route(context, order)


def _come_back_unfilled(context: Context, order: Order, quantity: int) -> None:
    """The away exchange's answer was lost with the process."""
    order.leaves -= quantity
    order.in_flight = quantity
    Flight(order, "", quantity, 0, 0, STANDSTILL_MS)
    tell_of_flights(context, order)


def _drop_quotes_that_would_trade(context: Context, series: Series) -> None:
    for mpid, quote in list(series.quotes.items()):
        if any(side.book.reaches(side.limit) for side in quote.sides()):
            remove_quote(context, series, mpid)


def _enter_anew(context: Context, order: Order) -> None:
    """An older snapshot does not say where it stood, so a market order has no safe price."""
    if order.is_market():
        cancel(context, order, RESTARTED)
    else:
        receive(context, order)
