"""Reading a store from outside, whether or not its exchange is running."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from miaxsim.store import index, journal, older_formats
from miaxsim.store.database import JOURNAL, reading
from miaxsim.store.read.lookup import LoggedMessage, messages_in
from miaxsim.store.tail import read_tail


class StoreReader:
    def __init__(self, batches: sqlite3.Connection, tail: list[journal.Row]) -> None:
        self._journal = batches
        self._pruned = journal.identity(batches).pruned
        self._tail = journal.following(batches, tail)
        self._last = self._tail[0][0] - 1 if self._tail else journal.last_batch(batches)
        self._has_spared = older_formats.has_spared(batches)

    def venue(self) -> str:
        return journal.identity(self._journal).venue

    def last_time(self) -> int:
        return max((row[2] for row in self._rows_after(self._last - 1)), default=0)

    def sessions(self) -> list[str]:
        latest = index.latest_entries(self._journal) + journal.entries_of(self._tail)
        names = {entry[0] for entry in latest}
        for table in ("session_batches", "spared")[: 1 + self._has_spared]:
            name = ""
            while name := index.session_after(self._journal, name, table):
                names.add(name)
        return sorted(names)

    def messages(self, session: str) -> Iterator[LoggedMessage]:
        """Yield all that is kept of a session, oldest first."""
        if self._has_spared:
            query = "SELECT time, traffic FROM spared WHERE session = ? ORDER BY epoch, next_out"
            for at, traffic in self._journal.execute(query, (session,)).fetchall():
                yield from messages_in(traffic, at, session)
        name = session.encode()
        for _, _, at, _, _, traffic in self._rows_after(self._pruned):
            if name in traffic:
                yield from messages_in(traffic, at, session)

    def _rows_after(self, batch: int) -> Iterator[journal.Row]:
        return chain(journal.batches_between(self._journal, batch, self._last), self._tail)


@contextmanager
def read_store(folder: Path) -> Iterator[StoreReader]:
    with reading(folder / JOURNAL) as batches:
        # The tail is read first: whatever leaves it meanwhile is then in the journal.
        tail = read_tail(folder)
        yield StoreReader(batches, tail.rows if tail else [])
