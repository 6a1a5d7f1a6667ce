"""Opening a store: check that it is whole, bring it to today's format, and add it up."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import structlog

from config.settings import Settings
from miaxsim.store import index, journal, older_formats
from miaxsim.store.database import (
    JOURNAL,
    StoreError,
    bytes_in_use,
    connect,
    explained,
    locked,
    transaction,
)
from miaxsim.store.recovery import integrity, snapshot
from miaxsim.store.recovery.recovered import Recovered
from miaxsim.store.store import Store, waits_for_the_disk
from miaxsim.store.tail import TAIL, read_tail
from miaxsim.store.upkeep.upkeep import MEGABYTE

log = structlog.get_logger()


@contextmanager
def open_store(folder: Path | None, settings: Settings) -> Iterator[tuple[Store, Recovered]]:
    """Open or create the store in a folder. With no folder, nothing outlives the process."""
    with ExitStack() as stack:
        if folder:
            stack.enter_context(locked(folder))
        with explained(f"cannot open the store in {folder or 'the temporary folder'}"):
            if folder:
                integrity.check_has_journal(folder)
            batches = connect(folder and folder / JOURNAL, journal.SCHEMA)
            stack.enter_context(closing(batches))
            # OFF still hands each commit to the operating system, so it outlives the process.
            synchronous = "FULL" if waits_for_the_disk(folder, settings.store) else "OFF"
            batches.execute(f"PRAGMA synchronous = {synchronous}")
            _check_venue(batches, folder, settings.venue)
            # In a list, to be handed over: this frame must not keep a large past alive.
            past = [_recover(folder, batches) if folder else Recovered()]
            if folder:
                _shrink(batches, folder / JOURNAL, settings.store.max_mb * MEGABYTE)
            store = stack.enter_context(closing(Store(batches, folder, settings.store, past[0])))
        yield store, past.pop()


def _check_venue(batches: sqlite3.Connection, folder: Path | None, venue: str) -> None:
    row = batches.execute("SELECT venue FROM exchange").fetchone()
    if row is None:
        if folder:
            integrity.check_is_new(folder)
        with transaction(batches):
            older_formats.migrate(batches)
            journal.begin(batches, venue)
    elif row[0] != venue:
        raise StoreError(
            f"{folder} is the store of {row[0]}, not {venue}; "
            f"pass --venue {row[0]}, or use another --data-dir"
        )


def _recover(folder: Path, batches: sqlite3.Connection) -> Recovered:
    """A refusal changes nothing, so that the missing part can still be put back."""
    rows, dropped = integrity.unmoved(folder, batches, read_tail(folder))
    with transaction(batches):
        older_formats.migrate(batches)
        index.catch_up(batches, rows)
        past = snapshot.recover(folder, batches)
    if dropped:
        copy = shutil.copyfile(folder / TAIL, folder / f"{TAIL}.damaged")
        log.warning(
            f"the store's tail is damaged, and {dropped}. Their orders, fills and sequence "
            "numbers are lost, so members who were active then must reconcile and reset",
            kept_as=str(copy),
        )
    return past


def _shrink(batches: sqlite3.Connection, path: Path, cap: int) -> None:
    """Pruning frees pages for reuse. Only this gives them back, once the cap has been lowered."""
    if bytes_in_use(batches) <= cap < path.stat().st_size / 2:
        with suppress(sqlite3.OperationalError):  # no room for the copy that it needs
            batches.execute("VACUUM")
            batches.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
