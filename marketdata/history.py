"""What a feed has sent, for replay and retransmission.

Only the newest chunk is in memory. The others go round a ring in a nameless temporary file, so a
long replay costs no memory, and the oldest chunk is forgotten when the ring is full.
"""

from bisect import bisect_right
from tempfile import TemporaryFile
from typing import IO, Final

import structlog

CHUNK_BYTES: Final = 64 * 1024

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
        self._tail_first = 1
        self._last = 0
        self._warned = False

    @property
    def oldest(self) -> int:
        return self._firsts[0] if self._firsts else self._tail_first

    def add(self, frames: bytes, last: int) -> None:
        self._tail += frames
        self._last = last
        if len(self._tail) >= CHUNK_BYTES:
            try:
                self._store(bytes(self._tail))
            except OSError as error:
                self.close()
                self._warn("feed history cannot be written; older messages are gone", str(error))
            self._tail = bytearray()
            self._tail_first = last + 1

    def read(self, first: int, last: int) -> tuple[bytes, int]:
        """Return up to a chunk of frames from `first`, and the number that follows them.

        Both ends must be held: from `oldest` to the last one added.
        """
        if first >= self._tail_first:
            chunk, begins, follows = bytes(self._tail), self._tail_first, self._last + 1
        else:
            assert self._file is not None
            after = bisect_right(self._firsts, first)
            offset, size = self._places[after - 1]
            self._file.seek(offset)
            chunk, begins = self._file.read(size), self._firsts[after - 1]
            follows = self._firsts[after] if after < len(self._firsts) else self._tail_first
        start = _skip(chunk, 0, first - begins)
        if last + 1 >= follows:
            return chunk[start:], follows
        return chunk[start : _skip(chunk, start, last + 1 - first)], last + 1

    def close(self) -> None:
        """Give up the file, and with it all but the newest chunk."""
        if self._file is not None:
            self._file.close()
        self._file, self._firsts, self._places, self._end = None, [], [], 0

    def _store(self, chunk: bytes) -> None:
        if self._file is None:
            self._file = TemporaryFile(buffering=0)  # noqa: SIM115
        if self._end + len(chunk) > self.capacity:
            self._forget(self._end, self.capacity)
            self._end = 0
            self._warn("feed history is full; the oldest messages now go", "feeds.history_mb")
        self._forget(self._end, self._end + len(chunk))
        self._file.seek(self._end)
        if self._file.write(chunk) != len(chunk):
            raise OSError("the disk is full")
        self._firsts.append(self._tail_first)
        self._places.append((self._end, len(chunk)))
        self._end += len(chunk)

    def _forget(self, start: int, end: int) -> None:
        while self._places and start <= self._places[0][0] < end:
            del self._firsts[0], self._places[0]

    def _warn(self, what: str, cause: str) -> None:
        if not self._warned:
            self._warned = True
            log.warning(what, feed=self._feed, cause=cause)


def _skip(chunk: bytes, offset: int, frames: int) -> int:
    for _ in range(frames):
        offset += 2 + chunk[offset] + (chunk[offset + 1] << 8)
    return offset
