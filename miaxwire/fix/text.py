"""From FIX bytes to text, and back."""

from typing import Final

from miaxwire.fix.passwords import masked
from miaxwire.text import printable

_QUOTED_BYTES: Final = 40


def as_text(value: bytes) -> str:
    """A value is UTF-8. Bytes that are not come back whole from `as_bytes`."""
    return value.decode("utf-8", "surrogateescape")


def as_bytes(text: str) -> bytes:
    return text.encode("utf-8", "surrogateescape")


def quoted(value: bytes) -> str:
    """A client's value as short, plain ASCII, fit for a Text field or a log."""
    return repr(masked(value[:_QUOTED_BYTES]))[1:] + ("..." if len(value) > _QUOTED_BYTES else "")


def with_bars(raw: bytes) -> str:
    """A message on one line that is safe to print."""
    return printable(masked(raw).replace(b"\x01", b"|"))
