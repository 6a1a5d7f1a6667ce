"""Moving committed batches into the journal, in steps too short for an order to notice.

Small batches go in bundles, since a row costs more than its bytes. The index of sessions lags, and
is written for one session at a time, since each has its own page there.
"""

import sqlite3
from collections.abc import Callable
from typing import Final

from gateway.traffic import Traffic
from miaxsim.store import journal
from miaxsim.store.database import StoreError, transaction
from miaxsim.store.index import LOOK_BACK
from miaxsim.store.tail import TAIL_BYTES

_BYTES_A_STEP: Final = 48 << 10
_SESSIONS_A_STEP: Final = 2
_NEARLY_FULL: Final = TAIL_BYTES * 3 // 4
_USUAL_LAG: Final = LOOK_BACK // 2
_MOST_LAG: Final = LOOK_BACK * 3 // 4


class _Unindexed:
    """One session's entries."""

    def __init__(self, since: int) -> None:
        self.since = since  # the bytes that came before the first, at least
        self.entries: list[journal.Entry] = []


class Mover:
    def __init__(
        self,
        batches: sqlite3.Connection,
        on_moved: Callable[[int], None],
        explain: Callable[[sqlite3.Error], StoreError],
    ) -> None:
        """`on_moved` is given a size, whenever the journal has all the batches."""
        self._journal = batches
        self._on_moved = on_moved
        self._explain = explain
        self._waiting: list[bytes] = []  # batches that were encoded whole
        self._parts: dict[str, Traffic] = {}  # each session's last of those
        self._ended_epochs: list[Traffic] = []
        self._rows: list[journal.Row] = []  # kept until they are written, if that fails
        self._unindexed: dict[str, _Unindexed] = {}  # the oldest first
        self._bytes = 0  # of all batches so far
        self._moved_bytes = 0

    def add(self, record: bytes, traffic: list[Traffic]) -> None:
        self._waiting.append(record)
        self._bytes += len(record)
        for part in traffic:
            last = self._parts.get(part.session)
            if last is not None and last.epoch != part.epoch:
                self._ended_epochs.append(last)
            self._parts[part.session] = part

    def add_now(self, row: journal.Row, traffic: list[Traffic]) -> None:
        """Commit a batch that is not in the tail, behind those that are."""
        self._bundle()
        self._rows.append(row)
        self._index_later(row[0], traffic)
        self._bytes += len(row[4]) + len(row[5])
        self._write(self._sessions_before(self._bytes - _USUAL_LAG))

    def step(self) -> None:
        if self._bytes - self._moved_bytes >= _BYTES_A_STEP:
            self._bundle()
            self._write(self._sessions_before(self._bytes - _USUAL_LAG)[:_SESSIONS_A_STEP])

    def make_room(self) -> None:
        """Instead of steps: one long pause, as late as may be."""
        if self._bytes - self._moved_bytes >= _NEARLY_FULL:
            self.flush(None)

    def flush(self, sessions: list[str] | None) -> None:
        """Give the journal every batch, and its index these sessions' entries, or else all."""
        self._bundle()
        due = [name for name in self._unindexed if sessions is None or name in sessions]
        if due or self._rows:
            self._write(due)

    def _bundle(self) -> None:
        if self._waiting:
            self._rows.append(journal.bundle_of(self._waiting))
            self._index_later(self._rows[-1][0], [*self._ended_epochs, *self._parts.values()])
            self._waiting, self._ended_epochs, self._parts = [], [], {}

    def _index_later(self, row: int, traffic: list[Traffic]) -> None:
        for part in traffic:
            unindexed = self._unindexed.get(part.session)
            if unindexed is None:
                unindexed = self._unindexed[part.session] = _Unindexed(self._moved_bytes)
            unindexed.entries.append((part.session, part.epoch, part.next_out, row))

    def _sessions_before(self, place: int) -> list[str]:
        sessions: list[str] = []
        for session, unindexed in self._unindexed.items():
            if unindexed.since >= place:
                break
            sessions.append(session)
        return sessions

    def _write(self, sessions: list[str]) -> None:
        due = {*sessions, *self._sessions_before(self._bytes - _MOST_LAG)}
        entries = [entry for name in due for entry in self._unindexed[name].entries]
        try:
            with transaction(self._journal):
                journal.insert(self._journal, self._rows, entries)
        except sqlite3.Error as error:
            raise self._explain(error) from None
        for name in due:
            del self._unindexed[name]
        size, self._moved_bytes, self._rows = self._bytes - self._moved_bytes, self._bytes, []
        self._on_moved(size)
