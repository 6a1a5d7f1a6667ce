"""S1: entering, replacing and cancelling orders in a series."""

from typing import Final

from msgspec.structs import replace as with_fields

from engine.commands import CancelOrder, NewOrder
from engine.events import Accepted, Booked, ChangeRejected, Rejected, Replaced
from engine.ranks import NO_PRICE, UNLIMITED
from engine.reasons import EXCHANGE_CLOSED, IN_LIMIT_STATE, UNKNOWN_SERIES, Category, Reason
from engine.simple import monitor
from engine.simple.arrival import arrive, review_holds
from engine.simple.context import Context
from engine.simple.hold import Hold
from engine.simple.ledger import announce, cancel, lift, park, reduce
from engine.simple.order import AOC, DAY, FOK, GTC, IOC, OPG, Order
from engine.simple.protection import protect
from engine.simple.put_bound import refuse_above
from engine.simple.routing import pending_cancel
from engine.simple.series import Series
from engine.simple.validation import OFF_THE_TICK, as_late, check_order
from miaxwire.terms import BUY, Phase

_CLOSED: Final = Phase.CLOSED

NOT_OPEN: Final = Reason(
    113, "IOC, FOK and ISO orders are not taken before the opening", "Rule 503", Category.CLOSED
)
ALREADY_OPEN: Final = Reason(
    114, "The series is open: too late for an OPG order", "Rule 516", Category.TOO_LATE
)
NO_EVENT: Final = Reason(115, "No such event is running for the AOC order to answer", "Rule 516")
OTHER_SIDE_OR_SERIES: Final = Reason(116, "A replace cannot change the side or the series")
ALREADY_FILLED: Final = Reason(117, "The new quantity must be more than what is already filled")
AT_AN_AWAY_EXCHANGE: Final = Reason(
    118, "The order is waiting for an away exchange's answer", "Rule 529", Category.PENDING
)


def submit(context: Context, terms: NewOrder, priority: int = 0) -> None:
    """With a `priority`, the order takes over the place of one that has gone."""
    series = context.chain.find(terms.product_id)
    if series is None:
        reason = EXCHANGE_CLOSED if context.phase is _CLOSED else UNKNOWN_SERIES
        context.emit(Rejected(context.now, terms, reason))
        return
    if series.prime is not None and terms.time_in_force is AOC and not _names_a_hold(series, terms):
        series.prime.respond(terms)
        return
    book = series.bids if terms.side is BUY else series.offers
    price, time_in_force = terms.price, terms.time_in_force
    # An order that reaches no opposite price needs neither the order monitor nor protection.
    only_rests = (
        price is not None
        and (time_in_force is DAY or time_in_force is GTC)
        and not terms.iso
        and price <= series.put_bound
        and book.only_rests(price * book.sign)
    )
    refusal = check_order(context, terms) if only_rests else why_refused(context, series, terms)
    if refusal is not None:
        context.emit(Rejected(context.now, terms, refusal))
        return
    order = context.orders[terms.order_id] = Order(terms, book, priority or context.ids.priority())
    context.events.append(Accepted(context.now, terms, order.priority))
    if only_rests:
        order.booked = order.shown = order.limit
        book.add(order)
        context.events.append(Booked(context.now, terms.order_id, price, price))
        if book.moved:
            context.touch(series)
    else:
        receive(context, order)


def receive(context: Context, order: Order) -> None:
    """Handle new interest that has been accepted."""
    series = order.book.series
    context.touch(series)
    if not series.is_open:
        park(context, order)
        return
    if order.limit == UNLIMITED and monitor.becomes_a_limit(series, order.side):
        order.limit = -context.ticks.lowest
    protect(context, order)
    if order.terms.time_in_force is AOC and (hold := _answered(series, order.terms)) is not None:
        announce(context, order, NO_PRICE, NO_PRICE, hold.notice.rule)
        hold.add_response(order)
        return
    if series.prime is not None:
        series.prime.before_arrival(order, again=False)
    arrive(context, order)


def cancel_on_request(context: Context, order: Order, command: CancelOrder) -> None:
    pending = pending_cancel(order)
    if pending is not None and pending[1]:
        refuse_cancel(context, command, AT_AN_AWAY_EXCHANGE)
    else:
        cancel(context, order, command.reason, command.client_id)
        series = order.book.series
        if order.book.moved or series.holds or not series.is_open:
            context.touch(series)


