"""The interest booked at one price."""

from bisect import bisect_left
from heapq import heappop, heappush
from typing import Final

from engine.simple.order import Order

_NO_KEYS: Final[list[int]] = []  # never changed
_FRONT_KEYS: Final = 8
_BEYOND_ALL_KEYS: Final = (1 << 62) - 1


class Level:
    """A queue in the order of keys that the allocation policy gives, lowest first.

    An order can join anywhere in it, since managed interest keeps its timestamp and pro rata ranks
    by size. So the keys are a heap. One whose order has left stays there until it surfaces, or
    until such keys outnumber the others. Keys that have surfaced stay in a sorted list in front of
    the heap, since the next allocation will look at most of them again.
    """

    __slots__ = (
        "_drawn",
        "_front",
        "_heap",
        "customer_size",
        "orders",
        "price",
        "rank",
        "size",
        "unshown",
        "unshown_customer",
    )

    def __init__(self, rank: int) -> None:
        self.rank: int = rank
        self.price: int = abs(rank)
        self.size: int = 0
        self.customer_size: int = 0
        self.unshown: int = 0  # the part of `size` that is displayed a tick behind
        self.unshown_customer: int = 0
        self.orders: dict[int, Order] = {}
        # Many levels never have a second order, and need neither of these.
        self._heap: list[int] = _NO_KEYS
        self._front: list[int] = _NO_KEYS
        self._drawn: int = 0  # how many of the front are out of the queue

    def join(self, order: Order, key: int) -> None:
        order.key = key
        if self.orders or self._heap is not _NO_KEYS:
            self._make_queue()
            front = self._front
            if not front or key > front[-1]:
                heappush(self._heap, key)
            elif front[place := bisect_left(front, key)] != key:
                front.insert(place, key)
                if len(front) > _FRONT_KEYS:
                    heappush(self._heap, front.pop())
        self.orders[key] = order

    def leave(self, order: Order) -> None:
        orders = self.orders
        del orders[order.key]
        if len(self._heap) + len(self._front) > 2 * len(orders) + 16:
            self._heap, self._front = sorted(orders), []

    def first(self) -> Order:
        order = self.draw(_BEYOND_ALL_KEYS)
        assert order is not None
        self._drawn -= 1
        return order

    def draw(self, below: int) -> Order | None:
        """Take the next order out of the queue, if its key is below a bound. See `put_back`."""
        self._make_queue()
        front, heap, orders = self._front, self._heap, self.orders
        place = end = self._drawn
        while end < len(front) and front[end] not in orders:
            end += 1
        if end > place:
            del front[place:end]
        while place == len(front) and heap:
            key = heappop(heap)
            # An order that left and came back to the same place has its key in the heap twice.
            if key in orders and not (front and front[-1] == key):
                front.append(key)
        if place == len(front) or front[place] >= below:
            return None
        self._drawn += 1
        return orders[front[place]]

    def put_back(self, drawn: list[Order]) -> None:
        """These are the last that were drawn. All are put back before the level changes."""
        self._drawn -= len(drawn)

    def _make_queue(self) -> None:
        if self._heap is _NO_KEYS:
            self._heap, self._front = [], list(self.orders)  # of one order at most
