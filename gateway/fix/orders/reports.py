"""Execution Reports (8) and cancel rejects (9) for what happened to orders."""

from typing import Final

from engine import finished
from engine.events import Accepted, Cancelled, ChangeRejected, Filled, Rejected, Replaced
from engine.ids import Ids
from engine.reasons import Reason
from gateway.fix.orders.codes import CHANGE_REJECTS, ORDER_REJECTS, STATUSES
from gateway.fix.orders.drop_copy import DropCopy
from gateway.fix.orders.echo import field, with_value
from gateway.fix.orders.fills import Fills
from gateway.fix.orders.open_orders import OpenOrders, Order, average_of, standing
from gateway.fix.orders.values import reason_text
from gateway.fix.sessions.session import Session
from miaxwire.codec import Template
from miaxwire.serving.findings import Topic

# Each starts with the order's echo. FIX 4.2 wants 32=0 and 31=0 on what is no fill: without them,
# common clients take 38 less 151 for one.
_NEW: Final = Template(
    b"%b17=%d\x0120=0\x01150=0\x0139=0\x0131=0\x0132=0\x016=0\x0114=0\x01151=%d\x0160=%b\x01"
)
CHANGE: Final = Template(
    b"%b17=%d\x0120=0\x01150=%b\x0139=%b\x0131=0\x0132=0\x016=%b\x0114=%d\x01151=%d\x0160=%b\x01"
)


def order_reject(echo: bytes, execution_id: int, reason: Reason, time: bytes) -> bytes:
    report = CHANGE(with_value(echo, 58, b""), execution_id, b"8", b"8", b"0", 0, 0, time)
    return report + explanation(reason)


def explanation(reason: Reason) -> bytes:
    return b"103=%d\x0158=%b\x01" % (ORDER_REJECTS.get(reason.category, 0), reason_text(reason))


def change_reject(
    routing: bytes,
    request_id: bytes,
    original_id: bytes,
    found: Order | finished.Finished | None,
    replace: bool,
    reason: Reason,
) -> bytes:
    order_id, status = standing(found)
    return b"%b11=%b\x0141=%b\x0137=%b\x0139=%b\x01434=%d\x01102=%d\x0158=%b\x01" % (
        routing,
        request_id,
        original_id,
        order_id,
        status,
        2 if replace else 1,
        CHANGE_REJECTS.get(reason.category, 2),
        reason_text(reason),
    )


class Reports:
    """Brings the open orders up to date, and reports. The house's orders are not among them."""

    def __init__(self, ids: Ids, open_orders: OpenOrders, drop_copy: DropCopy) -> None:
        self._ids = ids
        self._open_orders = open_orders
        self._orders = open_orders.orders
        self._fills = Fills(ids, drop_copy)

    def accepted(self, event: Accepted) -> None:
        terms = event.order
        order = self._orders.get(terms.order_id)
        if order is not None:
            if event.reversed:
                order.sign = -1
            session = order.member.session
            time = session.timestamp(event.time)
            session.send(b"8", _NEW(order.echo, self._ids.execution(), terms.quantity, time))

    def rejected(self, event: Rejected) -> None:
        order = self._orders.get(event.order.order_id)
        if order is not None:
            self._open_orders.finish(order, finished.REJECTED)
            session = order.member.session
            time = session.timestamp(event.time)
            report = order_reject(order.echo, self._ids.execution(), event.reason, time)
            _record(session, Topic.ORDER, event.reason, event.order.client_id, report)
            session.send(b"8", report)

    def filled(self, event: Filled) -> None:
        order = self._orders.get(event.order_id)
        if order is None:
            return
        self._open_orders.fill(order, event)
        self._fills.report(order, event)

    def cancelled(self, event: Cancelled) -> None:
        order = self._orders.get(event.order_id)
        if order is None:
            return
        outcome = finished.outcome_of(event.reason)
        self._open_orders.finish(order, outcome, event.client_id)
        if event.client_id:
            echo = with_value(order.echo, 11, event.client_id.encode())
            echo += b"41=%b\x01" % order.terms.client_id.encode()
        else:
            echo = with_value(order.echo, 58, reason_text(event.reason))
        self._report_change(order, echo, STATUSES[outcome], STATUSES[outcome], 0, event.time)

    def replaced(self, event: Replaced) -> None:
        order = self._orders.get(event.order.order_id)
        if order is None:
            return
        original = field(41, order.terms.client_id.encode())
        self._open_orders.replace(order, event.order)
        # FIX 4.2 ranks a fill above a replace in OrdStatus.
        status = b"1" if order.filled else b"5"
        if not event.leaves:
            status = b"2"
            self._open_orders.finish(order, finished.FILLED)
        self._report_change(order, order.echo + original, b"5", status, event.leaves, event.time)

    def change_rejected(self, event: ChangeRejected) -> None:
        order = self._open_orders.abandon_change(event.order_id, event.client_id)
        if order is not None:
            terms = order.terms
            reject = change_reject(
                order.echo[: order.echo.index(b"\x0111=") + 1],
                event.client_id.encode(),
                terms.client_id.encode(),
                self._open_orders.find(order.member, terms.mpid, terms.client_id),
                event.replace,
                event.reason,
            )
            _record(order.member.session, Topic.CANCEL, event.reason, event.client_id, reject)
            order.member.session.send(b"9", reject)

    def _report_change(
        self, order: Order, echo: bytes, kind: bytes, status: bytes, leaves: int, at: int
    ) -> None:
        session, filled = order.member.session, order.filled
        average, time = average_of(order), session.timestamp(at)
        execution_id = self._ids.execution()
        session.send(b"8", CHANGE(echo, execution_id, kind, status, average, filled, leaves, time))


def _record(session: Session, topic: Topic, reason: Reason, client_id: str, answer: bytes) -> None:
    """The finding shows the request or, if that came in an earlier batch, our answer."""
    session.findings.refused(topic, reason, session.sequence.request(client_id) or answer)
