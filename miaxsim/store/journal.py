"""The journal: a row for each bundle of batches, and an index of each session's rows.

A bundle has the id, day, time and counters of its last batch, and nothing for its traffic. Where
its events would be is an array of its batches, each an array of the columns that it would have had.
A row can also be a single batch, as those are that a start finds in the tail.
"""

import secrets
import sqlite3
import struct
import time
from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple, TypeVar

import msgspec
from msgspec import Raw
from msgspec.structs import replace

from gateway.traffic import SENT, WITHHELD, Traffic
from miaxsim.store import database
from miaxsim.store.database import DamagedError, StoreError
from miaxsim.store.records import AnyRecord

T = TypeVar("T")
Row = tuple[int, int, int, bytes, bytes, bytes]  # of `batches`
Record = bytes | bytearray  # a batch, encoded whole
Ending = tuple[int, tuple[int, ...]]  # a batch's time, and the counters after it
Entry = tuple[str, int, int, int]  # of `session_batches`

SPARED: Final = (
    """CREATE TABLE IF NOT EXISTS spared (
    session TEXT NOT NULL,
    epoch INTEGER NOT NULL,
    next_out INTEGER NOT NULL,
    day INTEGER NOT NULL,
    time INTEGER NOT NULL,
    traffic BLOB NOT NULL       -- this session's numbered messages, from a batch that is gone
)""",
    "CREATE INDEX IF NOT EXISTS spared_numbers ON spared (session, epoch, next_out)",
)
BY_BATCH: Final = "CREATE INDEX IF NOT EXISTS by_batch ON session_batches (batch)"
SCHEMA: Final = f"""
CREATE TABLE IF NOT EXISTS exchange (
    venue TEXT NOT NULL,
    runs INTEGER NOT NULL,
    pruned INTEGER NOT NULL,    -- batches up to this one are gone
    store_id INTEGER NOT NULL,  -- random, and the same in all of a store's files
    running INTEGER NOT NULL,   -- until a clean stop, the store is not whole without its tail
    boot TEXT NOT NULL          -- of the machine, if the tail may hold what the disk does not
);
CREATE TABLE IF NOT EXISTS batches (
    id INTEGER PRIMARY KEY,
    day INTEGER NOT NULL,       -- the trade date, as a proleptic Gregorian ordinal
    time INTEGER NOT NULL,      -- wall clock, nanoseconds since the epoch
    ids BLOB NOT NULL,          -- this and the next two are MessagePack
    events BLOB NOT NULL,
    traffic BLOB NOT NULL
);
CREATE TABLE IF NOT EXISTS session_batches (
    session TEXT NOT NULL,
    epoch INTEGER NOT NULL,
    next_out INTEGER NOT NULL,
    batch INTEGER NOT NULL,
    PRIMARY KEY (session, epoch, next_out, batch)
) WITHOUT ROWID;
{";".join([BY_BATCH, *SPARED])}
"""

encode: Final = msgspec.msgpack.Encoder().encode
encode_into: Final = msgspec.msgpack.Encoder().encode_into
IDS: Final = msgspec.msgpack.Decoder(tuple[int, ...])
EVENTS: Final = msgspec.msgpack.Decoder(list[AnyRecord])
TRAFFIC: Final = msgspec.msgpack.Decoder(list[Traffic])
ROW_START: Final = b"\x96"  # of a batch that was encoded whole: MessagePack's array of six
_ARRAY: Final = struct.Struct(">cI")
_Columns = tuple[int, int, int, Raw, Raw, Raw]
_BATCH: Final = msgspec.msgpack.Decoder(_Columns)
_BUNDLE: Final = msgspec.msgpack.Decoder(list[_Columns])

# A reader holds back the write-ahead log's checkpoints, so no read is long.
_ROWS_AT_ONCE: Final = 128


class Identity(NamedTuple):
    venue: str
    runs: int
    pruned: int
    store_id: int = 0  # format 1 has neither of these
    running: int = 0
    boot: str = ""  # nor has format 3 this


