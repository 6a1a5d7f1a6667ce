"""After a restart, the answer to each replace that was still pending.

The store keeps no request that the rules have yet to take, but it has the report that told of it.
"""

from typing import Final

from engine.commands import OpenOrder
from gateway import reasons
from gateway.backend import ReadSent
from gateway.fix.orders.open_orders import OpenOrders, Order
from gateway.fix.orders.reports import refuse_change
from gateway.fix.sessions.session import Session
from miaxwire.codec import value_in

MESSAGES_SEARCHED: Final = 1_000_000  # the latest, of a session that had contracts away


def refuse_lost_replaces(open_orders: OpenOrders, stored: list[OpenOrder], sent: ReadSent) -> None:
    away: dict[Session, dict[bytes, Order]] = {}
    for facts in stored:
        order = open_orders.orders.get(facts.order.order_id) if facts.in_flight else None
        if order is not None:
            away.setdefault(order.member.session, {})[b"%d" % facts.order.order_id] = order
    for session, orders in away.items():
        for (_, request_id), order_id in _pending(session, sent).items():
            if (order := orders.get(order_id)) is not None:
                refuse_change(order, order, request_id.decode(), True, reasons.REPLACE_LOST)


def _pending(session: Session, sent: ReadSent) -> dict[tuple[bytes, bytes], bytes]:
    """The OrderID of each pending report that no answer followed, by its two ClOrdIDs."""
    pending: dict[tuple[bytes, bytes], bytes] = {}
    last = session.sequence.next_out - 1
    first = max(last - MESSAGES_SEARCHED, 1)
    for _, message in sent(session.name, session.sequence.epoch, first, last):
        if b"\x0141=" in message and b"\x0120=3\x01" not in message:
            request = value_in(message, 41), value_in(message, 11)
            if value_in(message, 150) == b"E":
                pending[request] = value_in(message, 37)
            elif value_in(message, 39) != b"E":  # or else it refuses a repeat of the request
                pending.pop(request, None)
    return pending
