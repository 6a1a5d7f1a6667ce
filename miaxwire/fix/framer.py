"""Cut a stream of bytes into messages. The messages are the same wherever the reads fall."""

import re
from typing import Final, NoReturn

from miaxwire.codec import TRAILER_SIZE, frame_at, trailer
from miaxwire.fix.text import quoted

_START: Final = b"8=FIX"
_HEAD: Final = re.compile(rb"8=FIX[^\x01]{0,8}\x019=([0-9]{1,20})\x01").match
_PART_OF_HEAD: Final = re.compile(
    rb"(?:8(?:=(?:F(?:I(?:X[^\x01]{0,8}(?:\x01(?:9(?:=[0-9]{0,20})?)?)?)?)?)?)?)?"
).fullmatch
_CHECKSUM_TAG: Final = b"\x0110="
_CHECKSUM_VALUE: Final = re.compile(rb"([0-9]{0,3})(\x01?)").match


class GarbledError(Exception):
    """`data` is not a FIX message. Reading can go on after it."""

    def __init__(self, reason: str, data: bytes) -> None:
        super().__init__(reason)
        self.data = data


class OversizeError(Exception):
    """A message is past the size limit. Reading cannot go on."""


class Framer:
    """Keeps at most twice `max_bytes`, and the last read."""

    def __init__(self, max_bytes: int) -> None:
        self._max_bytes = max_bytes
        self._buffer = b""
        self._position = 0

    def rest(self) -> bytes:
        """What has come and is not yet a message."""
        return self._buffer[self._position :]

    def feed(self, data: bytes) -> None:
        self._buffer = self._buffer[self._position :] + data
        self._position = 0

    def next_frame(self) -> bytes:
        """Return a message whose length and checksum are right, or b"" until there is more."""
        buffer, start = self._buffer, self._position
        if start == len(buffer):
            return b""
        frame = frame_at(buffer, start, self._max_bytes)
        if not frame:
            return self._unusual_frame(buffer, start)
        self._position = start + len(frame)
        return frame

    def peek(self) -> bytes:
        """Return the message that `next_frame` will, if it will return one."""
        position = self._position
        try:
            return self.next_frame()
        except (GarbledError, OversizeError):
            return b""
        finally:
            self._position = position

    def _unusual_frame(self, buffer: bytes, start: int) -> bytes:
        """It is cut short, garbled, or not FIX 4.2."""
        head = _HEAD(buffer, start)
        if head is None:
            if _PART_OF_HEAD(buffer, start) is None:
                self._skip_to_next_start()
            return b""
        length = int(head[1])
        if length > self._max_bytes:
            raise OversizeError(
                f"BodyLength {length} is over the limit of {self._max_bytes} "
                "(fix.max_message_bytes)"
            )
        end = head.end() + length
        if end + TRAILER_SIZE > len(buffer):
            return b""
        data = buffer[start:end]
        frame = data + trailer(data)
        if data[-1] == 1 and buffer.startswith(frame, start):
            self._position = end + TRAILER_SIZE
            return frame
        self._skip_past_checksum(end, frame[-4:-1])
        return b""

    def _skip_to_next_start(self) -> NoReturn:
        buffer, after = self._buffer, self._position + 1
        found = buffer.find(_START, after)
        if found < 0:
            found = max(after, len(buffer) - len(_START))
            while not _START.startswith(buffer[found:]):
                found += 1
        self._discard(found, "a message must begin with BeginString (8) and BodyLength (9)")

    def _skip_past_checksum(self, end: int, right: bytes) -> None:
        """Drop all up to the first CheckSum from the stated end on, once it has arrived."""
        buffer, limit = self._buffer, end + self._max_bytes
        found = buffer.find(_CHECKSUM_TAG, end - 1, limit)
        wrong_length = "BodyLength (9) does not end at CheckSum (10)"
        if found < 0:
            if len(buffer) >= limit:
                self._discard(limit, wrong_length)
            return
        value = _CHECKSUM_VALUE(buffer, found + len(_CHECKSUM_TAG))
        assert value is not None
        if value[2] or value.end() < len(buffer):
            wrong_sum = f"CheckSum (10) is {quoted(value[1])}, and must be {quoted(right)}"
            self._discard(value.end(), wrong_sum if found == end - 1 else wrong_length)

    def _discard(self, end: int, reason: str) -> NoReturn:
        data, self._position = self._buffer[self._position : end], end
        raise GarbledError(reason, data)
