"""What the gateway answers by itself: refusals, and Order Status Requests (H)."""

from typing import Final

from engine.finished import Finished
from engine.reasons import Reason
from gateway import reasons
from gateway.backend import Backend
from gateway.codec.message import Fields, Message
from gateway.codec.rejects import RejectReason
from gateway.orders.codes import side_code
from gateway.orders.echo import KEPT_TAGS, copied, field, routing
from gateway.orders.instruments import SERIES_TAGS
from gateway.orders.open_orders import Member, OpenOrders, Order, standing
from gateway.orders.quotes import reject_quotes
from gateway.orders.reports import change_reject, explanation, order_reject
from gateway.orders.values import average_text
from gateway.reasons import RefusalError

_UNSUPPORTED_TYPE: Final = 3  # BusinessRejectReason (380)
_CONDITIONAL_TAG_MISSING: Final = 5
_REPEATED: Final = (38, 40, 44, 59, 204, 77, 18, 548, 9018, 9385, *SERIES_TAGS[1:], *KEPT_TAGS)
# FIX 4.2 gives a status report the ExecID 0.
_STATUS: Final = b"%b17=0\x0120=3\x01150=%b\x0139=%b\x016=%b\x0114=%d\x01151=%d\x0160=%b\x01"


class Answers:
    def __init__(self, backend: Backend, open_orders: OpenOrders) -> None:
        self._backend = backend
        self._open_orders = open_orders

    def refuse(self, member: Member, message: Message, refusal: RefusalError) -> None:
        session, reason, kind = member.session, refusal.reason, message.msg_type
        reference = message.get(11) or message.get(548) or message.get(117)
        if reason.number == reasons.BAD_VALUE.number:
            session.reject(message, RejectReason.VALUE_INCORRECT, refusal.tag, str(reason))
        elif reason.number == reasons.MISSING_TAG.number:
            session.business_reject(message, _CONDITIONAL_TAG_MISSING, str(reason), reference)
        elif reason.number == reasons.UNSUPPORTED_MESSAGE.number:
            session.business_reject(message, _UNSUPPORTED_TYPE, str(reason), reference)
        elif kind in (b"i", b"Z"):
            reject_quotes(member, message, reason)
        elif kind in (b"F", b"G", b"AC"):
            self._refuse_change(member, message, reason)
        elif kind == b"H":
            self._report_status(member, message, None, reason)
        elif kind in (b"s", b"As"):
            self._refuse_cross(member, message, reason)
        elif reason is reasons.DUPLICATE_CLIENT_ID and message.get(97) == b"Y":
            # PossResend: the client asks whether we have the order, and we do.
            self._report_status(member, message, self._find(member, message, 11), reason)
        else:
            self._refuse_order(member, message, message, message.get(54) or b"1", reason)
        if reason is reasons.INJECTED:
            session.orders_to_reject -= 1

    def status(self, member: Member, message: Message) -> None:
        member.mpid(message.get(50))
        self._report_status(member, message, self._find(member, message, 11), reasons.UNKNOWN_ORDER)

    def _find(self, member: Member, message: Message, tag: int) -> Order | Finished | None:
        try:
            mpid = member.mpid(message.get(50))
        except RefusalError:
            return None
        return self._open_orders.find(
            member, mpid, message.get(tag).decode("utf-8", "surrogateescape")
        )

    def _report_status(
        self, member: Member, message: Message, found: Order | Finished | None, if_none: Reason
    ) -> None:
        order_id, status = standing(found)
        if isinstance(found, Order):
            echo, leaves = found.echo, found.terms.quantity - found.filled
            if message.get(11) != found.terms.client_id.encode():
                echo += field(41, message.get(11))
        else:
            side = side_code(found.side) if found is not None else message.get(54) or b"1"
            echo, leaves = _identify(member, message, message, order_id, side), 0
        filled, notional = (0, 0) if found is None else (found.filled, found.notional)
        time = member.session.timestamp(self._backend.now())
        report = _STATUS % (
            echo,
            status,
            status,
            average_text(notional, filled),
            filled,
            leaves,
            time,
        )
        member.session.send(b"8", report + explanation(if_none) if found is None else report)

    def _refuse_change(self, member: Member, message: Message, reason: Reason) -> None:
        reject = change_reject(
            routing(message, member.session.member.encode()),
            message.get(11),
            message.get(41) or b"NONE",
            self._find(member, message, 41),
            message.msg_type != b"F",
            reason,
        )
        member.session.send(b"9", reject)

    def _refuse_cross(self, member: Member, message: Message, reason: Reason) -> None:
        entries = message.group(552) or message.group(73)
        for entry, side in zip(entries, (b"1", b"2"), strict=False):
            self._refuse_order(member, message, entry, entry.get(54) or side, reason)

    def _refuse_order(
        self, member: Member, message: Message, order: Fields, side: bytes, reason: Reason
    ) -> None:
        """The order never reached the rules: it has no OrderID, and its ClOrdID stays free."""
        session, backend = member.session, self._backend
        echo = _identify(member, message, order, b"NONE", side) + copied(message, _REPEATED)
        time = session.timestamp(backend.now())
        session.send(b"8", order_reject(echo, backend.ids.execution(), reason, time))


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
    return routing(message, member.session.member.encode()) + named
