"""MOR and PLF: the orders that rest, from when they are first booked until they close."""

from collections.abc import Iterator
from typing import Any, Final

from engine.commands import NewOrder, id_as_key
from engine.events import Accepted, Collared, Replaced, Restored
from marketdata.stream import Stream
from miaxwire import sesm
from miaxwire.feeds import ORDER_ORIGINS
from miaxwire.layout import PER_CENT, padded
from miaxwire.layouts import MOR_CLOSE, MOR_COMPLEX_ORDER, MOR_ORDER, PLF_CLOSE, PLF_ORDER
from miaxwire.terms import BUY, TimeInForce

_AOC: Final = TimeInForce.AOC
_TIMES_IN_FORCE: Final = {
    TimeInForce.DAY: b"D",
    TimeInForce.GTC: b"G",
    TimeInForce.OPG: b"O",
    TimeInForce.AOC: b"A",
}
_POSITIONS: Final = {"O": b"O", "C": b"C"}
_ANONYMOUS: Final = b"    "


class _InStrategy:
    """Where a complex order stands. `sign` turns its own side and price into the strategy's."""

    __slots__ = ("mpc_price", "priority", "sign", "strategy_id")

    def __init__(self, event: Accepted) -> None:
        self.strategy_id = event.strategy_id
        self.sign = -1 if event.reversed else 1
        self.priority = event.priority
        self.mpc_price: int | None = None

    def price(self, order: NewOrder) -> int:
        """The less aggressive of the limit and the protected price."""
        if order.price is None:
            return self.mpc_price or 0
        limit, side = order.price * self.sign, order.side * self.sign
        if self.mpc_price is None:
            return limit
        return side * min(side * limit, side * self.mpc_price)


class Orders:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._is_mor = stream.name in MOR_ORDER.feeds
        self._layout = MOR_ORDER if self._is_mor else PLF_ORDER
        self._arriving: dict[int, NewOrder] = {}
        self._shown: dict[int, NewOrder] = {}
        self._leaves: dict[int, int] = {}  # only of the orders that are partly filled
        self._complex: dict[int, _InStrategy] = {}

    def accept(self, event: Accepted) -> None:
        order = event.order
        time_in_force = order.time_in_force
        if event.cross or order.iso or time_in_force not in _TIMES_IN_FORCE:
            return
        if time_in_force is _AOC and (order.event_id or event.strategy_id):
            return
        self._arriving[order.order_id] = order
        if event.strategy_id:
            self._complex[order.order_id] = _InStrategy(event)

    def restore(self, event: Restored) -> None:
        facts = event.facts
        order = facts.order
        self.accept(Accepted(event.time, order, facts.priority, event.strategy_id, event.reversed))
        if order.order_id in self._complex:
            self._complex[order.order_id].mpc_price = facts.mpc_price
        if facts.filled:
            self.fill(order.order_id, order.quantity - facts.filled, event.time)
        self.book(order.order_id, event.time)

    def book(self, order_id: int, time: int) -> None:
        order = self._arriving.pop(order_id, None)
        if order is not None:
            self._shown[id_as_key(order)] = order
            self._show(order, time)

    def fill(self, order_id: int, leaves: int, time: int) -> None:
        if not leaves:
            self.close(order_id, time)
        elif order_id in self._shown:
            self._leaves[order_id] = leaves
            self._show(self._shown[order_id], time)
        elif order_id in self._arriving:
            self._leaves[order_id] = leaves

    def replace(self, event: Replaced) -> None:
        order = event.order
        for orders in (self._shown, self._arriving):
            if order.order_id in orders:
                orders[order.order_id] = order
        place = self._complex.get(order.order_id)
        if place is not None and place.priority != event.priority:
            place.priority, place.mpc_price = event.priority, None  # it arrives anew
        self.fill(order.order_id, event.leaves, event.time)

    def collar(self, event: Collared) -> None:
        place = self._complex.get(event.order_id)
        if place is None:
            return
        order = self._shown.get(event.order_id)
        before = None if order is None else place.price(order)
        place.mpc_price = event.mpc_price
        if order is not None and place.price(order) != before:
            self._show(order, event.time)

    def close(self, order_id: int, time: int) -> None:
        if self._leaves:
            self._leaves.pop(order_id, None)
        order = self._shown.pop(order_id, None)
        if order is None:
            order = self._arriving.pop(order_id, None)
        elif self._is_mor:
            self._stream.send(MOR_CLOSE, time, (b"R" if order.legs else b"F", order_id))
        else:
            self._stream.send(PLF_CLOSE, time, (order_id,))
        if order is not None and order.legs:
            del self._complex[order_id]

    def close_all(self, time: int) -> None:
        for order_id in [*self._shown, *self._arriving]:
            self.close(order_id, time)

    def snapshot(self, nanoseconds: int) -> Iterator[bytes]:
        """The open orders of a market without strategies as they are now, encoded on demand."""
        layout, leaves = self._layout, self._leaves.copy()
        head = (layout.length, b"S", 0, layout.code, nanoseconds)

        def encode(order: NewOrder) -> bytes:
            values = self._values(order, leaves.get(order.order_id, order.quantity))
            return sesm.message_of(layout.pack_frame(*head, *values))

        return map(encode, list(self._shown.values()))

    def _show(self, order: NewOrder, time: int) -> None:
        leaves = self._leaves.get(order.order_id, order.quantity)
        if order.legs:
            self._stream.send(MOR_COMPLEX_ORDER, time, self._complex_values(order, leaves))
        else:
            self._stream.send(self._layout, time, self._values(order, leaves))

    def _values(self, order: NewOrder, leaves: int) -> tuple[Any, ...]:
        price = order.price
        values = (
            b"O",
            order.product_id,
            order.order_id,
            b"B" if order.side is BUY else b"S",
            b"M" if price is None else b"L",
            0 if price is None else price * PER_CENT,
            order.quantity,
            leaves,
            _TIMES_IN_FORCE.get(order.time_in_force, b"D"),
            ORDER_ORIGINS[order.origin],
            _POSITIONS.get(order.position, b" "),
            b"P" if order.post_only else b"D" if order.do_not_route else b"R",
            padded(order.mpid, 4) if order.attributable else _ANONYMOUS,
            0,
        )
        return values if self._is_mor else values[:-2]

    def _complex_values(self, order: NewOrder, leaves: int) -> tuple[Any, ...]:
        place = self._complex[order.order_id]
        return (
            b"O",
            place.strategy_id,
            order.order_id,
            b"B" if order.side * place.sign > 0 else b"S",
            b"M" if order.price is None else b"L",
            place.price(order) * PER_CENT,
            order.quantity,
            leaves,
            _TIMES_IN_FORCE.get(order.time_in_force, b"D"),
            ORDER_ORIGINS[order.origin],
            padded(order.mpid, 4) if order.attributable else _ANONYMOUS,
        )
