"""A FIX message as the client sees it, and its way to and from bytes.

simplefix checks neither BodyLength nor CheckSum and has no size cap, so it is only ever handed
whole, checked frames, and values that are already text.
"""

import re
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import simplefix

from miaxwire.text import printable

Field = tuple[int, str]

MAX_BODY = 1 << 20
HEADER_TAGS = frozenset({34, 43, 49, 50, 52, 56, 57, 97, 115, 116, 122, 128, 129})
_ENVELOPE_TAGS = frozenset({8, 9, 35, 10})
_START = re.compile(rb"8=FIX\.4\.2\x019=(\d{1,9})\x01")
_LONGEST_START = len(b"8=FIX.4.2|9=123456789|")
_TRAILER_SIZE = len(b"10=000|")


class ClientError(Exception):
    """The session failed, or what was waited for did not come. The message says why."""


class UnreachableError(ClientError):
    """No connection could be made."""


class LogonRefusedError(ClientError):
    """The exchange answered a Logon with a Logout. `text` is its Text (58)."""

    def __init__(self, message: str, text: str) -> None:
        super().__init__(message)
        self.text = text


class GarbledError(ClientError):
    """Bytes arrived that are not a FIX 4.2 message."""


@dataclass(frozen=True)
class Message:
    """A MsgType and the fields that follow it, in order. Bytes that are not UTF-8 survive."""

    type: str
    fields: tuple[Field, ...] = ()
    raw: bytes = field(default=b"", compare=False, repr=False)  # as received

    def get(self, tag: int, default: str = "") -> str:
        """Return the first value of a tag. FIX has no empty values, so "" means absent."""
        for found, value in self.fields:
            if found == tag:
                return value
        return default

    def all(self, tag: int) -> list[str]:
        return [value for found, value in self.fields if found == tag]

    def __getitem__(self, tag: int) -> str:
        if value := self.get(tag):
            return value
        raise KeyError(f"no tag {tag} in {self}")

    def __contains__(self, tag: int) -> bool:
        return bool(self.get(tag))

    def matches(self, wanted: Mapping[int, str]) -> bool:
        return all(self.get(tag) == value for tag, value in wanted.items())

    def changed(self, changes: Mapping[int, str | None]) -> "Message":
        """Return a copy with these tags set, or removed where the value is None."""
        kept = [(tag, changes.get(tag, value)) for tag, value in self.fields]
        added = [(tag, value) for tag, value in changes.items() if tag not in self]
        return Message(self.type, present([*kept, *added]))

    def encode(self) -> bytes:
        """Frame the message, with its header fields first."""
        message = simplefix.FixMessage()
        message.append_pair(8, b"FIX.4.2")
        message.append_pair(35, self.type)
        for tag, value in sorted(self.fields, key=lambda pair: pair[0] not in HEADER_TAGS):
            message.append_pair(tag, value.encode("utf-8", "surrogateescape"))
        return bytes(message.encode())

    @classmethod
    def decode(cls, frame: bytes) -> "Message":
        """Read one whole frame."""
        parser = simplefix.FixParser()
        parser.append_buffer(frame)
        try:
            parsed = parser.get_message()
        except (simplefix.errors.ParsingError, ValueError):
            parsed = None
        if parsed is None or parsed.message_type is None:
            raise GarbledError(f"a message has a malformed field: {printable(frame[:200])}")
        fields = (
            (int(tag), value.decode("utf-8", "surrogateescape")) for tag, value in parsed.pairs
        )
        body = tuple(pair for pair in fields if pair[0] not in _ENVELOPE_TAGS)
        return cls(parsed.message_type.decode("latin-1"), body, frame)

    def __str__(self) -> str:
        pairs = ((35, self.type), *self.fields)
        return printable("|".join(f"{tag}={value}" for tag, value in pairs))


def present(fields: Iterable[tuple[int, str | None]]) -> tuple[Field, ...]:
    """Keep the fields that have a value."""
    return tuple((tag, value) for tag, value in fields if value)


def utc_timestamp() -> str:
    seconds, milliseconds = divmod(time.time_ns() // 1_000_000, 1000)
    return f"{time.strftime('%Y%m%d-%H:%M:%S', time.gmtime(seconds))}.{milliseconds:03}"


class Frames:
    """Cuts a byte stream into frames, and checks the length and checksum of each."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def take(self) -> bytes | None:
        """Return the next frame, or None if it is not whole yet. Garbage is dropped as raised."""
        buffer = self._buffer
        start = _START.match(buffer)
        if start is None:
            if len(buffer) < _LONGEST_START and buffer.count(1) < 2:
                return None
            raise self._skip("bytes that do not start a FIX 4.2 message")
        if int(start[1]) > MAX_BODY:
            raise self._skip(f"a BodyLength over {MAX_BODY:,}")
        end = start.end() + int(start[1])
        frame = bytes(buffer[: end + _TRAILER_SIZE])
        if len(frame) < end + _TRAILER_SIZE:
            return None
        if frame[end - 1 :] != b"\x0110=%03d\x01" % (sum(frame[:end]) % 256):
            raise self._skip("a wrong BodyLength or CheckSum")
        del buffer[: len(frame)]
        return frame

    def _skip(self, what: str) -> GarbledError:
        error = GarbledError(f"received {what}: {printable(bytes(self._buffer[:200]))}")
        found = self._buffer.find(b"8=FIX", 1)
        # The last few bytes may be the beginning of the next message.
        del self._buffer[: found if found > 0 else max(len(self._buffer) - len(b"8=FI"), 1)]
        return error
