"""Put BeginString, BodyLength and CheckSum around a message."""

from typing import Final
from zlib import adler32

SOH: Final = b"\x01"
BEGIN_STRING: Final = b"FIX.4.2"
TRAILER_SIZE: Final = len(b"10=000\x01")
_TRAILERS: Final = [b"10=%03d\x01" % total for total in range(256)]

# The low half of Adler-32 is the sum of the bytes modulo 65,521. These sizes cannot reach that.
_ANY_BYTES: Final = 256
_ASCII_BYTES: Final = 515


def trailer(data: bytes) -> bytes:
    """Return the CheckSum field that must follow `data`."""
    size = len(data)
    if size <= _ANY_BYTES or (size <= _ASCII_BYTES and data.isascii()):
        return _TRAILERS[adler32(data, 0) & 255]
    total = 0
    for start in range(0, size, _ANY_BYTES):
        total += adler32(data[start : start + _ANY_BYTES], 0) & 255
    return _TRAILERS[total & 255]


def frame(body: bytes) -> bytes:
    """Make a whole message of its fields from MsgType (35) on."""
    data = b"8=FIX.4.2\x019=%d\x01%b" % (len(body), body)
    return data + trailer(data)


def text_field(text: str) -> bytes:
    return b"58=%b\x01" % text.encode("utf-8", "replace").replace(SOH, b" ") if text else b""


def as_possible_duplicate(message: bytes, sending_time: bytes) -> bytes:
    """Mark one of our own messages as resent. Only 9, 10, 43, 52 and 122 change."""
    before, _, rest = message[message.index(b"35=") : -TRAILER_SIZE].partition(b"\x0152=")
    # Even if the wall clock has been set back, OrigSendingTime must not be the later one.
    sending_time = max(sending_time, rest[: rest.index(SOH)])
    return frame(b"%b\x0143=Y\x0152=%b\x01122=%b" % (before, sending_time, rest))


def with_wrong_checksum(message: bytes) -> bytes:
    return message[:-TRAILER_SIZE] + _TRAILERS[(int(message[-4:-1]) + 1) & 255]
