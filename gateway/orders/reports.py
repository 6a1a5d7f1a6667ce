"""Execution Reports (8) and cancel rejects (9) for what happened to orders."""

from typing import Final

from engine import finished
from engine.events import Accepted, Cancelled, ChangeRejected, Filled, Rejected, Replaced
from engine.ids import Ids
from engine.reasons import Reason
from gateway.orders.codes import CHANGE_REJECTS, ORDER_REJECTS, STATUSES, side_code
from gateway.orders.drop_copy import DropCopy
from gateway.orders.echo import field, split_legs, with_value
from gateway.orders.open_orders import OpenOrders, Order, standing
from gateway.orders.values import average_text, price_text, reason_text

# Each starts with the order's echo.
_NEW: Final = b"%b17=%d\x0120=0\x01150=0\x0139=0\x016=0\x0114=0\x01151=%d\x0160=%b\x01"
_CHANGE: Final = b"%b17=%d\x0120=0\x01150=%b\x0139=%b\x016=%b\x0114=%d\x01151=%d\x0160=%b\x01"
FILL: Final = (
    b"%b17=%d\x0120=0\x01%b31=%b\x0132=%d\x011003=%d\x016=%b\x0114=%d\x01151=%d\x0160=%b\x01"
)
PARTLY_FILLED: Final = b"150=1\x0139=1\x01"
FULLY_FILLED: Final = b"150=2\x0139=2\x01"


def order_reject(echo: bytes, execution_id: int, reason: Reason, time: bytes) -> bytes:
    report = _CHANGE % (with_value(echo, 58, b""), execution_id, b"8", b"8", b"0", 0, 0, time)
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
        self._drop_copy = drop_copy

    def accepted(self, event: Accepted) -> None:
        terms = event.order
        order = self._orders.get(terms.order_id)
        if order is not None:
            if event.reversed:
                order.sign = -1
            session = order.member.session
            time = session.timestamp(event.time)
            session.send(b"8", _NEW % (order.echo, self._ids.execution(), terms.quantity, time))

    def rejected(self, event: Rejected) -> None:
        order = self._orders.get(event.order.order_id)
        if order is not None:
            self._open_orders.finish(order, finished.REJECTED)
            session = order.member.session
            time = session.timestamp(event.time)
            session.send(b"8", order_reject(order.echo, self._ids.execution(), event.reason, time))

    def filled(self, event: Filled) -> None:
        order = self._orders.get(event.order_id)
        if order is None:
            return
        member, quantity, leaves = order.member, event.quantity, event.leaves
        order.filled = filled = event.filled
        order.notional = notional = event.notional * order.sign
        member.open_contracts -= quantity
        if member.limits is not None:
            member.limits.executed(event.time, quantity)
        if not leaves:
            self._open_orders.finish(order, finished.FILLED)

        session, price = member.session, price_text(event.price * order.sign)
        report = FILL % (
            order.echo,
            self._ids.execution(),
            PARTLY_FILLED if leaves else FULLY_FILLED,
            price,
            quantity,
            event.trade_id,
            price if filled == quantity else average_text(notional, filled),
            filled,
            leaves,
            session.timestamp(event.time),
        )
        if event.away:
            report += field(207, event.away.encode())
        elif event.legs:
            report += b"442=3\x01"
        session.send(b"8", report)
        self._drop_copy.fill(member, report, event.trade_id)
        if event.legs:
            self._report_legs(order, event)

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
            order.member.session.send(b"9", reject)

    def _report_change(
        self, order: Order, echo: bytes, kind: bytes, status: bytes, leaves: int, at: int
    ) -> None:
        session, filled = order.member.session, order.filled
        average, time = average_text(order.notional, filled), session.timestamp(at)
        execution_id = self._ids.execution()
        session.send(
            b"8", _CHANGE % (echo, execution_id, kind, status, average, filled, leaves, time)
        )

    def _report_legs(self, order: Order, event: Filled) -> None:
        """One report for each leg, in the order written, even if it took several trades."""
        terms, member = order.terms, order.member
        common, leg_echoes = split_legs(terms.echo)
        for tag in (38, 44, 54, 55, 77, 167):
            common = with_value(common, tag, b"")
        for leg, leg_echo in zip(terms.legs, leg_echoes, strict=True):
            fills = [fill for fill in event.legs if fill.product_id == leg.product_id]
            quantity = sum([fill.quantity for fill in fills])
            price = average_text(sum([fill.price * fill.quantity for fill in fills]), quantity)
            side, size = side_code(leg.side * terms.side), terms.quantity * leg.ratio
            report = FILL % (
                b"%b%b54=%b\x0138=%d\x01442=2\x01" % (common, leg_echo, side, size),
                self._ids.execution(),
                PARTLY_FILLED if event.leaves else FULLY_FILLED,
                price,
                quantity,
                fills[0].trade_id,
                price,
                event.filled * leg.ratio,
                event.leaves * leg.ratio,
                member.session.timestamp(event.time),
            )
            member.session.send(b"8", report)
            self._drop_copy.fill(member, report, fills[0].trade_id)
            for fill in fills[1:]:
                self._drop_copy.remember(member, report, fill.trade_id)
