"""What a feed has sent, for replay and retransmission.

Only the newest chunk is in memory. The others go round a ring in a nameless temporary file, so a
long replay costs no memory, and the oldest chunk is forgotten when the ring is full. A run stays
packed until it is read, but it counts at its full size.
"""

from bisect import bisect_right
from collections.abc import Iterator
from tempfile import TemporaryFile
from typing import IO, Final

import msgspec
import structlog

from marketdata.streams.runs import Packed

CHUNK_BYTES: Final = 64 * 1024

# Where among a chunk's other bytes it belongs, its first sequence number, and its nanoseconds.
_Inset = tuple[int, int, int, Packed]
_CHUNK: Final = msgspec.msgpack.Decoder(tuple[bytes, list[_Inset]])

log = structlog.get_logger()


class History:
    def __init__(self, feed: str, capacity: int) -> None:
        self._feed = feed
        self.capacity = capacity
        self._file: IO[bytes] | None = None
        self._firsts: list[int] = []  # each stored chunk's first sequence number, ascending
        self._places: list[tuple[int, int]] = []  # and its offset and size
        self._end = 0
        self._tail = bytearray()
        self._insets: list[_Inset] = []
        self._tail_size = 0  # unpacked
        self._tail_first = 1
        self._last = 0
        self._warned = False

    @property
    def oldest(self) -> int:
        return self._firsts[0] if self._firsts else self._tail_first

    def add(self, frames: bytes, last: int) -> None:
        self._tail += frames
        self._grow(len(frames), last)

    def add_packed(self, part: Packed, first: int, nanos: int) -> None:
        self._insets.append((len(self._tail), first, nanos, part))
        self._grow(part.count * part.size, first + part.count - 1)

    def read(self, first: int, last: int) -> tuple[bytes, int]:
        """Return up to a chunk of frames from `first`, and the number that follows them.

        Both ends must be held: from `oldest` to the last one added.
        """
        if first >= self._tail_first:
            chunk = _unpacked(bytes(self._tail), self._insets)
            begins, follows = self._tail_first, self._last + 1
        else:
            assert self._file is not None
            after = bisect_right(self._firsts, first)
            offset, size = self._places[after - 1]
            self._file.seek(offset)
            frames, insets = _CHUNK.decode(self._file.read(size))
            chunk, begins = _unpacked(frames, insets), self._firsts[after - 1]
            follows = self._firsts[after] if after < len(self._firsts) else self._tail_first
        start = _skip(chunk, 0, first - begins)
        if last + 1 >= follows:
            return chunk[start:], follows
        return chunk[start : _skip(chunk, start, last + 1 - first)], last + 1

    def batches(self, first: int, last: int) -> Iterator[tuple[bytes, int]]:
        """Yield what is still held of these frames, each piece with its last number."""
        while (first := max(first, self.oldest)) <= last:
            frames, first = self.read(first, last)
            yield frames, first - 1

    def close(self) -> None:
        """Give up the file, and with it all but the newest chunk."""
        if self._file is not None:
            self._file.close()
        self._file, self._firsts, self._places, self._end = None, [], [], 0

    def _grow(self, size: int, last: int) -> None:
        self._tail_size += size
        self._last = last
        if self._tail_size >= CHUNK_BYTES:
            try:
                self._store(msgspec.msgpack.encode((self._tail, self._insets)))
            except OSError as error:
                self.close()
                self._warn("feed history cannot be written; older messages are gone", str(error))
            self._tail, self._insets, self._tail_size = bytearray(), [], 0
            self._tail_first = last + 1

    def _store(self, chunk: bytes) -> None:
        room = max(len(chunk), self._tail_size)
        if self._file is None:
            self._file = TemporaryFile(buffering=0)  # noqa: SIM115
        if self._end + room > self.capacity:
            self._forget(self._end, self.capacity)
            self._end = 0
            self._warn("feed history is full; the oldest messages now go", "feeds.history_mb")
        self._forget(self._end, self._end + room)
        self._file.seek(self._end)
        if self._file.write(chunk) != len(chunk):
            raise OSError("the disk is full")
        self._firsts.append(self._tail_first)
        self._places.append((self._end, len(chunk)))
        self._end += room

    def _forget(self, start: int, end: int) -> None:
        while self._places and start <= self._places[0][0] < end:
            del self._firsts[0], self._places[0]

    def _warn(self, what: str, cause: str) -> None:
        if not self._warned:
            self._warned = True
            log.warning(what, feed=self._feed, cause=cause)


def _unpacked(frames: bytes, insets: list[_Inset]) -> bytes:
    pieces, start = [], 0
    for place, first, nanos, part in insets:
        pieces += [frames[start:place], part.numbered(first, nanos)]
        start = place
    return b"".join([*pieces, frames[start:]])


def _skip(chunk: bytes, offset: int, frames: int) -> int:
    for _ in range(frames):
        offset += 2 + chunk[offset] + (chunk[offset + 1] << 8)
    return offset
