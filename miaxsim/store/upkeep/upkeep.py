"""Holding the store to its settings: snapshots, pruning, and slowing whoever outruns them."""

import asyncio
import sqlite3
import time
from functools import partial
from pathlib import Path
from typing import Final

import structlog

from config.store import StoreSettings
from gateway.brake import Brake
from gateway.traffic import GARBLED, RECEIVED, Traffic
from miaxsim.own_packages import own_process
from miaxsim.store import journal
from miaxsim.store.database import (
    LOG_BYTES,
    SNAPSHOT,
    DamagedError,
    StoreError,
    bytes_in_use,
)
from miaxsim.store.recovery import snapshot
from miaxsim.store.tail import tail_bytes
from miaxsim.store.upkeep.background import run_in_background
from miaxsim.store.upkeep.pruning import EVERYTHING, NOTHING, Cutoff, oldest_slice
from miaxsim.store.upkeep.spared import Spared, has_expired
from miaxsim.store.writer import Writer

log = structlog.get_logger()

MEGABYTE: Final = 1 << 20

_ALL: Final = 1 << 62  # batches
_BETWEEN_SLICES: Final = 0.002
# The journal must outgrow the open orders, or a big book would be written out again and again.
_JOURNAL_PER_BYTE_OF_ORDERS: Final = 2
_REST_PER_SNAPSHOT: Final = 10  # while only a snapshot can show that there is room again
_ROOM_TO_WAIT: Final = 512 * MEGABYTE  # nothing is pruned while a snapshot is taken
_LEAST_PACE: Final = 32 << 10  # bytes a second

# Parts of the cap
_BETWEEN_SNAPSHOTS: Final = 1 / 4  # at most
_NEVER_PRUNED: Final = 1 / 5
_HEADROOM: Final = 1 / 10  # for what comes in between two prunings
_SLICE: Final = 1 / 16  # at most
_PACE: Final = 1 / 1_024  # a second, for each sender, while the store is over


class Snapshots:
    """Knows how far the snapshot goes, and has the next one taken."""

    def __init__(self, folder: Path, settings: StoreSettings, brake: Brake) -> None:
        self._folder = folder
        self._least = settings.snapshot_mb * MEGABYTE
        self._cap = settings.max_mb * MEGABYTE
        self._brake = brake
        self._rested_at = 0.0
        self._measure()

    def is_due(self, new_bytes: int) -> bool:
        if self._brake.is_full and new_bytes and time.monotonic() > self._rested_at:
            return True
        usual = max(self._least, _JOURNAL_PER_BYTE_OF_ORDERS * self._order_bytes)
        return new_bytes >= min(usual, self._cap * _BETWEEN_SNAPSHOTS)

    async def take(self, *, can_wait: bool) -> None:
        began = time.monotonic()
        command = [*own_process("miaxsim.store.recovery.snapshot"), str(self._folder)]
        code, complaint = await run_in_background(command, can_wait=can_wait)
        if code:
            cause = complaint.decode(errors="replace").strip().rpartition("\n")[2]
            kind = DamagedError if code == snapshot.DAMAGED else StoreError
            raise kind(cause or f"the snapshot's process ended with {code}")
        self._rested_at = began + (time.monotonic() - began) * _REST_PER_SNAPSHOT
        self._measure()

    def _measure(self) -> None:
        self.batch, self._order_bytes, used = snapshot.extent(self._folder)
        self.file_bytes = (self._folder / SNAPSHOT).stat().st_size
        was_full, self._brake.is_full = self._brake.is_full, used > self._cap * _NEVER_PRUNED
        if self._brake.is_full and not was_full:
            log.warning(
                "open orders and the day's ClOrdIDs take a fifth of store.max_mb: "
                "members who have many are refused new orders"
            )


