"""Every order of a log, found by any ClOrdID or OrderID that it has had."""

from functools import lru_cache
from typing import Final

from msgspec import Struct

from gateway.fix.codec.message import Message
from miaxsim.logs.arithmetic import LoggedOrder
from miaxsim.logs.sequence import Entry
from miaxsim.logs.spill import Spill

_LONGEST_STORY: Final = 1_000


class Use(Struct, array_like=True):
    """One use of a ClOrdID. Each MPID has its own, and each day."""

    mpid: bytes
    day: int
    line: int
    order: bytes  # its key; b"" if the request is about no one order of the log
    msg_type: bytes
    terms: tuple[bytes, bytes]  # OrderQty and Price
    is_refused: bool = False
    replaced_at: int = 0


class KnownOrders:
    """Every id is kept behind its `session_key`."""

    def __init__(self, *, with_stories: bool = False) -> None:
        self._with_stories = with_stories
        self.by_key = Spill(LoggedOrder)
        self.uses = Spill(list[Use])
        self.order_ids = Spill(bytes)
        self.fills = Spill(int)  # the line of each ExecID

    def order_of(self, session: bytes, client_id: bytes, mpid: bytes = b"") -> LoggedOrder | None:
        use = self.use(session, client_id, mpid)
        return self.by_key.get(use.order) if use and use.order else None

    def orders_called(self, session: bytes, name: bytes) -> list[LoggedOrder]:
        """By any of their ClOrdIDs, or by their OrderID."""
        keys = [use.order for use in self.uses.get(session + name) or ()]
        keys += [
            self.order_ids.get(session + name + side) or b"" for side in (b"", b"\x011", b"\x012")
        ]
        return list(filter(None, map(self.by_key.get, dict.fromkeys(keys))))

    def close(self) -> None:
        for spill in (self.by_key, self.uses, self.order_ids, self.fills):
            spill.close()

    def by_order_id(self, session: bytes, report: Message) -> LoggedOrder | None:
        name = session + report.get(37)
        key = self.order_ids.get(name) or self.order_ids.get(name + b"\x01" + report.get(54))
        return self.by_key.get(key) if key else None

    def adopt(self, session: bytes, entry: Entry) -> LoggedOrder | None:
        """An order of another day or session, or one side of a quote, is known by its reports."""
        report = entry.message
        if report.get(37) in (b"", b"NONE") or report.get(442) == b"2":
            return None
        order = LoggedOrder(b"%d %b" % (entry.line, report.get(37)), report.get(11))
        self.by_key.put(order.key, order)
        self.order_ids.put(session + report.get(37) + b"\x01" + report.get(54), order.key)
        self.order_ids.put(session + report.get(11) + b"\x01" + report.get(54), order.key)
        return order

    def use(self, session: bytes, client_id: bytes, mpid: bytes) -> Use | None:
        uses = self.uses.get(session + client_id)
        return next((use for use in uses if use.mpid == mpid), uses[-1]) if uses else None

    def tell(self, order: LoggedOrder | None, entry: Entry) -> None:
        if self._with_stories and order is not None and len(order.story) < _LONGEST_STORY:
            order.story.append((entry.line, entry.message.raw))


@lru_cache(4_096)
def session_key(member: str, exchange: str) -> bytes:
    return f"{member}\x01{exchange}\x01".encode()
