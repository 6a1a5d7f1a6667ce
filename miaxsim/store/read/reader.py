"""Reading a store from outside, whether or not its exchange is running."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path

from engine.events import Event
from miaxsim.store import journal, older_formats
from miaxsim.store.database import JOURNAL, reading
from miaxsim.store.read.lookup import LoggedMessage, messages_in
from miaxsim.store.tail import read_tail


class StoreReader:
    def __init__(self, batches: sqlite3.Connection, tail: dict[int, journal.Row]) -> None:
        self._journal = batches
        self._pruned = journal.identity(batches).pruned
        self._last = journal.last_batch(batches)
        self._tail = journal.following(self._last, tail)
        self._has_spared = older_formats.has_spared(batches)

    def venue(self) -> str:
        return journal.identity(self._journal).venue

    def last_time(self) -> int:
        return max((row[2] for row in self._rows_after(self._last - 1)), default=0)

    def sessions(self) -> list[str]:
        unindexed = older_formats.unindexed(self._journal) + self._tail
        names = {entry[0] for entry in journal.entries_of(unindexed)}
        for table in ("session_batches", "spared")[: 1 + self._has_spared]:
            # It skips a session's entries, where DISTINCT would read them.
            query, name = f"SELECT min(session) FROM {table} WHERE session > ?", ""
            while name := self._journal.execute(query, (name,)).fetchone()[0]:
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

    def events(self) -> Iterator[tuple[float, list[Event]]]:
        """Yield each kept batch's, after how far through the store it is."""
        span = max(self._last + len(self._tail) - self._pruned, 1)
        for batch, _, _, _, events, _ in self._rows_after(self._pruned):
            yield (batch - self._pruned) / span, journal.decode(journal.EVENTS, events)

    def _rows_after(self, batch: int) -> Iterator[journal.Row]:
        return chain(journal.batches_between(self._journal, batch, self._last), self._tail)


@contextmanager
def read_store(folder: Path) -> Iterator[StoreReader]:
    with reading(folder / JOURNAL) as batches:
        # The tail is read first: whatever leaves it meanwhile is then in the journal.
        tail = read_tail(folder)
        yield StoreReader(batches, tail.rows if tail else {})