class Bundle:
    """A row in the making."""

    def __init__(self, day: int) -> None:
        self.day = day
        self.began = time.monotonic()
        self.last = 0
        self.size = 0
        self.next_out: dict[tuple[str, int], int] = {}  # by session and epoch
        self._count = 0
        self._records = bytearray(_ARRAY.size)  # MessagePack's array of them
        self._ending: Ending = (0, ())

    def add(self, batch: int, ending: Ending, record: Record, traffic: list[Traffic]) -> None:
        self._records += record
        self._count += 1
        self.last, self._ending = batch, ending
        self.size += len(record)
        for part in traffic:
            self.next_out[part.session, part.epoch] = part.next_out

    def row(self) -> Row:
        batch, day, at, ids, records, traffic = self.last_row()
        return batch, day, at, ids, bytes(records), traffic

    def last_row(self) -> tuple[int, int, int, bytes, bytearray, bytes]:
        """With no copy, once nothing more will be added."""
        _ARRAY.pack_into(self._records, 0, b"\xdd", self._count)
        return self.last, self.day, self._ending[0], encode(self._ending[1]), self._records, b""

    def entries(self) -> list[Entry]:
        return [(key[0], key[1], number, self.last) for key, number in self.next_out.items()]


def identity(journal: sqlite3.Connection) -> Identity:
    row = journal.execute("SELECT * FROM exchange").fetchone()
    if row is None:
        raise StoreError("the store is empty: its exchange never finished its first start")
    return Identity(*row)


def begin(journal: sqlite3.Connection, venue: str) -> None:
    """Make an empty journal that of a venue."""
    journal.execute("INSERT INTO exchange VALUES (?, 0, 0, ?, 0, '')", (venue, new_store_id()))


def new_store_id() -> int:
    return 1 + secrets.randbits(62)


def decode(decoder: msgspec.msgpack.Decoder[T], record: bytes) -> T:
    try:
        return decoder.decode(record)
    except msgspec.DecodeError as error:
        raise DamagedError(
            f"a record in the store is damaged ({error}); restore a backup, "
            "or use another --data-dir"
        ) from None


def numbered_only(part: Traffic) -> Traffic:
    """Leave out the messages that took no outgoing number."""
    kept = [n for n, kind in enumerate(part.kinds) if kind in (SENT, WITHHELD)]
    kinds, messages = bytes([part.kinds[n] for n in kept]), [part.messages[n] for n in kept]
    return replace(part, kinds=kinds, messages=messages)


def row_of(record: bytes) -> Row:
    """Of a batch that was encoded whole. Raises msgspec.DecodeError."""
    return _as_row(_BATCH.decode(record))


def batches_in(row: Row, naming: bytes = b"") -> list[Row]:
    """Those whose traffic lacks `naming` may be left out."""
    if row[5]:
        return [row]
    bundle = decode(_BUNDLE, row[4])
    return [_as_row(columns) for columns in bundle if not naming or naming in bytes(columns[5])]


def _as_row(columns: _Columns) -> Row:
    batch, day, at, ids, events, traffic = columns
    return batch, day, at, bytes(ids), bytes(events), bytes(traffic)


def insert(
    journal: sqlite3.Connection, rows: Sequence[Sequence[object]], entries: list[Entry]
) -> None:
    database.insert(journal, "batches", rows)
    database.insert(journal, "session_batches", entries)


def delete(journal: sqlite3.Connection, last: int) -> None:
    """Delete the rows up to this one."""
    journal.execute("DELETE FROM batches WHERE id <= ?", (last,))
    journal.execute("DELETE FROM session_batches WHERE batch <= ?", (last,))
    journal.execute("UPDATE exchange SET pruned = ?", (last,))


def entries_of(rows: list[Row]) -> list[Entry]:
    """A row has one for each session and epoch, with its last number."""
    last = {
        (part.session, part.epoch, row[0]): part.next_out
        for row in rows
        for batch in batches_in(row)
        for part in decode(TRAFFIC, batch[5])
    }
    return [(key[0], key[1], next_out, key[2]) for key, next_out in last.items()]


def following(last: int, rows: dict[int, Row]) -> list[Row]:
    """Return those that carry on from a batch, with no gap."""
    found: list[Row] = []
    while (last := last + 1) in rows:
        found.append(rows[last])
    return found


def last_batch(journal: sqlite3.Connection) -> int:
    query = "SELECT coalesce((SELECT max(id) FROM batches), pruned) FROM exchange"
    return int(journal.execute(query).fetchone()[0])


def batches_between(journal: sqlite3.Connection, after: int, last: int) -> Iterator[Row]:
    """Yield each batch with `after < id <= last`, in order. A row must end at `last`."""
    for start in range(after, last, _ROWS_AT_ONCE):
        span = (start, min(start + _ROWS_AT_ONCE, last))
        query = "SELECT * FROM batches WHERE id > ? AND id <= ? ORDER BY id"
        for row in journal.execute(query, span).fetchall():
            yield from [batch for batch in batches_in(row) if batch[0] > after]
