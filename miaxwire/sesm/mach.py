"""MACH 1.2e: numbered packets, several to a UDP datagram."""

from collections.abc import Iterable, Iterator
from struct import Struct
from typing import Final

HEADER: Final = Struct("<QHBB")

HEARTBEAT: Final = 0
START_OF_SESSION: Final = 1
END_OF_SESSION: Final = 2
DATA: Final = 3

# An Ethernet MTU of 1,500, less the IP and UDP headers and room for a tunnel's.
MAX_DATAGRAM: Final = 1_400


def packet(kind: int, session: int, sequence: int, message: bytes = b"") -> bytes:
    return HEADER.pack(sequence, HEADER.size + len(message), kind, session) + message


def bundle(packets: Iterable[bytes]) -> Iterator[bytes]:
    """Join packets into as few datagrams as will hold them."""
    datagram = b""
    for one in packets:
        if len(datagram) + len(one) > MAX_DATAGRAM:
            yield datagram
            datagram = b""
        datagram += one
    if datagram:
        yield datagram


def unbundle(datagram: bytes) -> list[tuple[int, int, int, bytes]]:
    """Return (kind, session, sequence, message) for each packet. Raises ValueError if not MACH."""
    packets, start = [], 0
    while start + HEADER.size <= len(datagram):
        sequence, length, kind, session = HEADER.unpack_from(datagram, start)
        if length < HEADER.size or start + length > len(datagram):
            break
        packets.append((kind, session, sequence, datagram[start + HEADER.size : start + length]))
        start += length
    if start != len(datagram):
        raise ValueError(f"no whole MACH packet at byte {start} of {len(datagram)}")
    return packets
