"""The reference client's books: its orders, and the fills on its drop copy."""

from dataclasses import dataclass, replace
from itertools import count

from miaxsim.client import Message, Order, Report, Status
from miaxwire.prices import in_cents

_ENDED = (Status.CANCELLED, Status.DONE_FOR_DAY, Status.REJECTED)


@dataclass
class Fills:
    quantity: int = 0
    notional: int = 0

    def add(self, quantity: int, price: int) -> None:
        self.quantity += quantity
        self.notional += quantity * price


@dataclass
class Working:
    order: Order  # as the exchange last accepted it
    fills: Fills
    ended: bool = False

    @property
    def leaves(self) -> int:
        return 0 if self.ended else self.order.quantity - self.fills.quantity


class Blotter:
    def __init__(self) -> None:
        self.orders: dict[str, Working] = {}  # by the prompts' reference
        self.refs: dict[str, str] = {}  # by every ClOrdID that an order has had
        self._replacements: dict[str, Order] = {}
        self._ids = count(1)

    def new_id(self) -> str:
        return f"REF-{next(self._ids)}"

    def add(self, ref: str, order: Order) -> None:
        self.orders[ref] = Working(order, Fills())
        self.refs[order.client_id] = ref

    def propose(self, ref: str, quantity: int, price: int) -> Order:
        """Return an order's new terms. They count only once the exchange accepts them."""
        current = self.orders[ref].order
        order = replace(current, client_id=self.new_id(), quantity=quantity, price=price)
        self._replacements[order.client_id] = order
        self.refs[order.client_id] = ref
        return order

    def apply(self, message: Message) -> None:
        if message.type != "8" or message.get(20) != "0":
            return
        report = Report.read(message)
        if ref := self.refs.get(report.client_id) or self.refs.get(report.original_id):
            working = self.orders[ref]
            if report.last_quantity:
                self.on_fill(working, report)
            elif report.kind is Status.REPLACED:
                self.on_replaced(working, self._replacements.pop(report.client_id))
            elif report.status in _ENDED:  # the reject of a duplicate leaves the order working
                self.on_ended(working, report)

    def on_fill(self, working: Working, report: Report) -> None:
        if not report.leg:
            working.fills.add(report.last_quantity, report.last_price)

    def on_replaced(self, working: Working, order: Order) -> None:
        working.order = order

    def on_ended(self, working: Working, report: Report) -> None:
        working.ended = True


class Copies:
    """The trades on the drop copy, as they stand after busts and corrections."""

    def __init__(self) -> None:
        self._trades: dict[tuple[str, str], tuple[str, int, int]] = {}

    def apply(self, message: Message) -> None:
        if message.type == "UCC":
            self.on_amendment(message)
        elif message.type == "8" and message.get(442) != "2":
            self._keep(message)

    def on_amendment(self, message: Message) -> None:
        if message[20] == "1":
            self._trades.pop((message[37], message[1003]), None)
        else:
            self._keep(message)

    def fills(self, client_ids: set[str]) -> Fills:
        fills = Fills()
        for client_id, quantity, price in self._trades.values():
            if client_id in client_ids:
                fills.add(quantity, price)
        return fills

    def _keep(self, message: Message) -> None:
        trade = message[11], int(message[32]), in_cents(message[31])
        self._trades[message[37], message[1003]] = trade
