"""The FIX sessions' open orders and ClOrdIDs: what FIX adds to those of `gateway.members`."""

from typing import Final, NamedTuple

from config.sessions import DROP_COPY_SUFFIX, FixSettings
from engine import finished
from engine.commands import NewOrder, OpenOrder, series_of
from gateway import reasons
from gateway.backend import Surroundings
from gateway.brake import Brake
from gateway.fix.codec.message import Fields
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.orders.codes import STATUSES
from gateway.fix.orders.echo import routing, split_legs
from gateway.fix.orders.values import average_text, text_of
from gateway.fix.sessions.registry import Registry
from gateway.fix.sessions.session import Session
from gateway.members import open_orders as members
from gateway.members.limits import limits_from
from gateway.members.room import Room
from gateway.reasons import RefusalError, bad_value
from gateway.risk.monitor import Monitor
from miaxwire.terms import BUY, STOCK, Contract

MAX_MPIDS: Final = 10_000  # for each session, in one day
LONGEST_MPID: Final = 32
# Roughly what these take beside their values
_LEG_BYTES: Final = 100
_ALLOCATION_BYTES: Final = 1_500


class Member(members.Member["Order"]):
    """What order entry keeps for one session."""

    def __init__(self, session: Session, caps: FixSettings, brake: Brake) -> None:
        super().__init__(session.name, limits_from(session.settings.limits))
        self.session = session
        self.room = Room(session.name, "fix", caps, brake, caps.max_open_mb)
        self.drop_copy: str = session.member + DROP_COPY_SUFFIX
        self.settings = session.settings
        self.cancel_on_disconnect = False
        self.quoted: set[tuple[str, str]] = set()  # MPID and class
        self._mpids: dict[bytes, str] = {b"": session.member}

    def take_settings(self) -> None:
        self.settings = self.session.settings
        self.limits = limits_from(self.settings.limits)
        self.forget_mpids()

    def forget_mpids(self) -> None:
        self._mpids = {b"": self.session.member}

    def known_mpids(self) -> set[str]:
        return {*self._mpids.values(), *(self.settings.mpids or ())}

    def check_room(self, orders: int, ids: int, grows: bool = True) -> None:
        room = self.room
        reason = room.why_no_orders(orders) if orders else None
        if reason is None:
            reason = room.why_no_ids(ids)
        if reason is None and grows:
            reason = room.why_no_bytes()
        if reason is not None:
            raise RefusalError(reason)

    def mpid(self, value: bytes, tag: int = 50) -> str:
        """Read an MPID. None given means the member's own name."""
        mpid = self._mpids.get(value)
        if mpid is None:
            mpid, allowed = text_of(value, tag), self.settings.mpids
            if len(mpid) > LONGEST_MPID or not mpid.isprintable():
                raise bad_value(tag, f"an MPID of at most {LONGEST_MPID} printable characters")
            if allowed is not None and mpid not in allowed and mpid != self.session.member:
                raise RefusalError(reasons.FOREIGN_MPID.about(mpid))
            if len(self._mpids) > MAX_MPIDS:
                raise RefusalError(reasons.TOO_MANY_MPIDS.about(f"the limit is {MAX_MPIDS}"))
            self._mpids[value] = mpid
        return mpid


class AllocAccount(NamedTuple):
    """One account's part of a side of a cross."""

    quantity: int
    fields: dict[int, bytes]  # what its fills say; empty for a tag that they lack
    leg_positions: list[bytes]  # 77, for each leg as written


