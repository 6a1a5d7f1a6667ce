"""What the gateway answers by itself: refusals, and Order Status Requests (H)."""

from typing import Final

from engine.finished import Finished
from engine.reasons import Reason
from gateway import reasons
from gateway.backend import Backend
from gateway.fix.codec.message import Fields, Message
from gateway.fix.codec.rejects import UNSUPPORTED_MESSAGE_TYPE, RejectReason
from gateway.fix.orders.echo import KEPT_TAGS, copied, field, with_value
from gateway.fix.orders.instruments import SERIES_TAGS
from gateway.fix.orders.open_orders import (
    Member,
    OpenOrders,
    Order,
    average_of,
    reply_routing,
    standing,
)
from gateway.fix.orders.quotes import reject_quotes
from gateway.fix.orders.reports import CHANGE, change_reject, explanation, order_reject
from gateway.reasons import RefusalError
from miaxwire.fix.codes import (
    IS_LIMIT,
    IS_PUT,
    ORIGINS,
    POSITIONS,
    SIDES,
    TIMES_IN_FORCE,
    side_code,
)
from miaxwire.fix.text import as_text
from miaxwire.serving.findings import Topic

_CONDITIONAL_TAG_MISSING: Final = 5  # BusinessRejectReason (380)
_REPEATED: Final = (38, 40, 44, 59, 204, 77, 18, 76, 548, 9018, 9385, *SERIES_TAGS[1:], *KEPT_TAGS)
# We read more values than these, but a client's dictionary may list no others in a report.
_LISTED: Final[dict[int, set[bytes]]] = {
    18: {b"f", b"o"},
    40: set(IS_LIMIT),
    59: set(TIMES_IN_FORCE),
    77: set(POSITIONS),
    167: {b"OPT", b"MLEG"},
    201: set(IS_PUT),
    204: set(ORIGINS),
    9018: {b"A", b"O", b"P", b"C"},
}
# FIX 4.2 gives a status report the ExecID 0.
_STATUS: Final = b"%b17=0\x0120=3\x01150=%b\x0139=%b\x016=%b\x0114=%d\x01151=%d\x0160=%b\x01"


