"""A member's orders, followed by their reports.

Each kind of news is one `on_...` method, so that a subclass can change a single one.
"""

from dataclasses import dataclass, replace
from itertools import count

from miaxsim.client.builders import cancel_order, replace_order
from miaxsim.client.message import Message
from miaxsim.client.order import Order
from miaxsim.client.reports import News, Report
from miaxwire.fix.codes import Status
from miaxwire.prices import Cents


@dataclass(slots=True)
class Progress:
    """How far an order has got."""

    quantity: int  # in all, fills included
    filled: int = 0
    ended: bool = False

    @property
    def leaves(self) -> int:
        return 0 if self.ended else self.quantity - self.filled


@dataclass(slots=True, kw_only=True)
class Working(Progress):
    order: Order  # as the exchange last accepted it
    notional: Cents = 0


class Blotter:
    """An order's `ref` is what its owner calls it, whatever ClOrdID it has."""

    def __init__(self, prefix: str = "") -> None:
        self.orders: dict[str, Working] = {}  # by ref
        self.refs: dict[str, str] = {}  # by the ClOrdID of every request about an order
        self._replacements: dict[str, Order] = {}
        self._ids = (f"{prefix}{number}" for number in count(1))

    def new_id(self, ref: str = "") -> str:
        client_id = next(self._ids)
        if ref:
            self.refs[client_id] = ref
        return client_id

    def add(self, ref: str, order: Order) -> Working:
        self.refs[order.client_id] = ref
        self.orders[ref] = Working(order.quantity, order=order)
        return self.orders[ref]

    def cancel(self, ref: str) -> Message:
        return cancel_order(self.orders[ref].order, self.new_id(ref))

    def replace(self, ref: str, quantity: int, price: Cents | None) -> Message:
        order = self.replacement(ref, quantity, price)
        return replace_order(order, self.orders[ref].order.client_id)

    def replacement(self, ref: str, quantity: int, price: Cents | None) -> Order:
        """The new terms count only once the exchange accepts them."""
        current = self.orders[ref].order
        order = replace(current, client_id=self.new_id(ref), quantity=quantity, price=price)
        self._replacements[order.client_id] = order
        return order

    def apply(self, message: Message) -> None:
        report = Report.read(message) if message.type == "8" else None
        if report is None or (working := self.find(report)) is None:
            return
        match report.news:
            case News.FILL:
                self.on_fill(working, report)
            case News.LEG:
                self.on_leg(working, report)
            case News.REPLACED:
                self.on_replaced(working, self._replacements.pop(report.client_id))
            case News.CANCELLED | News.EXPIRED:
                self.on_ended(working, report)
            case News.REFUSED:
                self.on_rejected(working, report)

    def find(self, report: Report) -> Working | None:
        ref = self.refs.get(report.client_id) or self.refs.get(report.original_id, "")
        return self.orders.get(ref)

    def on_fill(self, working: Working, report: Report) -> None:
        working.filled += report.last_quantity
        working.notional += report.last_quantity * report.last_price

    def on_leg(self, working: Working, report: Report) -> None:
        """The strategy's own report tells of the same fill."""

    def on_replaced(self, working: Working, order: Order) -> None:
        working.order, working.quantity = order, order.quantity

    def on_rejected(self, working: Working, report: Report) -> None:
        if report.status is Status.REJECTED:  # the reject of a duplicate leaves the order working
            self.on_ended(working, report)

    def on_ended(self, working: Working, report: Report) -> None:
        working.ended = True
