"""A log's orders, each followed along its chain of ClOrdIDs."""

from functools import lru_cache
from typing import Final

from engine.reasons import TOO_LATE, Reason
from gateway import reasons
from gateway.fix.codec.message import Pick
from gateway.fix.findings.advice import for_reason
from miaxsim.client.reports import News
from miaxsim.logs.arithmetic import LoggedOrder, add_up, news, number
from miaxsim.logs.known_orders import KnownOrders, Use, session_key
from miaxsim.logs.remarks import Kind, Remarks
from miaxsim.logs.sequence import Entry
from miaxwire.fix.text import quoted
from miaxwire.terms import SECOND
from miaxwire.times import eastern_date

NEW_ORDERS: Final = (b"D", b"AB", b"s", b"As")
CHANGES: Final = (b"F", b"G", b"AC")
_REPORT: Final = Pick(11, 41, 37, 57, 150, 17)
_RECENT: Final = 10_000


class Chains:
    def __init__(self, remarks: Remarks, known: KnownOrders) -> None:
        self._known = known
        self._remarks = remarks
        self._numbered: dict[tuple[bytes, bytes], list[tuple[bytes, bytes]]] = {}
        self._unknown: dict[tuple[bytes, bytes], tuple[int, Kind]] = {}  # by OrigClOrdID
        self._whole: set[bytes] = set()  # the sessions that the log has from their first Logon
        self._lost_at: dict[bytes, int] = {}

    def take(self, entry: Entry) -> LoggedOrder | None:
        """Follow a message. Returns the order that a cancel or replace is about."""
        message, kind = entry.message, entry.message.msg_type
        session = session_key(entry.member, entry.exchange)
        if entry.follows_a_loss:
            self._lost_at[session] = max(entry.line, self._remarks.line)
            self._whole.discard(session)
        if not entry.from_member:
            self._answer(session, entry)
        elif kind in NEW_ORDERS:
            for part in message.group(552) or message.group(73) or [message]:
                self._enter(session, entry, part.get(11), part.get(54))
        elif kind in CHANGES:
            return self._change(session, entry)
        elif kind == b"H":
            self._known.tell(self._known.order_of(session, message.get(11), message.get(50)), entry)
        elif kind == b"A" and message.number == 1 and session not in self._lost_at:
            self._whole.add(session)
        return None

    def end(self) -> None:
        while self._unknown:
            self._report_unknown()

    # The member's side

    def _enter(self, session: bytes, entry: Entry, client_id: bytes, side: bytes) -> None:
        message, key = entry.message, b"%d %b" % (entry.line, client_id)
        if self._spend(session, entry, client_id, key):
            is_simple, zero = message.msg_type in (b"D", b"s"), number(b"0")
            order = LoggedOrder(key, client_id, client_id, message.raw, side * is_simple)
            order.quantity, order.filled, order.notional = number(message.get(38)), zero, zero
            order.price = number(message.get(44)) if message.msg_type in (b"D", b"AB") else None
            self._known.by_key.put(key, order)
        self._known.tell(self._known.order_of(session, client_id, message.get(50)), entry)

    def _change(self, session: bytes, entry: Entry) -> LoggedOrder | None:
        message, original = entry.message, entry.message.get(41)
        is_single = bool(original) and message.get(9100) in (b"", b"0")
        named = self._known.use(session, original, message.get(50)) if is_single else None
        order = self._known.by_key.get(named.order) if named and named.order else None
        self._spend(session, entry, message.get(11), order.key if order else b"")
        if named is None or order is None:
            if is_single:
                # It may be a GTC order of another day. The exchange's answer will say.
                kind: Kind = "fault" if session in self._whole else "warning"
                self._unknown.setdefault((session, original), (entry.line, kind))
                if len(self._unknown) > _RECENT:
                    self._report_unknown()
        elif named.replaced_at:
            latest = f"that is {quoted(order.client_id)}, since line {named.replaced_at}"
            self._refuse(entry.line, "fault", reasons.SUPERSEDED.about(latest))
        elif order.ended_at:
            self._refuse(
                entry.line, "warning", TOO_LATE.about(f"it ended on line {order.ended_at}")
            )
        elif named.is_refused or named.msg_type == b"F":
            what = "was refused" if named.is_refused else "is a cancel's"
            detail = f"OrigClOrdID (41) {quoted(original)}, of line {named.line}, {what}"
            self._refuse(entry.line, "fault", reasons.UNKNOWN_ORDER.about(detail))
        self._known.tell(order, entry)
        return order

    def _spend(self, session: bytes, entry: Entry, client_id: bytes, order: bytes) -> bool:
        message, day = entry.message, _day(entry.time // SECOND)
        mpid, uses = message.get(50), self._known.uses.get(session + client_id) or []
        last = next((use for use in uses if use.mpid == mpid), None)
        if last is not None and last.day == day and not last.is_refused:
            if message.get(97) != b"Y":
                detail = f"{quoted(client_id)}, on line {last.line}"
                self._refuse(entry.line, "fault", reasons.DUPLICATE_CLIENT_ID.about(detail))
            return False
        if not client_id:
            return False
        terms = message.get(38), message.get(44)
        use = Use(mpid, day, entry.line, order, message.msg_type, terms)
        self._known.uses.put(session + client_id, [*(u for u in uses[-20:] if u is not last), use])
        self._numbered.setdefault((session, message.get(34)), []).append((client_id, mpid))
        if len(self._numbered) > 2 * _RECENT:
            self._numbered = dict(list(self._numbered.items())[-_RECENT:])
        return True

    # The exchange's side

    def _answer(self, session: bytes, entry: Entry) -> None:
        message, kind = entry.message, entry.message.msg_type
        if kind == b"8":
            self._report(session, entry)
        elif kind == b"A" and message.number == 1:
            self._numbered.clear()
        elif kind in (b"3", b"j"):
            for client_id, mpid in self._numbered.pop((session, message.get(45)), ()):
                self._refused(self._known.use(session, client_id, mpid), entry)
        elif kind == b"9":
            use = self._known.use(session, message.get(11), message.get(57))
            if message.get(102) == b"0":  # too late, so the exchange knows the order
                self._unknown.pop((session, message.get(41)), None)
            # The answer to a duplicate must not give away the ClOrdID of the first.
            is_change = use is not None and use.msg_type in CHANGES
            order = self._known.by_key.get(use.order) if use and use.order else None
            if is_change and (order is None or order.client_id != message.get(11)):
                self._refused(use, entry)
            else:
                self._known.tell(order, entry)
        elif kind == b"UCC":
            order = self._known.by_order_id(session, message)
            self._known.tell(order, entry)
            if order is not None:  # later reports may count the fill, or not
                order.filled = order.notional = None

    def _refused(self, use: Use | None, entry: Entry) -> None:
        if use is not None:
            use.is_refused = True
            order = self._known.by_key.get(use.order) if use.order else None
            if order is not None and use.msg_type in NEW_ORDERS:
                order.ended_at = entry.line
            self._known.tell(order, entry)

    def _report(self, session: bytes, entry: Entry) -> None:
        report, line, what = entry.message, entry.line, news(entry.message)
        client_id, original, order_id, mpid, kind, execution_id = report.pick(_REPORT)
        use = self._known.use(session, client_id, mpid)
        order = self._known.order_of(session, original, mpid) if original else None
        order = order or (self._known.by_key.get(use.order) if use and use.order else None)
        if order is None and kind != b"8":
            self._unknown.pop((session, original), None)
            order = self._known.by_order_id(session, report) or self._known.adopt(session, entry)
        if order is None:
            return
        if what is News.REFUSED and not order.reported_at:
            self._refused(use, entry)
            return
        self._known.tell(order, entry)
        if kind == b"8" or what is News.LEG:  # the reject of a duplicate, or one leg
            return
        if what is News.FILL and self._is_repeat(session, entry, execution_id):
            return
        if order.request and order_id != b"NONE" and (not order.reported_at or kind == b"5"):
            self._known.order_ids.put(session + order_id, order.key)
        if order.reported_at < self._lost_at.get(session, 0):
            order.quantity = order.price = order.filled = order.notional = None
            order.client_id = original or client_id
        if order.request and what is not News.STATUS:
            self._follow_names(session, entry, order, use)
        for fault in add_up(order, report, line):
            self._remarks.add(line, "fault", f"from the exchange: {fault}")

    def _follow_names(
        self, session: bytes, entry: Entry, order: LoggedOrder, use: Use | None
    ) -> None:
        client_id, original, _, mpid, kind, _ = entry.message.pick(_REPORT)
        fault = ""
        if kind in (b"4", b"5") and original not in (b"", order.client_id, client_id):
            fault = f"OrigClOrdID (41) is {quoted(original)}"
        elif use is None or (use.replaced_at and news(entry.message) is News.FILL):
            fault = f"ClOrdID (11) is {quoted(client_id)}" * (not original)
        if fault:
            text = (
                f"from the exchange: {fault}, and the order's latest is {quoted(order.client_id)}"
            )
            self._remarks.add(entry.line, "fault", text)
        if kind == b"5" and client_id != order.client_id:
            order.quantity, order.price = map(number, use.terms) if use else (None, None)
            if old := self._known.use(session, order.client_id, mpid):
                old.replaced_at = entry.line
            order.client_id = client_id

    def _is_repeat(self, session: bytes, entry: Entry, execution_id: bytes) -> bool:
        key = b"%b%d %b" % (session, _day(entry.time // SECOND), execution_id)
        first = self._known.fills.get(key) if execution_id else None
        if first is None:
            self._known.fills.put(key, entry.line)
        elif entry.message.get(97) != b"Y":
            text = f"from the exchange: ExecID (17) {quoted(execution_id)} is that of line {first}"
            self._remarks.add(entry.line, "fault", text)
        return first is not None and entry.message.get(97) == b"Y"

    def _report_unknown(self) -> None:
        key = next(iter(self._unknown))
        line, kind = self._unknown.pop(key)
        detail = f"OrigClOrdID (41) {quoted(key[1])} is that of no order in the log"
        self._refuse(line, kind, reasons.UNKNOWN_ORDER.about(detail))

    def _refuse(self, line: int, kind: Kind, reason: Reason) -> None:
        self._remarks.add(line, kind, str(reason), for_reason(reason))


@lru_cache(16)
def _day(second: int) -> int:
    return eastern_date(second * SECOND).toordinal()
