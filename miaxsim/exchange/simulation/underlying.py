"""A drifting underlying, and what options on it are worth. Floats stay inside this module."""

import math
from datetime import date
from random import Random
from statistics import NormalDist
from typing import NamedTuple

from engine.commands import Stock
from miaxsim.store.records import UnderlyingMoved
from miaxwire.prices import PER_CENT
from miaxwire.terms import MAX_PRICE, SECOND, Contract, StockState

VOLATILITY = 3_000  # in hundredths of a percent
SPREAD = 2  # of the stock, in cents
_TRADING_SECONDS_A_YEAR = 252 * 6.5 * 3600
_REVERSION_SECONDS = 600
_NORMAL = NormalDist()


class Waypoint(NamedTuple):
    time: int
    price: int  # fine
    volatility: int


class Underlying:
    """A random walk that is drawn back to its anchor, so the listed strikes stay near the money.

    While the operator has given it a path, it follows that instead.
    """

    def __init__(self, symbol: str, random: Random, now: int) -> None:
        self.symbol = symbol
        self._random = random
        self._moved_at = now
        self.start_afresh()

    def start_afresh(self) -> None:
        self.price = self._anchor = 0  # fine; 0 until one of its roots has series
        self.volatility = VOLATILITY
        self.spread = SPREAD
        self.path: list[Waypoint] = []

    def place(self, price: int) -> None:
        self.price = self._anchor = price

    def follow(self, path: list[Waypoint], now: int) -> None:
        self.path, self._moved_at = path, now

    def record(self, now: int) -> UnderlyingMoved:
        return UnderlyingMoved(now, self.symbol, self.price, self._anchor, self.volatility)

    def restore(self, last: UnderlyingMoved) -> None:
        self.price, self._anchor, self.volatility = last.price, last.anchor, last.volatility

    def move(self, now: int, stock: Stock) -> None:
        """It stands still in a limit state, and otherwise stays within the bands."""
        before, self._moved_at = self._moved_at, now
        if self.path:
            self._go_along(before, now)
        elif stock.state is StockState.NORMAL:
            kept = math.exp((before - now) / SECOND / _REVERSION_SECONDS)
            variance = self._deviation(_REVERSION_SECONDS / 2 / _TRADING_SECONDS_A_YEAR) ** 2
            drift = math.log(self.price / self._anchor)
            drift = self._random.gauss(drift * kept, math.sqrt(variance * (1 - kept**2)))
            low, high = stock.lower_band or 1, stock.upper_band or MAX_PRICE
            price = round(self._anchor * math.exp(drift))
            self.price = min(max(price, low * PER_CENT), high * PER_CENT)

    def quote(self) -> tuple[int, int]:
        """The stock's bid and offer, in cents."""
        bid = max((self.price - (self.spread - 1) * PER_CENT // 2) // PER_CENT, 1)
        return bid, bid + self.spread

    def value(self, contract: Contract, today: date, at: Waypoint | None = None) -> int:
        """Black-Scholes with no interest or dividend, in cents: now, or at a point of its path."""
        spot, strike = (at or self).price / PER_CENT, contract.strike / PER_CENT
        deviation = self._deviation(((contract.expiry - today).days + 1) / 365, at)
        d1 = math.log(spot / strike) / deviation + deviation / 2
        call = spot * _NORMAL.cdf(d1) - strike * _NORMAL.cdf(d1 - deviation)
        return round(call + strike - spot if contract.put else call)

    def _deviation(self, years: float, at: Waypoint | None = None) -> float:
        return (at or self).volatility / 10_000 * math.sqrt(years)

    def _go_along(self, before: int, now: int) -> None:
        while self.path and self.path[0].time <= now:
            before, price, self.volatility = self.path.pop(0)
            self.place(price)
        if self.path:
            time, price, volatility = self.path[0]
            self.place(self.price + (price - self.price) * (now - before) // (time - before))
            self.volatility += (volatility - self.volatility) * (now - before) // (time - before)
