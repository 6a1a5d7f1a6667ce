"""Drop copy: a member's fills, and the busts and corrections of them."""

from collections import OrderedDict
from typing import Final

from engine.directory import Directory
from engine.events import TradeAmended
from engine.ids import Ids
from gateway.orders.echo import field, value_in
from gateway.orders.instruments import series_echo
from gateway.orders.open_orders import Member
from gateway.orders.values import price_text
from gateway.sessions.registry import Registry

# As far back as the operator can reach, so no amendment misses its fill.
TRADES_KEPT: Final = 20_000


class DropCopy:
    def __init__(self, registry: Registry, directory: Directory, ids: Ids) -> None:
        self._sessions = registry.sessions
        self._directory = directory
        self._ids = ids
        # By trade id: each session that got a copy, and the report.
        self._copied: OrderedDict[int, list[tuple[str, bytes]]] = OrderedDict()

    def fill(self, member: Member, report: bytes, trade_id: int) -> None:
        session = self._sessions.get(member.drop_copy)
        if session is not None:
            session.send(b"8", report)
            self.remember(member, report, trade_id)

    def remember(self, member: Member, report: bytes, trade_id: int) -> None:
        """Note that a report covers a trade."""
        if member.drop_copy in self._sessions:
            self._copied.setdefault(trade_id, []).append((member.drop_copy, report))
            if len(self._copied) > TRADES_KEPT:
                self._copied.popitem(last=False)

    def amended(self, event: TradeAmended) -> None:
        """Send a UCC for each fill. A bust repeats the trade; a correction gives the new terms."""
        trade = event.trade
        kind = 2 if event.quantity else 1
        quantity, price = (
            (event.quantity, event.price) if kind == 2 else (trade.quantity, trade.price)
        )
        series = series_echo(self._directory.contracts[trade.product_id])
        for name, report in self._copied.get(trade.trade_id, []):
            session = self._sessions[name]
            body = report[: report.index(b"\x0111=") + 1]
            body += b"20=%d\x019020=%d\x019021=%d\x01" % (kind, kind, event.correction)
            body += b"17=%d\x011003=%d\x01" % (self._ids.execution(), trade.trade_id)
            body += b"".join([field(tag, value_in(report, tag)) for tag in (37, 11, 54)])
            body += field(42, session.timestamp(trade.time))
            body += field(60, session.timestamp(event.time)) + series
            session.send(b"UCC", body + b"31=%b\x0132=%d\x01" % (price_text(price), quantity))
