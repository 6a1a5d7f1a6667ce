"""All that serves a store of format 1, which its first start brings to today's format.

Its journal has no `spared` table, store id or `running` mark. Its tail has no header, and frames
its records in another way. Its snapshot lacks two fields. Format 2 was never released.
"""

import sqlite3
import time
from datetime import date
from typing import Final, Protocol
from zlib import crc32

import msgspec

from gateway.traffic import SessionNumbers
from miaxsim.store import journal
from miaxsim.store.database import FORMAT_VERSION, format_of
from miaxsim.store.journal import Row

_TAIL_ROW: Final = msgspec.msgpack.Decoder(Row)


class _State(Protocol):
    trade_date: date | None
    time: int
    day_began: int
    sessions: dict[str, SessionNumbers]
    last_seen: dict[str, tuple[int, int]]


def migrate(batches: sqlite3.Connection) -> None:
    """Bring the journal to today's format, in the caller's transaction. No batch changes."""
    if format_of(batches) == 1:
        for column in ("store_id", "running"):
            batches.execute(f"ALTER TABLE exchange ADD {column} INTEGER NOT NULL DEFAULT 0")
        batches.execute("UPDATE exchange SET store_id = ?", (journal.new_store_id(),))
        for statement in journal.SPARED:
            batches.execute(statement)
    if format_of(batches) < FORMAT_VERSION:
        batches.execute(f"PRAGMA user_version = {FORMAT_VERSION}")


def has_spared(batches: sqlite3.Connection) -> bool:
    return format_of(batches) > 1


def tail_row(record: bytes, checksum: int) -> Row | None:
    """It has a CRC-32, and its last three columns are wrapped as binary."""
    return _TAIL_ROW.decode(record) if checksum == crc32(record) else None


def tail_extent(rows: list[Row], beyond: list[Row], rest: bytes, last: int) -> tuple[int, int]:
    """The records tell most of what a header would: the last batch committed, and moved."""
    committed = max([last, *(row[0] for row in rows + beyond)])
    # After a frame's eight bytes, a damaged record may still begin as the next batch's would.
    committed += rest.startswith(journal.ROW_START + journal.encode(committed + 1), 8)
    return committed, rows[0][0] - 1 if rows else 0


def fill_in(past: _State) -> None:
    past.day_began = past.day_began or past.time
    for name in past.sessions.keys() - past.last_seen.keys():
        past.last_seen[name] = (past.trade_date or date.min).toordinal(), time.time_ns()
