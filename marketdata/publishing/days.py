"""The feeds' day: its start and end, a reset, and test sessions.

Ids last for a day, so a handler may forget everything at system state S. Whatever belongs to the
old day must come before that message, and whatever carries over must be shown again after it.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from engine.events import (
    DayStarted,
    Event,
    PhaseChanged,
    SeriesDelisted,
    SeriesListed,
    StrategyListed,
)
from marketdata.publishing.notices import AwayMarket
from marketdata.publishing.orders import Orders
from marketdata.publishing.reference_data import END, START, TEST_END, TEST_START, ReferenceData
from marketdata.publishing.tops import Tops
from marketdata.publishing.trades import Trades
from marketdata.streams.channels import Channels
from marketdata.streams.stream import Stream
from miaxwire.terms import Phase


@dataclass
class Days:
    _channels: Channels
    _reference: ReferenceData
    _series_tops: Tops
    _strategy_tops: Tops
    _away: AwayMarket
    _orders: Orders
    _trades: Trades

    def __post_init__(self) -> None:
        self.changed = False  # `finish_change` is due at the end of the batch
        self._open_classes: set[str] = set()
        self._carried: list[int] = []
        self._test_began: dict[Stream, int] = {}  # each stream's number then

    def in_test(self) -> bool:
        return bool(self._test_began)

    def old_day_first(self, events: list[Event]) -> list[Event]:
        """Classes start one by one, each after its own expiries. Put all of those first."""
        waiting = {event.symbol for event in events if isinstance(event, DayStarted)}
        symbol_of = self._channels.symbol_of
        old, new = list[Event](), list[Event]()
        for event in events:
            if isinstance(event, DayStarted):
                waiting.discard(event.symbol)
            symbol = getattr(event, "symbol", "") or symbol_of(self._a_series_of(event))
            (old if symbol in waiting else new).append(event)
        return old + new

    def start(self, day: DayStarted) -> None:
        """The engine tells again of any quote or strategy that carries over."""
        self.changed = True
        if not self._reference.is_new_class(day.symbol):  # which only joins the day
            self.end_test(day.time)
            if not self._open_classes or self._reference.state == END:
                self._start_the_system(day.time)
        self._open_classes.add(day.symbol)
        if not self._reference.lists(day):
            self._channels.add_series(day.symbol, day.contracts)
        gone = self._reference.start_day(day)
        self._withdraw_series(gone, day.time)
        self._series_tops.withdraw_class(day.symbol, day.contracts, day.time)
        self._away.withdraw_class(day.symbol, day.contracts, day.time)
        self._channels.retire(gone, ())

    def list_series(self, listed: SeriesListed) -> None:
        self._channels.add_series(listed.symbol, listed.contracts)
        self._reference.list_series(listed)

    def delist_series(self, gone: SeriesDelisted) -> None:
        """Their markets are emptied while handlers still know them."""
        for strategy_id in gone.strategy_ids:
            self._strategy_tops.withdraw(strategy_id, gone.time)
        self._withdraw_series(gone.product_ids, gone.time)
        self._channels.retire(gone.product_ids, gone.strategy_ids)
        self._reference.delist_series(gone)

    def list_strategy(self, listed: StrategyListed) -> None:
        self._channels.add_strategy(listed.symbol, listed.strategy_id)
        self._reference.list_strategy(listed)
        self._strategy_tops.withdraw(listed.strategy_id, listed.time)  # if it was carried over

    def change_phase(self, change: PhaseChanged) -> None:
        if change.phase is Phase.CLOSED:
            self.changed = True
            self._open_classes.discard(change.symbol)
        self._reference.change_phase(change)

    def finish_change(self, time: int) -> None:
        self.changed = False
        for strategy_id in self._reference.retire_strategies(time):
            self._strategy_tops.withdraw(strategy_id, time)
            self._channels.retire((), [strategy_id])
        carried, self._carried = self._carried, []
        for order_id in carried:
            self._orders.book(order_id, time)
        if not self._open_classes:  # the last class has closed, and its orders have expired
            self.end_test(time)
            self._reference.change_state(END, time)

    def wipe(self, time: int) -> None:
        """A reset reports nothing, so the feeds take back all that they showed."""
        self.end_test(time)
        self._orders.close_all(time)
        self._away.withdraw_all(time)
        self._series_tops.withdraw_all(time)
        self._strategy_tops.withdraw_all(time)

    def start_test(self, time: int) -> None:
        """ToM 4.3: a handler ignores all that comes between system states 1 and 2."""
        self._reference.start_test()
        self._reference.send_state(TEST_START, time)
        self._orders.start_test()
        self._trades.start_test()
        streams = [one for channel in self._channels.all for one in channel.streams.values()]
        self._test_began = {stream: stream.sequence for stream in streams}

    def end_test(self, time: int, restate: bool = True) -> None:
        """The market went on meanwhile. What it changed is told again, so that handlers agree."""
        began, self._test_began = self._test_began, {}
        if not began:
            return
        self._reference.send_state(TEST_END, time)
        self._reference.end_test(time, restate)
        if restate:
            self._series_tops.restate(began, time)
            self._strategy_tops.restate(began, time)
            self._away.restate(began, time)
        self._orders.end_test(time, restate)
        self._trades.end_test(time)

    def _start_the_system(self, time: int) -> None:
        self._reference.change_state(END, time)  # if the close was in this batch
        self._reference.change_state(START, time)
        self._channels.forget_retired()
        self._carried += self._orders.start_day()
        self._trades.start_day()

    def _withdraw_series(self, product_ids: Iterable[int], time: int) -> None:
        for product_id in product_ids:
            self._series_tops.withdraw(product_id, time)
            self._away.withdraw(product_id, time)

    def _a_series_of(self, event: Event) -> int:
        if product_id := getattr(event, "product_id", 0):
            return int(product_id)
        if strategy_id := getattr(event, "strategy_id", 0):
            return self._reference.first_leg(strategy_id)
        return self._orders.series_of(getattr(event, "order_id", 0))
