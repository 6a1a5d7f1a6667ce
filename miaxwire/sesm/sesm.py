"""SesM 1.1 packets. Each is a 16-bit length, which leaves itself out, a type letter and a body."""

from collections.abc import Iterator
from struct import Struct
from typing import Final

from miaxwire.layout import SEQUENCED_HEADER, padded

VERSION: Final = "1.1"
HEARTBEAT_SECONDS: Final = 1
LOGIN_SECONDS: Final = 30

LOGIN: Final = b"L"
LOGIN_REPLY: Final = b"R"
SEQUENCED: Final = b"S"
UNSEQUENCED: Final = b"U"
REPLAY_COMPLETE: Final = b"C"
RETRANSMIT: Final = b"A"
LOGOUT: Final = b"X"
GOODBYE: Final = b"G"
END_OF_SESSION: Final = b"E"
SERVER_HEARTBEAT: Final = b"0"
CLIENT_HEARTBEAT: Final = b"1"
TEST: Final = b"T"

# The first byte of an unsequenced packet
REFRESH: Final = b"R"
END_OF_REFRESH: Final = b"E"

# Reasons for a goodbye or a logout
BAD_PACKET: Final = b"B"
TIMED_OUT: Final = b"L"
CLOSING: Final = b"A"
GRACEFUL: Final = b" "

ACCEPTED: Final = " "
REFUSALS: Final = {
    "X": "unknown username or computer id, or an address that is not admitted",
    "S": "no such session",
    "N": "that sequence number is not available",
    "I": "wrong session protocol version",
    "A": "no such feed on this venue",
    "L": "already logged in",
}

LOGIN_BODY: Final = Struct("<5s5s8s8sBQ")
LOGIN_REPLY_BODY: Final = Struct("<cBQ")
RETRANSMIT_BODY: Final = Struct("<QQ")
SEQUENCE: Final = Struct("<Q")
_LENGTH: Final = Struct("<H")


def packet(kind: bytes, body: bytes = b"") -> bytes:
    return _LENGTH.pack(1 + len(body)) + kind + body


def login(
    protocol: str, wanted: int = 0, session: int = 0, username: str = "", computer_id: str = ""
) -> bytes:
    names = padded(VERSION, 5), padded(username, 5), padded(computer_id, 8), padded(protocol, 8)
    return packet(LOGIN, LOGIN_BODY.pack(*names, session, wanted))


def retransmit_request(first: int, last: int) -> bytes:
    return packet(RETRANSMIT, RETRANSMIT_BODY.pack(first, last))


def refresh_request(kind: str) -> bytes:
    return packet(UNSEQUENCED, REFRESH + kind.encode())


def refresh_reply(sequence: int, message: bytes) -> bytes:
    return packet(UNSEQUENCED, REFRESH + SEQUENCE.pack(sequence) + message)


def session_of(count: int) -> int:
    """It is one byte, and 0 asks for the current one."""
    return (count - 1) % 255 + 1


def split(data: bytes) -> Iterator[bytes]:
    """Yield each whole packet at the start of `data`, its length included."""
    start, size = 0, len(data)
    while start + 2 <= size:
        end = start + 2 + data[start] + (data[start + 1] << 8)
        if end > size:
            return
        yield data[start:end]
        start = end


def sequenced(number: int, message: bytes) -> bytes:
    return (
        SEQUENCED_HEADER.pack(SEQUENCED_HEADER.size - 2 + len(message), SEQUENCED, number) + message
    )


def is_sequenced(frame: bytes) -> bool:
    return frame[2:3] == SEQUENCED


def sequence_of(frame: bytes) -> int:
    """A frame is a whole sequenced packet."""
    return int.from_bytes(frame[3:11], "little")


def message_of(frame: bytes) -> bytes:
    return frame[SEQUENCED_HEADER.size :]


class Splitter:
    """Cuts a byte stream into packets. It holds less than one, so at most 64 KiB."""

    def __init__(self) -> None:
        self.partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        data = self.partial + data
        packets = list(split(data))
        self.partial = data[sum(map(len, packets)) :]
        return packets
