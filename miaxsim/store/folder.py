"""The data folder: one exchange's at a time, and nobody's but its owner's."""

import os
import sqlite3
import sys
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Final

from miaxsim.store.database import JOURNAL, SNAPSHOT, TAIL, StoreError, create_private, explained

_LOCK: Final = "lock"
_OUR_FILES: Final = {
    _LOCK,
    *(name + part for name in (JOURNAL, SNAPSHOT) for part in ("", "-wal", "-shm")),
    *(TAIL + part for part in ("", ".part", ".damaged")),
}


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other exchanges out. The operating system drops the locks if this process is killed."""
    with ExitStack() as stack:
        with explained(f"cannot use {folder} as the data folder"):
            folder.mkdir(0o700, parents=True, exist_ok=True)
            is_ours = _lock_the_folder(folder, stack) and _lock_the_file(folder / _LOCK, stack)
        if not is_ours:
            raise StoreError(
                f"another miaxsim is using {folder}; stop it, or use another --data-dir"
            )
        yield


def _lock_the_folder(folder: Path, stack: ExitStack) -> bool:
    """It holds whatever is deleted. Windows has no such lock, and lets nobody delete the file."""
    if sys.platform != "win32":
        import fcntl

        handle = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, handle)
        try:
            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # NFS has none either
            return not isinstance(error, BlockingIOError)
    return True


def _lock_the_file(path: Path, stack: ExitStack) -> bool:
    create_private(path)
    lock = stack.enter_context(closing(sqlite3.connect(path, isolation_level=None, timeout=0)))
    try:
        lock.execute("PRAGMA journal_mode = OFF")
        lock.execute("BEGIN EXCLUSIVE")
    except sqlite3.OperationalError as error:
        if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True


def make_private(folder: Path) -> None:
    """Our files, and the folder too unless it has others. Only their owner may do that."""
    names = {path.name for path in folder.iterdir()}
    ours = [folder / name for name in names & _OUR_FILES] + [folder] * (names <= _OUR_FILES)
    for path in ours:
        with suppress(PermissionError, FileNotFoundError):  # a log goes with its last reader
            path.chmod(0o700 if path is folder else 0o600)


def sync_folder(folder: Path) -> None:
    """Have the names in a folder outlive a power cut, where the system lets us ask."""
    if os.name == "posix":
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
