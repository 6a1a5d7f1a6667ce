"""Work between batches: start snapshots, and prune what is old or over the size cap."""

import asyncio
import sqlite3
import time
from collections.abc import Callable
from pathlib import Path
from typing import Final

import structlog

from config.store import StoreSettings
from miaxsim.own_packages import own_process
from miaxsim.store import journal
from miaxsim.store.database import (
    JOURNAL,
    LOG_BYTES,
    SNAPSHOT,
    StoreError,
    bytes_in_use,
    transaction,
)
from miaxsim.store.recovery import snapshot
from miaxsim.store.tail import TAIL_BYTES
from miaxsim.store.upkeep.background import run_in_background
from miaxsim.store.upkeep.oldest import ANY_DAY, ReadAhead, oldest_slice
from miaxsim.store.upkeep.spared import Spared
from miaxsim.store.upkeep.sweep import Sweep

log = structlog.get_logger()

MEGABYTE: Final = 1 << 20
_BETWEEN_SLICES: Final = 0.002  # at least
_REST_PER_WORK: Final = 15
_MOST_OVER: Final = 0.02  # of the cap
# The journal must outgrow the open orders, or a big book would be written out again and again.
_JOURNAL_PER_BYTE_OF_ORDERS: Final = 2
_SNAPSHOTS_IN_THE_CAP: Final = 4
_ROOM_TO_WAIT: Final = 512 * MEGABYTE  # nothing is pruned while a snapshot is taken
_HEADROOM: Final = 0.9  # for what comes in while the snapshot that allows pruning is taken


class Snapshots:
    """Knows how far the snapshot goes, and has the next one taken."""

    def __init__(self, folder: Path, settings: StoreSettings) -> None:
        self._folder = folder
        megabytes = min(settings.snapshot_mb, settings.max_mb / _SNAPSHOTS_IN_THE_CAP)
        self._least = megabytes * MEGABYTE
        self._measure()

    def is_due(self, journal_bytes: int) -> bool:
        return journal_bytes >= max(self._least, _JOURNAL_PER_BYTE_OF_ORDERS * self._order_bytes)

    async def take(self, *, can_wait: bool) -> None:
        command = [*own_process("miaxsim.store.recovery.snapshot"), str(self._folder)]
        code, complaint = await run_in_background(command, can_wait=can_wait)
        if code:
            cause = complaint.decode(errors="replace").strip().rpartition("\n")[2]
            raise StoreError(cause or f"the snapshot's process ended with {code}")
        self._measure()

    def _measure(self) -> None:
        self.batch, self._order_bytes = snapshot.extent(self._folder)
        self.file_bytes = (self._folder / SNAPSHOT).stat().st_size


class Upkeep:
    """It sees only what has been moved to the journal. Each slice is too short to delay trading."""

    def __init__(
        self,
        batches: sqlite3.Connection,
        folder: Path | None,
        settings: StoreSettings,
        flush: Callable[[], None],
    ) -> None:
        """`flush` brings the journal and its index up to date."""
        self._journal = batches
        self._flush = flush
        self._keep_days = settings.keep_days
        self._cap_key = "max_mb" if folder else "scratch_mb"
        self._cap = getattr(settings, self._cap_key) * MEGABYTE
        self._snapshots = Snapshots(folder, settings) if folder else None
        self._read_ahead = ReadAhead(folder / JOURNAL) if folder else None
        self._spared = Spared(batches, self._cap)
        self._sweep = Sweep(batches)
        self._indexed = 0  # up to this batch, at least
        self._warned_on = -1
        self.new_bytes = _bytes_after(batches, self._snapshots.batch if self._snapshots else 0)

    async def tidy(self, today: int, sessions: int) -> None:
        """Do what is due. Days are ordinals of trade dates."""
        snapshots, too_old = self._snapshots, today - self._keep_days
        while True:
            if snapshots and snapshots.is_due(self.new_bytes):
                await self._take(snapshots)
            # With no folder, messages are kept for as long as there is room.
            end = oldest_slice(self._journal, too_old) if snapshots else 0
            for_room = not end and bytes_in_use(self._journal) > self._room()
            if for_room:
                end = oldest_slice(self._journal, ANY_DAY)
            if snapshots and end > snapshots.batch:
                await self._take(snapshots)
                end = min(end, snapshots.batch)
            if self._read_ahead:
                await self._read_ahead.reach(end)
            began = time.thread_time()
            if not self._prune(end, too_old if snapshots else 0, sessions if for_room else None):
                return
            if for_room and self._warned_on != today:
                self._warned_on = today
                log.warning(
                    f"history reached store.{self._cap_key}: "
                    "the oldest messages of the busiest sessions can no longer be resent",
                    **{self._cap_key: self._cap // MEGABYTE},
                )
            await asyncio.sleep(self._rest_after(time.thread_time() - began))

    def forget(self, sessions: list[str]) -> None:
        """Make sure that a later session of the same name is never resent an earlier's messages."""
        with transaction(self._journal):
            for session in sessions:
                self._journal.execute("DELETE FROM session_batches WHERE session = ?", (session,))
                self._spared.forget(session)

    def close(self) -> None:
        if self._read_ahead:
            self._read_ahead.close()

    def _room(self) -> float:
        """The bytes that the journal may use."""
        if self._snapshots is None:
            return float(self._cap)
        others = self._snapshots.file_bytes + LOG_BYTES + TAIL_BYTES
        # Open orders are never dropped. If they fill the cap, recent messages are still kept.
        return float(max(self._cap * _HEADROOM - others, self._cap / 2))

    def _rest_after(self, work: float) -> float:
        """Slices back to back would hold up trading. So they hurry only as the room runs out."""
        over = (bytes_in_use(self._journal) - self._room()) / (self._cap * _MOST_OVER)
        return max(_BETWEEN_SLICES, work * _REST_PER_WORK * min(1 - over, 1))

    async def _take(self, snapshots: Snapshots) -> None:
        covered = self.new_bytes
        await snapshots.take(can_wait=self._cap - bytes_in_use(self._journal) > _ROOM_TO_WAIT)
        self.new_bytes -= covered

    def _prune(self, last: int, too_old: int, sharers: int | None) -> bool:
        """Delete the batches up to `last`. Returns whether there was anything to do."""
        batches = self._journal
        if last > self._indexed:
            self._flush()
            self._indexed = journal.last_batch(batches)
        end = batches.execute("SELECT max(id) FROM batches WHERE id <= ?", (last,)).fetchone()[0]
        try:
            with transaction(batches, ""):
                expired = self._spared.expire(too_old)
                if end:
                    if sharers is not None:
                        pruned = journal.identity(batches).pruned
                        doomed = journal.batches_between(batches, pruned, end)
                        self._spared.take_from(doomed, sharers)
                    journal.delete(batches, end)
                swept = self._sweep.step()
        except sqlite3.Error:
            self._spared, self._sweep = Spared(batches, self._cap), Sweep(batches)
            raise
        return expired or swept or bool(end)


def _bytes_after(batches: sqlite3.Connection, batch: int) -> int:
    query = "SELECT total(length(events) + length(traffic)) FROM batches WHERE id > ?"
    return int(batches.execute(query, (batch,)).fetchone()[0])
