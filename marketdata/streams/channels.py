"""The feeds' channels, and which one carries each class, series and strategy (ToM 2)."""

from collections.abc import Iterable
from typing import Final

import structlog

from config.settings import ClassRules, Settings
from marketdata.streams.stream import ChannelClock, Stream

_LEAST_HISTORY: Final = 1 << 20
_PAGE: Final = 256  # product ids

log = structlog.get_logger()


class Channel:
    """Some classes' part of every feed."""

    def __init__(self, number: int, settings: Settings, unflushed: list[Stream]) -> None:
        history = max((settings.feeds.history_mb << 20) // settings.feeds.channels, _LEAST_HISTORY)
        clock = ChannelClock()
        self.number = number
        self.symbols: list[str] = []
        self.streams: dict[str, Stream] = {
            name: Stream(name, number, history, clock, unflushed) for name in settings.profile.feeds
        }
        self.tom: Stream = self.streams["TOM"]
        self.aisx: Stream = self.streams["AISX"]
        self.orders: Stream = self.streams.get("MOR") or self.streams["PLF"]


class Channels:
    def __init__(self, settings: Settings, unflushed: list[Stream]) -> None:
        count = settings.feeds.channels
        self.all: list[Channel] = [Channel(n, settings, unflushed) for n in range(1, count + 1)]
        self._placed = settings.feeds.placement
        self._rules = ClassRules(settings)
        self._by_underlying: dict[str, Channel] = {}
        self._by_symbol: dict[str, Channel] = {}
        # Product ids follow on, so pages of them take a sixth of the memory that a dict would.
        self._symbols: dict[int, list[str]] = {}
        self._by_strategy: dict[int, Channel] = {}
        self._retired_series: set[int] = set()
        self._retired_strategies: set[int] = set()
        self._first = self.all[0]
        symbols = [listed.symbol for listed in settings.classes]
        for symbol in sorted(symbols, key=self._is_unplaced):
            self.of_class(symbol)
        for symbol in self._placed:
            if symbol not in self._by_symbol:
                log.warning("feeds.placement names a class that is not listed", symbol=symbol)

    def of_class(self, symbol: str) -> Channel:
        """A class that the settings do not place joins its underlying, or the fewest."""
        channel = self._by_symbol.get(symbol)
        if channel is None:
            number = self._placed.get(symbol)
            underlying = self._rules[symbol].underlying
            channel = self.all[number - 1] if number else self._by_underlying.get(underlying)
            channel = channel or min(self.all, key=_classes_on)
            self._by_underlying.setdefault(underlying, channel)
            channel.symbols.append(symbol)
            self._by_symbol[symbol] = channel
        return channel

    def of_series(self, product_id: int) -> Channel:
        if len(self.all) == 1:
            return self._first
        return self._by_symbol.get(self.symbol_of(product_id), self._first)

    def symbol_of(self, product_id: int) -> str:
        """Empty if it is not known."""
        page = self._symbols.get(product_id // _PAGE)
        return "" if page is None else page[product_id % _PAGE]

    def of_strategy(self, strategy_id: int) -> Channel:
        return self._by_strategy.get(strategy_id, self._first)

    def add_series(self, symbol: str, product_ids: Iterable[int]) -> None:
        self.of_class(symbol)
        for product_id in product_ids:
            self._page_of(product_id)[product_id % _PAGE] = symbol

    def add_strategy(self, symbol: str, strategy_id: int) -> None:
        channel = self.of_class(symbol)
        if channel is not self._first:
            self._by_strategy[strategy_id] = channel

    def retire(self, product_ids: Iterable[int], strategy_ids: Iterable[int]) -> None:
        """They keep their channel for the day, since a test session's end may yet tell of them."""
        self._retired_series.update(product_ids)
        self._retired_strategies.update([n for n in strategy_ids if n in self._by_strategy])

    def forget_retired(self) -> None:
        while self._retired_series:
            product_id = self._retired_series.pop()
            page = self._page_of(product_id)
            page[product_id % _PAGE] = ""
            if not any(page):
                del self._symbols[product_id // _PAGE]
        while self._retired_strategies:
            self._by_strategy.pop(self._retired_strategies.pop(), None)

    def _page_of(self, product_id: int) -> list[str]:
        page = self._symbols.get(product_id // _PAGE)
        if page is None:
            page = self._symbols[product_id // _PAGE] = [""] * _PAGE
        return page

    def _is_unplaced(self, symbol: str) -> bool:
        return symbol not in self._placed


def _classes_on(channel: Channel) -> int:
    return len(channel.symbols)
