"""Minimum price variations (Rule 510)."""

from typing import Final

from engine.ranks import NO_PRICE

_BREAK: Final = 300  # the large tick applies from $3.00
_INCREMENTS: Final = {"P": (1, 1), "N": (1, 5), "D": (5, 10)}


class Ticks:
    """The prices that a class trades at. Zero is not one of them."""

    def __init__(self, code: str) -> None:
        self.lowest: int = _INCREMENTS[code][0]
        self._large: int = _INCREMENTS[code][1]
        self._below_break: int = _BREAK // self.lowest

    def increment(self, price: int) -> int:
        return self.lowest if price < _BREAK else self._large

    def floor(self, price: int) -> int:
        return price - price % self.increment(price)

    def ceiling(self, price: int) -> int:
        return max(price + -price % self.increment(price), self.lowest)

    def midpoint(self, low: int, high: int) -> int:
        """Return the midpoint, rounded up to a tick."""
        return self.ceiling((low + high + 1) // 2)

    def ahead(self, rank: int, ticks: int) -> int:
        """Return the rank so many ticks more aggressive. A seller stops at the lowest tick."""
        if rank > 0:
            return self._move(rank, ticks)
        return -max(self._move(-rank, -ticks), self.lowest)

    def behind(self, rank: int) -> int:
        """Return the rank one tick less aggressive. A buyer at the lowest tick has none."""
        if rank < 0:
            return -self._move(-rank, 1)
        return self._move(rank, -1) or NO_PRICE

    def _move(self, price: int, ticks: int) -> int:
        if price < _BREAK:
            number = price // self.lowest + ticks
        else:
            number = self._below_break + (price - _BREAK) // self._large + ticks
        if number < self._below_break:
            return number * self.lowest
        return _BREAK + (number - self._below_break) * self._large
