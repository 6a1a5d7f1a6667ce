"""The oldest batches, which are pruned a slice at a time.

They have long left the system's cache, and SQLite reads every page that it frees. So a thread
reads them first, and trading does not wait for the disk.
"""

import asyncio
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import date
from pathlib import Path
from typing import Final

from miaxsim.store import journal
from miaxsim.store.database import reading

ANY_DAY: Final = date.max.toordinal()
_SLICE_BYTES: Final = 512 << 10
_SLICE_ROWS: Final = 256
_SLICES_AHEAD: Final = 8


def oldest_slice(batches: sqlite3.Connection, last_day: int, after: int = 0) -> int:
    """Return where a quick deletion of the oldest batches, none after `last_day`, ends; or 0."""
    end, size = 0, 0
    query = (
        "SELECT id, day, length(events) + length(traffic) FROM batches "
        f"WHERE id > ? AND id < ? ORDER BY id LIMIT {_SLICE_ROWS}"
    )
    with closing(batches.execute(query, (after, journal.last_batch(batches)))) as oldest:
        for batch, day, length in oldest:
            if day > last_day or size > _SLICE_BYTES:
                break
            end, size = batch, size + length
    return end


class ReadAhead:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._thread = ThreadPoolExecutor(1, "read-ahead")
        self._ready = 0  # up to this batch

    async def reach(self, batch: int) -> None:
        if batch > self._ready:
            self._ready = await asyncio.wrap_future(self._thread.submit(self._read))

    def close(self) -> None:
        """Call it before the journal closes: a reader would keep its log from being removed."""
        self._thread.shutdown()

    def _read(self) -> int:
        """The last slice is not counted as ready, since finding its end reads on."""
        query = (
            "SELECT count(substr(events, -1)), count(substr(traffic, -1)) FROM batches "
            "WHERE id > ? AND id <= ?"
        )
        start = end = 0
        with reading(self._path) as batches:
            for _ in range(_SLICES_AHEAD):
                start, end = end, oldest_slice(batches, ANY_DAY, end) or end
                batches.execute(query, (start, end)).fetchall()
        return start
