"""Is the folder whole? Each file vouches for the others, so the loss of one cannot go unseen.

The journal says whether an exchange was running, and so whether there must be a tail. The tail
says how far the journal must go. All three files carry the store's id. Nothing here writes.
"""

import sqlite3
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Final, NamedTuple

from miaxsim.store import journal
from miaxsim.store.database import JOURNAL, SNAPSHOT, not_whole
from miaxsim.store.journal import Row
from miaxsim.store.older_formats import tail_extent
from miaxsim.store.tail import TAIL, TAIL_BYTES, Marks, TailContents, whole_rows_in
from miaxwire.terms import SECOND

_IDS_IN_A_TAIL: Final = 100_000  # more than its bytes can name


class Dropped(NamedTuple):
    """What a damaged tail had held."""

    batches: int
    after: str  # when the last batch that is kept was committed
    sessions: list[str]  # those named in what can still be read

    def __str__(self) -> str:
        named = f", with messages of {', '.join(self.sessions)}" if self.sessions else ""
        count = "1 batch" if self.batches == 1 else f"{self.batches:,} batches"
        return f"all that was committed after {self.after} was dropped: {count}{named}"


class Unmoved(NamedTuple):
    rows: list[Row]  # what the journal has yet to take from the tail
    dropped: Dropped | None


def check_has_journal(folder: Path) -> None:
    """Before SQLite makes a new one, which would pass for a new store."""
    path = folder / JOURNAL
    if not path.is_file() or not path.stat().st_size:
        check_is_new(folder)
        if (written_ahead := folder / f"{JOURNAL}-wal").exists() and written_ahead.stat().st_size:
            raise not_whole(folder, f"it has {written_ahead.name}, but {JOURNAL} is missing")


def check_is_new(folder: Path) -> None:
    """The journal has nothing in it, and it is always the first file to be made."""
    for name in (SNAPSHOT, TAIL):
        if (folder / name).exists():
            raise not_whole(
                folder, f"it has {name}, but {JOURNAL} or its -wal file is missing or empty"
            )


def unmoved(folder: Path, batches: sqlite3.Connection, tail: TailContents | None) -> Unmoved:
    """Check the journal and the tail against each other. Raises StoreError."""
    identity, last = journal.identity(batches), journal.last_batch(batches)
    if tail is None or tail.marks is None:
        if identity.running:
            state = "missing" if tail is None else "damaged from its first byte"
            raise not_whole(folder, f"the exchange did not stop cleanly, and {TAIL} is {state}")
        if tail is None:
            return Unmoved([], None)
    beyond = [row for row in whole_rows_in(tail.rest) if row[0] > last]
    marks = tail.marks or Marks(
        identity.store_id, identity.runs, *tail_extent(tail.rows, beyond, tail.rest, last)
    )
    is_foreign = identity.store_id not in (0, marks.store_id)  # 0: its migration was in the log
    if is_foreign or (identity.running and marks.run < identity.runs):
        raise not_whole(folder, f"{TAIL} and {JOURNAL} are not from the same copy")
    if not 0 <= marks.committed - marks.moved <= TAIL_BYTES and tail.marks:
        raise not_whole(folder, f"the header of {TAIL} is damaged")
    if last < marks.moved:
        raise not_whole(
            folder,
            f"{JOURNAL} ends at batch {last:,} and had reached {marks.moved:,}, "
            f"so {JOURNAL}-wal is missing or cut short",
        )
    rows = journal.following(batches, tail.rows)
    kept = rows[-1][0] if rows else last
    if kept >= marks.committed:
        return Unmoved(rows, None)
    newest = rows[-1] if rows else next(journal.batches_between(batches, last - 1, last), None)
    sessions = {entry[0] for entry in journal.entries_of([r for r in beyond if r[0] > kept])}
    after = _as_text(newest[2]) if newest else "the start"
    dropped = Dropped(marks.committed - kept, after, sorted(sessions))
    return Unmoved([*rows, _skipping_ids(newest)] if newest else rows, dropped)


def _skipping_ids(newest: Row) -> Row:
    """An empty batch, after which no id that a dropped batch gave out can come again."""
    ids = [last + _IDS_IN_A_TAIL for last in journal.decode(journal.IDS, newest[3])]
    nothing = journal.encode([])
    return newest[0] + 1, newest[1], time.time_ns(), journal.encode(ids), nothing, nothing


def _as_text(nanoseconds: int) -> str:
    return datetime.fromtimestamp(nanoseconds / SECOND, UTC).isoformat(timespec="milliseconds")
