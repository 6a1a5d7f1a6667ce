"""What a size cap spares: quiet sessions' reports, which a busy session must not push out.

The oldest batches go whoever is in them. A session that has been sent less than its share since
then has its numbered messages copied here first.
"""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Final

from gateway.traffic import Traffic
from miaxsim.store import database, journal
from miaxsim.store.upkeep.pruning import Cutoff

_PART_OF_THE_CAP: Final = 4
_ROW_OVERHEAD: Final = 100  # its other columns, and its entry in the index
_SIZE: Final = f"length(traffic) + {_ROW_OVERHEAD}"

_OLDEST: Final = "SELECT rowid FROM spared WHERE session = ? ORDER BY epoch, next_out LIMIT 1"
_NEWEST_NUMBERS: Final = (
    "SELECT epoch, next_out FROM session_batches WHERE session = ? "
    "ORDER BY epoch DESC, next_out DESC LIMIT 1"
)
_Dated = tuple[Traffic, int, int]  # with the day and time of its batch


class Spared:
    """Its methods run inside the writer's transaction."""

    def __init__(self, batches: sqlite3.Connection, cap_bytes: int) -> None:
        self._budget = cap_bytes // _PART_OF_THE_CAP
        query = f"SELECT session, sum({_SIZE}) FROM spared GROUP BY session"
        self._held: Counter[str] = Counter(dict(batches.execute(query)))

    def take_from(self, batches: sqlite3.Connection, last: int, sessions: int) -> None:
        """The rows up to `last` are about to be deleted."""
        share = self._budget // max(sessions, 1)
        kept = []
        for session, parts in _indexed_parts(batches, last).items():
            newest = batches.execute(_NEWEST_NUMBERS, (session,)).fetchone()
            for part, day, at in reversed(list(_within_share(parts, newest, share))):
                record = journal.encode([part])
                kept.append((session, part.epoch, part.next_out, day, at, record))
                self._held[session] += len(record) + _ROW_OVERHEAD
        database.insert(batches, "spared", kept)
        while self._held.total() > self._budget:
            self._drop(batches, f"rowid = ({_OLDEST})", self._held.most_common(1)[0][0])

    def expire(self, batches: sqlite3.Connection, cutoff: Cutoff) -> None:
        """Delete a few that are old."""
        few = "SELECT rowid FROM spared ORDER BY rowid LIMIT 256"
        self._drop(batches, f"rowid IN ({few}) AND day <= ? AND time <= ?", *cutoff)

    def forget(self, batches: sqlite3.Connection, session: str) -> None:
        self._drop(batches, "session = ?", session)

    def _drop(self, batches: sqlite3.Connection, which: str, *values: object) -> None:
        query = f"SELECT session, sum({_SIZE}) FROM spared WHERE {which} GROUP BY +session"
        self._held -= Counter(dict(batches.execute(query, values)))
        batches.execute(f"DELETE FROM spared WHERE {which}", values)


def has_expired(batches: sqlite3.Connection, cutoff: Cutoff) -> bool:
    oldest = batches.execute("SELECT day, time FROM spared ORDER BY rowid LIMIT 1").fetchall()
    return any(cutoff.covers(*row) for row in oldest)


def _indexed_parts(batches: sqlite3.Connection, last: int) -> dict[str, list[_Dated]]:
    """What comes before a session's first entry was a removed session's, of the same name."""
    query = "SELECT session, min(batch) FROM session_batches WHERE batch <= ? GROUP BY +session"
    since: dict[str, int] = dict(batches.execute(query, (last,)))
    by_session: dict[str, list[_Dated]] = defaultdict(list)
    for row in batches.execute("SELECT * FROM batches WHERE id <= ? ORDER BY id", (last,)):
        for _, day, at, _, _, record in journal.batches_in(row):
            for part in journal.decode(journal.TRAFFIC, record):
                if row[0] >= since.get(part.session, last + 1):
                    by_session[part.session].append((part, day, at))
    return by_session


def _within_share(parts: list[_Dated], newest: tuple[int, int], share: int) -> Iterator[_Dated]:
    """The newest first, so that a busy session costs one look."""
    epoch, next_out = newest
    for part, day, at in reversed(parts):
        if part.epoch == epoch and (kept := journal.numbered_only(part)).messages:
            usual_size = sum(map(len, kept.messages)) // len(kept.messages)
            if (next_out - part.next_out) * usual_size >= share:
                return
            yield kept, day, at
