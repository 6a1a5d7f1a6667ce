"""The store, as the running exchange uses it."""

import asyncio
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import date
from pathlib import Path
from typing import Final

import structlog

from config.settings import Settings
from config.store import StoreSettings
from engine.events import Event
from gateway.traffic import Traffic
from miaxsim.exchange.store import journal, snapshot, upkeep
from miaxsim.exchange.store.database import (
    JOURNAL,
    StoreError,
    cause_of,
    connect,
    explained,
    locked,
)
from miaxsim.exchange.store.history import History, LoggedMessage
from miaxsim.exchange.store.journal import encode
from miaxsim.exchange.store.recovered import Recovered
from miaxsim.exchange.store.tail import Tail, read_tail

log = structlog.get_logger()

_TAIL_BYTES: Final = 1 << 20
_LARGE_BATCH: Final = 32 << 10  # worth a transaction of its own
_UPKEEP_SECONDS: Final = 0.5
_LULL_NANOSECONDS: Final = 200_000
_LULL_POLL_SECONDS: Final = 0.02
_BETWEEN_SLICES: Final = 0.002


class Store:
    def __init__(
        self,
        batches: sqlite3.Connection,
        folder: Path | None,
        settings: StoreSettings,
        past: Recovered,
    ) -> None:
        self._journal = batches
        self._folder = folder
        self._settings = settings
        self._history = History(batches)
        self._batch = past.batch
        self._day = past.trade_date.toordinal() if past.trade_date else 0
        self._sessions = set(past.sessions)
        self._snapshots = upkeep.Snapshots(folder, settings) if folder else None
        covered = self._snapshots.batch if self._snapshots else 0
        self._new_bytes = upkeep.bytes_after(batches, covered)
        self._outgrown = False
        self.run_number: int = batches.execute("SELECT runs + 1 FROM exchange").fetchone()[0]
        batches.execute("UPDATE exchange SET runs = ?", (self.run_number,))
        # Committed, and not yet in the journal.
        self._rows: list[journal.Row] = []
        self._entries: list[journal.Entry] = []
        self._unmoved_bytes = 0
        self._large = 0 if _waits_for_the_disk(folder, settings) else _LARGE_BATCH
        self._tail = Tail(folder, _TAIL_BYTES) if folder and self._large else None

    def append(
        self, trade_date: date, ids: tuple[int, ...], events: list[Event], traffic: list[Traffic]
    ) -> None:
        """Commit one batch."""
        self._batch = batch = self._batch + 1
        self._day = day = trade_date.toordinal()
        event_record, traffic_record = encode(events), encode(traffic)
        row = (batch, day, time.time_ns(), encode(ids), event_record, traffic_record)
        self._rows.append(row)
        for part in traffic:
            self._entries.append((part.session, part.epoch, part.next_out, batch))
        size = len(event_record) + len(traffic_record)
        self._unmoved_bytes += size
        tail = self._tail
        if (
            size >= self._large
            or self._unmoved_bytes >= _TAIL_BYTES
            or (tail is not None and not tail.append(row))
        ):
            self.flush()

    def flush(self) -> None:
        """Move the tail into the journal."""
        if not self._rows:
            return
        try:
            journal.insert(self._journal, self._rows, self._entries)
        except sqlite3.Error as error:
            raise self._write_error(error) from None
        self._sessions.update([entry[0] for entry in self._entries])
        self._new_bytes += self._unmoved_bytes
        self._rows, self._entries, self._unmoved_bytes = [], [], 0
        if self._tail is not None:
            self._tail.rewind()

    def close(self) -> None:
        """What cannot be moved stays in the tail, for the next start."""
        with suppress(StoreError):
            self.flush()
        if self._tail is not None:
            self._tail.close()

    def sent(self, session: str, epoch: int, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        """Yield the messages numbered `first` to `last` that are still kept."""
        self.flush()
        return self._history.sent(session, epoch, first, last)

    def messages(self, session: str, limit: int) -> list[LoggedMessage]:
        """Return a session's latest messages, both ways, oldest first."""
        self.flush()
        return self._history.latest_messages(session, limit)

    async def order_story(self, order_id: int) -> list[Event]:
        """Return the kept events that name an order, oldest first."""
        self.flush()
        return await self._history.order_story(order_id)

    async def keep_tidy(self) -> None:
        """Take snapshots and prune, until cancelled."""
        while True:
            await self.tidy()
            await asyncio.sleep(_UPKEEP_SECONDS)

    async def move_in_lulls(self) -> None:
        """Move the tail little and often, when no order is likely to wait, until cancelled."""
        while True:
            if self._rows and time.time_ns() - self._rows[-1][2] > _LULL_NANOSECONDS:
                self.flush()
            await asyncio.sleep(_LULL_POLL_SECONDS)

    async def tidy(self) -> None:
        """Do the upkeep that is due, in slices short enough not to delay trading."""
        try:
            if self._snapshots:
                await self._keep_recent_days(self._snapshots)
            else:
                await self._keep_small()
        except sqlite3.Error as error:
            raise self._write_error(error) from None

    async def _keep_recent_days(self, snapshots: upkeep.Snapshots) -> None:
        while True:
            end = upkeep.oldest_slice(self._journal, self._day - self._settings.keep_days)
            if end > snapshots.batch or snapshots.is_due(self._new_bytes):
                self._new_bytes = 0
                await snapshots.take()
            if not 0 < end <= snapshots.batch:
                return
            await self._prune(end)

    async def _keep_small(self) -> None:
        while upkeep.megabytes_in_use(self._journal) > self._settings.scratch_mb and (
            end := upkeep.oldest_slice(self._journal, self._day)
        ):
            if not self._outgrown:
                self._outgrown = True
                log.warning(
                    "history reached store.scratch_mb: the oldest messages can no longer be resent",
                    scratch_mb=self._settings.scratch_mb,
                )
            await self._prune(end)

    async def _prune(self, last: int) -> None:
        self.flush()
        upkeep.prune(self._journal, last, self._sessions)
        await asyncio.sleep(_BETWEEN_SLICES)

    def _write_error(self, error: sqlite3.Error) -> StoreError:
        if self._folder is None:
            return StoreError(f"trading stopped: cannot write a temporary file: {cause_of(error)}")
        return StoreError(
            f"trading stopped: cannot write to {self._folder}: {cause_of(error)}. "
            "All that was acknowledged is stored; free some space and start again"
        )


@contextmanager
def open_store(folder: Path | None, settings: Settings) -> Iterator[tuple[Store, Recovered]]:
    """Open or create the store in a folder. With no folder, nothing outlives the process."""
    with ExitStack() as stack:
        if folder:
            stack.enter_context(locked(folder))
        with explained(f"cannot open the store in {folder or 'the temporary folder'}"):
            batches = connect(folder and folder / JOURNAL, journal.SCHEMA)
            stack.enter_context(closing(batches))
            # OFF still hands each commit to the operating system, so it outlives the process.
            synchronous = "FULL" if _waits_for_the_disk(folder, settings.store) else "OFF"
            batches.execute(f"PRAGMA synchronous = {synchronous}")
            _check_venue(batches, folder, settings.venue)
            if folder:
                unmoved = journal.following(batches, read_tail(folder))
                journal.insert(batches, unmoved, journal.entries_of(unmoved))
            # In a list, to be handed over: this frame must not keep a large past alive.
            past = [snapshot.recover(folder, batches) if folder else Recovered()]
            store = stack.enter_context(closing(Store(batches, folder, settings.store, past[0])))
        yield store, past.pop()


def _waits_for_the_disk(folder: Path | None, settings: StoreSettings) -> bool:
    return folder is not None and settings.survives == "power-loss"


def _check_venue(batches: sqlite3.Connection, folder: Path | None, venue: str) -> None:
    row = batches.execute("SELECT venue FROM exchange").fetchone()
    if row is None:
        batches.execute("INSERT INTO exchange VALUES (?, 0, 0)", (venue,))
    elif row[0] != venue:
        raise StoreError(
            f"{folder} is the store of {row[0]}, not {venue}; "
            f"pass --venue {row[0]}, or use another --data-dir"
        )
