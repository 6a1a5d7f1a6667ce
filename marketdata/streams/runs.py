"""Runs: messages of one size about many series, kept packed, and numbered together.

A listing can have a million series. What is told of them all at once costs no Python for each, and
is unpacked only when somebody is there to read it.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import Final

from msgspec import Struct

from miaxwire.layout import SEQUENCED_HEADER

# More go out in parts, so that history's chunks stay small.
MOST_FRAMES: Final = 1_024
_SEQUENCE_AT: Final = 3
_NANOS_AT: Final = SEQUENCED_HEADER.size + 1
_PRODUCT_AT: Final = _NANOS_AT + 4
_EVERY_BYTE: Final = bytes(range(256))


class Packed(Struct, frozen=True, array_like=True, gc=False):
    """Up to MOST_FRAMES SesM packets, as yet with no number or time."""

    count: int
    size: int  # of each
    frames: bytes  # compressed; or just one, which is repeated for each of `product_ids`
    product_ids: bytes = b""

    def unpacked(self) -> bytearray:
        if not self.product_ids:
            return bytearray(zlib.decompress(self.frames))
        frames = bytearray(self.frames) * self.count
        for place in range(4):
            frames[_PRODUCT_AT + place :: self.size] = self.product_ids[place::4]
        return frames

    def numbered(self, first: int, nanos: int) -> bytes:
        frames, count = self.unpacked(), self.count
        for place in range(((first + count).bit_length() + 7) // 8):
            frames[_SEQUENCE_AT + place :: self.size] = _counting(first, count, 8 * place)
        for place, byte in enumerate(nanos.to_bytes(4, "little")):
            frames[_NANOS_AT + place :: self.size] = _EVERY_BYTE[byte : byte + 1] * count
        return bytes(frames)


class Run(Struct):
    product_ids: list[int]
    parts: list[Packed]

    @classmethod
    def of_frames(cls, product_ids: list[int], frames: list[bytes]) -> "Run":
        parts = [frames[at : at + MOST_FRAMES] for at in range(0, len(frames), MOST_FRAMES)]
        return cls(
            product_ids, [Packed(len(p), len(p[0]), zlib.compress(b"".join(p), 1)) for p in parts]
        )

    @classmethod
    def of_one_message(cls, product_ids: list[int], frame: bytes) -> "Run":
        """The same message about each. Its product id follows its nanoseconds."""
        numbers, step = struct.pack(f"<{len(product_ids)}I", *product_ids), 4 * MOST_FRAMES
        parts = [numbers[at : at + step] for at in range(0, len(numbers), step)]
        return cls(product_ids, [Packed(len(p) // 4, len(frame), frame, p) for p in parts])

    def messages(self) -> Iterator[bytes]:
        for part in self.parts:
            frames = bytes(part.unpacked())
            for start in range(0, len(frames), part.size):
                yield frames[start + SEQUENCED_HEADER.size : start + part.size]


class SentRun:
    """A run that still stands, but for the series that have been told of since."""

    def __init__(self, run: Run, first: int) -> None:
        self.run = run
        self.first = first  # the sequence number of its first message
        self.superseded: set[int] = set()

    def messages(self) -> Iterator[tuple[int, bytes]]:
        """Each number and message as they stand now, however late they are read."""
        gone = frozenset(self.superseded)
        sent = zip(self.run.product_ids, enumerate(self.run.messages(), self.first), strict=True)
        return (reply for product_id, reply in sent if product_id not in gone)


def _counting(first: int, count: int, shift: int) -> bytes:
    """One byte of each of `count` numbers from `first` up."""
    if not shift:
        return (_EVERY_BYTE * (count // 256 + 2))[first & 255 :][:count]
    parts, end = [], first + count
    while first < end:
        following = min(((first >> shift) + 1) << shift, end)
        parts.append(bytes([first >> shift & 255]) * (following - first))
        first = following
    return b"".join(parts)
