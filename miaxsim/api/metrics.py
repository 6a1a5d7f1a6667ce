"""Prometheus metrics. They are read when scraped, and cost an order nothing."""

from collections.abc import Iterator, Sequence
from itertools import accumulate

import psutil
from prometheus_client.core import CounterMetricFamily as Counter
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.core import HistogramMetricFamily as Histogram
from prometheus_client.core import Metric
from prometheus_client.registry import Collector

from miaxsim.control import Control

# The kind of metric, its name, the field that it reads, and its help.
_Table = Sequence[tuple[type[Counter | Gauge], str, str, str]]

_OF_THE_EXCHANGE: _Table = (
    (Gauge, "process_resident_memory_bytes", "memory_bytes", "Resident memory."),
    (Gauge, "miaxsim_clock_speed", "speed", "Exchange time over real time."),
)
# Ids leap at a restart, and Prometheus would take that for events. So these count from the start.
_OF_THIS_RUN: _Table = (
    (Counter, "miaxsim_order_ids", "orders", "Ids given to orders and quotes since the start."),
    (Counter, "miaxsim_trade_ids", "trades", "Ids given to trades since the start."),
)
_OF_A_SESSION: _Table = (
    (Gauge, "miaxsim_fix_logged_on", "logged_on", "1 while the member is logged on."),
    (Counter, "miaxsim_fix_received", "received", "Messages from the member."),
    (Counter, "miaxsim_fix_sent", "sent", "Messages to the member."),
    (Counter, "miaxsim_fix_rejects", "rejects", "Session-level and business rejects."),
    (Counter, "miaxsim_fix_logons", "logons", "Logons accepted."),
    (Gauge, "miaxsim_fix_backlog_bytes", "backlog_bytes", "Bytes that wait for the member."),
)
_OF_A_FEED: _Table = (
    (Counter, "miaxsim_feed_messages", "sequence", "Messages published."),
    (Gauge, "miaxsim_feed_subscribers", "subscribers", "Live TCP subscribers."),
    (Counter, "miaxsim_feed_cut_off", "cut_off", "Subscribers cut off for falling behind."),
)
_OF_A_USERNAME: _Table = (
    (Gauge, "miaxsim_express_logged_in", "logged_in", "1 while the username is logged in."),
    (Counter, "miaxsim_express_requests", "requests", "Requests from the username."),
    (Counter, "miaxsim_express_entries", "entries", "Quotes and orders in its bulk messages."),
    (
        Counter,
        "miaxsim_express_rejects",
        "rejects",
        "Refusals. Like entries of a bulk quote are one.",
    ),
    (Counter, "miaxsim_express_sequenced", "sequence", "Messages in its stream."),
    (Gauge, "miaxsim_express_backlog_bytes", "backlog_bytes", "Bytes that wait for the client."),
)


class ExchangeMetrics(Collector):
    def __init__(self, control: Control) -> None:
        self._control = control
        self._at_start = control.day.status()

    def collect(self) -> Iterator[Metric]:
        control = self._control
        status, cpu = control.day.status(), psutil.Process().cpu_times()
        yield Counter("process_cpu_seconds", "User and system CPU time.", cpu.user + cpu.system)
        for kind, name, field, text in _OF_THE_EXCHANGE:
            yield kind(name, text, getattr(status, field))
        for kind, name, field, text in _OF_THIS_RUN:
            yield kind(name, text, getattr(status, field) - getattr(self._at_start, field))
        phases = Gauge("miaxsim_class_phase", "1 for a class's phase.", labels=("class", "phase"))
        for listed in status.classes:
            phases.add_metric((listed.symbol, listed.phase.value), 1)
        yield phases
        findings = Counter("miaxsim_findings", "Refusals and warnings.", labels=("kind", "topic"))
        for labels, count in sorted(control.runtime.exchange.findings.totals.items()):
            findings.add_metric(labels, count)
        yield findings
        lateness = control.runtime.exchange.clock.lateness
        bounds = [*map(str, lateness.BOUNDS), "+Inf"]
        yield Histogram(
            "miaxsim_timer_lateness_seconds",
            "How long after its time an auction's or another rule's timer ran.",
            list(zip(bounds, accumulate(lateness.counts), strict=True)),
            lateness.seconds,
        )
        for label, rows, table in (
            ("session", {one.name: one for one in control.sessions.all()}, _OF_A_SESSION),
            ("username", {one.username: one for one in control.express.all()}, _OF_A_USERNAME),
            ("feed", control.runtime.exchange.feeds.status(), _OF_A_FEED),
        ):
            for kind, name, field, text in table:
                family = kind(name, text, labels=(label,))
                for of, row in rows.items():
                    family.add_metric((of,), getattr(row, field))
                yield family
