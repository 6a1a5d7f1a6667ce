"""The few things that can happen to an order. Each changes the book and tells of it."""

from typing import Final

from engine.commands import NewOrder, as_a_quote
from engine.events import Booked, Cancelled, Filled, InFlight, QuoteCancelled, QuoteFilled, Traded
from engine.ranks import NO_PRICE, UNLIMITED, price_of
from engine.reasons import Reason
from engine.simple.context import Context
from engine.simple.level import Level
from engine.simple.order import AOC, MM, OPG, Order
from engine.simple.put_bound import PUT_BOUND_RULE
from miaxwire.terms import Origin, TradeKind

PRIORITY_RULE: Final = "Rule 514"


def place(context: Context, order: Order, booked: int, shown: int, rule: str) -> None:
    """Book an order that is in no level."""
    announce(context, order, booked, shown, rule)
    order.book.add(order)


def place_at_its_limit(context: Context, order: Order) -> None:
    rule = PUT_BOUND_RULE if order.is_held_to_its_bound() else ""
    place(context, order, order.limit, order.limit, rule)


def announce(context: Context, order: Order, booked: int, shown: int, rule: str) -> None:
    """Record where an order that is in no level now stands, and tell of it if that is news."""
    if booked != order.booked or shown != order.shown:
        order.booked, order.shown = booked, shown
        if order.quote is None:
            context.events.append(
                Booked(
                    context.now,
                    order.terms.order_id,
                    price_of(booked),
                    price_of(shown),
                    rule,
                    price_of(order.protection),
                    order.exposures,
                )
            )


def park(context: Context, order: Order) -> None:
    """Keep interest for the opening, at its limit. Market, OPG and AOC orders are not shown."""
    order.managed, order.protection = False, UNLIMITED
    time_in_force = order.terms.time_in_force
    if order.is_market() or time_in_force is OPG or time_in_force is AOC:
        announce(context, order, order.limit, NO_PRICE, "Rule 503")
        order.book.waiting[order.priority] = order
    else:
        place_at_its_limit(context, order)
    if order.terms.origin is MM and order.quote is None:
        order.book.series.maker_orders[order.priority] = order


def lift(order: Order) -> None:
    """Take an order from wherever it stands, without an event."""
    book, level, hold = order.book, order.level, order.hold
    if level is not None:
        book.remove(order, level)
        if order.managed:
            book.managed.pop(order.priority, None)
    elif book.waiting:
        book.waiting.pop(order.priority, None)
    if hold is not None:
        hold.let_go(order)
    if book.series.maker_orders:
        book.series.maker_orders.pop(order.priority, None)


def reduce(order: Order, quantity: int) -> None:
    """Take contracts from an order, without an event."""
    level = order.level
    if quantity == order.leaves:
        lift(order)
        order.leaves = 0
    elif level is None:
        order.leaves -= quantity
    else:
        order.book.reduce(order, level, quantity)


def fill(
    context: Context,
    order: Order,
    quantity: int,
    price: int,
    trade_id: int,
    rule: str,
    other: Origin,
) -> None:
    """Fill one party to a trade here, whether it is booked or not."""
    reduce(order, quantity)
    report_fill(context, order, quantity, price, trade_id, rule, "")
    if order.terms.express:
        context.unreviewed.append((order.terms, quantity, order.leaves, other))


def report_fill(
    context: Context, order: Order, quantity: int, price: int, trade_id: int, rule: str, away: str
) -> None:
    order.filled = filled = order.filled + quantity
    order.notional = notional = order.notional + quantity * price
    leaves = order.leaves + order.in_flight
    quote = order.quote
    if quote is None:
        order_id = order.terms.order_id
        context.events.append(
            Filled(
                context.now,
                order_id,
                trade_id,
                quantity,
                price,
                leaves,
                filled,
                notional,
                rule,
                away,
                (),
                context.event_id,
            )
        )
        if not leaves:
            del context.orders[order_id]
        elif not order.leaves:
            announce(context, order, NO_PRICE, NO_PRICE, rule)  # the rest is at an away exchange
    else:
        side = order.book.side
        context.events.append(
            QuoteFilled(
                context.now,
                as_a_quote(order.terms) if order.terms.express else quote.terms,
                side,
                trade_id,
                quantity,
                price,
                leaves,
                filled,
                notional,
                rule,
                "",
                context.event_id,
            )
        )


def trade(
    context: Context,
    taker: Order,
    resting: Order,
    quantity: int,
    price: int,
    kind: TradeKind,
    taker_rule: str,
    resting_rule: str,
) -> None:
    trade_id = _print(context, taker.terms.order_id, resting, quantity, price, kind)
    outer, hold = context.event_id, resting.hold or taker.hold
    if hold is not None:
        context.event_id = hold.notice.event_id
    reduce(taker, quantity)
    reduce(resting, quantity)
    report_fill(context, taker, quantity, price, trade_id, taker_rule, "")
    report_fill(context, resting, quantity, price, trade_id, resting_rule, "")
    context.event_id = outer
    if taker.terms.express:
        context.unreviewed.append((taker.terms, quantity, taker.leaves, resting.terms.origin))
    if resting.terms.express:
        context.unreviewed.append((resting.terms, quantity, resting.leaves, taker.terms.origin))


def take_level(
    context: Context, level: Level, quantity: int, taker: NewOrder, kind: TradeKind
) -> list[tuple[int, int]]:
    """Trade a complex order's leg against a level, by S5 without entitlements.

    Returns (trade id, quantity) for each trade. The caller reports the taker's side.
    """
    context.touch(level.first().book.series)
    trades: list[tuple[int, int]] = []
    for resting, share in context.allocation.in_level(level, quantity, None):
        trade_id = _print(context, taker.order_id, resting, share, level.price, kind)
        fill(context, resting, share, level.price, trade_id, PRIORITY_RULE, taker.origin)
        trades.append((trade_id, share))
    return trades


def cancel(context: Context, order: Order, reason: Reason, client_id: str = "") -> None:
    """Cancel what is left of an order, or of one side of a quote.

    While contracts are at a slow away exchange, the order stops trading here at once, and the
    cancel is completed when the last of them is answered for.
    """
    lift(order)
    order_id = order.terms.order_id
    if order.in_flight:
        announce(context, order, NO_PRICE, NO_PRICE, reason.rule)
        for flight in context.flights[order_id]:
            flight.cancel = (reason, client_id)
        context.emit(InFlight(context.now, order_id, order.in_flight, 0, reason, client_id))
        return
    leaves, order.leaves = order.leaves, 0
    if order.quote is None:
        del context.orders[order_id]
        context.events.append(Cancelled(context.now, order_id, leaves, reason, client_id))
    else:
        totals = order.filled, order.notional
        quote = as_a_quote(order.terms) if order.terms.express else order.quote.terms
        context.emit(QuoteCancelled(context.now, quote, order.side, leaves, *totals, reason))


def _print(
    context: Context, taker_id: int, resting: Order, quantity: int, price: int, kind: TradeKind
) -> int:
    trade_id = context.ids.trade()
    book, resting_id = resting.book, resting.terms.order_id
    buyer, seller = (resting_id, taker_id) if book.sign > 0 else (taker_id, resting_id)
    context.events.append(
        Traded(
            context.now, trade_id, book.series.product_id, 0, quantity, price, kind, buyer, seller
        )
    )
    return trade_id
