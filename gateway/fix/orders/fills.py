"""A fill's reports, for the order's session and the drop copy, each in its own dialect."""

from typing import Final

from engine.events import Filled, LegFill
from engine.ids import Ids
from gateway.executions import Execution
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
    def __init__(self, ids: Ids, drop_copy: DropCopy, executions: list[Execution]) -> None:
        self._ids = ids
        self._executions = executions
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
            self._executions += executions.to_clear()
            return
        execution_id, quantity, filled = self._ids.execution(), event.quantity, event.filled
        _send(session, order, event, order.echo(), execution_id, quantity, filled)
        terms = order.terms
        self._executions.append(
            Execution(
                execution_id,
                terms,
                event.trade_id,
                terms.product_id,
                terms.side,
                quantity,
                event.rule,
                0,
                event.away,
            )
        )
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
        event, dialect = self._event, session.dialect
        if event.event_id and dialect.detailed_fills:
            echo = with_value(echo, 9385, b"%d" % event.event_id)
        for allocation, quantity, filled in self._shares(dialect.detailed_fills):
            own = echo if allocation is None else dialect.outgoing.shown(_for(allocation, echo))
            self._part(session, own, allocation, quantity, filled)

    def to_clear(self) -> list[Execution]:
        """One for each allocation, in each trade of each leg."""
        event, terms, found = self._event, self._order.terms, []
        echo, leg_echoes = split_legs(terms.echo)
        how = event.rule, event.event_id, event.away
        for allocation, quantity, filled in self._shares(True):
            own = SOH + (echo if allocation is None else _for(allocation, echo))
            if not event.legs:
                execution_id = self._execution_id(0, event.trade_id, quantity, filled)
                side = event.trade_id, terms.product_id, terms.side, quantity
                found.append(Execution(execution_id, terms, *side, *how, own))
            for place, leg in enumerate(terms.legs):
                position = b"" if allocation is None else allocation.leg_positions[place]
                fields = SOH + field(77, position) + leg_echoes[place] + own[1:]
                for trade, size, done in self._in_leg(leg, quantity, filled):
                    execution_id = self._execution_id(leg.product_id, trade.trade_id, size, done)
                    side = trade.trade_id, leg.product_id, trade.side, size
                    found.append(Execution(execution_id, terms, *side, *how, fields))
        return found

    def _shares(self, by_allocation: bool) -> list[tuple[AllocAccount | None, int, int]]:
        """Each with its size, and the CumQty then. Allocations fill in the order written (C)."""
        order, event = self._order, self._event
        if not (order.allocations and by_allocation):
            return [(None, event.quantity, event.filled)]
        shares: list[tuple[AllocAccount | None, int, int]] = []
        before, end = event.filled - event.quantity, 0
        for allocation in order.allocations:
            start, end = end, end + allocation.quantity
            filled = min(end, event.filled)
            if (quantity := filled - max(start, before)) > 0:
                shares.append((allocation, quantity, filled))
        return shares

    def _in_leg(self, leg: Leg, units: int, units_filled: int) -> list[tuple[LegFill, int, int]]:
        """The same, for the leg's trades that make up a share."""
        event, parts = self._event, []
        first, last = (units_filled - units) * leg.ratio, units_filled * leg.ratio
        end = (event.filled - event.quantity) * leg.ratio
        for trade in event.legs:
            if trade.product_id == leg.product_id:
                start, end = end, end + trade.quantity
                filled = min(end, last)
                if (quantity := filled - max(start, first)) > 0:
                    parts.append((trade, quantity, filled))
        return parts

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
            for trade, size, done in self._in_leg(leg, quantity, filled):
                self._leg(session, head, leg, trade, size, done)

    def _leg(
        self, session: Session, head: bytes, leg: Leg, trade: LegFill, quantity: int, filled: int
    ) -> None:
        event, price = self._event, limit_text(trade.price, leg.is_stock)
        total = (event.filled + event.leaves) * leg.ratio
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


def _for(allocation: AllocAccount, echo: bytes) -> bytes:
    for tag, value in allocation.fields.items():
        echo = with_value(echo, tag, value)
    return echo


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
