"""The Aggregate Risk Manager's count, for one MPID in one class (Rule 612; 517A and 517B).

A fill scores the percentage of its quote or order that it took, times a multiplier. ARM engages
when the scores of the last period reach the allowable engagement percentage.
"""

from collections import deque
from fractions import Fraction
from typing import Final

from engine.makers.commands import UNWEIGHTED, ArmSettings
from miaxwire.terms import MILLISECOND, Origin

# Nothing is rounded. A running total in these parts of a percent decides all but the near misses.
_PARTS: Final = 10**9
MOST_FILLS: Final = 100_000


class Engagement:
    def __init__(self) -> None:
        self._fills: deque[tuple[int, int, int]] = deque()  # the time, and the score as a fraction
        self._parts: int = 0  # each score rounded down

    def count(self, arm: ArmSettings, now: int, quantity: int, entered: int, other: Origin) -> None:
        """`entered` is the size with which the quote or order was last entered."""
        fills, oldest = self._fills, now - arm.period_ms * MILLISECOND
        while fills and fills[0][0] <= oldest:
            self._forget_oldest()
        score = 100 * quantity * arm.multipliers.get(other, UNWEIGHTED) // UNWEIGHTED
        if score:
            fills.append((now, score, entered))
            self._parts += score * _PARTS // entered
        if len(fills) > MOST_FILLS:  # the oldest then counts for as long as the next
            parts, time = self._forget_oldest(), fills[0][0]
            parts += self._forget_oldest()
            fills.appendleft((time, parts, _PARTS))
            self._parts += parts

    def reaches(self, percentage: int) -> bool:
        short = percentage * _PARTS - self._parts
        if short <= 0 or short >= len(self._fills):
            return short <= 0
        return sum([Fraction(score, size) for _, score, size in self._fills]) >= percentage

    def _forget_oldest(self) -> int:
        _, score, size = self._fills.popleft()
        parts = score * _PARTS // size
        self._parts -= parts
        return parts
