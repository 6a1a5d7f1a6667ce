"""The running totals, the histograms and the timeline. None of them grows with the messages."""

import math
from collections import Counter
from collections.abc import Iterable
from itertools import groupby
from statistics import linear_regression
from typing import Final

from hdrh.histogram import HdrHistogram

from miaxsim.load.pipes import Tally
from miaxsim.load.plan import Kind, Plan
from miaxsim.load.results import Day, Generator, Latency, Point
from miaxwire.text import printable

LATE_MS: Final = 10  # a message that left later than this was held up by the generator
_LATE_SHARE: Final = 0.05
_LAG_SHARE: Final = 0.25  # of the latency, at p99
_MOST_POINTS: Final = 1_800
_MOST_REASONS: Final = 50  # further reasons for a refusal are counted together
_LONGEST_MICROSECONDS: Final = 2**38
_WARM_UP_SHARE: Final = 0.2  # of each day's points
_FEWEST_POINTS: Final = 10
_FEWEST_CLIENT_IDS: Final = 10_000


class Histogram:
    def __init__(self) -> None:
        self._values = HdrHistogram(1, _LONGEST_MICROSECONDS, 2)

    def record(self, microseconds: Iterable[tuple[int, int]]) -> None:
        for value, count in microseconds:
            self._values.record_value(value, count)

    def summary(self) -> Latency | None:
        values = self._values
        if not values.total_count:
            return None
        found = values.get_percentile_to_value_dict([50, 90, 99, 99.9])
        figures = [min(value, values.max_value) for value in (*found.values(), values.max_value)]
        return Latency(values.total_count, *(value / 1_000 for value in figures))


def _grouped(microseconds: list[int]) -> Iterable[tuple[int, int]]:
    """Recording is slow, so values are first cut to the eight bits that the histogram keeps."""
    return Counter([value & (-1 << value.bit_length() >> 8) for value in microseconds]).items()


class Score:
    def __init__(self, plan: Plan) -> None:
        self.interval = 0.5 if plan.seconds <= 60 else math.ceil(plan.seconds / _MOST_POINTS)
        self.sent: Counter[Kind] = Counter()
        self.counts: Counter[str] = Counter()
        self.refusals: Counter[str] = Counter()
        self.answered = 0
        self._late = 0
        self.latency = Histogram()
        self.latency_by_kind = {kind: Histogram() for kind in Kind}
        self._lag = Histogram()
        self.timeline: list[Point] = []
        self.day = 0
        self._earlier_client_ids = 0
        self._recent = Histogram()
        self._before = 0.0, 0, 0

    def add(self, tally: Tally) -> None:
        self.sent.update(tally.sent)
        self.counts.update(tally.counts)
        self.answered += tally.counts.get("untimed", 0)
        for kind, latencies in tally.latencies.items():
            self.answered += len(latencies)
            grouped = _grouped(latencies)
            for histogram in (self.latency, self.latency_by_kind[kind], self._recent):
                histogram.record(grouped)
        self._lag.record(_grouped(tally.lags))
        self._late += len([lag for lag in tally.lags if lag > LATE_MS * 1_000])
        for raw, count in tally.refusals.items():
            reason = printable(raw)
            fits = reason in self.refusals or len(self.refusals) < _MOST_REASONS
            self.refusals[reason if fits else "other reasons"] += count

    def generator(self, sender_cpu: float, main_cpu: float, memory_bytes: int) -> Generator:
        """It is the limit if many messages left late, unless the exchange was far later still."""
        lag, latency = self._lag.summary(), self.latency.summary()
        late_share = self._late / lag.count if lag else 0
        matters = bool(lag and latency and lag.p99 >= latency.p99 * _LAG_SHARE)
        shares = round(sender_cpu, 3), round(main_cpu, 3)
        is_the_limit = late_share > _LATE_SHARE and matters
        return Generator(is_the_limit, round(late_share, 4), lag, *shares, memory_bytes)

    def start_day(self) -> None:
        self.day += 1
        self._earlier_client_ids = self.counts["client_ids"]

    def plot(self, seconds: float, unanswered: int, open_orders: int, memory_bytes: int) -> Point:
        """End an interval."""
        then, sent, answered = self._before
        self._before = seconds, self.sent.total(), self.answered
        length = max(seconds - then, 0.001)
        point = Point(
            round(seconds, 2),
            round((self.sent.total() - sent) / length, 1),
            round((self.answered - answered) / length, 1),
            self._recent.summary(),
            unanswered,
            open_orders,
            memory_bytes,
            self.day,
            self.counts["client_ids"] - self._earlier_client_ids,
        )
        self.timeline.append(point)
        self._recent = Histogram()
        return point


def days(timeline: list[Point]) -> list[Day]:
    """Fit each day's memory to the ClOrdIDs spent on it, by least squares."""
    found = []
    for _, group in groupby(timeline, lambda point: point.day):
        points = list(group)
        warm = points[int(len(points) * _WARM_UP_SHARE) :]
        spent = [point.client_ids for point in warm]
        slope = None
        if len(warm) >= _FEWEST_POINTS and spent[-1] - spent[0] >= _FEWEST_CLIENT_IDS:
            slope = round(linear_regression(spent, [one.memory_bytes for one in warm]).slope, 1)
        peak = max(point.memory_bytes for point in points)
        found.append(Day(spent[-1], points[0].memory_bytes, peak, slope))
    return found
