"""ToM and cToM trades, with their corrections and cancels."""

from typing import Final

from engine.events import TradeAmended, Traded
from marketdata.stream import Stream
from miaxwire.layout import PER_CENT
from miaxwire.layouts import STRATEGY_TRADE, TRADE, TRADE_CANCEL
from miaxwire.terms import TradeKind

_CONDITIONS: Final = {
    TradeKind.REGULAR: b"I",
    TradeKind.OPENING: b"I",
    TradeKind.REOPENING: b"J",
    TradeKind.ISO: b"S",
    TradeKind.CROSSED_MARKET: b"X",
    TradeKind.PRIME: b"a",
    TradeKind.CROSS: b"c",
    TradeKind.COMPLEX: b"f",
    TradeKind.COMPLEX_PRIME: b"g",
    TradeKind.COMPLEX_CROSS: b"h",
    TradeKind.LEGGED: b"j",
}

# By whether the cancelled trade was the series' first of the day, and whether its last.
_CANCEL_CONDITIONS: Final = {
    (False, False): b"A",
    (False, True): b"C",
    (True, False): b"E",
    (True, True): b"G",
}


class Trades:
    def __init__(self, series: Stream, strategies: Stream | None) -> None:
        self._series = series
        self._strategies = strategies
        self._first: dict[int, int] = {}
        self._last: dict[int, int] = {}

    def send(self, trade: Traded) -> None:
        product_id, trade_id, price = trade.product_id, trade.trade_id, trade.price * PER_CENT
        if product_id:
            if product_id not in self._last:
                self._first[product_id] = trade_id
            self._last[product_id] = trade_id
            self._series.send(
                TRADE,
                trade.time,
                (product_id, trade_id, 0, 0, 0, price, trade.quantity, _CONDITIONS[trade.kind]),
            )
        elif self._strategies is not None:
            against = b"L" if trade.kind is TradeKind.LEGGED else b"S"
            values = (trade.strategy_id, trade_id, price, trade.quantity, against)
            self._strategies.send(STRATEGY_TRADE, trade.time, values)

    def amend(self, change: TradeAmended) -> None:
        trade = change.trade
        product_id, trade_id = trade.product_id, trade.trade_id
        as_it_stood = (trade_id, change.correction - 1)
        if change.quantity:
            terms = (change.price * PER_CENT, change.quantity, _CONDITIONS[trade.kind])
            corrected = (product_id, trade_id, change.correction, *as_it_stood, *terms)
            self._series.send(TRADE, change.time, corrected)
        else:
            place = self._first.get(product_id) == trade_id, self._last.get(product_id) == trade_id
            terms = (trade.price * PER_CENT, trade.quantity, _CANCEL_CONDITIONS[place])
            self._series.send(TRADE_CANCEL, change.time, (product_id, *as_it_stood, *terms))

    def start_day(self, product_ids: list[int]) -> None:
        for product_id in product_ids:
            self._first.pop(product_id, None)
            self._last.pop(product_id, None)
