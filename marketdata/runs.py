"""Runs: messages of one size about many series, encoded and numbered together.

A listing can have a million series. What is told of them all at once costs no Python for each.
"""

import struct
from collections.abc import Iterator, Sequence
from typing import Final

from miaxwire.layout import SEQUENCED_HEADER

_SEQUENCE_AT: Final = 3
_NANOS_AT: Final = SEQUENCED_HEADER.size + 1
_PRODUCT_AT: Final = _NANOS_AT + 4
_EVERY_BYTE: Final = bytes(range(256))


class Run:
    """`frames` are SesM packets, as yet with no number or time."""

    def __init__(self, product_ids: Sequence[int], frames: bytes) -> None:
        self.product_ids = product_ids
        self.size = len(frames) // max(len(product_ids), 1)
        self._frames = frames

    @classmethod
    def of_one_message(cls, product_ids: Sequence[int], frame: bytes) -> "Run":
        """The same message about each. Its product id follows its nanoseconds."""
        frames = bytearray(frame * len(product_ids))
        numbers = struct.pack(f"<{len(product_ids)}I", *product_ids)
        for place in range(4):
            frames[_PRODUCT_AT + place :: len(frame)] = numbers[place::4]
        return cls(product_ids, bytes(frames))

    def numbered(self, first: int, nanos: int) -> bytes:
        frames, count = bytearray(self._frames), len(self.product_ids)
        for place in range(((first + count).bit_length() + 7) // 8):
            frames[_SEQUENCE_AT + place :: self.size] = _counting(first, count, 8 * place)
        for place, byte in enumerate(nanos.to_bytes(4, "little")):
            frames[_NANOS_AT + place :: self.size] = _EVERY_BYTE[byte : byte + 1] * count
        return bytes(frames)

    def messages(self, first: int, but: frozenset[int]) -> Iterator[tuple[int, bytes]]:
        """Yield each number and message, for a refresh."""
        for place, product_id in enumerate(self.product_ids):
            if product_id not in but:
                start = place * self.size
                yield first + place, self._frames[start + SEQUENCED_HEADER.size : start + self.size]


class SentRun:
    """A run that still stands, but for the series that have been told of since."""

    def __init__(self, run: Run, first: int) -> None:
        self.run = run
        self.first = first  # the sequence number of its first message
        self.superseded: set[int] = set()

    def messages(self) -> Iterator[tuple[int, bytes]]:
        """As they stand now, however late they are read."""
        return self.run.messages(self.first, frozenset(self.superseded))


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