class Order(members.Order[Member]):
    """`pending` is the OrdStatus of a cancel or replace that has no answer yet."""

    __slots__ = (
        "_dialect",
        "_echo",
        "_has_two_echoes",
        "allocations",
        "replace_is_held",
        "replacement",
        "waiting",
    )

    def __init__(self, terms: NewOrder, member: Member, symbol: str, echo: bytes = b"") -> None:
        """`echo` is what its reports repeat, if the caller has that at hand."""
        super().__init__(terms, member, symbol, member.room)
        self.allocations: tuple[AllocAccount, ...] = ()  # of a side of a cross
        self.replacement: NewOrder | None = None  # what a pending replace asks for
        self.replace_is_held = False  # until its contracts are back from an away exchange
        self.waiting = b""  # the pending OrdStatus, once it has been reported
        self._dialect, self._echo = member.session.dialect, echo
        if not echo:
            self.read_echo()
        self._has_two_echoes = self._echo is not terms.echo

    def whole_echo(self) -> bytes:
        """Without the legs' parts, and before any dialect has had its say."""
        terms = self.terms
        return split_legs(terms.echo)[0] if terms.legs else terms.echo

    def read_echo(self) -> None:
        self._dialect = self.member.session.dialect
        self._echo = self._dialect.outgoing.shown(self.whole_echo())

    def echo(self) -> bytes:
        """What its session's reports repeat. The operator may give a session another dialect."""
        if self._dialect is not self.member.session.dialect:
            self.read_echo()
        return self._echo

    def size(self) -> int:
        size = len(self.terms.echo)
        if self._has_two_echoes:
            size += size + len(self.terms.legs) * _LEG_BYTES
        for one in self.allocations:
            size += _ALLOCATION_BYTES + sum([len(value) for value in one.fields.values()])
        return size

    def status(self) -> bytes:
        return self.waiting or self.pending or (b"1" if self.filled else b"0")


class OpenOrders(members.OpenOrders[Member, Order]):
    def __init__(self, around: Surroundings, registry: Registry, risk: Monitor) -> None:
        super().__init__(around.discard)
        self.risk: Final = risk
        self._registry = registry
        self._settings = around.settings.fix
        self._brake = around.brake

    def check_risk(self, member: Member, symbol: str, *mpids: str) -> None:
        """Rule 519A, after every other check. There is an MPID for each order of the request."""
        reason = self.risk.admit(member.name, symbol, mpids) if self.risk.groups else None
        if reason is not None:
            raise RefusalError(reason, advice=reasons.RISK_ADVICE)

    def member(self, name: str) -> Member:
        member = self.members.get(name)
        if member is None:
            session = self._registry.named(name)
            member = self.members[name] = Member(session, self._settings, self._brake)
        return member

    def replace(self, order: Order, terms: NewOrder) -> None:
        super().replace(order, terms)
        order.replacement, order.waiting = None, b""
        order.read_echo()

    def restore(
        self,
        contracts: dict[int, Contract],
        open_orders: list[OpenOrder],
        spent: dict[str, dict[str, bytes]],
        spent_by: dict[str, int],
    ) -> None:
        for name in spent_by.keys() & self._registry.sessions.keys():
            self.member(name).room.client_ids += spent_by[name]
        for mpid, client_ids in spent.items():
            if not mpid.startswith(finished.express_ids_of("")):
                self.taken(mpid).update(client_ids)
        for facts in open_orders:
            terms = facts.order
            if not terms.member or terms.express:
                continue
            # The canonical form of a strategy buys the stock, or else the leg that sorts first.
            contract, product_id = min([(contracts[n], n) for n in series_of(terms)])
            sides = {leg.product_id: leg.side for leg in terms.legs}
            sign = sides.get(STOCK) or sides.get(product_id, BUY)
            order = Order(terms, self.member(terms.member), contract.symbol)
            order.sign, order.filled, order.notional = sign, facts.filled, facts.notional * sign
            self.add(order, self.taken(terms.mpid))

    def start_day(self) -> None:
        """No quote outlives the day."""
        super().start_day()
        for member in self.members.values():
            member.quoted.clear()
            member.forget_mpids()
            member.room.start_day()

    def wipe(self) -> None:
        super().wipe()
        for member in self.members.values():
            member.room.wipe()


def reply_routing(member: Member, message: Fields) -> bytes:
    """The header fields of an answer that is about no order of ours."""
    session = member.session
    return session.dialect.outgoing.shown(routing(message, session.member.encode()))


def standing(found: Order | finished.Finished | None) -> tuple[bytes, bytes]:
    """Return the OrderID and OrdStatus of what `OpenOrders.find` found."""
    if found is None:
        return b"NONE", b"8"
    if isinstance(found, Order):
        return b"%d" % found.terms.order_id, found.status()
    return b"%d" % found.order_id, STATUSES[found.outcome]


def average_of(dialect: Dialect, order: Order | finished.Finished) -> bytes:
    return average_text(dialect, order.notional, order.filled * order.per_cent)
