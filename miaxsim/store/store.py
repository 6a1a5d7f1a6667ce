"""The store, as the running exchange uses it."""

import asyncio
import sqlite3
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import date
from pathlib import Path
from typing import Final

import structlog

from config.settings import Settings
from config.store import StoreSettings
from engine.events import Event
from gateway.ports import Traffic
from miaxsim.store import journal, snapshot, upkeep
from miaxsim.store.database import (
    JOURNAL,
    StoreError,
    cause_of,
    connect,
    explained,
    locked,
    transaction,
)
from miaxsim.store.history import History, LoggedMessage
from miaxsim.store.journal import encode
from miaxsim.store.recovered import Recovered

log = structlog.get_logger()

# The sessions' index can be rebuilt from the journal, so it is written late and in bulk.
_INDEX_AT_ONCE: Final = 256
_UPKEEP_SECONDS: Final = 1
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
        self._execute = batches.cursor().execute
        self._folder = folder
        self._settings = settings
        self._history = History(batches)
        self._batch = past.batch
        self._day = past.trade_date.toordinal() if past.trade_date else 0
        self._sessions = set(past.sessions)
        self._unindexed: list[tuple[str, int, int, int]] = []
        self._snapshots = upkeep.Snapshots(folder, settings) if folder else None
        self._new_bytes = upkeep.bytes_after(
            batches, self._snapshots.batch if self._snapshots else 0
        )
        self._outgrown = False
        runs, indexed = batches.execute("SELECT runs, indexed FROM exchange").fetchone()
        self.run_number: int = runs + 1
        for batch, *_, traffic in journal.batches_between(batches, indexed, past.batch):
            for part in journal.decode(journal.TRAFFIC, traffic):
                self._unindexed.append((part.session, part.epoch, part.next_out, batch))
        self._index()
        batches.execute("UPDATE exchange SET runs = ?", (self.run_number,))

    def append(
        self, trade_date: date, ids: tuple[int, ...], events: list[Event], traffic: list[Traffic]
    ) -> None:
        """Commit one batch."""
        batch = self._batch + 1
        self._day = trade_date.toordinal()
        event_record, traffic_record = encode(events), encode(traffic)
        try:
            if len(self._unindexed) >= _INDEX_AT_ONCE:
                self._index()
            self._execute(
                "INSERT INTO batches VALUES (?, ?, ?, ?, ?, ?)",
                (batch, self._day, time.time_ns(), encode(ids), event_record, traffic_record),
            )
        except sqlite3.Error as error:
            raise self._write_error(error) from None
        self._batch = batch
        self._new_bytes += len(event_record) + len(traffic_record)
        for part in traffic:
            self._unindexed.append((part.session, part.epoch, part.next_out, batch))

    def sent(self, session: str, epoch: int, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        """Yield the messages numbered `first` to `last` that are still kept."""
        self._index()
        return self._history.sent(session, epoch, first, last)

    def messages(self, session: str, limit: int) -> list[LoggedMessage]:
        """Return a session's latest messages, both ways, oldest first."""
        self._index()
        return self._history.latest_messages(session, limit)

    async def order_story(self, order_id: int) -> list[Event]:
        """Return the kept events that name an order, oldest first."""
        return await self._history.order_story(order_id)

    async def keep_up(self) -> None:
        """Take snapshots and prune, until cancelled."""
        while True:
            await self.tidy()
            await asyncio.sleep(_UPKEEP_SECONDS)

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
        self._index()
        upkeep.prune(self._journal, last, self._sessions)
        await asyncio.sleep(_BETWEEN_SLICES)

    def _index(self) -> None:
        if not self._unindexed:
            return
        try:
            with transaction(self._journal):
                insert = "INSERT OR IGNORE INTO session_batches VALUES (?, ?, ?, ?)"
                self._journal.executemany(insert, self._unindexed)
                self._execute("UPDATE exchange SET indexed = ?", (self._batch,))
        except sqlite3.Error as error:
            raise self._write_error(error) from None
        self._sessions.update(entry[0] for entry in self._unindexed)
        self._unindexed.clear()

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
            synchronous = "FULL" if folder and settings.store.survives == "power-loss" else "OFF"
            batches.execute(f"PRAGMA synchronous = {synchronous}")
            _check_venue(batches, folder, settings.venue)
            # In a list, to be handed over: this frame must not keep a large past alive.
            past = [snapshot.recover(folder, batches) if folder else Recovered()]
            store = Store(batches, folder, settings.store, past[0])
        yield store, past.pop()


def _check_venue(batches: sqlite3.Connection, folder: Path | None, venue: str) -> None:
    row = batches.execute("SELECT venue FROM exchange").fetchone()
    if row is None:
        batches.execute("INSERT INTO exchange VALUES (?, 0, 0, 0)", (venue,))
    elif row[0] != venue:
        raise StoreError(
            f"{folder} is the store of {row[0]}, not {venue}; "
            f"pass --venue {row[0]}, or use another --data-dir"
        )
