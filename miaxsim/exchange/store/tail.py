"""The journal's tail: the newest batches, which are committed but not yet in SQLite.

A transaction would be a third of a lone order's round trip. So a small batch is committed here,
and such batches move to the journal together.
"""

import mmap
import struct
from contextlib import suppress
from pathlib import Path
from typing import Final
from zlib import crc32

import msgspec

from miaxsim.exchange.store.journal import Row, encode

TAIL: Final = "tail"
_HEADER: Final = struct.Struct("<II")  # a record's length and checksum
_ROW: Final = msgspec.msgpack.Decoder(Row)


class Tail:
    """A file of fixed size, mapped into memory. What is copied there outlives the process."""

    def __init__(self, folder: Path, size: int) -> None:
        self._path = folder / TAIL
        with self._path.open("w+b") as file:
            # Written out now, so that a full disk is an error here and never a signal later.
            file.write(bytes(size))
            file.flush()
            self._map = mmap.mmap(file.fileno(), size)
        self._map[:] = bytes(size)  # no order then waits for a page fault

    def append(self, row: Row) -> bool:
        """Commit a batch. Returns False if there is no room."""
        record = encode(row)
        try:
            self._map.write(_HEADER.pack(len(record), crc32(record)) + record)
        except ValueError:
            return False
        return True

    def rewind(self) -> None:
        """The journal has it all."""
        self._map.seek(0)

    def close(self) -> None:
        is_empty = not self._map.tell()
        self._map.close()
        if is_empty:
            self._path.unlink(missing_ok=True)


def read_tail(folder: Path) -> list[Row]:
    """Return the run of whole records that the file starts with. The journal may have some."""
    data, position = b"", 0
    with suppress(FileNotFoundError):
        data = (folder / TAIL).read_bytes()
    rows: list[Row] = []
    while position + _HEADER.size < len(data):
        length, checksum = _HEADER.unpack_from(data, position)
        position += _HEADER.size + length
        record = data[position - length : position]
        if not record or crc32(record) != checksum:
            break
        row = _ROW.decode(record)
        if rows and row[0] != rows[-1][0] + 1:
            break
        rows.append(row)
    return rows
