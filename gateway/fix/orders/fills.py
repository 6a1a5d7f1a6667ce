"""A fill's reports, for the order's session and the drop copy, each in its own dialect."""

from typing import Final

from engine.events import Filled
from engine.ids import Ids
from gateway.fix.orders.drop_copy import DropCopy
from gateway.fix.orders.echo import field, split_legs, with_value
from gateway.fix.orders.open_orders import AllocAccount, Order
from gateway.fix.orders.values import average_text, fine_text, price_text
from miaxwire.codec import Template
from miaxwire.fix.codes import side_code
from miaxwire.fix.fields import value_in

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
        if not (event.legs or event.event_id or order.allocations):
            report = self._of_the_order(order, event, order.echo, event.quantity, event.filled)
            session.send(b"8", report)
            if copy is not None:
                copy.send(b"8", report)
            return
        detailed = session.dialect.detailed_fills
        reports = self._detailed(order, event) if detailed else self._plain(order, event)
        for report in reports:
            session.send(b"8", report)
        if copy is not None:
            if copy.dialect.detailed_fills != detailed:
                make = self._plain if detailed else self._detailed
                reports = _with_exec_ids_of(reports, make(order, event))
            for report in reports:
                copy.send(b"8", report)

    def _plain(self, order: Order, event: Filled) -> list[bytes]:
        return self._part(order, event, order.echo, None, event.quantity, event.filled)

    def _detailed(self, order: Order, event: Filled) -> list[bytes]:
        """Name the auction or timer. A cross's allocations fill in the order written (C)."""
        echo = order.echo
        if event.event_id:
            echo = with_value(echo, 9385, b"%d" % event.event_id)
        if not order.allocations:
            return self._part(order, event, echo, None, event.quantity, event.filled)
        reports: list[bytes] = []
        before, end = event.filled - event.quantity, 0
        for allocation in order.allocations:
            start, end = end, end + allocation.quantity
            filled = min(end, event.filled)
            if (quantity := filled - max(start, before)) > 0:
                own = echo
                for tag, value in allocation.fields.items():
                    own = with_value(own, tag, value)
                reports += self._part(order, event, own, allocation, quantity, filled)
        return reports

    def _part(
        self,
        order: Order,
        event: Filled,
        echo: bytes,
        allocation: AllocAccount | None,
        quantity: int,
        filled: int,
    ) -> list[bytes]:
        """The order's report, then one for each leg as written, even if it took several trades."""
        reports = [self._of_the_order(order, event, echo, quantity, filled)]
        if not event.legs:
            return reports
        terms, leaves = order.terms, event.leaves + event.filled - filled
        for tag in (38, 44, 54, 55, 77, 167):
            echo = with_value(echo, tag, b"")
        leg_echoes = split_legs(terms.echo)[1]
        for place, leg in enumerate(terms.legs):
            fills = [fill for fill in event.legs if fill.product_id == leg.product_id]
            notional = sum([fill.price * fill.quantity for fill in fills])
            price = average_text(notional, sum([fill.quantity for fill in fills]))
            side, size = side_code(leg.side * terms.side), terms.quantity * leg.ratio
            leg_echo = leg_echoes[place]
            if allocation is not None:
                leg_echo = with_value(leg_echo, 77, allocation.leg_positions[place])
            report = FILL(
                b"%b%b54=%b\x0138=%d\x01442=2\x01" % (echo, leg_echo, side, size),
                self._ids.execution(),
                PARTLY_FILLED if leaves else FULLY_FILLED,
                price,
                quantity * leg.ratio,
                fills[0].trade_id,
                price,
                filled * leg.ratio,
                leaves * leg.ratio,
                order.member.session.timestamp(event.time),
            )
            reports.append(report)
        return reports

    def _of_the_order(
        self, order: Order, event: Filled, echo: bytes, quantity: int, filled: int
    ) -> bytes:
        """Report `quantity` of the event's contracts, which bring the order to `filled`."""
        own, later = event.price * order.sign, event.filled - filled
        price, leaves = fine_text(own) if event.legs else price_text(own), event.leaves + later
        report = FILL(
            echo,
            self._ids.execution(),
            PARTLY_FILLED if leaves else FULLY_FILLED,
            price,
            quantity,
            event.trade_id,
            price
            if filled == quantity
            else average_text(order.notional - later * own, filled * order.per_cent),
            filled,
            leaves,
            order.member.session.timestamp(event.time),
        )
        if event.away:
            return report + field(207, event.away.encode())
        return report + b"442=3\x01" if event.legs else report


def _with_exec_ids_of(originals: list[bytes], copies: list[bytes]) -> list[bytes]:
    """A copy in another dialect is the same execution, unless only one of them was split."""
    if len(originals) != len(copies):
        return copies
    return [
        with_value(copy, 17, value_in(original, 17))
        for original, copy in zip(originals, copies, strict=True)
    ]
