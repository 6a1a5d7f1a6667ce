"""The members' open orders, and the client ids that are taken.

An order enters when its command is submitted, and from then on only events change it. The store
derives the same from the same events, which is why all of it survives a restart. Each protocol has
one of these, with its own kinds of member and order.
"""

from typing import Any, Final, Generic, TypeVar

from engine import finished
from engine.commands import NewOrder
from engine.events import Filled
from gateway.backend import Discard
from gateway.members.limits import Limits
from gateway.members.room import Room
from miaxwire.prices import PER_CENT
from miaxwire.terms import TimeInForce

M = TypeVar("M", bound="Member[Any]")
R = TypeVar("R", bound="Order[Any]")
# By client id: an open order's id, or what engine.finished packs of one that is done. Since it
# holds nothing else, the garbage collector need not look through its millions.
Taken = dict[str, int | bytes]


class Member(Generic[R]):
    def __init__(self, name: str, limits: Limits | None) -> None:
        self.name: str = name
        self.orders: dict[int, R] = {}
        self.open_contracts: int = 0
        self.limits: Limits | None = limits


class Order(Generic[M]):
    """An open order, in the terms in which it was written."""

    __slots__ = ("filled", "member", "notional", "pending", "room", "sign", "symbol", "terms")

    def __init__(self, terms: NewOrder, member: M, symbol: str, room: Room) -> None:
        self.terms: NewOrder = terms
        self.member: M = member
        self.symbol: str = symbol
        self.room: Room = room  # of the client that entered it
        self.sign: int = 1  # turns an event's net price into that of the legs as written
        self.filled: int = 0
        self.notional: int = 0
        self.pending: bytes = b""  # the protocol's code for a change that has no answer yet

    @property
    def per_cent(self) -> int:
        """Of the units of its prices and its notional."""
        return PER_CENT if self.terms.legs else 1

    def size(self) -> int:
        """The bytes of it that a client can make large."""
        return len(self.terms.echo)


class OpenOrders(Generic[M, R]):
    def __init__(self, discard: Discard) -> None:
        self.members: Final[dict[str, M]] = {}
        self.orders: Final[dict[int, R]] = {}
        # Unanswered requests, by client id and order id. An order may finish before the answer.
        self._requests: dict[str, dict[int, R]] = {}
        self._taken: dict[str, Taken] = {}  # by MPID
        self._discard: Discard = discard

    def taken(self, mpid: str) -> Taken:
        """The client ids of an MPID. It stays the same dict until `start_day`."""
        taken = self._taken.get(mpid)
        if taken is None:
            taken = self._taken[mpid] = {}
        return taken

    def is_taken(self, mpid: str, client_id: str) -> bool:
        return client_id in self._taken.get(mpid, ())

    def add(self, order: R, taken: Taken) -> None:
        """Enter an order. `taken` is that of its MPID."""
        terms = order.terms
        member: Member[R] = order.member
        order_id = terms.order_id
        self.orders[order_id] = member.orders[order_id] = order
        member.open_contracts += terms.quantity - order.filled
        order.room.open_orders += 1
        order.room.open_bytes += order.size()
        _take(taken, terms.client_id, order_id, order.room)

    def fill(self, order: R, event: Filled) -> None:
        member: Member[R] = order.member
        order.filled = event.filled
        order.notional = event.notional * order.sign
        member.open_contracts -= event.quantity
        if not event.leaves:
            self.finish(order, finished.FILLED)

    def finish(self, order: R, outcome: int, request_id: str = "") -> None:
        terms = order.terms
        member: Member[R] = order.member
        del self.orders[terms.order_id], member.orders[terms.order_id]
        member.open_contracts -= terms.quantity - order.filled
        order.room.open_orders -= 1
        order.room.open_bytes -= order.size()
        packed = finished.pack_finished(terms, outcome, order.filled, order.notional)
        taken = self._taken[terms.mpid]
        taken[terms.client_id] = packed
        if request_id:
            _take(taken, request_id, packed, order.room)
            self._answered(terms.order_id, request_id)

    def replace(self, order: R, terms: NewOrder) -> None:
        old, taken = order.terms, self._taken[terms.mpid]
        taken[old.client_id] = finished.pack_finished(old, finished.SUPERSEDED)
        _take(taken, terms.client_id, terms.order_id, order.room)
        order.member.open_contracts += terms.quantity - old.quantity
        order.room.open_bytes -= order.size()
        order.terms, order.pending = terms, b""
        order.room.open_bytes += order.size()
        self._answered(terms.order_id, terms.client_id)

    def await_change(self, order: R, request_id: str, pending: bytes) -> None:
        order.pending = pending
        self._requests.setdefault(request_id, {})[order.terms.order_id] = order
        _take(self._taken[order.terms.mpid], request_id, order.terms.order_id, order.room)

    def await_changes(
        self, orders: dict[int, R], last_of_mpid: dict[str, R], request_id: str, pending: bytes
    ) -> None:
        """One request for many orders. Its client id is taken once under each of their MPIDs."""
        for order in last_of_mpid.values():
            self.await_change(order, request_id, pending)
        for order in orders.values():
            order.pending = pending
        self._requests[request_id].update(orders)

    def abandon_change(self, order_id: int, request_id: str) -> R | None:
        """A refused request gives its client id back. Returns the order that it was about."""
        order = self._answered(order_id, request_id)
        if order is not None:
            order.pending, taken = b"", self._taken[order.terms.mpid]
            if taken.get(request_id) == order_id:
                del taken[request_id]
                order.room.client_ids -= 1
        return order

    def find(self, member: M, mpid: str, client_id: str) -> R | finished.Finished | None:
        """Return the member's order that has, or has had, this client id."""
        held = self._taken[mpid].get(client_id) if mpid in self._taken else None
        if held is None:
            return None
        if isinstance(held, bytes):
            done = finished.unpack_finished(held)
            if done.order_id not in self.orders:
                return done
            held = done.order_id
        found = self.orders.get(held) or self._requests.get(client_id, {}).get(held)
        return found if found is not None and found.member is member else None

    def order_ids_named(self, client_id: str) -> list[int]:
        """The day's orders that have had this client id, under any MPID."""
        found = [taken[client_id] for taken in self._taken.values() if taken.get(client_id)]
        return [
            finished.unpack_finished(one).order_id if isinstance(one, bytes) else one
            for one in found
        ]

    def start_day(self) -> None:
        """Free the client ids, but for those of open orders."""
        while self._taken:
            self._discard(self._taken.popitem()[1])
        for order in self.orders.values():
            self.taken(order.terms.mpid)[order.terms.client_id] = order.terms.order_id

    def wipe(self) -> None:
        self.orders.clear()
        self._requests.clear()
        self.start_day()
        for member in self.members.values():
            member.orders.clear()
            member.open_contracts = 0

    def _answered(self, order_id: int, request_id: str) -> R | None:
        orders = self._requests.get(request_id)
        if orders is None:
            return None
        order = orders.pop(order_id, None)
        if not orders:
            del self._requests[request_id]
        return order


def ends_at_disconnect(terms: NewOrder, whole_session: bool) -> bool:
    """Rule 519C, at a logout and at a crash alike. GTC orders are exempt."""
    is_covered = whole_session or terms.cancel_on_disconnect
    return is_covered and terms.time_in_force is not TimeInForce.GTC


def _take(taken: Taken, client_id: str, holder: int | bytes, room: Room) -> None:
    before = len(taken)
    taken[client_id] = holder
    room.client_ids += len(taken) - before
