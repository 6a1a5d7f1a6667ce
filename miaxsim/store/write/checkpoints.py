"""Copying the write-ahead log into the journal's own file, on a thread.

That is half of SQLite's work, and all of its waiting for new pages. It is one call, which holds
neither Python's lock nor the writer's. If it fails, the writer does it in the end.
"""

import sqlite3
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Final

_EVERY_BYTES: Final = 512 << 10
_MOST_BEHIND: Final = 3 * _EVERY_BYTES


class Checkpoints:
    def __init__(self, path: Path, synchronous: int) -> None:
        self._journal = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
        self._journal.execute(f"PRAGMA synchronous = {synchronous}")
        self._thread = ThreadPoolExecutor(1, "checkpoints")
        self._last: Future[None] | None = None
        self._new_bytes = 0

    def note(self, size: int) -> None:
        """So many more bytes have been committed to the log."""
        self._new_bytes += size
        is_busy = self._last is not None and not self._last.done()
        if self._new_bytes >= (_MOST_BEHIND if is_busy else _EVERY_BYTES):
            self._new_bytes, self._last = 0, self._thread.submit(self._copy)
            if is_busy:  # the log starts afresh only once it has all been copied
                self._last.result()

    def close(self) -> None:
        self._thread.shutdown()
        self._journal.close()

    def _copy(self) -> None:
        with suppress(sqlite3.Error):
            self._journal.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
