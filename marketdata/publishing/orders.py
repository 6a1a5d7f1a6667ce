"""MOR and PLF: the orders that rest, from when they are first booked until they close."""

from collections.abc import Iterator
from typing import Any, Final

from engine.commands import NewOrder
from engine.events import Accepted, Collared, Filled, InFlight, Replaced, Restored
from engine.simple.entry import only_lowers_the_size
from marketdata.publishing.tops import Tops
from marketdata.streams.channels import Channels
from marketdata.streams.stream import Stream, unnumbered
from miaxwire.feeds.codes import ORDER_ORIGINS
from miaxwire.feeds.layouts import MOR_CLOSE, MOR_COMPLEX_ORDER, MOR_ORDER, PLF_CLOSE, PLF_ORDER
from miaxwire.layout import padded
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, Origin, TimeInForce, a_series_of

_DAY: Final = TimeInForce.DAY
_AOC: Final = TimeInForce.AOC
_TIMES_IN_FORCE: Final = {
    TimeInForce.DAY: b"D",
    TimeInForce.GTC: b"G",
    TimeInForce.OPG: b"O",
    TimeInForce.AOC: b"A",
}
_POSITIONS: Final = {"O": b"O", "C": b"C"}
# These two give no open or close (MOR 4.5).
_MM: Final = Origin.MM
_AWAY_MM: Final = Origin.AWAY_MM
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
        """The less aggressive of the limit and the first protected price (MOR 4.7)."""
        if order.price is None:
            return self.mpc_price or 0
        limit, side = order.price * self.sign, order.side * self.sign
        if self.mpc_price is None:
            return limit
        return side * min(side * limit, side * self.mpc_price)


