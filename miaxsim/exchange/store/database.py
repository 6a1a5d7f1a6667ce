"""The store's SQLite files: their names, their version, and their errors in plain words."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Final

FORMAT_VERSION: Final = 1
JOURNAL: Final = "journal.db"
SNAPSHOT: Final = "snapshot.db"
_LOCK: Final = "lock"
_APPLICATION_ID: Final = int.from_bytes(b"MIAX")


class StoreError(Exception):
    """The store cannot be opened or written. The message says why, and what to do."""


def connect(path: Path | None, schema: str) -> sqlite3.Connection:
    """Open a file, or create it with `schema`. With no path, the file has no name and no future."""
    database = sqlite3.connect(path or "", isolation_level=None, timeout=30)
    try:
        is_new = _check_format(database, path)
        database.execute(f"PRAGMA journal_mode = {'WAL' if path else 'MEMORY'}")
        database.execute("PRAGMA secure_delete = OFF")
        database.execute(f"PRAGMA journal_size_limit = {16 << 20}")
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
    address = f"{path.absolute().as_uri()}?mode=ro"
    with (
        explained(f"cannot read {path}"),
        closing(sqlite3.connect(address, uri=True, isolation_level=None, timeout=30)) as database,
    ):
        _check_format(database, path)
        yield database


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


def cause_of(error: sqlite3.Error | OSError) -> str:
    if isinstance(error, FileExistsError):
        return "it is a file, not a folder"
    if isinstance(error, OSError):
        return (error.strerror or str(error)).lower()
    code = getattr(error, "sqlite_errorcode", 0)
    if code == sqlite3.SQLITE_FULL:
        return "the disk is full"
    if code & 0xFF == sqlite3.SQLITE_IOERR:
        return "the disk is full or failing, or a limit on file size was reached"
    return str(error)


def _check_format(database: sqlite3.Connection, path: Path | None) -> bool:
    """Refuse a file that is not ours to read, before anything is written. True if it is empty."""
    if not database.execute("SELECT 1 FROM sqlite_schema").fetchone():
        return True
    if database.execute("PRAGMA application_id").fetchone()[0] != _APPLICATION_ID:
        raise StoreError(f"{path} is not a miaxsim store; use another --data-dir")
    (version,) = database.execute("PRAGMA user_version").fetchone()
    if version > FORMAT_VERSION:
        raise StoreError(
            f"{path} is in format {version}, from a newer miaxsim, and this one reads up to "
            f"format {FORMAT_VERSION}; upgrade miaxsim, or use another --data-dir"
        )
    return False
