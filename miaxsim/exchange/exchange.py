"""The running exchange: its classes, and the path from a command to the wire.

command -> class inbox -> rules -> events -> reports, numbered -> commit -> sockets, observers

A member's stored sequence number must never run ahead of the orders that it covers. So before a
commit, every class with something to do has its turn. Only a long cancel spans batches. The first
records all that it owes, and until the last its class is `busy`, and is sent no member's order.
"""

import asyncio
from collections import Counter
from collections.abc import Callable, Iterable
from datetime import date
from typing import Final

import structlog

from config.settings import ClassRules, Settings
from engine.commands import CancelOrders, Command
from engine.directory import Directory
from engine.events import CancelsOwed, Event, MarketReset
from engine.ids import TRADE_IDS, Ids
from engine.option_class import OptionClass, is_long
from gateway.backend import Surroundings
from gateway.gateway import Gateway
from gateway.traffic import Traffic
from marketdata.publishing.publisher import Publisher
from miaxsim.exchange.amendments import Amendments
from miaxsim.exchange.class_runner import ClassRunner
from miaxsim.exchange.clock import Clock
from miaxsim.exchange.discards import Discards
from miaxsim.store.recovery.recovered import Recovered
from miaxsim.store.store import Store
from miaxwire.serving.findings import Findings

log = structlog.get_logger()

Observer = Callable[[list[Event], list[Traffic]], None]

FULL_BATCH: Final = 1_024  # events, and commands in the inboxes
STEPS_A_BATCH: Final = 256  # of all long cancels together
_SLIPS_LOGGED: Final = 10  # for each observer


