"""The exchange's day: start-up, recovery, the opening, the close and the next day."""

import asyncio
import datetime
import time
from collections.abc import Callable

import structlog

from config.market import MarketSettings
from engine.commands import (
    Close,
    Command,
    ForceOpen,
    Halt,
    StartDay,
    UnderlyingOpened,
)
from engine.events import Cancelled
from engine.ids import TRADE_IDS
from gateway.risk.changes import RiskChanges
from miaxsim.exchange.amendments import KEPT_OVER_A_ROLL
from miaxsim.exchange.clock import Clock
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.restart import Restart
from miaxsim.exchange.schedule import Schedule
from miaxsim.store.records import EditionSet, OpeningHeld
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.terms import SECOND, Phase
from miaxwire.times import OPENING_BELL, eastern_date, eastern_time

log = structlog.get_logger()

_OPENING_SECONDS = 5
_A_NIGHT = 4 * 3_600 * SECOND  # at least


def first_trade_date(market: MarketSettings, past: Recovered) -> datetime.date:
    """Today in New York, unless the settings say otherwise or the store is already further on.

    With no schedule, a day lasts until the operator ends it or the exchange is down for a night.
    """
    now = time.time_ns()
    today = market.date or Schedule(market).trade_date_at(now)
    if past.trade_date is None:
        return today
    a_night_has_passed = now - past.written >= _A_NIGHT and eastern_date(past.written) < today
    if market.date is None and market.roll is None and not a_night_has_passed:
        return past.trade_date
    return max(today, past.trade_date)


def make_clock(market: MarketSettings, past: Recovered) -> Clock:
    day, start = first_trade_date(market, past), time.time_ns()
    if market.time is not None:
        carries_on = market.roll is not None and day == past.trade_date
        start = past.time if carries_on else eastern_time(day, market.time)
    speed = past.speed if day == past.trade_date else None
    return Clock(max(start, past.time), (0 if market.hold_clock else 1) if speed is None else speed)


def opens_at(market: MarketSettings, day: datetime.date) -> int:
    """With no time of day configured the clock shows the real time, and any hour will do."""
    return 0 if market.time is None else eastern_time(day, OPENING_BELL)


