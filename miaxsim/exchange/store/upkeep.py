"""Work between batches: start snapshots, and prune what is old."""

import asyncio
import sqlite3
import subprocess
import sys
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Final

import psutil
import structlog

from config.store import StoreSettings
from miaxsim.exchange.store import journal, snapshot
from miaxsim.exchange.store.database import transaction
from miaxsim.own_packages import own_process

log = structlog.get_logger()

_MEGABYTE: Final = 1 << 20
_PRUNE_AT_ONCE: Final = _MEGABYTE // 2
# The journal must outgrow the open orders, or a big book would be written out again and again.
_JOURNAL_PER_BYTE_OF_ORDERS: Final = 2
_RETRY_SECONDS: Final = 60


class Snapshots:
    """Knows how far the snapshot goes, and has the next one taken."""

    def __init__(self, folder: Path, settings: StoreSettings) -> None:
        self._folder = folder
        self._least = settings.snapshot_mb * _MEGABYTE
        self.batch, self._order_bytes = snapshot.extent(folder)

    def is_due(self, journal_bytes: int) -> bool:
        return journal_bytes >= max(self._least, _JOURNAL_PER_BYTE_OF_ORDERS * self._order_bytes)

    async def take(self) -> None:
        command = [*own_process("miaxsim.exchange.store.snapshot"), str(self._folder)]
        with subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, start_new_session=True
        ) as process:
            try:
                with suppress(psutil.Error, OSError):
                    psutil.Process(process.pid).nice(10)
                _, complaint = await asyncio.to_thread(process.communicate)
            finally:
                process.kill()
        if process.returncode:
            cause = complaint.decode(errors="replace").strip().rpartition("\n")[2]
            log.warning("snapshot failed; the journal still has everything", cause=cause)
            await asyncio.sleep(_RETRY_SECONDS)
        self.batch, self._order_bytes = snapshot.extent(self._folder)


def bytes_after(batches: sqlite3.Connection, batch: int) -> int:
    query = "SELECT total(length(events) + length(traffic)) FROM batches WHERE id > ?"
    return int(batches.execute(query, (batch,)).fetchone()[0])


def megabytes_in_use(batches: sqlite3.Connection) -> float:
    pages, free, size = (
        int(batches.execute(f"PRAGMA {name}").fetchone()[0])
        for name in ("page_count", "freelist_count", "page_size")
    )
    return (pages - free) * size / _MEGABYTE


def oldest_slice(batches: sqlite3.Connection, last_day: int) -> int:
    """Return where a quick deletion of the oldest batches, none after `last_day`, ends; or 0."""
    end, size = 0, 0
    for batch, day, length in batches.execute(
        "SELECT id, day, length(events) + length(traffic) FROM batches "
        "WHERE id < ? ORDER BY id LIMIT 256",
        (journal.last_batch(batches),),
    ).fetchall():
        if day > last_day or size > _PRUNE_AT_ONCE:
            break
        end, size = batch, size + length
    return end


def prune(batches: sqlite3.Connection, last: int, sessions: Iterable[str]) -> None:
    """Delete the batches up to `last`, and their entries in the sessions' index."""
    with transaction(batches):
        batches.execute("DELETE FROM batches WHERE id <= ?", (last,))
        batches.execute("UPDATE exchange SET pruned = ?", (last,))
        for session in sessions:
            first_kept = batches.execute(
                "SELECT epoch, next_out, batch FROM session_batches "
                "WHERE session = ? AND batch > ? ORDER BY 1, 2, 3 LIMIT 1",
                (session, last),
            ).fetchone()
            batches.execute(
                "DELETE FROM session_batches "
                "WHERE session = ? AND (epoch, next_out, batch) < (?, ?, ?)",
                (session, *(first_kept or (sys.maxsize, 0, 0))),
            )
