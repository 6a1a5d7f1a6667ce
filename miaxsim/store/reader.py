"""Reading a store from outside, whether or not its exchange is running."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from miaxsim.store import journal
from miaxsim.store.database import JOURNAL, reading
from miaxsim.store.history import LoggedMessage, messages_in


class StoreReader:
    def __init__(self, batches: sqlite3.Connection) -> None:
        self._journal = batches
        self._last = journal.last_batch(batches)
        self._indexed, self._pruned = batches.execute(
            "SELECT indexed, pruned FROM exchange"
        ).fetchone()

    def last_time(self) -> int:
        row = self._journal.execute("SELECT time FROM batches ORDER BY id DESC LIMIT 1").fetchone()
        return int(row[0]) if row else 0

    def sessions(self) -> list[str]:
        names = {message.session for message in self._read(None, self._indexed)}
        query, name = "SELECT min(session) FROM session_batches WHERE session > ?", ""
        while name := self._journal.execute(query, (name,)).fetchone()[0]:
            names.add(name)
        return sorted(names)

    def messages(self, session: str) -> Iterator[LoggedMessage]:
        """Yield all that is kept of a session, oldest first."""
        return self._read(session, self._pruned)

    def _read(self, session: str | None, after: int) -> Iterator[LoggedMessage]:
        name = (session or "").encode()
        for _, _, at, _, _, traffic in journal.batches_between(self._journal, after, self._last):
            if name in traffic:
                yield from messages_in(traffic, at, session)


@contextmanager
def read_store(folder: Path) -> Iterator[StoreReader]:
    with reading(folder / JOURNAL) as batches:
        yield StoreReader(batches)
