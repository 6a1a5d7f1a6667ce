"""Is the folder whole? Each file vouches for the others, so the loss of one cannot go unseen.

The journal says whether an exchange was running, and so whether there must be a tail. The tail
says how far the journal must go. All three files carry the store's id. Nothing here writes.
"""

import sqlite3
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Final, NamedTuple

import psutil

from miaxsim.store import journal
from miaxsim.store.database import JOURNAL, SNAPSHOT, TAIL, not_whole
from miaxsim.store.journal import Row
from miaxsim.store.older_formats import tail_extent
from miaxsim.store.recovery.recovered import Recovered
from miaxsim.store.tail import MOST_TAIL_BYTES, Marks, TailContents, whole_rows_in
from miaxwire.terms import SECOND

_IDS_IN_A_TAIL: Final = 2_000_000  # more than its bytes can name
_BOOT_ID: Final = Path("/proc/sys/kernel/random/boot_id")


class Unmoved(NamedTuple):
    rows: list[Row]  # what the journal has yet to take from the tail
    loss: str = ""  # what was dropped, and why
    is_damaged: bool = False


def this_boot() -> str:
    """It changes whenever the system's cache is lost. If it changes too often, ids are skipped."""
    return _BOOT_ID.read_text() if _BOOT_ID.exists() else str(round(psutil.boot_time()))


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
            return Unmoved([])
    marks = tail.marks
    if marks is None:
        found = [*tail.rows, *(row[0] for row in whole_rows_in(tail.rest))]
        extent = tail_extent(found, min(tail.rows, default=1), tail.rest, last)
        marks = Marks(identity.store_id, identity.runs, *extent)
    is_foreign = identity.store_id not in (0, marks.store_id)  # 0: its migration was in the log
    if is_foreign or (identity.running and marks.run < identity.runs):
        raise not_whole(folder, f"{TAIL} and {JOURNAL} are not from the same copy")
    if not 0 <= marks.committed - marks.moved <= MOST_TAIL_BYTES and tail.marks:
        raise not_whole(folder, f"the header of {TAIL} is damaged")
    if last < marks.moved:
        raise not_whole(
            folder,
            f"{JOURNAL} ends at batch {last:,} and had reached {marks.moved:,}, "
            f"so {JOURNAL}-wal is missing or cut short",
        )
    rows = journal.following(last, tail.rows)
    kept = last + len(rows)
    # The tail is not synced, so its pages, and its header's count, may then be of any age.
    has_rebooted = identity.running and identity.boot not in ("", this_boot())
    if kept >= marks.committed and not has_rebooted:
        return Unmoved(rows)
    newest = rows[-1] if rows else next(journal.batches_between(batches, last - 1, last), None)
    after = _as_text(newest[2]) if newest else "the start"
    if has_rebooted:
        loss = (
            "the exchange did not stop cleanly, and its machine has restarted. If the power was "
            f"cut, what was committed after {after}, for a second at most, was dropped"
        )
    else:
        lost = [row for row in (*tail.rows.values(), *whole_rows_in(tail.rest)) if row[0] > kept]
        sessions = ", ".join(sorted({entry[0] for entry in journal.entries_of(lost)}))
        count = marks.committed - kept
        loss = (
            f"the store's tail is damaged, and all that was committed after {after} was dropped: "
            f"{count:,} batch{'es' * (count > 1)}{sessions and f', with messages of {sessions}'}"
        )
    return Unmoved([*rows, _skipping_ids(kept + 1, newest)], loss, not has_rebooted)


def _skipping_ids(batch: int, newest: Row | None) -> Row:
    """An empty batch, after which no id that a dropped batch gave out can come again."""
    last_ids = journal.decode(journal.IDS, newest[3]) if newest else Recovered().ids
    ids, nothing = journal.encode([last + _IDS_IN_A_TAIL for last in last_ids]), journal.encode([])
    return batch, newest[1] if newest else 0, time.time_ns(), ids, nothing, nothing


def _as_text(nanoseconds: int) -> str:
    return datetime.fromtimestamp(nanoseconds / SECOND, UTC).isoformat(timespec="milliseconds")
