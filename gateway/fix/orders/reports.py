"""Execution Reports (8) and cancel rejects (9) for what happened to orders."""

from typing import Final

from engine import finished
from engine.commands import ReplaceOrder
from engine.events import Accepted, Cancelled, ChangeRejected, Filled, InFlight, Rejected, Replaced
from engine.reasons import Reason
from engine.simple.entry import AT_AN_AWAY_EXCHANGE
from gateway.backend import Surroundings
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.orders.codes import (
    CHANGE_REJECTS,
    ORDER_REJECTS,
    PENDING_CANCEL,
    PENDING_REPLACE,
    STATUSES,
)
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


def order_reject(
    dialect: Dialect, echo: bytes, execution_id: int, reason: Reason, time: bytes
) -> bytes:
    report = CHANGE(with_value(echo, 58, b""), execution_id, b"8", b"8", b"0", 0, 0, time)
    return report + explanation(dialect, reason)


def explanation(dialect: Dialect, reason: Reason) -> bytes:
    code = ORDER_REJECTS.get(reason.category, 0)
    return b"103=%d\x0158=%b\x01" % (code, reason_text(dialect, reason))


def change_reject(
    dialect: Dialect,
    routing: bytes,
    request_id: bytes,
    original_id: bytes,
    found: Order | finished.Finished | None,
    replace: bool,
    reason: Reason,
) -> bytes:
    order_id, status = standing(found)
    return b"%b11=%b\x0141=%b\x01%b39=%b\x01434=%d\x01102=%d\x0158=%b\x01" % (
        routing,
        request_id,
        original_id,
        field(37, order_id) if dialect.cancel_reject_has_order_id else b"",
        status,
        2 if replace else 1,
        CHANGE_REJECTS.get(reason.category, 2),
        reason_text(dialect, reason),
    )


class Reports:
    """Brings the open orders up to date, and reports. The house's orders are not among them."""

    def __init__(self, around: Surroundings, open_orders: OpenOrders, drop_copy: DropCopy) -> None:
        self._backend = backend = around.backend
        self._ids = backend.ids
        self._open_orders = open_orders
        self._orders = open_orders.orders
        self._fills = Fills(backend.ids, drop_copy, around.executions)

    def accepted(self, event: Accepted) -> None:
        terms = event.order
        order = self._orders.get(terms.order_id)
        if order is not None:
            if event.reversed:
                order.sign = -1
            session = order.member.session
            time = session.timestamp(event.time)
            session.send(b"8", _NEW(order.echo(), self._ids.execution(), terms.quantity, time))

    def rejected(self, event: Rejected) -> None:
        order = self._orders.get(event.order.order_id)
        if order is not None:
            self._open_orders.finish(order, finished.REJECTED)
            session, reason = order.member.session, event.reason
            time, execution_id = session.timestamp(event.time), self._ids.execution()
            report = order_reject(session.dialect, order.echo(), execution_id, reason, time)
            _record(session, Topic.ORDER, reason, event.order.client_id, report)
            session.send(b"8", report)

    def filled(self, event: Filled) -> None:
        order = self._orders.get(event.order_id)
        if order is None:
            return
        self._open_orders.fill(order, event)
        self._fills.report(order, event)
        if order.replace_is_held and not event.leaves:
            self._replace_again(order)

    def cancelled(self, event: Cancelled) -> None:
        order = self._orders.get(event.order_id)
        if order is None:
            return
        outcome = finished.outcome_of(event.reason)
        self._open_orders.finish(order, outcome, event.client_id)
        if event.client_id:
            echo = _answering(order, event.client_id)
        else:
            why = reason_text(order.member.session.dialect, event.reason)
            echo = with_value(order.echo(), 58, why)
        self._report_change(order, echo, STATUSES[outcome], STATUSES[outcome], 0, event.time)
        self._replace_again(order)

    def in_flight(self, event: InFlight) -> None:
        order = self._orders.get(event.order_id)
        if order is None or not order.member.session.dialect.reports_pending:
            return
        if event.client_id:
            cancelled = order.terms.quantity - order.filled - event.quantity
            self._report_pending(order, event.client_id, PENDING_CANCEL, cancelled, event.time)
        elif not event.quantity:
            self._replace_again(order)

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
        self._report_change(order, order.echo() + original, b"5", status, event.leaves, event.time)

    def change_rejected(self, event: ChangeRejected) -> None:
        if event.replace and self._replace_waits(event):
            return
        order = self._open_orders.abandon_change(event.order_id, event.client_id)
        if order is not None:
            if event.replace:
                order.replacement = None
                if order.waiting == PENDING_REPLACE:
                    order.waiting = b""
            found = self._open_orders.find(order.member, order.terms.mpid, order.terms.client_id)
            refuse_change(order, found, event.client_id, event.replace, event.reason)

    def _replace_waits(self, event: ChangeRejected) -> bool:
        """The rules take no replace while contracts are away, so it is put to them again later."""
        order = self._orders.get(event.order_id)
        if order is None or event.reason.number != AT_AN_AWAY_EXCHANGE.number:
            return False
        if not order.member.session.dialect.reports_pending:
            return False
        order.replace_is_held = True
        if not order.waiting:
            self._report_pending(order, event.client_id, PENDING_REPLACE, 0, event.time)
        return True

    def _replace_again(self, order: Order) -> None:
        if order.replacement is not None and order.replace_is_held:
            order.replace_is_held = False
            self._backend.submit(order.symbol, ReplaceOrder(order.replacement))

    def _report_pending(
        self, order: Order, request_id: str, status: bytes, cancelled: int, at: int
    ) -> None:
        order.waiting = status
        echo = with_value(_answering(order, request_id), 58, b"CxlQty: %d" % cancelled)
        self._report_change(order, echo, status, status, order.terms.quantity - order.filled, at)

    def _report_change(
        self, order: Order, echo: bytes, kind: bytes, status: bytes, leaves: int, at: int
    ) -> None:
        session, filled = order.member.session, order.filled
        average, time = average_of(session.dialect, order), session.timestamp(at)
        execution_id = self._ids.execution()
        session.send(b"8", CHANGE(echo, execution_id, kind, status, average, filled, leaves, time))


def refuse_change(
    order: Order,
    as_it_stands: Order | finished.Finished | None,
    request_id: str,
    replace: bool,
    reason: Reason,
) -> None:
    session, echo = order.member.session, order.echo()
    reject = change_reject(
        session.dialect,
        echo[: echo.index(b"\x0111=") + 1],
        request_id.encode(),
        order.terms.client_id.encode(),
        as_it_stands,
        replace,
        reason,
    )
    _record(session, Topic.CANCEL, reason, request_id, reject)
    session.send(b"9", reject)


def _answering(order: Order, request_id: str) -> bytes:
    echo = with_value(order.echo(), 11, request_id.encode())
    return echo + b"41=%b\x01" % order.terms.client_id.encode()


def _record(session: Session, topic: Topic, reason: Reason, client_id: str, answer: bytes) -> None:
    """The finding shows the request or, if that came in an earlier batch, our answer."""
    session.findings.refused(topic, reason, session.sequence.request(client_id) or answer)
