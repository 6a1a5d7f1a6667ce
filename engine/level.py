"""The interest booked at one price."""

from heapq import heappop, heappush
from typing import Any

from engine.order import Order


class Level:
    """A queue in the order of keys that the allocation policy gives, lowest first.

    An order can join anywhere in it, since managed interest keeps its timestamp and pro rata ranks
    by size. So the keys are a heap. One whose order has left stays there until it surfaces, or
    until such keys outnumber the others.
    """

    __slots__ = (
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
        self._heap: list[int] | None = None  # many levels never have a second order

    def join(self, order: Order, key: int) -> None:
        order.key = key
        shared: Any = key  # one object for both, even when compiled
        if self.orders or self._heap is not None:
            heappush(self._keys(), shared)
        self.orders[shared] = order

    def leave(self, order: Order) -> None:
        heap, orders = self._heap, self.orders
        del orders[order.key]
        if heap is not None and len(heap) > 2 * len(orders) + 16:
            self._heap = sorted(orders)

    def first(self) -> Order:
        heap, orders = self._keys(), self.orders
        while heap[0] not in orders:
            heappop(heap)
        return orders[heap[0]]

    def draw(self, below: int) -> Order | None:
        """Take the next order out of the queue, if its key is below a bound. See `put_back`."""
        heap = self._keys()
        while heap and heap[0] < below:
            key = heappop(heap)
            # An order that left and came back to the same place has its key in the heap twice.
            if not heap or heap[0] != key:
                order = self.orders.get(key)
                if order is not None:
                    return order
        return None

    def put_back(self, drawn: list[Order]) -> None:
        heap = self._keys()
        for order in drawn:
            heappush(heap, order.key)

    def _keys(self) -> list[int]:
        if self._heap is None:
            self._heap = list(self.orders)  # of one order at most
        return self._heap
