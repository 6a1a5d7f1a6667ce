"""The answer to one ResendRequest, made a little at a time."""

from collections.abc import Iterator
from typing import Final

from gateway.encoder import SOH
from gateway.ports import Market

# Of the session-level messages only Reject (3) is sent again. The rest become gap fills.
_NEVER_RESENT: Final = (b"35=0", b"35=1", b"35=2", b"35=4", b"35=5", b"35=A")
_STEP_NUMBERS: Final = 256
_STEP_BYTES: Final = 32_768


class Resend:
    """Every number in its range must be committed before the first step."""

    def __init__(self, session: str, epoch: int, first: int, last: int) -> None:
        self.done = False
        self._session = session
        self._epoch = epoch
        self._last = last
        self._unread = first
        self._unanswered = first
        self._window = _STEP_NUMBERS

    def step(self, market: Market) -> Iterator[tuple[int, int, bytes]]:
        """Yield (number, the next number, the stored message). A gap fill has b""."""
        until = min(self._last, self._unread + self._window - 1)
        size = 0
        for number, message in market.sent(self._session, self._epoch, self._unread, until):
            if message.split(SOH, 3)[2] not in _NEVER_RESENT:
                if self._unanswered < number:
                    yield self._unanswered, number, b""
                yield number, number + 1, message
                self._unanswered = number + 1
            size += len(message)
            if size >= _STEP_BYTES:
                until = number
                break
        # Pruned or skipped numbers can run to billions, so stride over them.
        self._window = _STEP_NUMBERS if size else self._window * 2
        self._unread = until + 1
        if until == self._last:
            self.done = True
            if self._unanswered <= until:
                yield self._unanswered, until + 1, b""
