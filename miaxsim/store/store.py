"""The store, as the running exchange uses it."""

import sqlite3
import time
from collections.abc import Awaitable, Iterator
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Final

from config.store import StoreSettings
from engine.events import DayStarted, Event
from gateway.traffic import Traffic
from miaxsim.store import journal
from miaxsim.store.database import JOURNAL, StoreError, cause_of, transaction
from miaxsim.store.journal import encode, encode_into
from miaxsim.store.pieces import cut_batch, needs_cutting
from miaxsim.store.read.lookup import LoggedMessage, Lookup
from miaxsim.store.recovery.recovered import Recovered
from miaxsim.store.tail import Marks, Tail
from miaxsim.store.upkeep.upkeep import Upkeep
from miaxsim.store.write.checkpoints import Checkpoints
from miaxsim.store.write.mover import Mover
from miaxwire.terms import SECOND, Contract

_LARGE_BATCH: Final = 32 << 10  # worth a transaction of its own
_MANY_EVENTS: Final = 256  # likewise
_BACK_TO_BACK: Final = 400_000  # nanoseconds a batch
_DAY: Final = 86_400 * SECOND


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
        self._keep_days = settings.keep_days
        self._lookup = Lookup(batches)
        self._upkeep = Upkeep(batches, folder, settings, self.flush)
        self._batch = past.batch
        self._trade_date = past.trade_date
        self._day = past.trade_date.toordinal() if past.trade_date else 0
        self._last_seen = dict(past.last_seen)
        self._listings: dict[str, dict[int, Contract]] = {}  # the last stored, by class
        self._mover = Mover(batches, self._moved, self._write_error)
        self._room = bytearray()  # kept, since `encode` would make it afresh in many small steps
        self._last_time = 0
        self._spacing = 0  # between the latest batches, as a moving average
        sync = waits_for_the_disk(folder, settings)
        self._waits_for_the_disk = sync
        identity = journal.identity(batches)
        self.run_number: int = identity.runs + 1
        marks = Marks(identity.store_id, self.run_number, past.batch, past.batch)
        self._tail = Tail(folder, marks, sync=sync) if folder else None
        batches.execute("UPDATE exchange SET runs = ?, running = 1", (self.run_number,))
        # The journal's own file must say that it runs, in case its log and the tail are both lost.
        batches.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        synchronous = batches.execute("PRAGMA synchronous").fetchone()[0]
        self._checkpoints = Checkpoints(folder / JOURNAL, synchronous) if folder else None

    def append(
        self, trade_date: date, ids: tuple[int, ...], events: list[Event], traffic: list[Traffic]
    ) -> None:
        """Commit one batch, of any size."""
        if trade_date is not self._trade_date:
            self._mover.flush([])  # a bundle is pruned by its day
            self._trade_date, self._day = trade_date, trade_date.toordinal()
        now = time.time_ns()
        self._spacing += (min(now - self._last_time, 4 * _BACK_TO_BACK) - self._spacing) // 16
        self._last_time = now
        for part in traffic:
            self._last_seen[part.session] = self._day, now
        if self._waits_for_the_disk or len(events) >= _MANY_EVENTS:
            self._append_large(now, encode(ids), events, traffic)
            return
        encode_into((self._batch + 1, self._day, now, ids, events, traffic), self._room)
        if len(self._room) >= _LARGE_BATCH:
            self._room = bytearray()
            self._append_large(now, encode(ids), events, traffic)
            return
        record, self._batch = bytes(self._room), self._batch + 1
        self._mover.add(record, traffic)
        if self._tail is not None and not self._tail.append(self._batch, record):
            self._mover.flush([])

    def move_a_little(self, for_one_member: bool) -> None:
        """Call it when a batch has been sent.

        Many short pauses suit a crowd. One member, who waits for each answer, is better off with
        a long one now and then.
        """
        if for_one_member and self._spacing < _BACK_TO_BACK:
            self._mover.make_room()
        else:
            self._mover.step()

    def flush(self) -> None:
        """Move the tail into the journal, and bring its index up to date."""
        self._mover.flush(None)

    def close(self) -> None:
        """What cannot be moved stays in the tail, for the next start."""
        is_clean = False
        with suppress(StoreError, sqlite3.Error):
            self.flush()
            self._journal.execute("UPDATE exchange SET running = 0")
            is_clean = True
        self._upkeep.close()
        if self._checkpoints is not None:
            self._checkpoints.close()
        self._journal.close()
        if self._tail is not None:
            self._tail.close()
            if is_clean:
                self._tail.remove()

    def sent(self, session: str, epoch: int, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        """Yield the messages numbered `first` to `last` that are still kept."""
        self._mover.flush([session])
        return self._lookup.sent(session, epoch, first, last)

    def messages(self, session: str, limit: int) -> list[LoggedMessage]:
        """Return a session's latest messages, both ways, oldest first."""
        self._mover.flush([session])
        return self._lookup.latest_messages(session, limit)

    def order_story(self, order_id: int) -> Awaitable[list[Event]]:
        """Return the kept events that name an order, oldest first."""
        self._mover.flush([])
        return self._lookup.order_story(order_id)

    def long_gone(self, *, by_the_wall_clock: bool) -> list[str]:
        """The sessions with no message for `keep_days`: by the trade date, or also by the clock."""
        day = self._day - self._keep_days
        at = time.time_ns() - self._keep_days * _DAY if by_the_wall_clock else 0
        return [name for name, seen in self._last_seen.items() if seen[0] <= day or seen[1] <= at]

    def forget(self, sessions: list[str]) -> None:
        """Drop what removed sessions could have been resent."""
        self.flush()
        try:
            self._upkeep.forget(sessions)
        except sqlite3.Error as error:
            raise self._write_error(error) from None
        for session in sessions:
            self._last_seen.pop(session, None)

    def last_batch(self) -> int:
        return self._batch

    def tidy(self) -> Awaitable[None]:
        """Do the upkeep that is due."""
        return self._upkeep.tidy(self._day, len(self._last_seen))

    def _append_large(
        self, now: int, ids: bytes, events: list[Event], traffic: list[Traffic]
    ) -> None:
        events = [self._listed_once(e) if type(e) is DayStarted else e for e in events]
        event_record, traffic_record = encode(events), encode(traffic)
        if needs_cutting(len(event_record) + len(traffic_record)):
            del event_record, traffic_record
            self._append_in_pieces(ids, events, traffic)
        else:
            self._batch += 1
            row = self._batch, self._day, now, ids, event_record, traffic_record
            self._mover.add_now(row, traffic)

    def _listed_once(self, day: DayStarted) -> DayStarted:
        """A reset lists the same series again, and recovery has not forgotten them."""
        if self._listings.get(day.symbol) is day.contracts:
            return DayStarted(day.time, day.symbol, day.trade_date, {})
        self._listings[day.symbol] = day.contracts
        return day

    def _append_in_pieces(self, ids: bytes, events: list[Event], traffic: list[Traffic]) -> None:
        """One transaction, so that it is still all or nothing."""
        self.flush()
        batch, now, size = self._batch, time.time_ns(), 0
        try:
            with transaction(self._journal):
                for event_record, traffic_record in cut_batch(events, traffic):
                    batch, size = batch + 1, size + len(event_record) + len(traffic_record)
                    rows = [(batch, self._day, now, ids, event_record, traffic_record)]
                    journal.insert(self._journal, rows, journal.entries_of(rows))
        except sqlite3.Error as error:
            raise self._write_error(error) from None
        self._batch = batch
        self._moved(size)

    def _moved(self, size: int) -> None:
        self._upkeep.new_bytes += size
        if self._checkpoints is not None:
            self._checkpoints.note(size)
        if self._tail is not None:
            self._tail.rewind(self._batch)

    def _write_error(self, error: sqlite3.Error) -> StoreError:
        if self._folder is None:
            return StoreError(f"trading stopped: cannot write a temporary file: {cause_of(error)}")
        return StoreError(
            f"trading stopped: cannot write to {self._folder}: {cause_of(error)}. "
            "All that was acknowledged is stored; free some space and start again"
        )


def waits_for_the_disk(folder: Path | None, settings: StoreSettings) -> bool:
    return folder is not None and settings.survives == "power-loss"
