"""The index of each session's batches lags: it lacks the newest, and still has some pruned ones."""

import sqlite3
from contextlib import closing
from typing import Final

from miaxsim.store import journal
from miaxsim.store.records import SessionRemoved

LOOK_BACK: Final = 4 << 20  # bytes of the journal. The index must lag by less.


def latest_entries(batches: sqlite3.Connection) -> list[journal.Entry]:
    """Those of the last batches, but for sessions that were removed afterwards."""
    entries: list[journal.Entry] = []
    removed: set[str] = set()
    size = 0
    with closing(batches.execute("SELECT * FROM batches ORDER BY id DESC")) as newest_first:
        for row in newest_first:
            for batch in reversed(journal.batches_in(row)):
                events = journal.decode(journal.EVENTS, batch[4])
                removed.update(event.name for event in events if isinstance(event, SessionRemoved))
                of_batch = journal.entries_of([batch])
                entries += [(*entry[:3], row[0]) for entry in of_batch if entry[0] not in removed]
            size += len(row[4]) + len(row[5])
            if size > LOOK_BACK:
                break
    return entries


def catch_up(batches: sqlite3.Connection, rows: list[journal.Row]) -> None:
    """Add the rows that a tail held, and the entries that the index lacked when its writer went."""
    journal.insert(batches, rows, latest_entries(batches) + journal.entries_of(rows))


def session_after(batches: sqlite3.Connection, name: str, table: str = "session_batches") -> str:
    """The next name in a table, or "". It skips a session's entries, where DISTINCT reads them."""
    query = f"SELECT coalesce(min(session), '') FROM {table} WHERE session > ?"
    return str(batches.execute(query, (name,)).fetchone()[0])