class Exchange:
    """Implements the gateway's `Backend`. `TradingDay` takes it through the day."""

    def __init__(self, settings: Settings, clock: Clock, store: Store, past: Recovered) -> None:
        configured = settings
        # Formats 1 and 3 do not say in which order classes were added.
        added = [*past.classes, *sorted({series.symbol for series in past.added})]
        self.settings = settings = settings.with_classes(added)
        self.clock = clock
        self.store = store
        self.ids = Ids(past.ids)
        self.directory = Directory(past.contracts, past.added, past.removed)
        self.amendments = Amendments(past)
        # Each is called with every committed batch. It is on the path of every order: be quick.
        self.observers: list[Observer] = []
        self.failure: asyncio.Future[None] = asyncio.get_running_loop().create_future()
        self.rules = ClassRules(settings)
        # By symbol, for their read-only views. A change gives a new dict.
        self.classes: dict[str, OptionClass] = {
            one.symbol: self._new_class(one.symbol) for one in settings.classes
        }
        self.roots: dict[str, list[str]] = {}  # by underlying
        for one in settings.classes:
            self.roots.setdefault(one.underlying, []).append(one.symbol)
        self._runners = {s: ClassRunner(one, clock, self._wake) for s, one in self.classes.items()}
        self.busy: dict[str, None] = {}  # in the order of their next turns
        self._call_soon = asyncio.get_running_loop().call_soon
        self._queued: list[ClassRunner] = []
        self._waiting = 0  # commands in their inboxes
        self._events: list[Event] = []
        self._cancels_begun: list[tuple[str, CancelOrders]] = []
        self._pulling: set[str] = set()  # the classes that the monitor made busy in this batch
        self._steps_left = STEPS_A_BATCH
        self._commit_asked = False
        self._last_session = ""
        self._has_one_sender = False  # the last two batches began with the same session
        self._slips: Counter[Observer] = Counter()
        self.findings = Findings()
        around = Surroundings(
            settings,
            self,
            self.findings,
            store.sent,
            store.batch_that_took,
            store.run_number,
            store.brake,
            record=self._record_soon,
            events_since=store.events_since,
            discard=Discards().add,
        )
        self.gateway = Gateway(around, past.sessions, past.streams, past.last_seen, past.clearing)
        self.gateway.risk.pull = self._pull
        self.gateway.risk.pulse_at = clock.alarm(self.gateway.risk.pulse).set
        self.feeds = Publisher(configured, store.run_number, clock.now, self.findings)

    @property
    def trade_date(self) -> date:
        return self.directory.trade_date

    def now(self) -> int:
        return self.clock.now()

    def submit(self, symbol: str, command: Command) -> None:
        runner = self._runners[symbol]
        if runner.is_busy and symbol in self._pulling and not is_long(command):
            self._finish_pulling(runner)
        self._wake(runner)
        runner.add(command)
        self._waiting += 1
        if runner.is_busy:
            self.busy[symbol] = None
            if isinstance(command, CancelOrders):
                self._cancels_begun.append((symbol, command))
                self.commit_soon()

    def run(self) -> None:
        while self._queued:
            self._give_turn(self._queued.pop(0))
        self._waiting = 0

    def serve(self, take_input: Callable[[bool], None]) -> None:
        # Waiting for the loop's next pass lets sessions share a batch. A lone one gains nothing.
        commits_at_once = self._has_one_sender and not self._commit_asked
        self._commit_asked |= commits_at_once
        try:
            take_input(self._waiting + len(self._events) < FULL_BATCH)
        finally:
            if commits_at_once:
                self._commit_asked = False
                self.commit()

    def commit_soon(self) -> None:
        if not self._commit_asked:
            self._commit_asked = True
            self._call_soon(self._commit_as_asked)

    def execute(self, symbol: str, *commands: Command) -> list[Event]:
        """Run an operator's commands now, commit, and return what they caused."""
        self.finish_cancels([symbol])
        for command in commands:
            self.submit(symbol, command)
        return self.finish_cancels([symbol])

    def finish_cancels(self, symbols: Iterable[str]) -> list[Event]:
        """Commit until these classes are not busy, and return the events. Nobody else is served.

        It is for a caller that cannot wait. One that can should first await `cancels_done`.
        """
        events = list(self.commit())
        for symbol in list(symbols):
            while symbol in self.busy and not self.failure.done():
                self._give_turn(self._runners[symbol])
                events += self.commit()
        return events

    async def cancels_done(self) -> None:
        while self.busy and not self.failure.done():
            await asyncio.sleep(0)

    def announce(self, event: Event) -> None:
        """Record and publish an event that no class gave."""
        self.run()
        self._record_soon([event])

    def step_clock(self, nanoseconds: int) -> None:
        """Move the clock forward. Timers fire on the way, in order."""
        self.finish_cancels(self.busy)
        self.clock.step(nanoseconds, after_each=self.commit)

    def reset(self) -> None:
        """Wipe the market: every class is new and empty. Its day has yet to be started."""
        self.finish_cancels(self.busy)
        self.classes = {symbol: self._new_class(symbol) for symbol in self.classes}
        for symbol, option_class in self.classes.items():
            self._runners[symbol].option_class = option_class
        self.announce(MarketReset(self.now()))
        self.amendments.close_to(self.ids.last()[TRADE_IDS])
        self.findings.clear()

    async def start_task(self, symbol: str) -> None:
        """Call it before `add_class`, if the class is new. It gets the default settings."""
        if symbol not in self._runners:
            self._runners[symbol] = ClassRunner(self._new_class(symbol), self.clock, self._wake)
        await asyncio.sleep(0)

    def add_class(self, symbol: str) -> None:
        """Its day has yet to be started."""
        self.settings = self.settings.with_classes([symbol])
        self.classes = self.classes | {symbol: self._runners[symbol].option_class}
        self.roots.setdefault(self.rules[symbol].underlying, []).append(symbol)

    def commit(self) -> list[Event]:
        """Run what is queued, store it, and only then send it. Returns the batch's events."""
        self.run()
        if self.failure.done():
            return []
        try:
            events, self._events, self._steps_left = self._events, [], STEPS_A_BATCH
            if self._cancels_begun:
                self._note_what_is_owed(events)
            traffic = self.gateway.take_traffic()
            if events or traffic:
                self.store.append(self.directory.trade_date, self.ids.last(), events, traffic)
            self.gateway.release()
            if events:
                self.feeds.publish(events)
            if events or traffic:
                self._tell_observers(events, traffic)
                last, self._last_session = self._last_session, traffic[0].session if traffic else ""
                self._has_one_sender = last == self._last_session
        except Exception as error:
            self.fail(error)
            return []
        if self.busy:
            self.commit_soon()
        return events

    def fail(self, error: Exception) -> None:
        """Stop trading. What is in memory can no longer be trusted; what was committed can."""
        if not self.failure.done():
            self.failure.set_exception(error)

    def stop(self) -> None:
        """End the timers and the classes' tasks, once trading has stopped."""
        self.clock.stop()
        for runner in self._runners.values():
            runner.stop()

    def _new_class(self, symbol: str) -> OptionClass:
        return OptionClass(self.settings.profile, self.rules[symbol], self.ids)

    def _wake(self, runner: ClassRunner) -> None:
        """A busy class comes to its inbox and its timers when it is done."""
        if not (runner.queued or runner.is_busy):
            self._queued.append(runner)
            runner.queued = True
            self.commit_soon()

    def _give_turn(self, runner: ClassRunner) -> None:
        if self.failure.done():
            return
        try:
            self._steps_left = runner.take_turn(self._steps_left)
            if self.busy:
                self.busy.pop(runner.option_class.symbol, None)
                if runner.is_busy:
                    self.busy[runner.option_class.symbol] = None
            self._record(runner.option_class.take_events())
        except Exception as error:
            self.fail(error)

    def _record(self, events: list[Event]) -> None:
        self._events += events
        self.gateway.report(events, self._events)

    def _pull(self, symbol: str, command: CancelOrders) -> None:
        """The Risk Protection Monitor's cancels, which can begin in the middle of a request."""
        if symbol not in self.busy:
            self._pulling.add(symbol)
        self.submit(symbol, command)

    def _finish_pulling(self, runner: ClassRunner) -> None:
        """The request was read before its class was busy, and it is too late for it to wait."""
        while runner.is_busy and not self.failure.done():
            self._steps_left = STEPS_A_BATCH
            self._give_turn(runner)

    def _record_soon(self, events: list[Event]) -> None:
        self._record(events)
        self.commit_soon()

    def _note_what_is_owed(self, events: list[Event]) -> None:
        for symbol, begun in self._cancels_begun:
            if symbol in self.busy:
                events.append(
                    CancelsOwed(self.now(), begun.order_ids, begun.reason, begun.client_id)
                )
        self._cancels_begun.clear()
        self._pulling.clear()

    def _tell_observers(self, events: list[Event], traffic: list[Traffic]) -> None:
        """They only read what is already committed, so a slip of theirs need not stop trading."""
        for observer in self.observers:
            try:
                observer(events, traffic)
            except Exception:
                self._slips[observer] += 1
                if self._slips[observer] <= _SLIPS_LOGGED:
                    log.exception("internal error in an observer; trading goes on")

    def _commit_as_asked(self) -> None:
        """Busy classes share the batch's steps in turn. The sockets are read before the next."""
        self.run()
        while self.busy and self._steps_left and not self.failure.done():
            self._give_turn(self._runners[next(iter(self.busy))])
        self._commit_asked = False
        self.commit()
