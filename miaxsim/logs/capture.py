"""The FIX in a packet capture: each TCP stream put together again, and cut between messages."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import repeat
from typing import Final, NamedTuple

from xopen import xopen

from miaxsim.files.lines import LONGEST_LINE, Lines

# How a pcap file starts, in either byte order and with either precision; and a pcapng file.
CAPTURE: Final = re.compile(
    rb"(?:\xd4\xc3|\x4d\x3c)\xb2\xa1|\xa1\xb2(?:\xc3\xd4|\x3c\x4d)"
    rb"|\n\r\r\n.{4}(?:\x4d\x3c\x2b\x1a|\x1a\x2b\x3c\x4d)",
    re.DOTALL,
)
_WHOLE_MESSAGES: Final = re.compile(rb".*\x0110=[0-9]{1,3}\x01", re.DOTALL)
_BEGINNING: Final = b"8=FIX"
_NUMBERS: Final = 1 << 32
_MOST_EARLY: Final = 100  # segments that wait for one which the capture may have missed
_MOST_STREAMS: Final = 10_000


class _Stream:
    """One direction of a connection."""

    def __init__(self, number: int) -> None:
        self._next = number
        self._early: dict[int, bytes] = {}
        self._begun = b""

    def take(self, number: int, data: bytes) -> Iterator[bytes]:
        self._early[number] = max(data, self._early.get(number, b""), key=len)
        yield from self._release(_MOST_EARLY)

    def end(self) -> Iterator[bytes]:
        yield from self._release(0)
        yield self._begun

    def _release(self, most_early: int) -> Iterator[bytes]:
        for number in sorted(self._early, key=self._ahead):
            if self._ahead(number) > 0:
                if len(self._early) <= most_early:
                    return
                yield self._begun
                self._begun, self._next = b"", number
            new = self._early.pop(number)[-self._ahead(number) :]
            self._next += len(new)
            self._begun += new
            if whole := _WHOLE_MESSAGES.match(self._begun):
                yield whole[0]
                self._begun = self._begun[whole.end() :]
            elif _BEGINNING not in self._begun or len(self._begun) > LONGEST_LINE:
                self._begun = self._begun[-len(_BEGINNING) :]

    def _ahead(self, number: int) -> int:
        """TCP's numbers wrap round."""
        return (number - self._next + _NUMBERS // 2) % _NUMBERS - _NUMBERS // 2


class _Segment(NamedTuple):
    packet: int  # counted from 1, as Wireshark does
    way: object  # the addresses and ports
    number: int  # of its first byte
    data: bytes
    is_first: bool


def captured(lines: Lines) -> Iterator[tuple[int, bytes]]:
    """Yield messages, with the packet that ends them. Raises UnreadableFileError."""
    streams: dict[object, _Stream] = {}  # the latest last
    packet = 0
    for packet, way, number, data, is_first in _segments(lines):
        if is_first and way in streams:
            yield from zip(repeat(packet), streams.pop(way).end())
        stream = streams.pop(way) if way in streams else _Stream(number)
        streams[way] = stream
        yield from zip(repeat(packet), stream.take(number, data))
        if len(streams) > _MOST_STREAMS:
            yield from zip(repeat(packet), streams.pop(next(iter(streams))).end())
    for stream in streams.values():
        yield from zip(repeat(packet), stream.end())


def _segments(lines: Lines) -> Iterator[_Segment]:
    import dpkt  # late, since it loads every protocol that it knows

    links = {
        **dict.fromkeys((0, 108), dpkt.loopback.Loopback),
        **dict.fromkeys((12, 101, 228), dpkt.ip.IP),
        1: dpkt.ethernet.Ethernet,
        113: dpkt.sll.SLL,
        276: dpkt.sll2.SLL2,
    }
    packet = 0
    if not lines.path.is_file():
        raise lines.mistake(0, "it is a packet capture, which is read from a file and not a pipe")
    try:
        with xopen(lines.path, "rb", threads=0) as file:
            reader = dpkt.pcap.UniversalReader(file)
            if (link := links.get(reader.datalink())) is None:
                raise ValueError(f"its link type, {reader.datalink()}, is not known")
            for packet, (_, frame) in enumerate(reader, 1):
                with suppress(dpkt.UnpackError):
                    ip = link(frame) if link is dpkt.ip.IP else link(frame).data
                    if isinstance(tcp := getattr(ip, "data", None), dpkt.tcp.TCP):
                        is_first = bool(tcp.flags & dpkt.tcp.TH_SYN)
                        way = ip.src, tcp.sport, ip.dst, tcp.dport
                        if tcp.data or is_first:
                            yield _Segment(packet, way, tcp.seq + is_first, tcp.data, is_first)
    except Exception as error:  # the library's and each archive's are of many kinds
        cause = "it is cut short" if isinstance(error, dpkt.NeedData) else error
        raise lines.mistake(packet, f"the packet capture cannot be read: {cause}") from None
