"""An order's echo: the fields that every report on it repeats, encoded once.

It travels in `NewOrder.echo`, so it is stored and survives a restart. It starts with the header's
routing fields. A multileg order's echo goes on with one part for each leg, after an empty field.
"""

from typing import Final

from gateway.fix.codec.message import Fields
from miaxwire.fix.encoder import SOH

# An order can have thousands of fills, and each report repeats these. MIAX allows 13 and 10.
LONGEST_TEXT: Final = 4_096
LONGEST_VALUE: Final = 256

# Each routing tag of a message, and the tag that carries its value back.
_RETURNED: Final = ((57, 50), (115, 128), (116, 129), (144, 145), (128, 115), (129, 116))
ROUTING_TAGS: Final = (50, 57, 115, 116, 128, 129, 144)
RETURNED_TAGS: Final = (57, *[back for _, back in _RETURNED])
KEPT_TAGS: Final = (1, 79, 109, 439, 440, 467, 528, 9449)


def routing(message: Fields, mpid: bytes) -> bytes:
    """The header fields of a reply. Its TargetSubID is the message's SenderSubID, or the MPID."""
    returned = [field(back, message.get(tag)) for tag, back in _RETURNED]
    return field(57, message.get(50) or mpid) + b"".join(returned)


def field(tag: int, value: bytes) -> bytes:
    if len(value) > LONGEST_VALUE:
        value = _cut(value, LONGEST_TEXT if tag == 58 else LONGEST_VALUE)
    return b"%d=%b\x01" % (tag, value) if value else b""


def _cut(value: bytes, most: int) -> bytes:
    """Never in the middle of a UTF-8 character."""
    end = most
    while end > most - 3 and end < len(value) and value[end] & 0xC0 == 0x80:
        end -= 1
    return value[:end]


def copied(source: Fields, tags: tuple[int, ...]) -> bytes:
    return b"".join([field(tag, source.get(tag)) for tag in tags])


def with_value(echo: bytes, tag: int, value: bytes) -> bytes:
    """Set a body field, or with an empty value remove it."""
    start = echo.find(b"\x01%d=" % tag) + 1
    if not start:
        return echo + field(tag, value)
    return echo[:start] + field(tag, value) + echo[echo.index(SOH, start) + 1 :]


def with_legs(echo: bytes, legs: list[bytes]) -> bytes:
    return SOH.join([echo, *legs])


def split_legs(echo: bytes) -> tuple[bytes, list[bytes]]:
    parts = [part + SOH for part in echo[:-1].split(SOH + SOH)]
    return parts[0], parts[1:]
