"""What a size cap spares: quiet sessions' reports, which a busy session must not push out.

The oldest batches go whoever is in them. A session that has been sent less than its share since
then has its numbered messages copied here first.
"""

import sqlite3
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Final

from gateway.traffic import Traffic
from miaxsim.store import journal

_PART_OF_THE_CAP: Final = 4
_ROW_OVERHEAD: Final = 100  # its other columns, and its entry in the index
_SIZE: Final = f"length(traffic) + {_ROW_OVERHEAD}"

_Dated = tuple[Traffic, int, int]  # with the day and time of its batch


class Spared:
    """Its methods run inside the caller's transaction. After a rollback, make a new one."""

    def __init__(self, batches: sqlite3.Connection, cap_bytes: int) -> None:
        self._journal = batches
        self._budget = cap_bytes // _PART_OF_THE_CAP
        query = f"SELECT session, sum({_SIZE}) FROM spared GROUP BY session"
        self._held: Counter[str] = Counter(dict(batches.execute(query)))

    def take_from(self, rows: Iterable[journal.Row], sessions: int) -> None:
        """These rows are about to be deleted."""
        share = self._budget // max(sessions, 1)
        by_session: dict[str, list[_Dated]] = defaultdict(list)
        for _, day, at, _, _, record in rows:
            for part in journal.decode(journal.TRAFFIC, record):
                by_session[part.session].append((part, day, at))
        for session, parts in by_session.items():
            if newest := self._newest_numbers(session):
                for spared in reversed(list(_within_share(parts, *newest, share))):
                    self._keep(*spared)
        while self._held.total() > self._budget:
            self._drop_oldest(self._held.most_common(1)[0][0])

    def expire(self, last_day: int) -> bool:
        """Delete a few that are from `last_day` or before. Returns whether there were any."""
        few = f"SELECT rowid AS id, session, {_SIZE} AS size, day FROM spared ORDER BY id LIMIT 256"
        query = f"SELECT id, session, size FROM ({few}) WHERE day <= ?"
        old = self._journal.execute(query, (last_day,)).fetchall()
        for row in old:
            self._drop(*row)
        return bool(old)

    def forget(self, session: str) -> None:
        self._journal.execute("DELETE FROM spared WHERE session = ?", (session,))
        del self._held[session]

    def _newest_numbers(self, session: str) -> tuple[int, int] | None:
        numbers: tuple[int, int] | None = self._journal.execute(
            "SELECT epoch, next_out FROM session_batches WHERE session = ? "
            "ORDER BY epoch DESC, next_out DESC LIMIT 1",
            (session,),
        ).fetchone()
        return numbers

    def _keep(self, part: Traffic, day: int, at: int) -> None:
        record = journal.encode([part])
        self._journal.execute(
            "INSERT INTO spared VALUES (?, ?, ?, ?, ?, ?)",
            (part.session, part.epoch, part.next_out, day, at, record),
        )
        self._held[part.session] += len(record) + _ROW_OVERHEAD

    def _drop_oldest(self, session: str) -> None:
        query = (
            f"SELECT rowid, session, {_SIZE} FROM spared WHERE session = ? "
            "ORDER BY epoch, next_out LIMIT 1"
        )
        self._drop(*self._journal.execute(query, (session,)).fetchone())

    def _drop(self, rowid: int, session: str, size: int) -> None:
        self._journal.execute("DELETE FROM spared WHERE rowid = ?", (rowid,))
        self._held[session] -= size


def _within_share(parts: list[_Dated], epoch: int, next_out: int, share: int) -> Iterator[_Dated]:
    """The newest first, so that a busy session costs one look."""
    for part, day, at in reversed(parts):
        if part.epoch == epoch and (kept := journal.numbered_only(part)).messages:
            usual_size = sum(map(len, kept.messages)) // len(kept.messages)
            if (next_out - part.next_out) * usual_size >= share:
                return
            yield kept, day, at
