"""The exchange's day: start-up, recovery, the opening, the close and the next day."""

import asyncio
import datetime
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Literal

import structlog

from config.market import MarketSettings
from engine.commands import (
    Close,
    Command,
    ForceOpen,
    Halt,
    OpenOrder,
    Restore,
    StartDay,
    UnderlyingOpened,
)
from engine.events import Cancelled
from engine.makers.commands import Disconnect
from engine.makers.reasons import CONNECTION_LOST
from engine.reasons import DAY_ENDED, RESTARTED, SERIES_EXPIRED, Reason
from miaxsim.exchange.clock import Clock
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.schedule import Schedule
from miaxsim.store.database import StoreError
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.terms import Phase, TimeInForce
from miaxwire.times import OPENING_BELL, eastern_time

log = structlog.get_logger()

_OPENING_SECONDS = 5


def first_trade_date(market: MarketSettings, past: Recovered) -> datetime.date:
    """Today in New York, unless the settings say otherwise or the store is already further on."""
    today = market.date or Schedule(market).trade_date_at(time.time_ns())
    return max(today, past.trade_date or today)


def make_clock(market: MarketSettings, past: Recovered) -> Clock:
    start = time.time_ns()
    if market.time is not None:
        day = first_trade_date(market, past)
        carries_on = market.roll is not None and day == past.trade_date
        start = past.time if carries_on else max(eastern_time(day, market.time), past.time)
    return Clock(start, speed=0 if market.hold_clock else 1)


def opens_at(market: MarketSettings, day: datetime.date) -> int:
    """With no time of day configured the clock shows the real time, and any hour will do."""
    return 0 if market.time is None else eastern_time(day, OPENING_BELL)


class TradingDay:
    def __init__(self, exchange: Exchange) -> None:
        self.on_start: list[Callable[[], object]] = []  # called after each roll and reset
        self._exchange = exchange
        self._market = exchange.settings.market
        self._schedule = Schedule(self._market)
        self._opening_bell = exchange.clock.alarm(self._open_on_schedule)
        self._closing_bell = exchange.clock.alarm(lambda: self._submit_to_all(Close()))
        self._rolling_bell = exchange.clock.alarm(self._roll_on_schedule)

    def begin(self, past: Recovered) -> None:
        """List today's series and take back what the store holds. Nothing opens yet."""
        exchange = self._exchange
        today = first_trade_date(self._market, past)
        if self._market.roll is not None:
            today = max(today, self._schedule.trade_date_at(exchange.now()))
        exchange.directory.list_day(exchange.settings.classes, today)
        kept: dict[str, list[OpenOrder]] = defaultdict(list)
        ended: list[tuple[OpenOrder, Reason, str]] = []
        for facts in past.orders.values():
            if waiting := past.cancels.get(facts.order.order_id):
                ended.append((facts, *waiting))  # any away exchange is gone, and filled nothing
            elif reason := self._why_not_restored(facts, past, today):
                ended.append((facts, reason, ""))
            else:
                order = facts.order
                product_id = order.legs[0].product_id if order.legs else order.product_id
                kept[past.contracts[product_id].symbol].append(facts)
        open_orders = list(past.orders.values())
        exchange.gateway.restore(past.contracts, open_orders, past.finished, past.trade_date)
        for facts, reason, request_id in ended:
            order_id, leaves = facts.order.order_id, facts.order.quantity - facts.filled
            exchange.announce(Cancelled(exchange.now(), order_id, leaves, reason, request_id))
        self._start_classes()
        for symbol in exchange.classes:
            strategies = {
                strategy_id: legs
                for strategy_id, legs in past.strategies.get(symbol, {}).items()
                if today == past.trade_date
                and all(leg.product_id in exchange.directory.contracts for leg in legs)
            }
            makers = past.makers.get(symbol, ()) if today == past.trade_date else ()
            lost = [Disconnect(mpid, restart=True) for mpid in sorted(makers)]
            exchange.execute(symbol, Restore(strategies, kept[symbol]), *lost)

    def open(self, past: Recovered | None = None) -> None:
        """Open as `market.start` says. At a start, catch up with the store and the schedule."""
        exchange, start = self._exchange, self._market.start
        is_over = past is not None and self._has_missed_the_close(past)
        is_early = past is not None and self._opening_bell.due is not None
        if past is not None and self._market.open is not None:
            start = "pre-open" if is_early else self._scheduled_start()
        if past is not None and past.trade_date != exchange.trade_date:
            past = None
        for symbol in exchange.classes:
            phase = past.phases.get(symbol, Phase.PRE_OPEN) if past else Phase.PRE_OPEN
            if is_over or phase is Phase.CLOSED:
                exchange.execute(symbol, Close())
            elif phase is Phase.HALTED:
                exchange.execute(symbol, Halt())
            elif start == "open":
                exchange.execute(symbol, ForceOpen())
            elif start == "auto" or phase is Phase.TRADING:
                exchange.execute(symbol, UnderlyingOpened())
                listed = exchange.directory.of_class(symbol) if past else {}
                if past and (were_open := tuple(n for n in listed if n in past.open_series)):
                    exchange.execute(symbol, ForceOpen(were_open))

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
        self._roll_to(self._schedule.after(self._exchange.trade_date), self._market.time)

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
        exchange.directory.list_day(exchange.settings.classes, day)
        self._start_again()

    def _roll_on_schedule(self) -> None:
        exchange, schedule = self._exchange, self._schedule
        # A machine that slept may have missed several.
        day = max(schedule.after(exchange.trade_date), schedule.trade_date_at(exchange.now()))
        self._roll_to(day, None)
        log.info("the day rolled, as market.roll says", trade_date=str(day))
        self.open(Recovered())  # as at a start with nothing stored

    def _open_on_schedule(self) -> None:
        command = ForceOpen() if self._scheduled_start() == "open" else UnderlyingOpened()
        for symbol, option_class in self._exchange.classes.items():
            if option_class.phase is Phase.PRE_OPEN:
                self._exchange.submit(symbol, command)

    def _scheduled_start(self) -> Literal["auto", "open"]:
        return "open" if self._market.start == "open" else "auto"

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

    def _why_not_restored(
        self, facts: OpenOrder, past: Recovered, today: datetime.date
    ) -> Reason | None:
        order = facts.order
        if today != past.trade_date and order.time_in_force is not TimeInForce.GTC:
            return DAY_ENDED
        if order.express:
            return CONNECTION_LOST
        if order.order_id in past.crosses or order.time_in_force not in (
            TimeInForce.DAY,
            TimeInForce.GTC,
            TimeInForce.OPG,
        ):
            return RESTARTED
        for product_id in [leg.product_id for leg in order.legs] or [order.product_id]:
            contract = past.contracts[product_id]
            if contract.expiry < today:
                return SERIES_EXPIRED
            if product_id not in self._exchange.directory.contracts:
                if not order.member:
                    return SERIES_EXPIRED
                raise StoreError(
                    f"the store holds open order {order.client_id} of {order.member} in "
                    f"{contract}, which the settings no longer list; list that series again, "
                    "or use another --data-dir"
                )
        return None