class Upkeep:
    """It sees only what has been moved to the journal."""

    def __init__(
        self,
        reader: sqlite3.Connection,
        writer: Writer,
        folder: Path | None,
        settings: StoreSettings,
        brake: Brake,
    ) -> None:
        self.over_from = 0  # the store is over its cap once the writer has added so many bytes
        self._reader = reader
        self._writer = writer
        self._brake = brake
        self._cap_key = "max_mb" if folder else "scratch_mb"
        self._cap: int = getattr(settings, self._cap_key) * MEGABYTE
        # With no folder, the loop itself prunes. With one, a thread does, and waits for the disk.
        self._slice_bytes = min(int(self._cap * _SLICE), 4 * MEGABYTE if folder else MEGABYTE // 2)
        self._snapshots = Snapshots(folder, settings, brake) if folder else None
        self._spared = Spared(reader, self._cap)
        self._warned_on: int | None = None
        # The writer's `moved_bytes` when the snapshot had it all
        self._covered = -_bytes_after(reader, self._snapshots.batch if self._snapshots else 0)
        self._measure()

    async def tidy(self, cutoff: Cutoff, sessions: int) -> None:
        """Do what is due. Damage stops the store; anything else can be tried again."""
        self._writer.check()
        with self._writer.stopping_at_damage():
            while await self._step(cutoff, sessions):
                await asyncio.sleep(_BETWEEN_SLICES)

    def slow_senders(self, traffic: list[Traffic], batch_bytes: int) -> None:
        """The store is over its cap. Each sender has a second's worth of its pace in hand."""
        sizes = [sum(map(len, part.messages)) for part in traffic]
        seconds = batch_bytes / max(self._cap * _PACE, _LEAST_PACE)
        slowed, earliest = self._brake.slowed, time.monotonic() - 1
        for part, size in zip(traffic, sizes, strict=True):
            if size and (RECEIVED in part.kinds or GARBLED in part.kinds):
                since = max(slowed.get(part.session, earliest), earliest)
                slowed[part.session] = since + seconds * size / sum(sizes)

    def forget(self, sessions: list[str], batches: sqlite3.Connection) -> None:
        for session in sessions:
            batches.execute("DELETE FROM session_batches WHERE session = ?", (session,))
            self._spared.forget(batches, session)

    async def _step(self, cutoff: Cutoff, sessions: int) -> bool:
        """Returns whether it pruned."""
        snapshots, reader = self._snapshots, self._reader
        is_short = self._measure()
        # With no folder, messages are kept for as long as there is room.
        old = cutoff if snapshots else NOTHING
        first = oldest_slice(reader, old, _ALL, 1)
        for_room = is_short and not first
        if for_room:
            first = oldest_slice(reader, EVERYTHING, _ALL, 1)
        if for_room and first and self._warned_on != cutoff.day:
            self._warned_on = cutoff.day
            log.warning(
                f"history reached store.{self._cap_key}: the oldest messages of the busiest "
                "sessions can no longer be resent, and whoever outruns the pruning is slowed",
                **{self._cap_key: self._cap // MEGABYTE},
            )
        if snapshots:
            is_due = snapshots.is_due(self._writer.moved_bytes - self._covered)
            # Making room comes first, since a flood may be waiting for it.
            if first > snapshots.batch or (is_due and not (for_room and first)):
                await self._take(snapshots)
        if not (first or has_expired(reader, old)):
            return False
        prune = partial(self._prune, old, sessions if for_room else None)
        if snapshots:
            await asyncio.to_thread(self._writer.write, prune)
        else:
            self._writer.write(prune)
        return True

    def _prune(self, old: Cutoff, sharers: int | None, batches: sqlite3.Connection) -> None:
        """With `sharers` it is for room, and not by age."""
        self._spared.expire(batches, old)
        last = self._snapshots.batch if self._snapshots else _ALL
        if end := oldest_slice(
            batches, old if sharers is None else EVERYTHING, last, self._slice_bytes
        ):
            if sharers is not None:
                self._spared.take_from(batches, end, sharers)
            journal.delete(batches, end)

    def _measure(self) -> bool:
        """Returns whether the journal is short of room."""
        most = self._cap
        if self._snapshots:
            others = self._snapshots.file_bytes + LOG_BYTES + tail_bytes(self._cap)
            most = max(most - others, most // 2)  # recent messages are kept in any case
        moved = self._writer.moved_bytes
        left = most - bytes_in_use(self._reader)
        self.over_from = moved + left
        if self._writer.added_bytes <= self.over_from:
            self._brake.slowed.clear()
        return left < self._cap * _HEADROOM

    async def _take(self, snapshots: Snapshots) -> None:
        moved = self._writer.moved_bytes
        await snapshots.take(can_wait=self.over_from - moved > _ROOM_TO_WAIT)
        self._covered = moved


def _bytes_after(batches: sqlite3.Connection, batch: int) -> int:
    query = "SELECT total(length(events) + length(traffic)) FROM batches WHERE id > ?"
    return int(batches.execute(query, (batch,)).fetchone()[0])
