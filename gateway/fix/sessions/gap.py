"""Messages that came ahead of their turn, and our requests for those that are missing."""

from collections import deque
from typing import Final

from gateway.fix.sessions.context import NEVER, Context
from gateway.fix.sessions.session import Session
from miaxwire.terms import SECOND

MAX_REQUESTS: Final = 3  # for one number
REQUEST_PATIENCE: Final = 30 * SECOND
_PLACES_KEPT: Final = 16


class GapError(Exception):
    """The gap cannot be closed. The message is for the Logout."""


class Gap:
    def __init__(self, session: Session, context: Context) -> None:
        # Frames by number. b"" keeps the place of one that could not wait, and has been acted on.
        self.held: dict[int, bytes] = {}
        self._session = session
        self._sequence = session.sequence
        self._context = context
        # The latest of those places that we have passed. The client may yet gap-fill from one.
        self._passed: deque[int] = deque(maxlen=_PLACES_KEPT)
        self._held_bytes = 0
        self._asked_until = 0  # the request stands until we are past this number
        self._asked_at = 0
        self._stuck_at = 0
        self._requests = 0
        self._last_resent = NEVER

    def hold(self, number: int, frame: bytes, resent: bool) -> None:
        settings = self._context.settings
        again = resent or number in self.held
        if number not in self.held:
            self._held_bytes += len(frame)
            self.held[number] = frame
        if len(self.held) > settings.max_held_messages:
            limit = f"{settings.max_held_messages} messages (fix.max_held_messages)"
        elif self._held_bytes > settings.max_backlog_bytes:
            limit = f"{settings.max_backlog_bytes} bytes (fix.max_backlog_bytes)"
        else:
            limit = ""
        if limit:
            raise GapError(f"MsgSeqNum {self._sequence.next_in} is missing; over {limit} are held")
        if self._sequence.next_in > self._asked_until:
            self._ask(number - 1)
            self._last_resent = number if again else NEVER
        elif again:
            self._note_resent(number)

    def note_garbled(self, data: bytes) -> None:
        expected = self._sequence.next_in
        if expected <= self._asked_until and b"\x0134=%d\x01" % expected in data:
            self._note_resent(expected)

    def next_held(self) -> bytes:
        """Return what `take_next` will."""
        number = self._sequence.next_in
        while self.held.get(number) == b"":
            number += 1
        return self.held.get(number, b"")

    def take_next(self) -> bytes:
        """Return the frame whose turn has come, or b"". Asks again if a second gap shows."""
        sequence = self._sequence
        while sequence.next_in in self.held:
            frame = self.held.pop(sequence.next_in)
            sequence.touch()
            if frame:
                self._held_bytes -= len(frame)
                return frame
            self._passed.append(sequence.next_in)
            sequence.next_in += 1
        if self.held and sequence.next_in > self._asked_until:
            self._ask(min(self.held) - 1)
        return b""

    def fills_from_a_passed_place(self, number: int) -> bool:
        """Whether a gap fill with this number is in its turn, as the client counts. Once only."""
        if number not in self._passed:
            return False
        self._passed.remove(number)
        return True

    def skip_to(self, number: int) -> None:
        """Move past a SequenceReset's range. What is held inside it has been withdrawn."""
        skipped = range(self._sequence.next_in, number)
        for old in skipped if len(skipped) < len(self.held) else list(self.held):
            if old < number:
                self._held_bytes -= len(self.held.pop(old, b""))
        self._sequence.next_in = number

    def forget(self) -> None:
        self.held.clear()
        self._passed.clear()
        self._held_bytes = self._asked_until = self._stuck_at = 0

    def tick(self, now: int) -> int:
        """Ask again if the client has let the request lie. Returns when to look again."""
        if self._sequence.next_in > self._asked_until:
            return NEVER
        self._note_progress()
        if now >= self._asked_at + REQUEST_PATIENCE:
            self._ask(self._asked_until)
        return self._asked_at + REQUEST_PATIENCE

    def _note_resent(self, number: int) -> None:
        """A resend has gone past the number we need. Ask again, once for each such resend."""
        self._note_progress()
        if number <= self._last_resent:
            self._ask(self._asked_until)
        self._last_resent = number

    def _note_progress(self) -> None:
        if self._stuck_at != self._sequence.next_in:
            self._stuck_at, self._requests = self._sequence.next_in, 0
            self._asked_at, self._last_resent = self._context.clock(), NEVER

    def _ask(self, until: int) -> None:
        self._note_progress()
        if self._requests == MAX_REQUESTS:
            raise GapError(
                f"MsgSeqNum {self._stuck_at} is still missing after {MAX_REQUESTS} ResendRequests"
            )
        self._requests += 1
        self._asked_until, self._asked_at = until, self._context.clock()
        self._session.send(b"2", b"7=%d\x0116=0\x01" % self._stuck_at)
