"""The answer to one ResendRequest, made a little at a time."""

from collections.abc import Iterator
from typing import Final

from gateway.backend import ReadSent
from miaxwire.fix.encoder import SOH

# Of the session-level messages only Reject (3) is sent again. The rest become gap fills.
_NEVER_RESENT: Final = (b"35=0", b"35=1", b"35=2", b"35=4", b"35=5", b"35=A")
_STEP_BYTES: Final = 32_768


class Resend:
    """Every number in its range must be committed before the first step."""

    def __init__(self, session: str, epoch: int, first: int, last: int) -> None:
        self.done = False
        self._session = session
        self._epoch = epoch
        self._unanswered = first
        self._last = last
        self._stored: Iterator[tuple[int, bytes]] | None = None

    def step(self, sent: ReadSent) -> Iterator[tuple[int, int, bytes]]:
        """Yield (number, the next number, the stored message). A gap fill has b""."""
        if self._stored is None:
            self._stored = sent(self._session, self._epoch, self._unanswered, self._last)
        size = 0
        for number, message in self._stored:
            if message.split(SOH, 3)[2] not in _NEVER_RESENT:
                if self._unanswered < number:
                    yield self._unanswered, number, b""
                yield number, number + 1, message
                self._unanswered = number + 1
            size += len(message)
            if size >= _STEP_BYTES:
                return
        self.done = True
        if self._unanswered <= self._last:
            yield self._unanswered, self._last + 1, b""