class TradingDay:
    def __init__(self, exchange: Exchange) -> None:
        self.on_start: list[Callable[[], object]] = []  # called after each roll and reset
        self._exchange = exchange
        self._market = exchange.settings.market
        self._schedule = Schedule(self._market)
        self._opening_bell = exchange.clock.alarm(self._open_classes)
        self._closing_bell = exchange.clock.alarm(lambda: self._submit_to_all(Close()))
        self._rolling_bell = exchange.clock.alarm(self._roll_on_schedule)

    def begin(self, past: Recovered) -> Restart:
        """List today's series, and end the orders that do not come back. `restore` follows."""
        exchange = self._exchange
        today = first_trade_date(self._market, past)
        if self._market.roll is not None:
            today = max(today, self._schedule.trade_date_at(exchange.now()))
        self._schedule.calendar.after(today)  # to load it takes 40 ms, which a roll should not
        exchange.directory.list_day(exchange.settings.classes, today, self._schedule.calendar)
        restart = Restart(past, today, exchange.directory.contracts)
        sessions = [session.settings for session in exchange.gateway.fix.sessions.values()]
        RiskChanges(exchange.gateway.risk).restore(sessions, past.risk, past.last_risk_notice)
        open_orders = list(past.orders.values())
        exchange.gateway.restore(
            past.contracts, open_orders, past.finished, past.trade_date, past.spent_by
        )
        exchange.announce(EditionSet(exchange.now(), exchange.settings.edition))
        for facts, reason, request_id in restart.ended:
            order_id, leaves = facts.order.order_id, facts.order.quantity - facts.filled
            exchange.announce(Cancelled(exchange.now(), order_id, leaves, reason, request_id))
        self._start_classes()
        if restart.is_same_day:
            listed = exchange.directory.contracts
            exchange.feeds.restore({n: past.prints[n] for n in past.prints if n in listed})
        else:
            exchange.amendments.close_to(past.ids[TRADE_IDS])
        return restart

    def restore(self, restart: Restart, past: Recovered) -> None:
        """Put each class back in its phase, and then catch up with the schedule."""
        exchange = self._exchange
        is_over = self._has_missed_the_close(past)
        opens_at = self._schedule.opens_at(exchange.trade_date)
        has_missed_the_bell = opens_at is not None and past.day_began < opens_at
        is_held = restart.is_same_day and past.is_held and not has_missed_the_bell
        for symbol in exchange.classes:
            phase = Phase.CLOSED if is_over else restart.phase_of(symbol)
            listed = exchange.directory.of_class(symbol)
            commands: list[Command] = [
                restart.command(symbol, listed, trades=phase is Phase.TRADING)
            ]
            if phase is Phase.CLOSED:
                commands.append(Close())
            elif phase is Phase.HALTED:
                commands.append(Halt())
            exchange.execute(symbol, *commands)
        if not is_held:
            self._open_if_due()

    def open(self) -> None:
        """Open what is in pre-open, as `market.start` says."""
        if self._market.start != "pre-open":
            self._open_classes()

    def hold(self) -> None:
        """Leave the day in pre-open, over a restart too."""
        self._exchange.announce(OpeningHeld(self._exchange.now()))
        self._exchange.commit()

    async def opened(self) -> None:
        """Give the opening that `open` began the few moments that it needs."""
        exchange, market = self._exchange, self._market
        if market.start != "auto" or market.hold_clock or self._opening_bell.due is not None:
            return
        pause = max(exchange.rules[symbol].opening.pause_ms for symbol in exchange.classes) / 1_000
        # With no house market makers, a series may wait for ever for a member's quote.
        give_up_at = time.monotonic() + pause + (_OPENING_SECONDS if market.simulate else 0)
        for product_id, contract in list(exchange.directory.contracts.items()):
            while time.monotonic() < give_up_at and self._is_opening(contract.symbol, product_id):
                await asyncio.sleep(0.02)

    def roll(self) -> None:
        """Close, and start the next trading day in pre-open. GTC orders carry over."""
        day = self._schedule.calendar.after(self._exchange.trade_date)
        self._roll_to(day, self._market.time)

    def reset(self) -> None:
        """Wipe the market and start the same day again, in pre-open. Sessions stay logged on."""
        self._exchange.reset()
        self._start_again()

    def _roll_to(self, day: datetime.date, time_of_day: datetime.time | None) -> None:
        exchange = self._exchange
        self._submit_to_all(Close())
        exchange.finish_cancels(exchange.busy)
        if time_of_day is not None:
            exchange.clock.jump(max(eastern_time(day, time_of_day) - exchange.now(), 0))
        exchange.directory.list_day(exchange.settings.classes, day, self._schedule.calendar)
        exchange.amendments.close_to(exchange.ids.last()[TRADE_IDS] - KEPT_OVER_A_ROLL)
        self._start_again()

    def _roll_on_schedule(self) -> None:
        exchange, schedule = self._exchange, self._schedule
        # A machine that slept may have missed several.
        following = schedule.calendar.after(exchange.trade_date)
        day = max(following, schedule.trade_date_at(exchange.now()))
        self._roll_to(day, None)
        log.info("the day rolled, as market.roll says", trade_date=str(day))
        if self._has_missed_the_close(Recovered()):
            self._submit_to_all(Close())
        else:
            self._open_if_due()

    def _open_if_due(self) -> None:
        if self._market.open is None:
            self.open()
        elif self._opening_bell.due is None:
            self._open_classes()

    def _open_classes(self) -> None:
        command = ForceOpen() if self._market.start == "open" else UnderlyingOpened()
        for symbol, option_class in self._exchange.classes.items():
            if option_class.phase is Phase.PRE_OPEN:
                self._exchange.execute(symbol, command)

    def _has_missed_the_close(self, past: Recovered) -> bool:
        """A day that was begun after its close stays open, unless the schedule began it."""
        exchange = self._exchange
        closes_at = self._schedule.closes_at(exchange.trade_date)
        if closes_at is None or closes_at > exchange.now():
            return False
        if past.trade_date == exchange.trade_date:
            return past.day_began < closes_at
        return self._market.roll is not None

    def _start_again(self) -> None:
        self._start_classes()
        for callback in self.on_start:
            callback()

    def _is_opening(self, symbol: str, product_id: int) -> bool:
        option_class = self._exchange.classes[symbol]
        return (
            option_class.phase in (Phase.PRE_OPEN, Phase.TRADING)
            and product_id in self._exchange.directory.contracts
            and not option_class.series_view(product_id).open
        )

    def _start_classes(self) -> None:
        exchange, market = self._exchange, self._market
        day = exchange.trade_date
        bell_at = opens_at(market, day)
        for symbol in exchange.classes:
            exchange.submit(symbol, StartDay(day, bell_at, exchange.directory.of_class(symbol)))
        exchange.commit()
        schedule, now = self._schedule, exchange.now()
        for bell, due in (
            (self._opening_bell, schedule.opens_at(day)),
            (self._closing_bell, schedule.closes_at(day)),
        ):
            bell.set(due if due is not None and due > now else None)
        self._rolling_bell.set(schedule.rolls_at(day))

    def _submit_to_all(self, command: Command) -> None:
        for symbol in self._exchange.classes:
            self._exchange.submit(symbol, command)
