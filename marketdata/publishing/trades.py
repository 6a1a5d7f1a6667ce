"""ToM and cToM trades, with their corrections and cancels."""

from typing import Final

from engine.events import TradeAmended, Traded
from marketdata.streams.channels import Channels
from miaxwire.feeds.codes import STOCK_CONDITIONS, TRADE_CONDITIONS
from miaxwire.feeds.layouts import STRATEGY_TRADE, TRADE, TRADE_CANCEL
from miaxwire.prices import PER_CENT
from miaxwire.terms import TradeKind

# By whether the cancelled trade was the series' first of the day, and whether its last.
_CANCEL_CONDITIONS: Final = {
    (False, False): b"A",
    (False, True): b"C",
    (True, False): b"E",
    (True, True): b"G",
}


class Trades:
    def __init__(self, channels: Channels) -> None:
        self._channels = channels
        # Each series' first and last trade of the day. Trade ids only grow.
        self._first: dict[int, int] = {}
        self._last: dict[int, int] = {}
        self._newest = 0
        self._tests: list[tuple[int, int]] = []  # the ids before each test session and at its end
        self._before_test: int | None = None
        self._held: list[TradeAmended] = []

    def send(self, trade: Traded) -> None:
        product_id, trade_id, price = trade.product_id, trade.trade_id, trade.price * PER_CENT
        if product_id:
            if product_id not in self._first:
                self._first[product_id] = trade_id
            self._last[product_id] = self._newest = trade_id
            self._channels.of_series(product_id).tom.send(
                TRADE,
                trade.time,
                (product_id, trade_id, 0, 0, 0, price, trade.quantity, _condition(trade)),
            )
        elif trade.strategy_id:  # a stock leg prints elsewhere
            against = b"L" if trade.kind is TradeKind.LEGGED else b"S"
            values = (trade.strategy_id, trade_id, trade.price, trade.quantity, against)
            stream = self._channels.of_strategy(trade.strategy_id).streams["CTOM"]
            stream.send(STRATEGY_TRADE, trade.time, values)

    def amend(self, change: TradeAmended) -> None:
        """ToM 4.9: a correction cancels the old print too. Only today's prints can be cancelled."""
        trade_id, before_test = change.trade.trade_id, self._before_test
        if trade_id < self._first.get(change.trade.product_id, trade_id + 1):
            return
        if any(before < trade_id <= last for before, last in self._tests):
            return  # handlers ignored its print
        if before_test is not None and trade_id <= before_test:
            self._held.append(change)  # they counted it, and would now ignore its cancel
        else:
            self._send_amendment(change, change.time)

    def restore(self, prints: dict[int, tuple[int, int]]) -> None:
        for product_id, (first, last) in prints.items():
            self._first[product_id], self._last[product_id] = first, last
            self._newest = max(self._newest, last)

    def start_day(self) -> None:
        self._first.clear()
        self._last.clear()
        self._tests.clear()

    def start_test(self) -> None:
        self._before_test = self._newest

    def end_test(self, time: int) -> None:
        if self._before_test is not None and self._before_test < self._newest:
            self._tests.append((self._before_test, self._newest))
        held, self._held, self._before_test = self._held, [], None
        for change in held:
            self._send_amendment(change, time)

    def _send_amendment(self, change: TradeAmended, time: int) -> None:
        trade = change.trade
        product_id, trade_id = trade.product_id, trade.trade_id
        stream = self._channels.of_series(product_id).tom
        as_it_stood = (trade_id, change.correction - 1)
        place = self._first[product_id] == trade_id, self._last[product_id] == trade_id
        terms = (trade.price * PER_CENT, trade.quantity, _CANCEL_CONDITIONS[place])
        stream.send(TRADE_CANCEL, time, (product_id, *as_it_stood, *terms))
        if change.quantity:
            terms = (change.price * PER_CENT, change.quantity, _condition(trade))
            stream.send(
                TRADE, time, (product_id, trade_id, change.correction, *as_it_stood, *terms)
            )


def _condition(trade: Traded) -> bytes:
    return (STOCK_CONDITIONS if trade.stock else TRADE_CONDITIONS)[trade.kind]