class Answers:
    def __init__(self, backend: Backend, open_orders: OpenOrders) -> None:
        self._backend = backend
        self._open_orders = open_orders

    def refuse(self, member: Member, message: Message, refusal: RefusalError) -> None:
        session, reason, kind = member.session, refusal.reason, message.msg_type
        reference = message.get(11) or message.get(548) or message.get(117)
        topic = Topic.ORDER
        if reason.number == reasons.BAD_VALUE.number:
            topic = Topic.REJECT
            session.reject(message, RejectReason.VALUE_INCORRECT, refusal.tag, str(reason))
        elif reason.number == reasons.MISSING_TAG.number:
            topic = Topic.BUSINESS_REJECT
            session.business_reject(message, _CONDITIONAL_TAG_MISSING, str(reason), reference)
        elif reason.number == reasons.UNSUPPORTED_MESSAGE.number:
            topic = Topic.BUSINESS_REJECT
            session.business_reject(message, UNSUPPORTED_MESSAGE_TYPE, str(reason), reference)
        elif kind in (b"i", b"Z"):
            topic = Topic.QUOTE
            reject_quotes(member, message, reason)
        elif kind in (b"F", b"G", b"AC"):
            topic = Topic.CANCEL
            self._refuse_change(member, message, reason)
        elif kind == b"H":
            self._report_status(member, message, None, reason)
        elif kind in (b"s", b"As"):
            self._refuse_cross(member, message, reason)
        elif reason is reasons.DUPLICATE_CLIENT_ID and message.get(97) == b"Y":
            # PossResend: the client asks whether we have the order, and we do. That is no fault.
            self._report_status(member, message, self.find(member, message, 11), reason)
            return
        else:
            working = self.find(member, message, 11)
            self._refuse_order(member, message, message, _side_of(message), reason, working)
        session.findings.refused(topic, reason, message.raw, refusal.advice)
        if reason is reasons.INJECTED:
            session.orders_to_reject -= 1

    def status(self, member: Member, message: Message) -> None:
        member.mpid(message.get(50))
        self._report_status(member, message, self.find(member, message, 11), reasons.UNKNOWN_ORDER)

    def find(self, member: Member, message: Message, tag: int) -> Order | Finished | None:
        return self._find_by(member, message.get(50), message.get(tag))

    def _find_by(self, member: Member, mpid: bytes, client_id: bytes) -> Order | Finished | None:
        try:
            known = member.mpid(mpid)
        except RefusalError:
            return None
        return self._open_orders.find(member, known, as_text(client_id))

    def _report_status(
        self, member: Member, message: Message, found: Order | Finished | None, if_none: Reason
    ) -> None:
        order_id, status = standing(found)
        dialect = member.session.dialect
        if isinstance(found, Order):
            echo, leaves = found.echo(), found.terms.quantity - found.filled
            if message.get(11) != found.terms.client_id.encode():
                echo += field(41, message.get(11))
        else:
            side = side_code(found.side) if found is not None else _side_of(message)
            echo, leaves = _identify(member, message, message, order_id, side), 0
        filled, average = (0, b"0") if found is None else (found.filled, average_of(dialect, found))
        time = member.session.timestamp(self._backend.now())
        report = _STATUS % (
            echo,
            status,
            status,
            average,
            filled,
            leaves,
            time,
        )
        why = explanation(dialect, if_none) if found is None else b""
        member.session.send(b"8", report + why)

    def _refuse_change(self, member: Member, message: Message, reason: Reason) -> None:
        reject = change_reject(
            member.session.dialect,
            reply_routing(member, message),
            message.get(11),
            message.get(41) or b"NONE",
            self.find(member, message, 41),
            message.msg_type != b"F",
            reason,
        )
        member.session.send(b"9", reject)

    def _refuse_cross(self, member: Member, message: Message, reason: Reason) -> None:
        entries = message.group(552) or message.group(73)
        for entry, side in zip(entries, (b"1", b"2"), strict=False):
            mpids = [allocation.get(9946) for allocation in entry.group(78)]
            found = [self._find_by(member, mpid, entry.get(11)) for mpid in dict.fromkeys(mpids)]
            working = next((one for one in found if isinstance(one, Order)), None)
            self._refuse_order(member, message, entry, _side_of(entry, side), reason, working)

    def _refuse_order(
        self,
        member: Member,
        message: Message,
        order: Fields,
        side: bytes,
        reason: Reason,
        namesake: Order | Finished | None,
    ) -> None:
        """The order never reached the rules: it has no OrderID, and its ClOrdID stays free.

        If a working order has that ClOrdID, the reject shows how it stands (FIX 4.2, Appendix D),
        or the client would take it for dead.
        """
        session, dialect, backend = member.session, member.session.dialect, self._backend
        time, execution_id = session.timestamp(backend.now()), backend.ids.execution()
        if isinstance(namesake, Order):
            filled, echo = namesake.filled, with_value(namesake.echo(), 58, b"")
            echo = with_value(echo, 11, order.get(11))
            average, leaves = (
                average_of(dialect, namesake),
                namesake.terms.quantity - filled,
            )
            state = execution_id, b"8", namesake.status(), average, filled, leaves, time
            session.send(b"8", CHANGE(echo, *state) + explanation(dialect, reason))
            return
        echo = _identify(member, message, order, b"NONE", side) + copied(message, _REPEATED)
        for tag, listed in _LISTED.items():
            if not listed.issuperset(message.get(tag).split()):
                echo = with_value(echo, tag, b"")
        echo = dialect.outgoing.shown(echo)
        session.send(b"8", order_reject(dialect, echo, execution_id, reason, time))


def _side_of(order: Fields, default: bytes = b"1") -> bytes:
    side = order.get(54) or order.values[order.tag_map.skipped.get(54, -1)]
    return side if side in SIDES else default


def _identify(
    member: Member, message: Message, order: Fields, order_id: bytes, side: bytes
) -> bytes:
    legs = message.group(555)
    root = legs[0].get(600) if legs else message.get(55)
    named = b"11=%b\x0137=%b\x0154=%b\x0155=%b\x01" % (
        order.get(11),
        order_id,
        side,
        root or b"NONE",
    )
    return reply_routing(member, message) + named
