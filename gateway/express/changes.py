"""Entering, replacing and cancelling an eQuote or a standard MEO order, by the client's ids."""

from engine.commands import CancelOrder, NewOrder, ReplaceOrder
from engine.reasons import Reason
from gateway.express.context import Context
from gateway.express.participants import ExpressOrder, Participant
from gateway.express.users import User


def is_used(context: Context, participant: Participant, client_id: int) -> bool:
    return context.open_orders.is_taken(participant.name, str(client_id))


def target(context: Context, participant: Participant, client_id: int) -> ExpressOrder | None:
    """Return the MPID's open order whose latest id this is."""
    found = context.open_orders.find(participant, participant.name, str(client_id))
    if isinstance(found, ExpressOrder) and found.terms.client_id == str(client_id):
        return found
    return None


def enter(context: Context, order: ExpressOrder) -> Reason | None:
    if no_room := order.room.why_no_orders(1) or order.room.why_no_ids(1):
        return no_room
    context.open_orders.add(order, context.open_orders.taken(order.terms.mpid))
    context.submit(order.member, order.symbol, order.terms)
    return context.run(order.terms.order_id)


def replace(context: Context, order: ExpressOrder, terms: NewOrder) -> Reason | None:
    if no_room := order.room.why_no_ids(1):
        return no_room
    context.submit(order.member, order.symbol, ReplaceOrder(terms))
    return context.run(terms.order_id)


def cancel(context: Context, user: User, order: ExpressOrder, client_id: int) -> Reason | None:
    order_id = order.terms.order_id
    context.submit(order.member, order.symbol, CancelOrder(order_id, user.name, str(client_id)))
    return context.run(order_id)
