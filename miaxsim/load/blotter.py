"""One session's orders and unanswered messages, kept true by scanning its reports."""

import re
from dataclasses import dataclass
from functools import partial
from typing import Final

from miaxsim.client.blotter import Progress
from miaxsim.client.reports import EXEC_TYPES, News, news_in
from miaxsim.load.checks import Check
from miaxsim.load.pipes import Tally
from miaxsim.load.plan import Kind
from miaxsim.load.templates import Templates, Way
from miaxwire.codec import value_in
from miaxwire.fix.text import with_bars

# A ClOrdID that starts with one of these is not an order's.
QUOTE: Final = b"q"
SWEEP: Final = b"m"

_NAMED_BY: Final = {b"b": 117, b"9": 11}  # the tag in which an answer names its request
_ACCEPTED, _REFUSED, _REPLACED = News.ACCEPTED, News.REFUSED, News.REPLACED
_PENDING: Final = (b"6", b"E")  # the answer is still to come
_ENDINGS: Final = (News.CANCELLED, News.EXPIRED)
# A report is scanned once for all its numbers: to decode it would take most of our time.
_CLIENT_ID: Final = re.compile(rb"\x0111=([^\x01]+)").search
_ORIGINAL_ID: Final = re.compile(rb"\x0141=([^\x01]+)").search
# The reason's number and words, without its particulars.
_REASON: Final = re.compile(rb"\x0158=((?:\d+: )?[^\x01:]*)").search
_EXECUTION: Final = re.compile(
    rb"\x01150=(.)\x0139=.\x01(?:31=([^\x01]+)\x0132=(\d+)\x011003=(\d+)\x01|31=0\x0132=0\x01)?"
    rb"6=[^\x01]+\x0114=(\d+)\x01151=(\d+)"
).search


class Sent(Progress):
    """An order. Its other terms are in its templates."""

    __slots__ = ("client_id", "templates", "way")

    def __init__(
        self, client_id: bytes, quantity: int, templates: Templates, way: Way | None
    ) -> None:
        self.client_id, self.quantity = client_id, quantity
        self.filled, self.ended = 0, False
        self.templates = templates
        self.way = way  # where a replace finds its price


@dataclass(slots=True)
class Request:
    kind: Kind
    due: float
    number: int
    frame: bytes
    order: Sent | None  # the one that it cancels or replaces
    quantity: int  # the order's new total, if it is a replace
    timed: bool = True


