"""The members' open orders, and the ClOrdIDs that are taken.

An order enters when its command is submitted, and from then on only events change it. The store
derives the same from the same events, which is why all of it survives a restart.
"""

from typing import Final

from config.sessions import DROP_COPY_SUFFIX
from engine import finished
from engine.commands import NewOrder, OpenOrder, id_as_key
from gateway import reasons
from gateway.members.limits import limits_from
from gateway.orders.codes import STATUSES
from gateway.orders.echo import split_legs
from gateway.orders.values import text_of
from gateway.reasons import RefusalError, bad_value
from gateway.sessions.registry import Registry
from gateway.sessions.session import Session
from miaxwire.terms import Contract

MAX_MPIDS: Final = 10_000  # for each session, in one day
_LONGEST_MPID: Final = 32


class Member:
    """What order entry keeps for one session."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.name: str = session.name
        self.drop_copy: str = session.member + DROP_COPY_SUFFIX
        self.orders: dict[int, Order] = {}
        self.open_contracts = 0
        self.settings = session.settings
        self.limits = limits_from(self.settings.limits)
        self.cancel_on_disconnect = False
        self.quoted: set[tuple[str, str]] = set()  # MPID and class
        self._mpids: dict[bytes, str] = {b"": session.member}

    def take_settings(self) -> None:
        self.settings = self.session.settings
        self.limits = limits_from(self.settings.limits)
        self.forget_mpids()

    def forget_mpids(self) -> None:
        self._mpids = {b"": self.session.member}

    def mpid(self, value: bytes, tag: int = 50) -> str:
        """Read an MPID. None given means the member's own name."""
        mpid = self._mpids.get(value)
        if mpid is None:
            mpid, allowed = text_of(value, tag), self.settings.mpids
            if len(mpid) > _LONGEST_MPID or not mpid.isprintable():
                raise bad_value(tag, f"an MPID of at most {_LONGEST_MPID} printable characters")
            if allowed is not None and mpid not in allowed and mpid != self.session.member:
                raise RefusalError(reasons.FOREIGN_MPID.about(mpid))
            if len(self._mpids) > MAX_MPIDS:
                raise RefusalError(reasons.TOO_MANY_MPIDS.about(f"the limit is {MAX_MPIDS}"))
            self._mpids[value] = mpid
        return mpid


class Allocation:
    """One account's part of a side of a cross."""

    def __init__(self, quantity: int, fields: dict[int, bytes], leg_positions: list[bytes]) -> None:
        self.quantity = quantity
        self.fields = fields  # what its fills say; empty for a tag that they lack
        self.leg_positions = leg_positions  # 77, for each leg as written


class Order:
    """An open order, in the terms in which it was written."""

    __slots__ = (
        "allocations",
        "echo",
        "filled",
        "member",
        "notional",
        "pending",
        "sign",
        "symbol",
        "terms",
    )

    def __init__(self, terms: NewOrder, member: Member, symbol: str) -> None:
        self.terms = terms
        self.member = member
        self.symbol = symbol
        self.echo = split_legs(terms.echo)[0] if terms.legs else terms.echo
        self.sign = 1  # turns an event's net price into that of the legs as written
        self.filled = 0
        self.notional = 0
        self.pending = b""  # the OrdStatus of a cancel or replace that has no answer yet
        self.allocations: tuple[Allocation, ...] = ()  # of a side of a cross

    def status(self) -> bytes:
        return self.pending or (b"1" if self.filled else b"0")


