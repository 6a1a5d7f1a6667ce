"""The journal's tail: the newest batches, which are committed but not yet in SQLite.

A transaction would be a third of a lone order's round trip. So a small batch is committed here,
and such batches move to the journal together. The header says how far the store has come, which
is how a start knows that nothing is missing.
"""

import mmap
import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple
from zlib import adler32

import msgspec

from miaxsim.store import older_formats
from miaxsim.store.database import sync_folder
from miaxsim.store.journal import ROW_START, Row, row_of

TAIL: Final = "tail"
TAIL_BYTES: Final = 1 << 20
_MAGIC: Final = b"MIAXtail"
_HEADER: Final = struct.Struct("<8sQQQQ")  # the magic, then Marks
_COMMITTED, _MOVED = 3, 4  # the header's words that change
_FRAME: Final = struct.Struct("<II")  # a record's length and checksum
_frame_of: Final = _FRAME.pack


class Marks(NamedTuple):
    store_id: int
    run: int
    committed: int  # the last batch that anybody can have been told of
    moved: int  # the last batch that the journal has


class TailContents(NamedTuple):
    marks: Marks | None  # None in format 1, or if the header is damaged
    rows: list[Row]  # the run of whole records that it starts with; the journal may have some
    rest: bytes  # what follows them: old records, zeros, or damage


class Tail:
    """A file of fixed size, mapped into memory. What is copied there outlives the process."""

    def __init__(self, folder: Path, marks: Marks, *, sync: bool) -> None:
        self._path = folder / TAIL
        # Written out now, so that a full disk is an error here and never a signal later.
        empty = _HEADER.pack(_MAGIC, *marks).ljust(TAIL_BYTES, b"\0")
        draft = self._path.with_suffix(".part")
        with draft.open("w+b") as file:
            file.write(empty)
            file.flush()
            if sync:
                os.fsync(file.fileno())
        draft.replace(self._path)
        if sync:
            sync_folder(folder)
        with self._path.open("r+b") as file:
            self._map = mmap.mmap(file.fileno(), TAIL_BYTES)
        self._map[:] = empty  # no order then waits for a page fault
        self._map.seek(_HEADER.size)
        # A word is stored whole, so a kill cannot tear a mark.
        self._words = memoryview(self._map).cast("Q")

    def append(self, batch: int, record: bytes) -> bool:
        """Commit a batch, encoded whole. Returns False if there is no room."""
        try:
            self._map.write(_frame_of(len(record), adler32(record)) + record)
        except ValueError:
            return False
        self._words[_COMMITTED] = batch
        return True

    def rewind(self, batch: int) -> None:
        """The journal has it all, up to this batch."""
        self._words[_COMMITTED] = batch
        self._words[_MOVED] = batch
        self._map.seek(_HEADER.size)

    def close(self) -> None:
        self._words.release()
        self._map.close()

    def remove(self) -> None:
        self._path.unlink(missing_ok=True)


def read_tail(folder: Path) -> TailContents | None:
    try:
        data = (folder / TAIL).read_bytes()
    except FileNotFoundError:
        return None
    marks, position = None, 0
    if data.startswith(_MAGIC) and len(data) >= _HEADER.size:
        marks, position = Marks(*_HEADER.unpack_from(data)[1:]), _HEADER.size
    rows: list[Row] = []
    while (found := _record_at(data, position)) and (not rows or found[0][0] == rows[-1][0] + 1):
        row, position = found
        rows.append(row)
    return TailContents(marks, rows, data[position:])


def whole_rows_in(data: bytes) -> Iterator[Row]:
    """Search damaged bytes for records."""
    start = data.find(ROW_START, _FRAME.size)
    while start >= 0:
        if found := _record_at(data, start - _FRAME.size):
            yield found[0]
        start = data.find(ROW_START, start + 1)


def _record_at(data: bytes, position: int) -> tuple[Row, int] | None:
    """Return the row that is framed here, and where it ends."""
    start = position + _FRAME.size
    if start < len(data):
        length, checksum = _FRAME.unpack_from(data, position)
        record = data[start : start + length] if length <= len(data) - start else b""
        with suppress(msgspec.DecodeError):
            is_whole = checksum == adler32(record)
            if row := row_of(record) if is_whole else older_formats.tail_row(record, checksum):
                return row, start + length
    return None
