"""A fill's reports, for the order's session and the drop copy, each in its own dialect."""

from typing import Final

from engine.events import Filled
from engine.ids import Ids
from gateway.fix.orders.codes import PENDING_CANCEL
from gateway.fix.orders.drop_copy import DropCopy
from gateway.fix.orders.echo import field, split_legs, with_value
from gateway.fix.orders.open_orders import AllocAccount, Order
from gateway.fix.orders.stock import stock_side
from gateway.fix.orders.values import average_text, fine_text, limit_text, price_text
from gateway.fix.sessions.session import Session
from miaxwire.codec import Template
from miaxwire.fix.codes import side_code
from miaxwire.fix.encoder import SOH
from miaxwire.terms import Leg

FILL: Final = Template(
    b"%b17=%d\x0120=0\x01%b31=%b\x0132=%d\x011003=%d\x016=%b\x0114=%d\x01151=%d\x0160=%b\x01"
)
PARTLY_FILLED: Final = b"150=1\x0139=1\x01"
FULLY_FILLED: Final = b"150=2\x0139=2\x01"


class Fills:
    def __init__(self, ids: Ids, drop_copy: DropCopy) -> None:
        self._ids = ids
        self._drop_copy = drop_copy

    def report(self, order: Order, event: Filled) -> None:
        """The order already counts the fill."""
        member = order.member
        session, copy = member.session, self._drop_copy.session_of(member)
        copied = b"" if copy is None else copy.dialect.outgoing.shown(order.whole_echo())
        if event.legs or event.event_id or order.allocations:
            executions = _Executions(self._ids, order, event)
            executions.send(session, order.echo())
            if copy is not None:
                executions.send(copy, copied)
            return
        execution_id, quantity, filled = self._ids.execution(), event.quantity, event.filled
        _send(session, order, event, order.echo(), execution_id, quantity, filled)
        if copy is not None:
            _send(copy, order, event, copied, execution_id, quantity, filled)


class _Executions:
    """The parts of one fill. A part has one ExecID, in whichever dialects it is reported."""

    def __init__(self, ids: Ids, order: Order, event: Filled) -> None:
        self._ids = ids
        self._order = order
        self._event = event
        self._known: dict[tuple[int, int, int, int], int] = {}

    def send(self, session: Session, echo: bytes) -> None:
        """A cross's allocations fill in the order written (C)."""
        order, event, dialect = self._order, self._event, session.dialect
        if event.event_id and dialect.detailed_fills:
            echo = with_value(echo, 9385, b"%d" % event.event_id)
        if not (order.allocations and dialect.detailed_fills):
            self._part(session, echo, None, event.quantity, event.filled)
            return
        before, end = event.filled - event.quantity, 0
        for allocation in order.allocations:
            start, end = end, end + allocation.quantity
            filled = min(end, event.filled)
            if (quantity := filled - max(start, before)) > 0:
                own = echo
                for tag, value in allocation.fields.items():
                    own = with_value(own, tag, value)
                self._part(session, dialect.outgoing.shown(own), allocation, quantity, filled)

    def _part(
        self,
        session: Session,
        echo: bytes,
        allocation: AllocAccount | None,
        quantity: int,
        filled: int,
    ) -> None:
        """The order's report, and then one for each trade of each leg, in the order written."""
        order, event, terms = self._order, self._event, self._order.terms
        execution_id = self._execution_id(0, event.trade_id, quantity, filled)
        _send(session, order, event, echo, execution_id, quantity, filled)
        if not event.legs:
            return
        for tag in (38, 44, 54, 55, 77, 167):
            echo = with_value(echo, tag, b"")
        leg_echoes = split_legs(terms.echo)[1]
        for place, leg in enumerate(terms.legs):
            own, leg_echo = echo, leg_echoes[place]
            side, size = side_code(leg.side * terms.side), terms.quantity * leg.ratio
            if leg.is_stock:
                own, side = with_value(echo, 204, b""), stock_side(terms)
            elif allocation is not None:
                leg_echo = with_value(leg_echo, 77, allocation.leg_positions[place])
            head = b"%b%b54=%b\x0138=%d\x01442=2\x01" % (own, leg_echo, side, size)
            self._leg(session, head, leg, (filled - quantity) * leg.ratio, filled * leg.ratio)

    def _leg(self, session: Session, head: bytes, leg: Leg, first: int, last: int) -> None:
        """Report the contracts that take the leg's CumQty from `first` to `last`."""
        event = self._event
        total = (event.filled + event.leaves) * leg.ratio
        end = (event.filled - event.quantity) * leg.ratio
        for trade in event.legs:
            if trade.product_id != leg.product_id:
                continue
            start, end = end, end + trade.quantity
            filled = min(end, last)
            if (quantity := filled - max(start, first)) > 0:
                price = limit_text(trade.price, leg.is_stock)
                report = FILL(
                    head,
                    self._execution_id(leg.product_id, trade.trade_id, quantity, filled),
                    PARTLY_FILLED if filled < total else FULLY_FILLED,
                    price,
                    quantity,
                    trade.trade_id,
                    price if session.dialect.has_average_price else b"0",
                    filled,
                    total - filled,
                    session.timestamp(event.time),
                )
                session.send(b"8", report)

    def _execution_id(self, product_id: int, trade_id: int, quantity: int, filled: int) -> int:
        part = product_id, trade_id, quantity, filled
        if part not in self._known:
            self._known[part] = self._ids.execution()
        return self._known[part]


def _send(
    session: Session,
    order: Order,
    event: Filled,
    echo: bytes,
    execution_id: int,
    quantity: int,
    filled: int,
) -> None:
    """Report `quantity` of the event's contracts, which bring the order to `filled`."""
    own, later = event.price * order.sign, event.filled - filled
    leaves = event.leaves + later
    status = PARTLY_FILLED if leaves else FULLY_FILLED
    waiting = order.waiting
    # The drop copy's OrdStatus has no value for a pending replace.
    if waiting and (waiting == PENDING_CANCEL or session is order.member.session):
        status = status[:-2] + waiting + SOH
    report = FILL(
        echo,
        execution_id,
        status,
        fine_text(own) if event.legs else price_text(own),
        quantity,
        event.trade_id,
        average_text(session.dialect, order.notional - later * own, filled * order.per_cent),
        filled,
        leaves,
        session.timestamp(event.time),
    )
    if event.away:
        report += field(207, event.away.encode())
    elif event.legs:
        report += b"442=3\x01"
    session.send(b"8", report)
