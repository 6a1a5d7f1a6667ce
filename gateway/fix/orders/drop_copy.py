"""Drop copy: a member's fills, and the busts and corrections of them."""

from collections import OrderedDict
from typing import Final

from engine.directory import Directory
from engine.events import TradeAmended
from engine.ids import Ids
from gateway.fix.orders.echo import field
from gateway.fix.orders.instruments import series_echo
from gateway.fix.orders.open_orders import Member
from gateway.fix.orders.values import price_text
from gateway.fix.sessions.registry import Registry
from gateway.fix.sessions.session import Session
from miaxwire.fix.encoder import SOH
from miaxwire.fix.fields import value_in

# As far back as the operator can reach, so no amendment misses its fill.
TRADES_KEPT: Final = 20_000


class DropCopy:
    def __init__(self, registry: Registry, directory: Directory, ids: Ids) -> None:
        self._sessions = registry.sessions
        self._directory = directory
        self._ids = ids
        # By trade id: each session that got a copy, and the report.
        self._copied: OrderedDict[int, list[tuple[str, bytes]]] = OrderedDict()

    def session_of(self, member: Member) -> Session | None:
        return self._sessions.get(member.drop_copy)

    def fill(self, session: Session, report: bytes, trade_ids: list[int]) -> None:
        session.send(b"8", report)
        for trade_id in trade_ids:
            self._copied.setdefault(trade_id, []).append((session.name, report))
            if len(self._copied) > TRADES_KEPT:
                self._copied.popitem(last=False)

    def amended(self, event: TradeAmended) -> None:
        """Send a UCC for each fill. A bust repeats the trade; a correction gives the new terms."""
        trade = event.trade
        quantity, price = (
            (event.quantity, event.price) if event.quantity else (trade.quantity, trade.price)
        )
        fills: dict[tuple[str, bytes], list[bytes]] = {}  # by session and order
        for name, report in self._copied.get(trade.trade_id, []):
            fills.setdefault((name, value_in(report, 37) + value_in(report, 54)), []).append(report)
        for (name, _), reports in fills.items():
            session, left = self._sessions.get(name), quantity
            # The allocations of a cross share it in their order, and the last has the rest.
            for place, report in enumerate(reports, 1):
                share = left if place == len(reports) else min(left, int(value_in(report, 32)))
                left -= share
                if session is not None:
                    terms = b"31=%b\x0132=%d\x01" % (price_text(price), share)
                    session.send(b"UCC", self._amendment(session, event, report) + terms)

    def _amendment(self, session: Session, event: TradeAmended, fill: bytes) -> bytes:
        trade, dialect, kind = event.trade, session.dialect, 2 if event.quantity else 1
        repeats = dialect.amendment_repeats_exec_id
        execution_id = int(value_in(fill, 17)) if repeats else self._ids.execution()
        body = fill[: fill.index(b"\x0111=") + 1]
        body += b"20=%d\x019020=%d\x019021=%d\x01" % (kind, kind, event.correction)
        body += b"17=%d\x011003=%d\x01" % (execution_id, trade.trade_id)
        body += b"".join([field(tag, value_in(fill, tag)) for tag in (37, 11, 54)])
        fill = SOH + fill  # so that its first field is found too
        for tag, stand_in in dialect.amendment_tags.items():
            body += field(tag, value_in(fill, tag) or value_in(fill, stand_in))
        body += field(42, session.timestamp(trade.time)) + field(60, session.timestamp(event.time))
        return body + series_echo(self._directory.contracts[trade.product_id])
