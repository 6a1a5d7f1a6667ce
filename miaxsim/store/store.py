"""The store, as the running exchange uses it."""

import sqlite3
import time
from collections.abc import Awaitable, Iterator
from contextlib import ExitStack, suppress
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, Final

from msgspec.structs import replace

from config.store import StoreSettings
from engine.events import DayStarted, Event, Traded
from engine.ids import TRADE_IDS
from gateway.brake import Brake
from gateway.traffic import Traffic
from miaxsim.store import journal, pieces
from miaxsim.store.database import JOURNAL, TAIL, StoreError, reading
from miaxsim.store.journal import encode, encode_into
from miaxsim.store.read.lookup import LoggedMessage, Lookup, Pick, Sought
from miaxsim.store.recovery.integrity import this_boot
from miaxsim.store.recovery.recovered import Recovered
from miaxsim.store.tail import Marks, Tail, tail_bytes
from miaxsim.store.upkeep.pruning import DAY, Cutoff, cutoff_on
from miaxsim.store.upkeep.upkeep import MEGABYTE, Upkeep
from miaxsim.store.writer import Writer
from miaxwire.terms import Contract


class Store:
    """Only the event loop's thread may use it."""

    def __init__(
        self,
        batches: sqlite3.Connection,
        folder: Path | None,
        settings: StoreSettings,
        past: Recovered,
    ) -> None:
        self._folder = folder
        self._keep_days = settings.keep_days
        self._batch = past.batch
        self._trade_date = past.trade_date
        self._day = past.trade_date.toordinal() if past.trade_date else 0
        self._last_seen = dict(past.last_seen)
        self._listings: dict[str, dict[int, Contract]] = {}  # the last stored, by class
        self._record = bytearray()  # kept, since `encode` would make it afresh in many small steps
        identity = journal.identity(batches)
        self.run_number: int = identity.runs + 1
        self.brake: Final = Brake()
        marks = Marks(identity.store_id, self.run_number, past.batch, past.batch)
        tail = Tail(folder, marks, tail_bytes(settings.max_mb * MEGABYTE)) if folder else None
        # A longer record goes straight to the journal.
        self._longest = min(tail.longest, pieces.RECORD_BYTES) if tail else pieces.RECORD_BYTES
        boot = this_boot()
        if folder and settings.survives == "power-loss":
            self._longest, boot = 0, ""
        # Epochs come from the run's number, so it is on the disk before anything is sent.
        batches.execute("UPDATE exchange SET runs = runs + 1, running = 1, boot = ?", (boot,))
        # The journal's own file must say that it runs, in case its log and the tail are both lost.
        batches.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        with ExitStack() as stack:
            self._writer = Writer(batches, folder, tail)
            stack.callback(self._writer.close)
            reader = stack.enter_context(reading(folder / JOURNAL)) if folder else batches
            self._lookup = Lookup(reader, self._writer)
            self._upkeep = Upkeep(reader, self._writer, folder, settings, self.brake)
            self._open = stack.pop_all()

    def append(
        self, trade_date: date, ids: tuple[int, ...], events: list[Event], traffic: list[Traffic]
    ) -> None:
        """Commit one batch, of any size."""
        if trade_date is not self._trade_date:
            self._trade_date, self._day = trade_date, trade_date.toordinal()
        now, day, writer = time.time_ns(), self._day, self._writer
        for part in traffic:
            self._last_seen[part.session] = day, now
        events = [self._listed_once(e) if type(e) is DayStarted else e for e in events]
        self._batch += 1
        encode_into((self._batch, day, now, ids, events, traffic), self._record)
        size = len(self._record)
        if size <= self._longest:
            writer.add(self._batch, day, (now, ids), self._record, traffic)
        elif size <= pieces.RECORD_BYTES:
            writer.add_now(day, (now, ids), [(self._batch, bytes(self._record), traffic)])
        else:
            self._record = bytearray()
            self._append_in_pieces(now, ids, events, traffic)
        if writer.added_bytes > self._upkeep.over_from:
            self._upkeep.slow_senders(traffic, size)

    def flush(self) -> None:
        """Move the tail into the journal, and wait for the disk."""
        self._writer.flush()

    def is_moving(self) -> bool:
        """Whether a thread is moving the tail into the journal."""
        return self._writer.is_moving()

    def check(self) -> None:
        """Raise StoreError if the store has failed for good."""
        self._writer.check()

    def close(self) -> None:
        """What cannot be moved stays in the tail, for the next start."""
        with suppress(StoreError):
            with self._open:
                self._writer.write(_mark_stopped)
            if self._folder:
                (self._folder / TAIL).unlink(missing_ok=True)

    def sent(self, session: str, epoch: int, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        """Yield the messages numbered `first` to `last` that are still kept."""
        return self._lookup.sent(session, epoch, first, last)

    def messages(self, session: str, limit: int) -> list[LoggedMessage]:
        """Return a session's latest messages, both ways, oldest first."""
        return self._lookup.latest_messages(session, limit)

    def trade(self, trade_id: int) -> Traded | None:
        """None if there was no such trade, or it has been pruned."""
        events = self.batch_that_took(TRADE_IDS, trade_id)[0]
        return next((e for e in events if type(e) is Traded and e.trade_id == trade_id), None)

    def batch_that_took(self, counter: int, value: int) -> tuple[list[Event], list[Traffic]]:
        """Return the first kept batch in which `Ids.last()[counter]` had reached a value."""
        return self._lookup.batch_that_took(counter, value, self._batch)

    def events_since(self, counter: int, value: int) -> Iterator[list[Event]]:
        """Yield the events of that batch, and of each that is committed by now."""
        return self._lookup.events_since(counter, value, self._batch)

    def order_story(self, order_id: int) -> Awaitable[list[Event]]:
        """Return the kept events that name an order, oldest first."""
        return self._lookup.order_story(order_id, self._batch)

    def order_stories(self, order_ids: list[int]) -> Awaitable[dict[int, list[Event]]]:
        return self._lookup.order_stories(order_ids, self._batch)

    def newest(self, sought: Sought, pick: Pick) -> Awaitable[dict[int, Any]]:
        """Return what is picked from the kept batches, by id, the highest first."""
        return self._lookup.newest(sought, pick, self._batch)

    def long_gone(self, *, by_the_wall_clock: bool) -> list[str]:
        """The sessions whose messages are all old enough to prune, or are so by the clock alone."""
        cutoff = self._cutoff()
        at = time.time_ns() - self._keep_days * DAY if by_the_wall_clock else 0
        return [n for n, seen in self._last_seen.items() if cutoff.covers(*seen) or seen[1] <= at]

    def forget(self, sessions: list[str]) -> None:
        """Stop listing the messages of sessions that are removed."""
        self._writer.write(partial(self._upkeep.forget, sessions))
        for session in sessions:
            self._last_seen.pop(session, None)

    def last_batch(self) -> int:
        return self._batch

    def tidy(self) -> Awaitable[None]:
        """Do the upkeep that is due."""
        return self._upkeep.tidy(self._cutoff(), len(self._last_seen))

    def _cutoff(self) -> Cutoff:
        return cutoff_on(self._day, self._keep_days)

    def _listed_once(self, day: DayStarted) -> DayStarted:
        """A reset lists the same series again, and recovery has not forgotten them."""
        if self._listings.get(day.symbol) is day.contracts:
            return replace(day, contracts={})
        self._listings[day.symbol] = day.contracts
        return day

    def _append_in_pieces(
        self, now: int, ids: tuple[int, ...], events: list[Event], traffic: list[Traffic]
    ) -> None:
        cut = [
            (batch, encode((batch, self._day, now, ids, some, parts)), parts)
            for batch, (some, parts) in enumerate(pieces.cut_batch(events, traffic), self._batch)
        ]
        self._batch = cut[-1][0]
        self._writer.add_now(self._day, (now, ids), cut)


def _mark_stopped(batches: sqlite3.Connection) -> None:
    batches.execute("UPDATE exchange SET running = 0")
