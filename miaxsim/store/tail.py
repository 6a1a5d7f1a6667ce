"""The journal's tail: the newest batches, which are committed but not yet in SQLite.

A transaction would take many times an order's round trip. So a batch is committed by a copy into
one half of this file, while those in the other half move to the journal. The header says how far
the store has come, which is how a start knows that nothing is missing.
"""

import mmap
import os
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Final, NamedTuple

import msgspec
from zlib_ng.zlib_ng import adler32  # ten times as fast as zlib's

from miaxsim.store import older_formats
from miaxsim.store.database import TAIL, create_private
from miaxsim.store.folder import sync_folder
from miaxsim.store.journal import ROW_START, Record, Row, row_of

MOST_TAIL_BYTES: Final = 16 << 20

_PART_OF_THE_CAP: Final = 16
_USUAL_BYTES: Final = 1 << 20
_MAGIC: Final = b"MIAXtwin"
_HEADER: Final = struct.Struct("<8sQQQQQ")  # the magic, Marks, and the size of a half
_COMMITTED: Final = 3  # the header's words that change
_MOVED: Final = 4
_FRAME: Final = struct.Struct("<II")  # a record's length and checksum
_FRAME_BYTES: Final = 8
_frame_of: Final = _FRAME.pack


class Marks(NamedTuple):
    store_id: int
    run: int
    committed: int  # the last batch that anybody can have been told of
    moved: int  # the last batch that the journal has


class TailContents(NamedTuple):
    marks: Marks | None  # None in format 1, or if the header is damaged
    rows: dict[int, Row]  # the whole records that each half starts with; the journal may have some
    rest: bytes  # what follows them: old records, zeros, or damage


def tail_bytes(cap: int) -> int:
    return min(cap // _PART_OF_THE_CAP, MOST_TAIL_BYTES)


class Tail:
    """A file of fixed size, mapped into memory. What is copied there outlives the process."""

    def __init__(self, folder: Path, marks: Marks, size: int) -> None:
        self._half = size // 2
        self.longest = self._half - _FRAME_BYTES  # of a record
        self._is_in_second = False
        self._room = self._half
        draft = folder / f"{TAIL}.part"
        create_private(draft)
        with draft.open("wb") as file:
            file.write(_HEADER.pack(_MAGIC, *marks, self._half))
            file.flush()
            os.fsync(file.fileno())  # after a power cut, only the header need be there
        path = draft.replace(folder / TAIL)
        sync_folder(folder)
        zeros = bytes(size)
        with path.open("r+b") as file:
            file.seek(_HEADER.size)
            file.write(zeros)  # so that a full disk is an error here, and never a signal later
            file.flush()
            self._map = mmap.mmap(file.fileno(), 0)
        # A half starts again at each move, so no more of it is used, short of a flood.
        usual = min(self._half, _USUAL_BYTES)
        for start in (_HEADER.size, _HEADER.size + self._half):
            self._map[start : start + usual] = zeros[:usual]  # no order then waits for a page fault
        self._map.seek(_HEADER.size)
        # A word is stored whole, so a kill cannot tear a mark.
        self._words = memoryview(self._map).cast("Q")

    def append(self, batch: int, record: Record) -> bool:
        """Commit a batch, encoded whole. Returns False if this half has no room."""
        size = _FRAME_BYTES + len(record)
        if size > self._room:
            return False
        self._room -= size
        self._map.write(_frame_of(len(record), adler32(record)))
        self._map.write(record)
        self._words[_COMMITTED] = batch
        return True

    def turn(self) -> None:
        """Go on in the other half. The journal must have all that it holds."""
        self._is_in_second, self._room = not self._is_in_second, self._half
        self._map.seek(_HEADER.size + (self._half if self._is_in_second else 0))

    def mark_moved(self, batch: int) -> None:
        if self._words[_COMMITTED] < batch:  # it went straight to the journal
            self._words[_COMMITTED] = batch
        self._words[_MOVED] = batch

    def close(self) -> None:
        self._words.release()
        self._map.close()


def read_tail(folder: Path) -> TailContents | None:
    try:
        data = (folder / TAIL).read_bytes()
    except FileNotFoundError:
        return None
    if data.startswith(_MAGIC) and len(data) >= _HEADER.size:
        _, *words, half = _HEADER.unpack_from(data)
        parts = [data[_HEADER.size : _HEADER.size + half], data[_HEADER.size + half :]]
    else:
        words, parts = older_formats.split_tail(data)
    rows: dict[int, Row] = {}
    rest = b"".join([_take_records(part, rows) for part in parts])
    return TailContents(Marks(*words) if words else None, rows, rest)


def whole_rows_in(data: bytes) -> Iterator[Row]:
    """Search damaged bytes for records."""
    start = data.find(ROW_START, _FRAME_BYTES)
    while start >= 0:
        if found := _record_at(data, start - _FRAME_BYTES):
            yield found[0]
        start = data.find(ROW_START, found[1] if found else start + 1)


def _take_records(data: bytes, rows: dict[int, Row]) -> bytes:
    """Add the run that the data starts with, and return the rest."""
    position = last = 0
    while (found := _record_at(data, position)) and last in (0, found[0][0] - 1):
        row, position = found
        last = row[0]
        rows[last] = row
    return data[position:]


def _record_at(data: bytes, position: int) -> tuple[Row, int] | None:
    """Return the row that is framed here, and where it ends."""
    start = position + _FRAME_BYTES
    if start < len(data):
        length, checksum = _FRAME.unpack_from(data, position)
        record = data[start : start + length] if length <= len(data) - start else b""
        with suppress(msgspec.DecodeError):
            is_whole = checksum == adler32(record)
            if row := row_of(record) if is_whole else older_formats.tail_row(record, checksum):
                return row, start + length
    return None
