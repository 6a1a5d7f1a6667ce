"""The schedule, the mix and the statistics."""

import math
from collections import Counter
from datetime import date

import pytest

from miaxsim.load.charts import Curve, chart
from miaxsim.load.flow import Flow
from miaxsim.load.metrics import Scrape
from miaxsim.load.pipes import Tally
from miaxsim.load.plan import DEFAULT_MIX, Kind, Plan, parse_mix
from miaxsim.load.results import Point, Timers
from miaxsim.load.score import Score, days
from miaxsim.load.session import Session
from miaxsim.load.survey import Series, Survey
from miaxwire.terms import Contract


def test_bursts_keep_the_mean_rate():
    plan = Plan(rate=10, seconds=1, burst=5)
    assert [plan.due(index) for index in range(plan.messages)] == [0] * 5 + [0.5] * 5


def drawn(seed, mix=DEFAULT_MIX):
    """Return the kind and the terms of 2,000 messages that are never answered."""
    series = [
        Series(Contract("X%", put, date(2035, 1, 19), 500_000), "N", 299, True)
        for put in (False, True)
    ]
    flow = Flow(Plan(mix=parse_mix(mix), seed=seed), 0, series)
    session = Session("M", Survey("127.0.0.1", {"fix": 0}, "MIAX", series), Tally(), 1)
    for _ in range(2_000):
        flow.send(session, 0, b"now")
        assert len(session.blotter.resting) <= 20
    terms = (b"38=", b"44=", b"54=", b"55=", b"132=")
    return [
        (one.kind, [field for field in one.frame.split(b"\x01") if field.startswith(terms)])
        for one in session.blotter.unanswered.values()
    ]


def test_the_seed_decides_the_messages():
    assert drawn(1) == drawn(1) != drawn(2)


def test_the_weights_hold_and_a_full_session_cancels():
    kinds = Counter(kind for kind, _ in drawn(1, "orders=1,quotes=1"))
    assert kinds[Kind.QUOTES] == pytest.approx(1_000, abs=70)
    assert kinds[Kind.CANCELS] > 400


def test_percentiles_are_within_one_percent():
    score = Score(Plan())
    score.add(Tally(latencies={Kind.ORDERS: list(range(10, 1_000_001, 10))}))
    found = score.latency.summary()
    assert found.count == 100_000
    figures = [found.p50, found.p90, found.p99, found.p99_9, found.max]
    assert figures == pytest.approx([500, 900, 990, 999, 1_000], rel=0.01)


@pytest.mark.parametrize(
    ("lag_ms", "latency_ms", "is_the_limit"), [(1, 2, False), (50, 60, True), (50, 5_000, False)]
)
def test_who_is_the_limit(lag_ms, latency_ms, is_the_limit):
    score = Score(Plan())
    score.add(Tally(latencies={Kind.ORDERS: [latency_ms * 1_000]}, lags=[lag_ms * 1_000]))
    assert score.generator(0, 0, 0).is_the_limit is is_the_limit


def test_the_memory_slope_leaves_out_the_warm_up_and_starts_again_each_day():
    def point(day, n, memory):
        return Point(0, 0, 0, None, 0, 0, memory, day, n * 1_000)

    first = [point(0, n, (n >= 10) * 50_000_000 + n * 200_000) for n in range(100)]
    second = [point(1, n, 70_000_000) for n in range(100)]
    found = days([*first, *second, point(2, 0, 1)])
    assert [day.bytes_per_client_id for day in found] == [200, 0, None]


def test_timer_lateness_counts_only_the_run():
    before = Scrape(0, {0.001: 0, 0.01: 0, math.inf: 500})
    assert Scrape(0, {0.001: 60, 0.01: 99, math.inf: 600}).timers_since(before) == Timers(
        100, 1, 10
    )
    assert before.timers_since(before) is None


def test_a_chart_breaks_its_line_where_nothing_was_answered_and_escapes_text():
    drawing = chart(
        "<b>", "ms", [1, 2, 3], [Curve("p50", "first", [1, None, 0])], [], logarithmic=True
    )
    assert drawing.count("h0") == 2 and "<b>" not in drawing
