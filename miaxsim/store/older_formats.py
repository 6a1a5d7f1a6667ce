"""All that serves a store of format 1 or 3, which its first start brings to today's format.

Format 3 has a tail of one part, and net prices in cents. Its index lags, and it gave a removed
session's epochs to the next of that name. Format 1 also has no `spared` table, store id or
`running` mark. Its tail has no header, and frames its records in another way. Its snapshot lacks
two fields. Format 2 was never released.
"""

import sqlite3
import struct
import time
from collections.abc import Iterable
from contextlib import closing
from datetime import date
from typing import Final, Protocol
from zlib import crc32

import msgspec

from engine.commands import OpenOrder
from gateway.traffic import SessionNumbers, Traffic
from miaxsim.store import journal, older_prices
from miaxsim.store.database import FORMAT_VERSION, format_of
from miaxsim.store.journal import Row
from miaxsim.store.records import SessionRemoved

_TAIL_ROW: Final = msgspec.msgpack.Decoder(Row)
_TAIL_MAGIC: Final = b"MIAXtail"
_TAIL_HEADER: Final = struct.Struct("<8sQQQQ")
_LAG_BYTES: Final = 4 << 20
_REMOVAL: Final = journal.encode(SessionRemoved(0, ""))[:2]  # an array of three, and its tag


class _State(Protocol):
    trade_date: date | None
    time: int
    day_began: int
    sessions: dict[str, SessionNumbers]
    last_seen: dict[str, tuple[int, int]]


def migrate(
    batches: sqlite3.Connection, sessions: dict[str, SessionNumbers], orders: Iterable[OpenOrder]
) -> None:
    """Bring the journal to today's format, in the caller's transaction."""
    if format_of(batches) == 1:
        for column in ("store_id", "running"):
            batches.execute(f"ALTER TABLE exchange ADD {column} INTEGER NOT NULL DEFAULT 0")
        batches.execute("UPDATE exchange SET store_id = ?", (journal.new_store_id(),))
        for statement in journal.SPARED:
            batches.execute(statement)
    if format_of(batches) < FORMAT_VERSION:
        batches.execute("ALTER TABLE exchange ADD boot TEXT NOT NULL DEFAULT ''")
        newest = {(name, one.epoch): one.next_out for name, one in sessions.items()}
        _drop_strangers(batches, newest | _index_afresh(batches))
        older_prices.convert_journal(batches, orders)
        batches.execute(journal.BY_BATCH)
        batches.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def _index_afresh(batches: sqlite3.Connection) -> dict[tuple[str, int], int]:
    """Leave out what came before a removal. Returns each session and epoch's first number."""
    first: dict[tuple[str, int], int] = {}
    batches.execute("DELETE FROM session_batches")
    for row in batches.execute("SELECT * FROM batches ORDER BY id"):
        next_out: dict[tuple[str, int], int] = {}
        for _, _, _, _, events, traffic in journal.batches_in(row):
            for event in journal.decode(journal.EVENTS, events) if _REMOVAL in events else ():
                if isinstance(event, SessionRemoved):  # its last batch is in an earlier row
                    for table in ("session_batches", "spared"):
                        batches.execute(f"DELETE FROM {table} WHERE session = ?", (event.name,))
            for part in journal.decode(journal.TRAFFIC, traffic):
                key = part.session, part.epoch
                next_out[key] = part.next_out
                if key not in first:
                    first[key] = _first_number(part)
        journal.insert(batches, [], [(*key, number, row[0]) for key, number in next_out.items()])
    return first


def _drop_strangers(batches: sqlite3.Connection, follows: dict[tuple[str, int], int]) -> None:
    """Where the removal has been pruned, only the numbers can tell whose a spared message is.

    It is the session's own if they run on, with no break, to those that follow.
    """
    query = "SELECT rowid, traffic FROM spared ORDER BY rowid DESC"
    strangers = []
    for rowid, traffic in batches.execute(query):
        (part,) = journal.decode(journal.TRAFFIC, traffic)
        key = part.session, part.epoch
        is_own = follows.get(key, part.next_out) == part.next_out
        follows[key] = _first_number(part) if is_own else 0
        if not is_own:
            strangers.append((rowid,))
    batches.executemany("DELETE FROM spared WHERE rowid = ?", strangers)


def _first_number(part: Traffic) -> int:
    return part.next_out - len(journal.numbered_only(part).messages)


def unindexed(batches: sqlite3.Connection) -> list[Row]:
    """The rows that the index may lack."""
    rows: list[Row] = []
    left = _LAG_BYTES if format_of(batches) < FORMAT_VERSION else 0
    with closing(batches.execute("SELECT * FROM batches ORDER BY id DESC")) as newest_first:
        while left > 0 and (row := newest_first.fetchone()):
            rows.append(row)
            left -= len(row[4]) + len(row[5])
    return rows


def split_tail(data: bytes) -> tuple[list[int], list[bytes]]:
    """Return its marks, if it has any, and its one part."""
    if data.startswith(_TAIL_MAGIC) and len(data) >= _TAIL_HEADER.size:
        return list(_TAIL_HEADER.unpack_from(data)[1:]), [data[_TAIL_HEADER.size :]]
    return [], [data]


def has_spared(batches: sqlite3.Connection) -> bool:
    return format_of(batches) > 1


def tail_row(record: bytes, checksum: int) -> Row | None:
    """It has a CRC-32, and its last three columns are wrapped as binary."""
    return _TAIL_ROW.decode(record) if checksum == crc32(record) else None


def tail_extent(found: list[int], first: int, rest: bytes, last: int) -> tuple[int, int]:
    """The records tell most of what a header would: the last batch committed, and moved."""
    committed = max([last, *found])
    # After a frame's eight bytes, a damaged record may still begin as the next batch's would.
    committed += rest.startswith(journal.ROW_START + journal.encode(committed + 1), 8)
    return committed, first - 1


def fill_in(past: _State) -> None:
    past.day_began = past.day_began or past.time
    for name in past.sessions.keys() - past.last_seen.keys():
        past.last_seen[name] = (past.trade_date or date.min).toordinal(), time.time_ns()
