"""The judges that watch the wire all the time, whichever round is being played."""

import time
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from typing import Final

from engine.reasons import TOO_LATE
from gateway import reasons
from miaxsim.client.reports import News, news_in
from miaxsim.judging.taps.fix_tap import message_entry, trouble
from miaxsim.judging.transcript import Kind, Source
from miaxsim.judging.verdicts import MistakeError
from miaxsim.soak.books import Books
from miaxwire.codec import value_in
from miaxwire.text import printable

VALID: Final = "wire.valid-messages"
POSS_DUP: Final = "wire.possdup"
REUSED: Final = "wire.reused-clordid"
STALE: Final = "wire.stale-clordid"
LATE: Final = "wire.late-request"
STORM: Final = "wire.reject-storm"

GRACE_SECONDS = 5.0  # for what an engine has read to reach the application behind it
STORM_REJECTS: Final = 50
STORM_SECONDS: Final = 10

_CHANGES: Final = (b"F", b"G", b"AC")
_REUSES: Final = (reasons.DUPLICATE_CLIENT_ID.number, reasons.DUPLICATE_CROSS_ID.number)
# What a sound client cannot help: a cancel that lost a race, and a reject that was injected.
_BLAMELESS: Final = (TOO_LATE.number, reasons.INJECTED.number)
_TEST_REQUESTS_KEPT: Final = 100


class Watch:
    def __init__(self, books: Books, tell: Callable[[str, MistakeError], None]) -> None:
        self.counts: Counter[str] = Counter()
        self.shut_until = 0.0  # monotonic. Until then a reject may be for a halt or the close
        self.books = books
        self._tell = tell
        self._asked: dict[bytes, float] = {}
        self._answered: deque[tuple[float, float]] = deque(maxlen=_TEST_REQUESTS_KEPT)
        self._known_until = 0.0
        self._window_ends = 0.0
        self._requests = self._rejects = 0  # in that window

    def asked(self, source: Source, test_id: bytes) -> None:
        if source is Source.ORDERS:
            if len(self._asked) >= _TEST_REQUESTS_KEPT:
                del self._asked[next(iter(self._asked))]
            self._asked[test_id] = time.monotonic()

    def answered(self, source: Source, test_id: bytes) -> None:
        """The client has read all that went before this TestRequest."""
        if source is Source.ORDERS and test_id in self._asked:
            self._answered.append((self._asked.pop(test_id), time.monotonic()))

    def repeated(self, source: Source, data: bytes) -> None:
        reason = f"The client resent message {_text(data, 34)} without PossDupFlag (43), so the "
        reason += "exchange takes it for a new one."
        self._fail(POSS_DUP, reason, source, Kind.RECEIVED, data)

    def received(self, source: Source, msg_type: bytes, data: bytes) -> None:
        """An application message of the client's own, sent for the first time."""
        if msg_type in (b"3", b"j"):
            self._invalid(source, Kind.RECEIVED, data)
            return
        self.counts["requests"] += 1
        self._move_window()
        self._requests += 1
        if msg_type == b"i":
            self.counts["mass quotes"] += 1
        elif msg_type in _CHANGES:
            self.counts["changes"] += 1
            self._check_original(data)

    def sent(self, source: Source, msg_type: bytes, data: bytes) -> None:
        """An answer to one."""
        if msg_type in (b"3", b"j"):
            self._invalid(source, Kind.SENT, data)
        elif news_in(msg_type, partial(value_in, data)) is News.REFUSED:
            self._rejected(data)

    def _check_original(self, request: bytes) -> None:
        original, now = _text(request, 41), time.monotonic()
        retired = self.books.retired.get(original)
        if retired is None or retired.start != self.books.starts[Source.ORDERS]:
            return
        while self._answered and self._answered[0][1] <= now - GRACE_SECONDS:
            self._known_until = self._answered.popleft()[0]
        if retired.time >= self._known_until:
            return
        ago = f"{now - retired.time:.0f} s earlier, and the client had read the report"
        if retired.successor:
            reason = f"The client named an order by a stale ClOrdID, {original}: a replace made "
            reason += f"it {retired.successor} {ago}."
        else:
            reason = f"The client asked to change order {original} long after its end: it ended "
            reason += f"{ago}."
        judge = STALE if retired.successor else LATE
        self._fail(judge, reason, Source.ORDERS, Kind.RECEIVED, request)

    def _rejected(self, reject: bytes) -> None:
        self.counts["rejects"] += 1
        why = _text(reject, 58)
        number = int(head) if (head := why.partition(":")[0]).isdecimal() else 0
        if number in _REUSES:
            reason = f"The client reused ClOrdID {_text(reject, 11)}, and was rejected: {why}."
            self._fail(REUSED, reason, Source.ORDERS, Kind.SENT, reject)
        if number in _BLAMELESS or time.monotonic() < self.shut_until:
            return
        self._move_window()
        self._rejects += 1
        if self._rejects >= STORM_REJECTS and 2 * self._rejects > self._requests:
            reason = (
                f"The client caused a storm of rejects: {self._rejects} within {STORM_SECONDS} s, "
                f"for most of what it sent. The last says: {why}."
            )
            self._window_ends = 0
            self._fail(STORM, reason, Source.ORDERS, Kind.SENT, reject)

    def _move_window(self) -> None:
        if (now := time.monotonic()) >= self._window_ends:
            self._window_ends, self._requests, self._rejects = now + STORM_SECONDS, 0, 0

    def _invalid(self, source: Source, kind: Kind, reject: bytes) -> None:
        entry = message_entry(source, kind, reject)
        self._tell(VALID, MistakeError(trouble(entry), entry))

    def _fail(self, judge: str, reason: str, source: Source, kind: Kind, data: bytes) -> None:
        self._tell(judge, MistakeError(reason, message_entry(source, kind, data)))


def _text(message: bytes, tag: int) -> str:
    return printable(value_in(message, tag))
