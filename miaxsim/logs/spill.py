"""A mapping of any size in bounded memory: the older part is in a temporary file."""

import sqlite3
from typing import Final, Generic, TypeVar

import msgspec

_Value = TypeVar("_Value")

IN_MEMORY: Final = 10_000  # entries, twice over


class Spill(Generic[_Value]):
    """A value that was just got may be changed in place."""

    def __init__(self, kind: type[_Value]) -> None:
        self._decoder = msgspec.msgpack.Decoder(kind)
        self._newer: dict[bytes, _Value] = {}
        self._older: dict[bytes, _Value] = {}
        self._file: sqlite3.Connection | None = None

    def get(self, key: bytes) -> _Value | None:
        value = self._newer.get(key)
        if value is None:
            value = self._older.pop(key, None)
            if value is None and self._file is not None:
                row = self._file.execute("SELECT value FROM kept WHERE key = ?", (key,)).fetchone()
                value = self._decoder.decode(row[0]) if row else None
            if value is not None:
                self.put(key, value)
        return value

    def put(self, key: bytes, value: _Value) -> None:
        if len(self._newer) >= IN_MEMORY:
            self._write_out()
            self._older, self._newer = self._newer, {}
        self._newer[key] = value

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def _write_out(self) -> None:
        if not self._older:
            return
        if self._file is None:
            self._file = sqlite3.connect("")  # SQLite deletes it, even after a crash
            self._file.execute("PRAGMA journal_mode = OFF")
            self._file.execute("CREATE TABLE kept (key BLOB PRIMARY KEY, value BLOB)")
        with self._file:
            rows = ((key, msgspec.msgpack.encode(value)) for key, value in self._older.items())
            self._file.executemany("INSERT OR REPLACE INTO kept VALUES (?, ?)", rows)
