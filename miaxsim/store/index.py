"""The index of each session's batches lags: it lacks the newest, and still has some pruned ones."""

import sqlite3
from contextlib import closing
from typing import Final

from miaxsim.store import journal
from miaxsim.store.records import SessionRemoved

LOOK_BACK: Final = 4 << 20  # bytes of the journal. The index must lag by less.
_SESSIONS_A_STEP: Final = 8
_ENTRY: Final = "epoch, next_out, batch"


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


class Sweep:
    """Goes round the sessions for entries of pruned batches. Each has its own page to rewrite."""

    def __init__(self, batches: sqlite3.Connection) -> None:
        self._journal = batches
        self._pruned = 0  # when this round began
        self._session = ""  # the last that it came to

    def step(self) -> bool:
        """Returns whether there was anything to do."""
        pruned = journal.identity(self._journal).pruned
        if not self._session:
            if pruned == self._pruned:
                return False
            self._pruned = pruned
        query = "SELECT coalesce(min(session), '') FROM session_batches WHERE session > ?"
        for _ in range(_SESSIONS_A_STEP):
            self._session = self._journal.execute(query, (self._session,)).fetchone()[0]
            if not self._session:
                break
            self._drop_entries(self._session, pruned)
        return True

    def _drop_entries(self, session: str, pruned: int) -> None:
        rows = "FROM session_batches WHERE session = ?"
        query = f"SELECT {_ENTRY} {rows} AND batch > ? ORDER BY {_ENTRY} LIMIT 1"
        if first := self._journal.execute(query, (session, pruned)).fetchone():
            self._journal.execute(f"DELETE {rows} AND ({_ENTRY}) < (?, ?, ?)", (session, *first))
        else:
            self._journal.execute(f"DELETE {rows}", (session,))