class Orders:
    def __init__(self, channels: Channels, series_tops: Tops) -> None:
        self._channels = channels
        self._series_tops = series_tops
        self._only_stream: Stream | None = (
            channels.all[0].orders if len(channels.all) == 1 else None
        )
        self._is_mor = channels.all[0].orders.name in MOR_ORDER.protocols
        self._layout = MOR_ORDER if self._is_mor else PLF_ORDER
        # An order waits here until it is booked. After a replace, its old terms may be shown still.
        self._arriving: dict[int, NewOrder] = {}
        self._shown: dict[int, NewOrder] = {}
        self._leaves: dict[int, int] = {}  # what is open here, where that is not the whole order
        self._complex: dict[int, _InStrategy] = {}
        self._in_flight: set[int] = set()  # those with contracts at a slow away exchange
        self._before_test: dict[int, tuple[NewOrder, int, int]] = {}

    def accept(self, event: Accepted) -> None:
        if event.cross:
            return
        order = event.order
        if event.strategy_id:
            self._complex[order.order_id] = _InStrategy(event)
        if (order.time_in_force is _DAY and not order.iso) or self._is_for_the_feed(order):
            self._arriving[order.order_id] = order

    def restore(self, event: Restored) -> None:
        facts = event.facts
        order = facts.order
        self.accept(Accepted(event.time, order, facts.priority, event.strategy_id, event.reversed))
        if order.order_id in self._complex:
            first = facts.first_mpc_price  # older stores lack it
            self._complex[order.order_id].mpc_price = facts.mpc_price if first is None else first
        if facts.filled:
            self._resize(order.order_id, order.quantity - facts.filled, event.time)
        self.book(order.order_id, event.time)

    def book(self, order_id: int, time: int) -> None:
        order = self._arriving.pop(order_id, None)
        if order is not None:
            self._shown[order_id] = order
            self._show(order, time)

    def fill(self, event: Filled) -> None:
        order_id = event.order_id
        if not event.leaves:
            self.close(order_id, event.time)
        elif not self._in_flight or order_id not in self._in_flight:
            self._resize(order_id, event.leaves, event.time)
        elif not event.away:  # after an away fill, `route` is told what is open
            self._resize(order_id, self._leaves[order_id] - event.quantity, event.time)

    def route(self, event: InFlight) -> None:
        """MOR 4.5: what is at an away exchange is not open here. The size may go to 0 and rise."""
        order_id = event.order_id
        if order_id not in self._shown and order_id not in self._arriving:
            return
        if event.quantity:
            self._in_flight.add(order_id)
        else:
            self._in_flight.discard(order_id)
        if event.open_here != self._leaves.get(order_id):
            self._resize(order_id, event.open_here, event.time)

    def replace(self, event: Replaced) -> None:
        order, order_id = event.order, event.order.order_id
        place, shown = self._complex.get(order_id), self._shown.get(order_id)
        if place is None:
            keeps_place = shown is not None and only_lowers_the_size(shown, order)
        elif not (keeps_place := place.priority == event.priority):
            place.priority, place.mpc_price = event.priority, None
        if not self._is_for_the_feed(order):
            self.close(order_id, event.time)
            if place is not None:
                self._complex[order_id] = place  # it may be replaced again
            return
        if keeps_place and shown is not None and order_id not in self._arriving:
            self._shown[order_id] = order
        else:
            self._arriving[order_id] = order  # it may trade at once
        self._resize(order_id, event.leaves, event.time)

    def collar(self, event: Collared) -> None:
        order_id = event.order_id
        place = self._complex.get(order_id)
        if place is None or place.mpc_price is not None:
            return
        order = None if order_id in self._arriving else self._shown.get(order_id)
        before = None if order is None else place.price(order)
        place.mpc_price = event.mpc_price
        if order is not None and place.price(order) != before:
            self._show(order, event.time)

    def close(self, order_id: int, time: int) -> None:
        if self._complex:
            self._complex.pop(order_id, None)
        if self._leaves:
            self._leaves.pop(order_id, None)
        if self._in_flight:
            self._in_flight.discard(order_id)
        if self._arriving:
            self._arriving.pop(order_id, None)
        order = self._shown.pop(order_id, None)
        if order is not None:
            self._send_close(order, time)

    def close_all(self, time: int) -> None:
        for order_id in [*self._shown, *self._arriving, *self._complex]:
            self.close(order_id, time)

    def series_of(self, order_id: int) -> int:
        """Return the product id of a shown order or of its first leg, or else 0."""
        order = self._shown.get(order_id)
        return 0 if order is None else _a_series(order)

    def start_day(self) -> list[int]:
        """Return the orders that carry over. The new day has not shown them until `book`."""
        carried = list(self._shown)
        self._arriving.update(self._shown)
        self._shown.clear()
        return carried

    def start_test(self) -> None:
        self._before_test = {n: self._as_shown(order) for n, order in self._shown.items()}

    def end_test(self, time: int, restate: bool) -> None:
        before, self._before_test = self._before_test, {}
        if not restate:
            return
        for order_id, (order, _, _) in before.items():
            if order_id not in self._shown:
                self._send_close(order, time)
        for order_id, order in self._shown.items():
            if before.get(order_id) != self._as_shown(order):
                self._show(order, time)

    def snapshot(self, stream: Stream) -> Iterator[bytes]:
        """The open orders of a market without strategies as they are now, encoded on demand."""
        layout, leaves, of_series = self._layout, self._leaves.copy(), self._channels.of_series

        def encode(order: NewOrder) -> bytes:
            values = self._values(order, leaves.get(order.order_id, order.quantity))
            return unnumbered(layout, values)

        shown = self._shown.values()
        return map(encode, [one for one in shown if of_series(one.product_id).orders is stream])

    def _is_for_the_feed(self, order: NewOrder) -> bool:
        """MOR 4.5 and 4.7: no immediate order is, and an AOC order only if it is for an opening."""
        time_in_force = order.time_in_force
        if time_in_force is _AOC:
            return not (order.legs or self._series_tops.is_open(order.product_id))
        return time_in_force in _TIMES_IN_FORCE and not order.iso

    def _resize(self, order_id: int, leaves: int, time: int) -> None:
        if order_id in self._arriving:
            self._leaves[order_id] = leaves
        elif (order := self._shown.get(order_id)) is not None:
            self._leaves[order_id] = leaves
            self._send(order, leaves, time)

    def _as_shown(self, order: NewOrder) -> tuple[NewOrder, int, int]:
        price = self._complex[order.order_id].price(order) if order.legs else 0
        return order, self._leaves.get(order.order_id, order.quantity), price

    def _show(self, order: NewOrder, time: int) -> None:
        self._send(order, self._leaves.get(order.order_id, order.quantity), time)

    def _send(self, order: NewOrder, leaves: int, time: int) -> None:
        if order.legs:
            stream = self._channels.of_series(_a_series(order)).orders
            stream.send(MOR_COMPLEX_ORDER, time, self._complex_values(order, leaves))
        else:
            stream = self._only_stream or self._channels.of_series(order.product_id).orders
            stream.send(self._layout, time, self._values(order, leaves))

    def _send_close(self, order: NewOrder, time: int) -> None:
        stream = self._only_stream or self._channels.of_series(_a_series(order)).orders
        if self._is_mor:
            stream.send(MOR_CLOSE, time, (b"R" if order.legs else b"F", order.order_id))
        else:
            stream.send(PLF_CLOSE, time, (order.order_id,))

    def _values(self, order: NewOrder, leaves: int) -> tuple[Any, ...]:
        price, time_in_force, origin = order.price, order.time_in_force, order.origin
        values = (
            b"O",
            order.product_id,
            order.order_id,
            b"B" if order.side is BUY else b"S",
            b"M" if price is None else b"L",
            0 if price is None else price * PER_CENT,
            order.quantity,
            leaves,
            b"D" if time_in_force is _DAY else _TIMES_IN_FORCE.get(time_in_force, b"D"),
            ORDER_ORIGINS[origin],
            b" " if origin is _MM or origin is _AWAY_MM else _POSITIONS.get(order.position, b" "),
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
            place.price(order),
            order.quantity,
            leaves,
            _TIMES_IN_FORCE.get(order.time_in_force, b"D"),
            ORDER_ORIGINS[order.origin],
            padded(order.mpid, 4) if order.attributable else _ANONYMOUS,
        )


def _a_series(order: NewOrder) -> int:
    return a_series_of(order.legs) if order.legs else order.product_id
