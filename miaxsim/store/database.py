"""The store's SQLite files: their names, their version, and their errors in plain words."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import chain
from pathlib import Path
from typing import Final

FORMAT_VERSION: Final = 4
JOURNAL: Final = "journal.db"
SNAPSHOT: Final = "snapshot.db"
TAIL: Final = "tail"
LOG_BYTES: Final = 8 << 20  # what a write-ahead log shrinks back to
_PAGE_BYTES: Final = 16 << 10  # each costs the log and its checkpoint four system calls
_MOST_VALUES: Final = 999  # in a statement, before SQLite 3.32
_APPLICATION_ID: Final = int.from_bytes(b"MIAX")


class StoreError(Exception):
    """The store cannot be opened or written. The message says why, and what to do."""


class DamagedError(StoreError):
    """What the files hold is wrong, so trying again cannot help."""


def not_whole(folder: Path, why: str) -> DamagedError:
    return DamagedError(
        f"the store in {folder} is not whole: {why}; put the part back, restore a backup, "
        "or use another --data-dir"
    )


def connect(path: Path | None, schema: str) -> sqlite3.Connection:
    """Open a file, or create it with `schema`. With no path, the file has no name and no future.

    A commit is on the disk when it returns. Before SQLite 3.51.3, a checkpoint can ruin the file
    if another connection commits meanwhile, so never let two do that.
    """
    if path:
        create_private(path)
    # A cached statement would keep a copy of the rows that it last wrote.
    database = sqlite3.connect(
        path or "", isolation_level=None, timeout=30, check_same_thread=False, cached_statements=0
    )
    try:
        is_new = _check_format(database, path)
        if is_new:
            database.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
        database.execute("PRAGMA fullfsync = ON")  # or macOS leaves it in the disk's cache
        database.execute(f"PRAGMA journal_mode = {'WAL' if path else 'MEMORY'}")
        database.execute(f"PRAGMA synchronous = {'FULL' if path else 'OFF'}")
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


def create_private(path: Path) -> None:
    """Unless it exists. SQLite gives a file's log the same mode."""
    with suppress(FileExistsError):
        path.touch(0o600, exist_ok=False)


def insert(database: sqlite3.Connection, table: str, rows: Sequence[Sequence[object]]) -> None:
    """Many rows to a statement: after each, a thread waits to get Python's lock back."""
    if rows:
        at_once, places = _MOST_VALUES // len(rows[0]), f"({','.join('?' * len(rows[0]))})"
        for start in range(0, len(rows), at_once):
            some = rows[start : start + at_once]
            # The default, ABORT, would copy each page first, to be able to undo the statement.
            statement = f"INSERT OR FAIL INTO {table} VALUES {','.join([places] * len(some))}"
            database.execute(statement, list(chain.from_iterable(some)))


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


@contextmanager
def transaction(database: sqlite3.Connection, kind: str = "IMMEDIATE") -> Iterator[None]:
    database.execute(f"BEGIN {kind}")
    with database:
        yield


@contextmanager
def explained(what: str) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        kind = DamagedError if is_damage(error) else StoreError
        raise kind(f"{what}: {cause_of(error)}") from None


def is_damage(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, DamagedError) or code in (
        sqlite3.SQLITE_CORRUPT,
        sqlite3.SQLITE_NOTADB,
    )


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
    if not database.execute("SELECT 1 FROM sqlite_master").fetchone():
        return True
    if _pragma(database, "application_id") != _APPLICATION_ID:
        raise StoreError(f"{path} is not a miaxsim store; use another --data-dir")
    if (version := format_of(database)) > FORMAT_VERSION:
        raise StoreError(
            f"{path} is in format {version}, from a newer miaxsim, and this one reads up to "
            f"format {FORMAT_VERSION}; upgrade miaxsim, or use another --data-dir"
        )
    return False
