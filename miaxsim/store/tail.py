"""The journal's tail: the newest batches, which are committed but not yet in SQLite.

A transaction costs several times as much as one write, and would be most of a lone order's round
trip. So a small batch is committed here, and such batches move to the journal together.
"""

import struct
from pathlib import Path
from typing import Final
from zlib import crc32

import msgspec

from miaxsim.store.journal import Row, encode

TAIL: Final = "tail"
_HEADER: Final = struct.Struct("<II")  # a record's length and checksum
_ROW: Final = msgspec.msgpack.Decoder(Row)


class Tail:
    def __init__(self, folder: Path) -> None:
        self._file = (folder / TAIL).open("wb", buffering=0)

    def append(self, row: Row) -> None:
        """Once this returns, the batch outlives the process. Raises OSError."""
        record = encode(row)
        data = _HEADER.pack(len(record), crc32(record)) + record
        while data:
            data = data[self._file.write(data) :]

    def rewind(self) -> None:
        """The journal has it all. Writing over old records is cheaper than making room anew."""
        self._file.seek(0)

    def close(self) -> None:
        self._file.close()


def read_tail(folder: Path) -> list[Row]:
    """Return the run of whole records that the file starts with. The journal may have some."""
    path = folder / TAIL
    data, position = path.read_bytes() if path.exists() else b"", 0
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