class OpenOrders:
    def __init__(self, registry: Registry) -> None:
        self.members: Final[dict[str, Member]] = {}
        self.orders: Final[dict[int, Order]] = {}
        # Unanswered requests, by order id and ClOrdID. An order may finish before the answer.
        self._requests: dict[tuple[int, str], Order] = {}
        # By MPID and ClOrdID: the open order, or what engine.finished packs of it.
        self._taken: dict[str, dict[str, Order | bytes]] = {}
        self._registry = registry

    def member(self, name: str) -> Member:
        member = self.members.get(name)
        if member is None:
            member = self.members[name] = Member(self._registry.named(name))
        return member

    def taken(self, mpid: str) -> dict[str, Order | bytes]:
        """The ClOrdIDs of an MPID. It stays the same dict until `start_day`."""
        taken = self._taken.get(mpid)
        if taken is None:
            taken = self._taken[mpid] = {}
        return taken

    def add(self, order: Order, taken: dict[str, Order | bytes]) -> None:
        """Enter an order. `taken` is that of its MPID."""
        terms, member = order.terms, order.member
        order_id = id_as_key(terms)
        self.orders[order_id] = member.orders[order_id] = order
        member.open_contracts += terms.quantity - order.filled
        taken[terms.client_id] = order

    def finish(self, order: Order, outcome: int, request_id: str = "") -> None:
        terms, member = order.terms, order.member
        del self.orders[terms.order_id], member.orders[terms.order_id]
        member.open_contracts -= terms.quantity - order.filled
        packed = finished.pack_finished(
            terms.order_id, outcome, terms.side, order.filled, order.notional
        )
        taken = self._taken[terms.mpid]
        taken[terms.client_id] = packed
        if request_id:
            taken[request_id] = packed
            self._requests.pop((terms.order_id, request_id), None)

    def replace(self, order: Order, terms: NewOrder) -> None:
        old, taken = order.terms, self._taken[terms.mpid]
        taken[old.client_id] = finished.pack_finished(
            old.order_id, finished.SUPERSEDED, old.side, 0, 0
        )
        taken[terms.client_id] = order
        order.member.open_contracts += terms.quantity - old.quantity
        order.terms, order.echo = terms, split_legs(terms.echo)[0]
        order.pending = b""
        self._requests.pop((terms.order_id, terms.client_id), None)

    def await_change(self, order: Order, request_id: str, pending: bytes) -> None:
        order.pending = pending
        self._requests[order.terms.order_id, request_id] = order
        self._taken[order.terms.mpid][request_id] = order

    def abandon_change(self, order_id: int, request_id: str) -> Order | None:
        """A refused request gives its ClOrdID back. Returns the order that it was about."""
        order = self._requests.pop((order_id, request_id), None)
        if order is not None:
            order.pending, taken = b"", self._taken[order.terms.mpid]
            if taken.get(request_id) is order:
                del taken[request_id]
        return order

    def find(self, member: Member, mpid: str, client_id: str) -> Order | finished.Finished | None:
        """Return the member's order that has, or has had, this ClOrdID."""
        found = self.taken(mpid).get(client_id)
        if isinstance(found, bytes):
            done = finished.unpack_finished(found)
            if done.order_id not in self.orders:
                return done
            found = self.orders[done.order_id]
        return found if found is not None and found.member is member else None

    def order_ids_named(self, client_id: str) -> list[int]:
        """The day's orders that have had this ClOrdID, under any MPID."""
        found = [taken[client_id] for taken in self._taken.values() if taken.get(client_id)]
        return [
            finished.unpack_finished(one).order_id if isinstance(one, bytes) else one.terms.order_id
            for one in found
        ]

    def restore(
        self,
        contracts: dict[int, Contract],
        open_orders: list[OpenOrder],
        spent: dict[str, dict[str, bytes]],
    ) -> None:
        for mpid, client_ids in spent.items():
            self.taken(mpid).update(client_ids)
        for facts in open_orders:
            terms = facts.order
            if not terms.member:
                continue
            # The canonical form of a strategy buys the leg that sorts first.
            legs = [(contracts[leg.product_id], leg.side) for leg in terms.legs]
            contract, sign = min(legs) if legs else (contracts[terms.product_id], 1)
            order = Order(terms, self.member(terms.member), contract.symbol)
            order.sign, order.filled, order.notional = sign, facts.filled, facts.notional * sign
            self.add(order, self.taken(terms.mpid))

    def start_day(self) -> None:
        """Free the ClOrdIDs, but for those of open orders. No quote outlives the day."""
        self._taken.clear()
        for order in self.orders.values():
            self.taken(order.terms.mpid)[order.terms.client_id] = order
        for member in self.members.values():
            member.quoted.clear()
            member.forget_mpids()

    def wipe(self) -> None:
        self.orders.clear()
        self._requests.clear()
        self.start_day()
        for member in self.members.values():
            member.orders.clear()
            member.open_contracts = 0
            if member.limits is not None:
                member.limits.restart_windows()


def standing(found: Order | finished.Finished | None) -> tuple[bytes, bytes]:
    """Return the OrderID and OrdStatus of what `OpenOrders.find` found."""
    if found is None:
        return b"NONE", b"8"
    if isinstance(found, Order):
        return b"%d" % found.terms.order_id, found.status()
    return b"%d" % found.order_id, STATUSES[found.outcome]
