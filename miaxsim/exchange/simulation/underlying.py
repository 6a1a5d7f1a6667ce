"""A drifting underlying, and what options on it are worth. Floats stay inside this module."""

import math
from datetime import date
from random import Random
from statistics import NormalDist

from miaxwire.terms import SECOND, Contract

VOLATILITY = 0.30
_TRADING_SECONDS_A_YEAR = 252 * 6.5 * 3600
_REVERSION_SECONDS = 600
_NORMAL = NormalDist()


class Underlying:
    """A random walk that is drawn back to its start, so the listed strikes stay near the money."""

    def __init__(self, start: int, random: Random) -> None:
        self._start = start
        self._random = random
        self._drift = 0.0  # the logarithm of price / start

    @property
    def price(self) -> int:
        """In 1/10,000 of a dollar."""
        return round(100 * self._start * math.exp(self._drift))

    @price.setter
    def price(self, price: int) -> None:
        self._drift = math.log(price / 100 / self._start)

    def move(self, nanoseconds: int) -> None:
        kept = math.exp(-nanoseconds / SECOND / _REVERSION_SECONDS)
        variance = VOLATILITY**2 / _TRADING_SECONDS_A_YEAR * _REVERSION_SECONDS / 2
        self._drift = self._random.gauss(self._drift * kept, math.sqrt(variance * (1 - kept**2)))

    def value(self, contract: Contract, today: date) -> int:
        """Black-Scholes with no interest or dividend, in cents."""
        spot, strike = self._start * math.exp(self._drift), contract.strike / 100
        deviation = VOLATILITY * math.sqrt(((contract.expiry - today).days + 1) / 365)
        d1 = math.log(spot / strike) / deviation + deviation / 2
        call = spot * _NORMAL.cdf(d1) - strike * _NORMAL.cdf(d1 - deviation)
        return round(call + strike - spot if contract.put else call)
