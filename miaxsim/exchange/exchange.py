"""The running exchange: its classes, and the path from a command to the wire.

command -> class inbox -> rules -> events -> reports, numbered -> commit -> sockets, observers

A batch is committed only when every inbox is empty. So a member's stored sequence number never
runs ahead of the orders that it covers. A mass cancel may be too long for one batch: then the first
records all that is owed, and the rest are its classes' arrears.
"""

import asyncio
from collections.abc import Callable, Iterator
from datetime import date

from config.classes import ClassSettings
from config.settings import Settings
from engine.commands import Command
from engine.directory import Directory
from engine.events import CancelsOwed, Event, MarketReset
from engine.ids import Ids
from engine.option_class import OptionClass
from gateway.gateway import Gateway
from gateway.traffic import Traffic
from marketdata.publishing.publisher import Publisher
from miaxsim.exchange.class_runner import INBOX_SIZE, ClassRunner
from miaxsim.exchange.clock import Clock
from miaxsim.store.recovery.recovered import Recovered
from miaxsim.store.store import Store
from miaxwire.serving.findings import Findings

Observer = Callable[[list[Event], list[Traffic]], None]

_FULL_BATCH = 2 * INBOX_SIZE  # events


class Exchange:
    """Implements the gateway's `Backend`. `TradingDay` takes it through the day."""

    def __init__(self, settings: Settings, clock: Clock, store: Store, past: Recovered) -> None:
        self.settings = settings = settings.with_classes(series.symbol for series in past.added)
        self.clock = clock
        self.store = store
        self.trade_date: date = past.trade_date or date.min
        self.ids = Ids(past.ids)
        self.directory = Directory(past.contracts, past.added, past.removed)
        # Each is called with every committed batch. It is on the path of every order: be quick.
        self.observers: list[Observer] = []
        self.failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self._rules: dict[str, ClassSettings] = {}  # kept for a reset
        # By symbol, for their read-only views. A change gives a new dict.
        self.classes: dict[str, OptionClass] = self._new_classes(settings.classes)
        self._runners = {
            symbol: ClassRunner(option_class, clock, self._ring)
            for symbol, option_class in self.classes.items()
        }
        self._call_soon = asyncio.get_running_loop().call_soon
        self._in_arrears: dict[str, ClassRunner] = {}
        self._owed: set[str] = set()  # the sessions that the arrears are for
        self._queued: list[ClassRunner] = []
        self._events: list[Event] = []
        self._full = False
        self._commit_asked = False
        self._last_reader: object = None
        self._is_one_reader = True
        self._reading_alone = False
        self.findings = Findings()
        self.gateway = Gateway(settings, self, past.sessions, run_number=store.run_number)
        self.feeds = Publisher(settings, store.run_number, clock.now, self.findings)

    def now(self) -> int:
        return self.clock.now()

    def submit(self, symbol: str, command: Command) -> None:
        runner = self._runners[symbol]
        inbox = runner.inbox
        inbox.append(command)
        if not runner.queued:
            self._wake(runner)
        elif len(inbox) >= INBOX_SIZE:
            self._full = True

    def submit_for_the_house(self, symbol: str, command: Command) -> None:
        """Nobody waits for its answer, so it can wait behind arrears."""
        runner = self._runners[symbol]
        if runner.arrears and not runner.queued:
            runner.arrears.append((self.now(), iter([command])))
        else:
            self.submit(symbol, command)

    def submit_arrears(
        self, session: str, owed: CancelsOwed, commands: dict[str, Iterator[Command]]
    ) -> None:
        self.announce(owed)
        if not self._owed:
            self._call_soon(self._work_on_arrears)
        self._owed.add(session)
        for symbol, of_the_class in commands.items():
            runner = self._in_arrears[symbol] = self._runners[symbol]
            runner.arrears.append((self.now(), of_the_class))

    def has_arrears(self) -> bool:
        return bool(self._owed)

    def must_wait(self, session: str, symbols: list[str]) -> bool:
        return session in self._owed or any(one in self._in_arrears for one in symbols)

    def clear_arrears(self) -> None:
        """Run them all now, and commit."""
        for runner in self._in_arrears.values():
            self._wake(runner)
        self.commit()

    def is_full(self) -> bool:
        return self._full

    def run_queued(self) -> None:
        self._drain_all()
        # This empties the inboxes, so a flood of quotes would never fill one.
        if len(self._events) >= _FULL_BATCH:
            self._full = True
        self.commit_soon()

    def commit_soon(self) -> None:
        if not (self._commit_asked or self._reading_alone):
            self._commit_asked = True
            self._call_soon(self._commit_as_asked)

    def begin_read(self, reader: object) -> None:
        # Waiting for the loop's next turn lets sessions share a batch. A lone one gains nothing.
        self._reading_alone = self._is_one_reader = reader is self._last_reader
        self._last_reader = reader

    def end_read(self) -> None:
        if self._reading_alone:
            self._reading_alone = False
            self.commit()
        else:
            self.commit_soon()

    def sent(self, session: str, epoch: int, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        return self.store.sent(session, epoch, first, last)

    def execute(self, symbol: str, *commands: Command) -> list[Event]:
        """Run an operator's commands now, commit, and return what they caused."""
        self.commit()
        for command in commands:
            self.submit(symbol, command)
        return self.commit()

    def announce(self, event: Event) -> None:
        """Record and publish an event that no class gave."""
        self.run_queued()
        self._record([event])

    def step_clock(self, nanoseconds: int) -> None:
        """Move the clock forward. Timers fire on the way, in order."""
        self.clear_arrears()
        self.clock.step(nanoseconds, after_each=self.commit)

    def reset(self) -> None:
        """Wipe the market: every class is new and empty. Its day has yet to be started."""
        self.clear_arrears()
        self.classes = self._new_classes(self.settings.classes)
        for symbol, option_class in self.classes.items():
            self._runners[symbol].option_class = option_class
        self.announce(MarketReset(self.now()))
        self.findings.clear()

    def add_class(self, symbol: str) -> None:
        """Run one more class, with the default settings. Its day has yet to be started."""
        self.settings = self.settings.with_classes([symbol])
        self.classes = self.classes | self._new_classes(self.settings.classes[-1:])
        self._runners[symbol] = ClassRunner(self.classes[symbol], self.clock, self._ring)

    def commit(self) -> list[Event]:
        """Run what is queued, store it, and only then send it. Returns the batch's events."""
        if self.failure.done():
            return []
        try:
            self._drain_all()
            events, self._events, self._full = self._events, [], False
            traffic = self.gateway.take_traffic()
            if events or traffic:
                self.store.append(self.trade_date, self.ids.last(), events, traffic)
            self.gateway.release()
            if events:
                self.feeds.publish(events)
            if events or traffic:
                for observer in self.observers:
                    observer(events, traffic)
                self.store.move_a_little(self._is_one_reader)
        except Exception as error:
            self.fail(error)
            return []
        return events

    def fail(self, error: Exception) -> None:
        """Stop trading. What is in memory can no longer be trusted; what was committed can."""
        if not self.failure.done():
            self.failure.set_exception(error)

    def _new_classes(self, classes: tuple[ClassSettings, ...]) -> dict[str, OptionClass]:
        settings, rules = self.settings, self._rules
        for listed in classes:
            if listed.symbol not in rules:
                rules[listed.symbol] = settings.rules_for(listed)
        return {c.symbol: OptionClass(settings.profile, rules[c.symbol], self.ids) for c in classes}

    def _wake(self, runner: ClassRunner) -> None:
        if not runner.queued:
            self._queued.append(runner)
            runner.queued = True
            self.commit_soon()

    def _ring(self, runner: ClassRunner) -> None:
        if not runner.arrears:  # their end runs the timers
            self._wake(runner)

    def _drain_all(self) -> None:
        while self._queued:
            try:
                self._record(self._queued.pop(0).drain())
            except Exception as error:
                self.fail(error)

    def _work_on_arrears(self) -> None:
        """One batch of them. The sockets have their turn before the next."""
        if self.failure.done():
            return
        self._drain_all()
        symbol, runner = next(iter(self._in_arrears.items()))
        try:
            self._record(runner.work_on_arrears())
        except Exception as error:
            self.fail(error)
        self.commit()
        if not runner.arrears:
            del self._in_arrears[symbol]
        if self._in_arrears:
            self._call_soon(self._work_on_arrears)
        else:
            self._owed.clear()

    def _record(self, events: list[Event]) -> None:
        self._events += events
        self.gateway.report(events)

    def _commit_as_asked(self) -> None:
        self._commit_asked = False
        self.commit()
