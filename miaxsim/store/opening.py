"""Opening a store: check that it is whole, bring it to today's format, and add it up."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import structlog

from config.settings import Settings
from miaxsim.store import journal, older_formats
from miaxsim.store.database import (
    FORMAT_VERSION,
    JOURNAL,
    TAIL,
    StoreError,
    bytes_in_use,
    connect,
    explained,
    format_of,
    transaction,
)
from miaxsim.store.folder import locked, make_private
from miaxsim.store.recovery import integrity, snapshot
from miaxsim.store.recovery.recovered import Recovered
from miaxsim.store.store import Store
from miaxsim.store.tail import read_tail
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
            _check_venue(batches, folder, settings.venue)
            # In a list, to be handed over: this frame must not keep a large past alive.
            past = [_recover(folder, batches) if folder else Recovered()]
            if folder:
                make_private(folder)
                _shrink(batches, folder / JOURNAL, settings.store.max_mb * MEGABYTE)
            store = stack.enter_context(closing(Store(batches, folder, settings.store, past[0])))
        yield store, past.pop()


def _check_venue(batches: sqlite3.Connection, folder: Path | None, venue: str) -> None:
    row = batches.execute("SELECT venue FROM exchange").fetchone()
    if row is None:
        if folder:
            integrity.check_is_new(folder)
        with transaction(batches):
            older_formats.migrate(batches, {}, [])
            journal.begin(batches, venue)
    elif row[0] != venue:
        raise StoreError(
            f"{folder} is the store of {row[0]}, not {venue}; "
            f"pass --venue {row[0]}, or use another --data-dir"
        )


def _recover(folder: Path, batches: sqlite3.Connection) -> Recovered:
    """A refusal changes nothing, so that the missing part can still be put back."""
    rows, loss, is_damaged = integrity.unmoved(folder, batches, read_tail(folder))
    with transaction(batches):
        journal.insert(batches, rows, journal.entries_of(rows))
        past = snapshot.recover(folder, batches)
        if format_of(batches) < FORMAT_VERSION:
            older_formats.migrate(batches, past.sessions, past.orders.values())
            past = snapshot.recover(folder, batches)
    past.store_id = journal.identity(batches).store_id
    if is_damaged:
        loss += f". The file is kept as {shutil.copy(folder / TAIL, folder / f'{TAIL}.damaged')}"
    if loss:
        log.warning(
            f"{loss}. Dropped orders, fills and sequence numbers are lost, so members who were "
            "active then must reconcile and reset"
        )
    return past


def _shrink(batches: sqlite3.Connection, path: Path, cap: int) -> None:
    """Pruning frees pages for reuse. Only this gives them back, once the cap has been lowered."""
    if bytes_in_use(batches) <= cap < path.stat().st_size / 2:
        with suppress(sqlite3.OperationalError):  # no room for the copy that it needs
            batches.execute("VACUUM")
            batches.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
