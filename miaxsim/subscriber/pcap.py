"""Records a subscriber's traffic as a pcap file.

The payloads are the bytes sent and received. A socket does not show the Ethernet, IP, TCP and UDP
headers, so those are made up here, with the true addresses and ports.
"""

import time
from collections import Counter
from ipaddress import IPv4Address
from struct import Struct
from typing import BinaryIO

from miaxwire.feeds.codes import Address
from miaxwire.terms import SECOND

_FILE_HEADER = Struct("<IHHiIII").pack(0xA1B23C4D, 2, 4, 0, 0, 262_144, 1)  # nanoseconds, Ethernet
_RECORD = Struct("<IIII")
_ETHERNET = bytes(12) + b"\x08\x00"
_IP = Struct("!BBHHHBBH4s4s")
_TCP = Struct("!HHIIBBHHH")
_UDP = Struct("!HHHH")
_PSEUDO_HEADER = Struct("!4s4sHH")
_PUSH_AND_ACK = 0x18


class Capture:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._sent: Counter[tuple[Address, Address]] = Counter()
        file.write(_FILE_HEADER)

    def tcp(self, source: Address, target: Address, data: bytes) -> None:
        numbers = ((1 + self._sent[way]) % 2**32 for way in ((source, target), (target, source)))
        fields = (source[1], target[1], *numbers, 5 << 4, _PUSH_AND_ACK, 0xFFFF)
        hosts = _packed(source[0]), _packed(target[0])
        pseudo_header = _PSEUDO_HEADER.pack(*hosts, 6, _TCP.size + len(data))
        checksum = _checksum(pseudo_header + _TCP.pack(*fields, 0, 0) + data)
        self._sent[source, target] += len(data)
        self._write(6, source, target, _TCP.pack(*fields, checksum, 0) + data)

    def udp(self, source: Address, target: Address, data: bytes) -> None:
        header = _UDP.pack(source[1], target[1], _UDP.size + len(data), 0)
        self._write(17, source, target, header + data)

    def _write(self, protocol: int, source: Address, target: Address, segment: bytes) -> None:
        fields = (0x45, 0, _IP.size + len(segment), 0, 0x4000, 64, protocol)
        hosts = _packed(source[0]), _packed(target[0])
        checksum = _checksum(_IP.pack(*fields, 0, *hosts))
        frame = _ETHERNET + _IP.pack(*fields, checksum, *hosts) + segment
        when = divmod(time.time_ns(), SECOND)
        self._file.write(_RECORD.pack(*when, len(frame), len(frame)) + frame)


def _checksum(data: bytes) -> int:
    """RFC 1071. A number and the sum of its 16-bit words are equal modulo 0xFFFF."""
    return -int.from_bytes(data + bytes(len(data) % 2)) % 0xFFFF


def _packed(host: str) -> bytes:
    """An IPv6 peer is recorded as 0.0.0.0."""
    return bytes(4) if ":" in host else IPv4Address(host).packed
