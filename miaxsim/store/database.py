"""The store's SQLite files: their names, their version, and their errors in plain words."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Final

FORMAT_VERSION: Final = 3
JOURNAL: Final = "journal.db"
SNAPSHOT: Final = "snapshot.db"
LOG_BYTES: Final = 8 << 20  # what a write-ahead log shrinks back to
_PAGE_BYTES: Final = 16 << 10  # each costs the log and its checkpoint four system calls
_LOCK: Final = "lock"
_APPLICATION_ID: Final = int.from_bytes(b"MIAX")


class StoreError(Exception):
    """The store cannot be opened or written. The message says why, and what to do."""


def not_whole(folder: Path, why: str) -> StoreError:
    return StoreError(
        f"the store in {folder} is not whole: {why}; put the part back, restore a backup, "
        "or use another --data-dir"
    )


def connect(path: Path | None, schema: str) -> sqlite3.Connection:
    """Open a file, or create it with `schema`. With no path, the file has no name and no future."""
    database = sqlite3.connect(path or "", isolation_level=None, timeout=30)
    try:
        is_new = _check_format(database, path)
        if is_new:
            database.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
        database.execute(f"PRAGMA journal_mode = {'WAL' if path else 'MEMORY'}")
        database.execute("PRAGMA secure_delete = OFF")
        database.execute(f"PRAGMA journal_size_limit = {LOG_BYTES}")
        pages = LOG_BYTES // 4 // _pragma(database, "page_size")
        database.execute(f"PRAGMA wal_autocheckpoint = {pages}")
        if is_new:
            database.executescript(
                f"BEGIN; {schema}; PRAGMA application_id = {_APPLICATION_ID};"
                f"PRAGMA user_version = {FORMAT_VERSION}; COMMIT"
            )
    except BaseException:
        database.close()
        raise
    return database


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Open a file that an exchange may be writing."""
    if not path.is_file():
        raise StoreError(f"there is no store in {path.parent}; give the exchange's --data-dir")
    with explained(f"cannot read {path}"), closing(_connect_to_read(path)) as database:
        _check_format(database, path)
        yield database


def _connect_to_read(path: Path) -> sqlite3.Connection:
    """SQLite's readers share a file with the writer, and make it if it is not there.

    Then no exchange is running, and where we may not write we can do without it.
    """
    options = "mode=ro"
    alone = not (Path(f"{path}-shm").exists() or os.access(path.parent, os.W_OK))
    if alone:
        options += "&vfs=unix-none" if Path(f"{path}-wal").exists() else "&immutable=1"
    address = f"{path.absolute().as_uri()}?{options}"
    database = sqlite3.connect(address, uri=True, isolation_level=None, timeout=30)
    if alone:
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
    return database


def format_of(database: sqlite3.Connection) -> int:
    return _pragma(database, "user_version")


def bytes_in_use(database: sqlite3.Connection) -> int:
    pages = _pragma(database, "page_count") - _pragma(database, "freelist_count")
    return pages * _pragma(database, "page_size")


def sync_folder(folder: Path) -> None:
    """Have the names in a folder outlive a power cut, where the system lets us ask."""
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


@contextmanager
def transaction(database: sqlite3.Connection, kind: str = "IMMEDIATE") -> Iterator[None]:
    database.execute(f"BEGIN {kind}")
    with database:
        yield


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other exchanges out. The operating system drops the lock if this process is killed."""
    with explained(f"cannot use {folder} as the data folder"):
        folder.mkdir(parents=True, exist_ok=True)
        lock = sqlite3.connect(folder / _LOCK, isolation_level=None, timeout=0)
    with closing(lock):
        with explained(f"cannot lock {folder}"):
            try:
                lock.execute("PRAGMA journal_mode = OFF")
                lock.execute("BEGIN EXCLUSIVE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
                raise StoreError(
                    f"another miaxsim is using {folder}; stop it, or use another --data-dir"
                ) from None
        yield


@contextmanager
def explained(what: str) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise StoreError(f"{what}: {cause_of(error)}") from None


def cause_of(error: Exception) -> str:
    if isinstance(error, FileExistsError):
        return "it is a file, not a folder"
    if isinstance(error, OSError):
        return (error.strerror or str(error)).lower()
    code = getattr(error, "sqlite_errorcode", 0)
    if code == sqlite3.SQLITE_FULL:
        return "the disk is full"
    if code & 0xFF == sqlite3.SQLITE_IOERR:
        return "the disk is full or failing, or a limit on file size was reached"
    if code & 0xFF in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return f"{error}; restore a backup, or use another --data-dir"
    return str(error)


def _pragma(database: sqlite3.Connection, name: str) -> int:
    return int(database.execute(f"PRAGMA {name}").fetchone()[0])


def _check_format(database: sqlite3.Connection, path: Path | None) -> bool:
    """Refuse a file that is not ours to read, before anything is written. True if it is empty."""
    if not database.execute("SELECT 1 FROM sqlite_schema").fetchone():
        return True
    if _pragma(database, "application_id") != _APPLICATION_ID:
        raise StoreError(f"{path} is not a miaxsim store; use another --data-dir")
    if (version := format_of(database)) > FORMAT_VERSION:
        raise StoreError(
            f"{path} is in format {version}, from a newer miaxsim, and this one reads up to "
            f"format {FORMAT_VERSION}; upgrade miaxsim, or use another --data-dir"
        )
    return False
