"""Dropping the index's entries of pruned batches."""

import sqlite3
from typing import Final

from miaxsim.store import index, journal

_SESSIONS_A_STEP: Final = 8
_ENTRY: Final = "epoch, next_out, batch"


class Sweep:
    """Goes round the sessions, a few at a time, since each has its own page to rewrite."""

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
        for _ in range(_SESSIONS_A_STEP):
            self._session = index.session_after(self._journal, self._session)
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