def replace(context: Context, order: Order, terms: NewOrder) -> None:
    """A replace that only lowers the size keeps its place. Any other is a new arrival."""
    series = order.book.series
    keeps_place = only_lowers_the_size(order.terms, terms)
    reason = _why_not_replaced(context, order, terms, keeps_place)
    if reason is not None:
        refuse_replace(context, terms, reason)
        return
    context.touch(series)
    leaves = terms.quantity - order.filled
    if keeps_place:
        reduce(order, order.leaves - leaves)
        order.terms = terms
        context.emit(Replaced(context.now, terms, order.priority, leaves))
        return
    lift(order)
    successor = context.orders[terms.order_id] = Order(terms, order.book, context.ids.priority())
    successor.leaves, successor.filled, successor.notional = leaves, order.filled, order.notional
    context.emit(Replaced(context.now, terms, successor.priority, leaves))
    if series.holds and terms.time_in_force is not AOC:
        review_holds(context, series)  # a timer that held only this order is over
    receive(context, successor)


def refuse_cancel(context: Context, command: CancelOrder, reason: Reason) -> None:
    context.emit(
        ChangeRejected(
            context.now, command.order_id, command.member, command.client_id, False, reason
        )
    )


def refuse_replace(context: Context, terms: NewOrder, reason: Reason) -> None:
    context.emit(
        ChangeRejected(context.now, terms.order_id, terms.member, terms.client_id, True, reason)
    )


def why_refused(context: Context, series: Series, terms: NewOrder) -> Reason | None:
    if context.phase is _CLOSED:
        return EXCHANGE_CLOSED
    reason = check_order(context, terms) or refuse_above(series.put_bound, terms)
    time_in_force = terms.time_in_force
    unanswered = time_in_force is AOC and series.is_open and _answered(series, terms) is None
    # A PRIME takes cents in any class, so the price may have suited the event that it missed.
    if reason is not None and not (unanswered and reason.number == OFF_THE_TICK.number):
        return reason
    if terms.price is None and context.in_limit_state:
        return IN_LIMIT_STATE
    if not series.is_open:
        if terms.iso or time_in_force is IOC or time_in_force is FOK:
            return NOT_OPEN
        process = series.process
        if time_in_force is AOC and (process is None or not process.takes(terms.event_id)):
            return as_late(context, terms, NO_EVENT)
        return None
    if time_in_force is OPG:
        return ALREADY_OPEN
    if unanswered:
        return as_late(context, terms, NO_EVENT)
    return None if terms.iso else monitor.check(series, terms.side, terms.price)


def _why_not_replaced(
    context: Context, order: Order, terms: NewOrder, keeps_place: bool
) -> Reason | None:
    if terms.side is not order.side or terms.product_id != order.terms.product_id or terms.legs:
        return OTHER_SIDE_OR_SERIES
    if order.in_flight:
        return AT_AN_AWAY_EXCHANGE
    if 0 < terms.quantity <= order.filled:
        return ALREADY_FILLED.about(str(order.filled))
    if keeps_place and context.phase is not _CLOSED:
        return check_order(context, terms)
    return why_refused(context, order.book.series, terms)


def only_lowers_the_size(old: NewOrder, new: NewOrder) -> bool:
    """What the rules do not look at may change too."""
    return new.quantity < old.quantity and old == with_fields(
        new,
        quantity=old.quantity,
        member=old.member,
        client_id=old.client_id,
        echo=old.echo,
        position=old.position,
        attributable=old.attributable,
        cancel_on_disconnect=old.cancel_on_disconnect,
    )


def _names_a_hold(series: Series, terms: NewOrder) -> bool:
    return any(hold.notice.event_id == terms.event_id for hold in series.holds)


def _answered(series: Series, terms: NewOrder) -> Hold | None:
    """Return the timer that an AOC order names, or else the oldest, opposite ones first."""
    holds = [hold for hold in series.holds if terms.event_id in (0, hold.notice.event_id)]
    return min(holds, key=lambda hold: hold.book.side is terms.side, default=None)
