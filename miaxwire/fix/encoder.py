"""Put BeginString, BodyLength and CheckSum around a message."""

from typing import Final

from miaxwire.codec import TRAILER_SIZE, Template

SOH: Final = b"\x01"
BEGIN_STRING: Final = b"FIX.4.2"
_FRAME: Final = Template(b"%b", framed=True)


def frame(body: bytes) -> bytes:
    """Make a whole message of its fields from MsgType (35) on."""
    return _FRAME(body)


def as_possible_duplicate(message: bytes, sending_time: bytes) -> bytes:
    """Mark one of our own messages as resent. Only 9, 10, 43, 52 and 122 change."""
    before, _, rest = message[message.index(b"35=") : -TRAILER_SIZE].partition(b"\x0152=")
    # Even if the wall clock has been set back, OrigSendingTime must not be the later one.
    sending_time = max(sending_time, rest[: rest.index(SOH)])
    return frame(b"%b\x0143=Y\x0152=%b\x01122=%b" % (before, sending_time, rest))


def with_wrong_checksum(message: bytes) -> bytes:
    return b"%b10=%03d\x01" % (message[:-TRAILER_SIZE], (int(message[-4:-1]) + 1) & 255)
