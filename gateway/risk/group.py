"""A group of MPIDs, and the counts of its metrics."""

from collections import deque
from datetime import date
from typing import Final

from config.risk import MetricSettings, RiskGroup
from engine.reasons import Reason
from gateway import reasons
from miaxwire.terms import MILLISECOND


class Metric:
    """Its history has at most one entry for each millisecond of its period."""

    def __init__(self, settings: MetricSettings) -> None:
        self.settings: Final = settings
        self.engaged = False
        self.paused = False
        self.count = 0  # when it was last brought up to date
        self.peak = 0  # since the last status
        self._history: deque[tuple[int, int]] = deque()

    def count_at(self, now: int) -> int:
        history, oldest = self._history, now // MILLISECOND - self.settings.period_ms
        while history and history[0][0] <= oldest:
            self.count -= history.popleft()[1]
        return self.count

    def add(self, now: int, amount: int) -> bool:
        """Returns whether this took the count over the limit."""
        history, moment, before = self._history, now // MILLISECOND, self.count_at(now)
        self.count += amount
        self.peak = max(self.peak, self.count)
        if history and history[-1][0] >= moment:
            moment, earlier = history.pop()
            amount += earlier
        history.append((moment, amount))
        return before <= self.settings.limit < self.count

    def clear(self) -> None:
        self._history.clear()
        self.engaged, self.count = False, 0


class Group:
    def __init__(self, settings: RiskGroup) -> None:
        self.name: Final = settings.group
        self.mpids: Final = settings.mpids  # none: it is that of the session with its name
        self.metrics: Final = {one.name: Metric(one) for one in settings.metrics}
        self.trade_date: date | None = None
        self.next_pulse: int | None = None
        self._settings = settings

    @property
    def settings(self) -> RiskGroup:
        """With the operator's changes."""
        metrics = tuple(metric.settings for metric in self.metrics.values())
        return self._settings.model_copy(update={"metrics": metrics})

    @property
    def notify(self) -> tuple[str, ...]:
        return self._settings.notify

    @property
    def pulse(self) -> int:
        return self._settings.pulse_ms * MILLISECOND

    def counting(self, counts: str) -> list[Metric]:
        return [m for m in self.metrics.values() if m.settings.counts == counts and not m.paused]

    def why_blocked(self) -> Reason | None:
        return next((self.reason(m) for m in self.metrics.values() if m.engaged), None)

    def reason(self, metric: Metric) -> Reason:
        by_orders = metric.settings.counts == "orders"
        reason = reasons.ORDER_RATE if by_orders else reasons.CONTRACT_RATE
        return reason.about(f"blocked until a reset, by {metric.settings.name} of {self.name}")
