"""All that writes to a running exchange's journal: one connection, one transaction at a time.

The event loop commits a batch to the tail, and a thread moves it on and waits for the disk. Any
failure is final, and leaves the tail for the next start.
"""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Final, TypeVar

from gateway.traffic import Traffic
from miaxsim.store import journal
from miaxsim.store.database import DamagedError, StoreError, cause_of, is_damage, transaction
from miaxsim.store.journal import Bundle, Ending, Record
from miaxsim.store.tail import Tail

T = TypeVar("T")

MOVE_SECONDS = 0.25
UNSYNCED_SECONDS = 1.0  # at most. Then trading waits for the disk.
_BUNDLE_BYTES: Final = 128 << 10  # a row costs more than its bytes, but is read whole


class Writer:
    def __init__(self, batches: sqlite3.Connection, folder: Path | None, tail: Tail | None) -> None:
        """With no folder there is no tail, no disk to wait for, and so no thread."""
        self.added_bytes = 0
        self.moved_bytes = 0
        self._journal = batches
        self._folder = folder
        self._tail = tail
        self._failure: StoreError | None = None
        self._writing = threading.Lock()  # guards the connection. Take it before the next.
        self._lock = threading.Lock()  # guards the tail and the two lists
        self._filling: list[Bundle] = []  # what this half of the tail holds
        self._moving: list[Bundle] = []  # and the other
        self._progress = threading.Condition(self._lock)
        self._due = threading.Event()
        self._is_closed = False
        self._thread = threading.Thread(target=self._keep_moving, name="store", daemon=True)
        if tail is not None:
            self._thread.start()

    def add(
        self, batch: int, day: int, ending: Ending, record: Record, traffic: list[Traffic]
    ) -> None:
        """Commit a batch, encoded whole, which the tail must be large enough for."""
        tail = self._tail
        with self._lock:
            self.check()
            while tail is not None and (self._is_behind() or not tail.append(batch, record)):
                self._due.set()
                self._progress.wait()
                self.check()
            if self._bundle(batch, day, ending, record, traffic).size < _BUNDLE_BYTES:
                return
            if tail is not None and sum([one.size for one in self._filling]) > tail.longest // 2:
                self._due.set()
        if tail is None:
            self.flush()

    def add_now(
        self, day: int, ending: Ending, batches: Iterable[tuple[int, bytes, list[Traffic]]]
    ) -> None:
        """Commit batches to the journal itself, all or none."""
        with self._lock:
            for batch, record, traffic in batches:
                self._bundle(batch, day, ending, record, traffic)
        self.flush()

    def unmoved(self) -> list[Bundle]:
        """Ask this before the journal: whatever is not here is there by then."""
        with self._lock:
            return self._moving + self._filling

    def is_moving(self) -> bool:
        return bool(self._moving)

    def flush(self) -> None:
        """Give the journal all that is committed."""
        with self._writing:
            self.check()
            if self._moving:  # by KeyboardInterrupt. To turn the tail now would lose it.
                raise self._fail(InterruptedError("a write was interrupted"))
            with self._lock:
                if not self._filling:
                    return
                self._moving, self._filling = self._filling, []
                if self._tail is not None:
                    self._tail.turn()
                self._progress.notify()
            self._transact(self._insert_what_is_moving)
            with self._lock:
                if self._tail is not None:
                    self._tail.mark_moved(self._moving[-1].last)
                self.moved_bytes += sum([bundle.size for bundle in self._moving])
                self._moving = []
                self._progress.notify()

    def write(self, work: Callable[[sqlite3.Connection], T]) -> T:
        """Do it in a transaction of its own. Any thread may ask."""
        self.flush()
        with self._writing:
            self.check()
            return self._transact(work)

    def check(self) -> None:
        if self._failure is not None:
            raise self._failure

    @contextmanager
    def stopping_at_damage(self) -> Iterator[None]:
        """For whoever reads the store."""
        try:
            yield
        except (DamagedError, sqlite3.Error) as error:
            if is_damage(error):
                raise self._fail(error) from None
            raise

    def _fail(self, error: Exception) -> StoreError:
        """Write nothing more. Returns what to raise."""
        cause = cause_of(error) or repr(error)
        if is_damage(error):
            failure: StoreError = DamagedError(f"trading stopped: the store is damaged: {cause}")
        elif self._folder is None:
            failure = StoreError(f"trading stopped: cannot write a temporary file: {cause}")
        else:
            failure = StoreError(
                f"trading stopped: cannot write to {self._folder}: {cause}. "
                "All that was acknowledged is stored; free some space and start again"
            )
        with self._lock:
            self._failure = self._failure or failure
            self._progress.notify()
            return self._failure

    def close(self) -> None:
        """What has not been flushed stays in the tail."""
        self._is_closed = True
        self._due.set()
        if self._tail is not None:
            self._thread.join()
        with self._writing:
            self._failure = self._failure or StoreError("the store is closed")
            self._journal.close()
            if self._tail is not None:
                self._tail.close()

    def _is_behind(self) -> bool:
        waiting = self._moving or self._filling
        return bool(waiting) and time.monotonic() - waiting[0].began > UNSYNCED_SECONDS

    def _bundle(
        self, batch: int, day: int, ending: Ending, record: Record, traffic: list[Traffic]
    ) -> Bundle:
        """A bundle is pruned by its day, so it has only one."""
        filling = self._filling
        if not filling or filling[-1].size >= _BUNDLE_BYTES or filling[-1].day != day:
            filling.append(Bundle(day))
        filling[-1].add(batch, ending, record, traffic)
        self.added_bytes += len(record)
        return filling[-1]

    def _insert_what_is_moving(self, batches: sqlite3.Connection) -> None:
        entries = [entry for bundle in self._moving for entry in bundle.entries()]
        journal.insert(batches, [bundle.last_row() for bundle in self._moving], entries)

    def _transact(self, work: Callable[[sqlite3.Connection], T]) -> T:
        try:
            with transaction(self._journal):
                done = work(self._journal)
        except Exception as error:
            raise self._fail(error) from None
        return done

    def _keep_moving(self) -> None:
        with suppress(StoreError):  # the loop meets it at its next commit
            while not self._is_closed:
                self._due.wait(MOVE_SECONDS)
                self._due.clear()
                self.flush()
