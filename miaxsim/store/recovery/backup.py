"""Copying a store whole, whether or not its exchange is running."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Final, NamedTuple

from miaxsim.store import journal
from miaxsim.store.database import (
    JOURNAL,
    SNAPSHOT,
    StoreError,
    explained,
    reading,
    transaction,
)
from miaxsim.store.folder import make_private, sync_folder
from miaxsim.store.recovery import integrity, snapshot
from miaxsim.store.tail import read_tail

_TRIES: Final = 3


class Backup(NamedTuple):
    trade_date: date | None
    open_orders: int
    sessions: int
    size: int
    loss: str


def back_up(folder: Path, target: Path) -> Backup:
    """Make `target` a store that is as of one moment, in the same format, and prove that it opens.

    It appears whole or not at all.
    """
    with explained(f"cannot back up to {target}"):
        if target.exists() and (not target.is_dir() or any(target.iterdir())):
            raise StoreError(f"{target} exists already; give a new folder, or an empty one")
        target = target.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = Path(tempfile.mkdtemp(".part", f"{target.name}.", target.parent))
        try:
            backup = _copy_patiently(folder, draft)
            make_private(draft)
            sync_folder(draft)
            draft.replace(target)
            sync_folder(target.parent)
        finally:
            shutil.rmtree(draft, ignore_errors=True)
    return backup


def _copy_patiently(folder: Path, draft: Path) -> Backup:
    """An exchange that starts, stops or prunes between two reads makes them disagree."""
    for _ in range(_TRIES - 1):
        try:
            return _copy(folder, draft)
        except StoreError:
            for path in list(draft.iterdir()):
                path.unlink()
    return _copy(folder, draft)


def _copy(folder: Path, draft: Path) -> Backup:
    integrity.check_has_journal(folder)
    # The journal is read last: it then has all that the snapshot covers and that left the tail.
    if (folder / SNAPSHOT).exists():
        _copy_file(folder / SNAPSHOT, draft)
    tail = read_tail(folder)
    _copy_file(folder / JOURNAL, draft)
    with closing(sqlite3.connect(draft / JOURNAL, isolation_level=None)) as copy:
        rows, loss, _ = integrity.unmoved(folder, copy, tail)
        with transaction(copy):
            journal.insert(copy, rows, journal.entries_of(rows))
            if journal.identity(copy).running:
                copy.execute("UPDATE exchange SET running = 0")
        past = snapshot.add_up(draft, copy, named=folder)
    for leftover in (*draft.glob("*-wal"), *draft.glob("*-shm")):  # a reader's, and empty
        leftover.unlink()
    size = sum(path.stat().st_size for path in draft.iterdir())
    return Backup(past.trade_date, len(past.orders), len(past.sessions), size, loss)


def _copy_file(path: Path, draft: Path) -> None:
    with (
        reading(path) as source,
        explained("cannot write the backup"),
        closing(sqlite3.connect(draft / path.name)) as copy,
    ):
        source.backup(copy)
