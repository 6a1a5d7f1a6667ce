"""The running account of an order that is not in a series' book, and the events that change it."""

from engine.commands import NewOrder
from engine.events import Cancelled, Filled, LegFill
from engine.reasons import Reason
from engine.simple.context import Context


class OrderState:
    __slots__ = ("filled", "leaves", "notional", "priority", "terms")

    def __init__(self, terms: NewOrder, priority: int) -> None:
        self.terms: NewOrder = terms
        self.priority: int = priority
        self.leaves: int = terms.quantity
        self.filled: int = 0
        self.notional: int = 0

    def fill(
        self,
        context: Context,
        trade_id: int,
        quantity: int,
        price: int,
        rule: str,
        legs: tuple[LegFill, ...] = (),
    ) -> None:
        self.leaves -= quantity
        self.filled += quantity
        self.notional += quantity * price
        context.emit(
            Filled(
                context.now,
                self.terms.order_id,
                trade_id,
                quantity,
                price,
                self.leaves,
                self.filled,
                self.notional,
                rule,
                "",
                legs,
                context.event_id,
            )
        )

    def cancel(self, context: Context, reason: Reason, client_id: str = "") -> None:
        context.emit(Cancelled(context.now, self.terms.order_id, self.leaves, reason, client_id))
        self.leaves = 0
