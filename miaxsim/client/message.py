"""A FIX message as the client sees it, and its way to and from bytes.

simplefix checks neither BodyLength nor CheckSum and has no size cap, so it is only ever handed
whole, checked frames, and values that are already text.
"""

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import simplefix

from miaxwire.fix import encoder
from miaxwire.fix.framer import GarbledError
from miaxwire.fix.text import as_bytes, as_text
from miaxwire.fix.timestamps import TimestampWriter
from miaxwire.text import printable

Field = tuple[int, str]

_HEADER_TAGS = frozenset({34, 43, 49, 50, 52, 56, 57, 97, 115, 116, 122, 128, 129})
_ENVELOPE_TAGS = frozenset({8, 9, 35, 10})
_TIMESTAMPS = TimestampWriter(digits=3)


class ClientError(Exception):
    """The session failed, or what was waited for did not come. The message says why."""


class UnreachableError(ClientError):
    """No connection could be made."""


class LogonRefusedError(ClientError):
    """The exchange answered a Logon with a Logout. `text` is its Text (58)."""

    def __init__(self, message: str, text: str) -> None:
        super().__init__(message)
        self.text = text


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

    def body(self) -> bytes:
        """The fields after MsgType, with those of the header first."""
        message = simplefix.FixMessage()
        for tag, value in sorted(self.fields, key=lambda pair: pair[0] not in _HEADER_TAGS):
            if tag not in _ENVELOPE_TAGS:
                message.append_pair(tag, as_bytes(value))
        return bytes(message.encode(raw=True))

    def encode(self) -> bytes:
        return encoder.frame(b"35=%b\x01%b" % (as_bytes(self.type), self.body()))

    @classmethod
    def decode(cls, frame: bytes) -> "Message":
        """Read one whole frame. Raises GarbledError."""
        parser = simplefix.FixParser()
        parser.append_buffer(frame)
        try:
            parsed = parser.get_message()
        except (simplefix.errors.ParsingError, ValueError):
            parsed = None
        if parsed is None or parsed.message_type is None:
            raise GarbledError("a message has a malformed field", frame)
        fields = ((int(tag), as_text(value)) for tag, value in parsed.pairs)
        body = tuple(pair for pair in fields if pair[0] not in _ENVELOPE_TAGS)
        return cls(as_text(parsed.message_type), body, frame)

    def __str__(self) -> str:
        pairs = ((35, self.type), *self.fields)
        return printable("|".join(f"{tag}={value}" for tag, value in pairs))


def present(fields: Iterable[tuple[int, str | None]]) -> tuple[Field, ...]:
    """Keep the fields that have a value."""
    return tuple((tag, value) for tag, value in fields if value)


def utc_timestamp() -> bytes:
    return _TIMESTAMPS.write(time.time_ns())
