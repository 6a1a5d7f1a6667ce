"""UTCTimestamp values, to and from nanoseconds since the epoch."""

import calendar
import time
from typing import Final

from miaxwire.terms import SECOND

WHOLE_SECONDS: Final = len("20350119-09:30:00")


class TimestampWriter:
    """Writes one precision, zero-padded. The text is reused for as long as it stays the same."""

    def __init__(self, digits: int) -> None:
        self.unit: int = 10 ** (9 - digits)
        self._digits = digits
        self._second = -1
        self._second_text = b""
        self._from = 0
        self._until = 0
        self._text = b""

    def write(self, nanoseconds: int) -> bytes:
        if self._from <= nanoseconds < self._until:
            return self._text
        second, rest = nanoseconds // SECOND, nanoseconds % SECOND
        if second != self._second:
            self._second = second
            self._second_text = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(second)).encode()
        self._text = self._second_text
        if self._digits:
            padded = b"%d" % (SECOND + rest)
            self._text = b"%b.%b" % (self._second_text, padded[1 : 1 + self._digits])
        self._from = nanoseconds - rest % self.unit
        self._until = self._from + self.unit
        return self._text


def read_timestamp(text: bytes) -> int:
    """Read a value that has passed validation."""
    date = int(text[:4]), int(text[4:6]), int(text[6:8])
    seconds = calendar.timegm((*date, int(text[9:11]), int(text[12:14]), int(text[15:17])))
    return seconds * SECOND + int(text[WHOLE_SECONDS + 1 :].ljust(9, b"0"))
