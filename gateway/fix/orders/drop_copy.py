"""Drop copy: a member's fills, and the busts and corrections of them."""

from engine.commands import NewOrder
from engine.events import Accepted, TradeAmended
from engine.ids import ORDER_IDS, TRADE_IDS
from gateway.backend import Surroundings
from gateway.executions import shared_out
from gateway.fix.orders.echo import RETURNED_TAGS, field
from gateway.fix.orders.instruments import series_echo
from gateway.fix.orders.open_orders import Member
from gateway.fix.orders.stock import stock_echo
from gateway.fix.orders.values import limit_text
from gateway.fix.sessions.registry import Registry
from gateway.fix.sessions.session import Session
from gateway.traffic import SENT, WITHHELD, Traffic
from miaxwire.codec import value_in


class DropCopy:
    def __init__(self, registry: Registry, around: Surroundings) -> None:
        self._sessions = registry.drop_copies
        self._backend = around.backend
        self._batch_that_took = around.batch_that_took

    def session_of(self, member: Member) -> Session | None:
        return self._sessions.get(member.drop_copy)

    def amended(self, event: TradeAmended) -> None:
        """Send a UCC for each fill. A bust repeats the trade; a correction gives the new terms."""
        trade = event.trade
        quantity, price = (
            (event.quantity, event.price) if event.quantity else (trade.quantity, trade.price)
        )
        for (name, _), reports in self._fills_of(trade.trade_id).items():
            session, sizes = self._sessions[name], [int(value_in(one, 32)) for one in reports]
            for report, share in zip(reports, shared_out(quantity, sizes), strict=True):
                terms = b"31=%b\x0132=%d\x01" % (limit_text(price, not trade.product_id), share)
                session.send(b"UCC", self._amendment(session, event, report) + terms)

    def _fills_of(self, trade_id: int) -> dict[tuple[str, bytes], list[bytes]]:
        """By session and order. They come from the store, so a restart loses none."""
        fills: dict[tuple[str, bytes], list[bytes]] = {}
        for part in self._batch_that_took(TRADE_IDS, trade_id)[1]:
            for fill in _fills_in(part, trade_id) if part.session in self._sessions else ():
                order = value_in(fill, 37) + value_in(fill, 54)
                fills.setdefault((part.session, order), []).append(fill)
        return fills

    def _terms_of(self, fill: bytes) -> NewOrder | None:
        """FXD's UCC has fields of the order that its fill has not."""
        order_id = int(value_in(fill, 37)) if value_in(fill, 37).isdigit() else 0
        for event in self._batch_that_took(ORDER_IDS, order_id)[0]:
            if type(event) is Accepted and event.order.order_id == order_id:
                return event.order
        return None

    def _amendment(self, session: Session, event: TradeAmended, fill: bytes) -> bytes:
        trade, dialect, kind = event.trade, session.dialect, 2 if event.quantity else 1
        repeats = dialect.amendment_repeats_exec_id
        execution_id = value_in(fill, 17) if repeats else b"%d" % self._backend.ids.execution()
        body = b"".join([field(tag, value_in(fill, tag)) for tag in RETURNED_TAGS])
        body += b"20=%d\x019020=%d\x019021=%d\x01" % (kind, kind, event.correction)
        body += b"17=%b\x011003=%d\x01" % (execution_id, trade.trade_id)
        body += b"".join([field(tag, value_in(fill, tag)) for tag in (37, 11, 54)])
        body += field(42, session.timestamp(trade.time)) + field(60, session.timestamp(event.time))
        terms = self._terms_of(fill)
        if not trade.product_id:
            account = terms.stock.account.encode() if terms and terms.stock else b""
            body += stock_echo(trade.stock.encode()) + field(528, value_in(fill, 528))
            return body + field(9372, account or value_in(fill, 57))
        fill += terms.echo if terms else b""
        for tag, stand_in in dialect.amendment_tags.items():
            body += field(tag, value_in(fill, tag) or value_in(fill, stand_in))
        contract = self._backend.directory.unexpired(trade.product_id)
        return body + (b"" if contract is None else series_echo(contract))


def _fills_in(part: Traffic, trade_id: int) -> list[bytes]:
    """One for each ExecID, since a staged fault may have repeated a fill, or spoilt it."""
    fills: dict[bytes, bytes] = {}
    wanted = b"%d" % trade_id
    for kind, sent in zip(part.kinds, part.messages, strict=True):
        is_report = kind in (SENT, WITHHELD) and value_in(sent, 35) == b"8"
        if is_report and value_in(sent, 1003) == wanted and value_in(sent, 32).isdigit():
            fills.setdefault(value_in(sent, 17), sent)
    return list(fills.values())