class Blotter:
    """Each is by ClOrdID, the oldest first."""

    def __init__(self, name: str, tally: Tally) -> None:
        self.unanswered: dict[bytes, Request] = {}
        self.orders: dict[bytes, Sent] = {}  # sent, and not known to have ended
        self.resting: dict[bytes, Sent] = {}  # those of them that may be cancelled or replaced
        self._name = name
        self._tally = tally
        self._counts = tally.counts

    def read(self, kind: bytes, message: bytes, now: float) -> None:
        """Take an application message or a Reject."""
        self._counts["reports"] += 1
        if kind == b"8":
            self._execution(message, now)
        elif kind in _NAMED_BY and (name := value_in(message, _NAMED_BY[kind])):
            if not name.startswith(SWEEP):
                refused = news_in(kind, partial(value_in, message)) is _REFUSED
                self._answer(name, message, now, refused)
                self._counts["order_ids"] += kind == b"b"
        elif kind in (b"3", b"j") and (rejected := value_in(message, 45)).isdigit():
            number = int(rejected)
            for client_id in [c for c, one in self.unanswered.items() if one.number == number]:
                self._answer(client_id, message, now, refused=True)
        else:
            self._fail(Check.ANSWERS, "a message that answers nothing", message)

    def check_age(self, oldest_allowed: float, why: str) -> bool:
        """Return whether no message that was due before a moment is still unanswered."""
        for request in self.unanswered.values():
            if request.due < oldest_allowed:
                self._fail(Check.ANSWERS, f"no answer {why}", request.frame)
            return request.due >= oldest_allowed
        return True

    def close(self) -> None:
        for request in self.unanswered.values():
            self._fail(Check.ANSWERS, "no answer by the end of the run", request.frame)
        for client_id in self.orders.keys() - self.unanswered.keys():
            text = f"{self._name}: order {client_id.decode()} was never reported as ended"
            self._tally.failures.add(Check.ANSWERS, text)

    def _execution(self, message: bytes, now: float) -> None:
        named, execution = _CLIENT_ID(message), _EXECUTION(message)
        if named is None or execution is None:
            return self._fail(Check.ANSWERS, "an Execution Report that cannot be read", message)
        client_id = named[1]
        kind, price, last, trade_id, filled, leaves = execution.groups()
        news = EXEC_TYPES.get(kind)
        if last:
            is_leg = b"\x01442=2\x01" in message
            self._fill(message, int(trade_id), int(last), price)
            if is_leg or client_id.startswith(QUOTE):
                return None
        elif kind in _PENDING or client_id.startswith(QUOTE):  # a forced opening cancels quotes
            return None
        elif news is _ACCEPTED:
            self._answer(client_id, message, now)
            self._counts["order_ids"] += 1
            self._counts["client_ids"] += 1
        elif news is _REFUSED:
            if b"\x0137=NONE\x01" not in message:
                self._counts["order_ids"] += 1
                self._counts["client_ids"] += 1
            self._answer(client_id, message, now, refused=True)
            return None
        elif original := _ORIGINAL_ID(message):
            client_id = self._change(client_id, original[1], news is _REPLACED, message, now)

        order = self.orders.get(client_id)
        if order is None:
            return self._fail(Check.FILLS, "a report on an order that is not open", message)
        if last:
            order.filled += int(last)
        order.ended = news in _ENDINGS
        left = order.leaves
        if order.filled != int(filled) or left != int(leaves):
            self._fail(Check.FILLS, f"fills of {order.filled} leave {left}, but", message)
        if not left:
            del self.orders[client_id]
            self.resting.pop(client_id, None)
        return None

    def _fill(self, message: bytes, trade_id: int, size: int, price: bytes) -> None:
        """ToM prints no away fill, and of a strategy only the legs in options."""
        bought = b"\x0154=1\x01" in message
        if b"\x01207=" in message:
            self._counts["bought_away" if bought else "sold_away"] += size
        elif b"\x01442=3\x01" not in message and b"\x01461=ES\x01" not in message:
            self._tally.fills.append((trade_id, bought, size, price))

    def _change(
        self, request_id: bytes, original_id: bytes, replaced: bool, message: bytes, now: float
    ) -> bytes:
        """Take the answer to a cancel or a replace. Returns the order's ClOrdID from now on."""
        if request_id.startswith(SWEEP):
            return original_id
        request = self._answer(request_id, message, now)
        self._counts["client_ids"] += 1
        if not (replaced and request and (order := self.orders.pop(original_id, None))):
            return original_id
        order.client_id, order.quantity = request_id, request.quantity
        self.orders[request_id] = self.resting[request_id] = order
        return request_id

    def _answer(
        self, client_id: bytes, message: bytes, now: float, refused: bool = False
    ) -> Request | None:
        request = self.unanswered.pop(client_id, None)
        if request is None:
            self._fail(Check.ANSWERS, "a second answer, or one to nothing that was sent", message)
            return None
        if request.timed:
            self._tally.latencies[request.kind].append(int((now - request.due) * 1e6))
        else:
            self._counts["untimed"] += 1
        if refused:
            reason = _REASON(message)
            self._tally.refusals[reason[1] if reason else b"no reason given"] += 1
            self.orders.pop(client_id, None)
            self.resting.pop(client_id, None)
            if request.order is not None and request.order.client_id in self.orders:
                self.resting[request.order.client_id] = request.order
        return request

    def _fail(self, check: Check, what: str, message: bytes) -> None:
        self._tally.failures.add(check, f"{self._name}: {what}: {with_bars(message)}")
