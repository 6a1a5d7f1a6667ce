"""The index of each session's batches may lack the journal's last few. This finds what it lacks."""

import sqlite3
from contextlib import closing
from typing import Final

from miaxsim.exchange.store import journal
from miaxsim.exchange.store.records import SessionRemoved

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
