"""A run's results in words, for the terminal and the HTML report alike."""

from miaxsim.load.results import Day, Latency, Results
from miaxsim.load.score import LATE_MS

LATENCY_HEADINGS = ("Latency, ms", "Messages", "p50", "p90", "p99", "p99.9", "Max")
_KEEPING_UP = 0.9


def milliseconds(value: float) -> str:
    return f"{value:.2f}" if value < 10 else f"{value:.1f}" if value < 100 else f"{value:,.0f}"


def megabytes(size: int) -> str:
    return f"{size / 1e6:,.0f} MB"


def workload(results: Results) -> str:
    plan = results.plan
    pace = f"in bursts of {plan.burst:,}" if plan.burst > 1 else "steady"
    return (
        f"{plan.rate:,g} messages a second, {pace}, for {results.seconds:,.0f} s in "
        f"{results.series} series. Sessions: {plan.sessions}. Subscribers: {plan.subscribers}. "
        f"Sending processes: {plan.processes}. Seed: {plan.seed}."
    )


def latency_rows(results: Results) -> list[tuple[str, ...]]:
    rows: list[tuple[str, Latency | None]] = [*results.latency_by_kind.items()]
    rows += [("all", results.latency), ("of which our own lag", results.generator.lag)]
    return [
        (name, f"{n.count:,}", *map(milliseconds, (n.p50, n.p90, n.p99, n.p99_9, n.max)))
        for name, n in rows
        if n
    ]


def warnings(results: Results) -> list[str]:
    generator, counts = results.generator, results.counts
    found = [f"Stopped early: {results.stopped}."] * bool(results.stopped)
    if generator.is_the_limit:
        found.append(
            f"The generator was itself the limit: {generator.late_share:.0%} of messages left over "
            f"{LATE_MS} ms after they were due, and the latencies include that. Its busiest "
            f"process had {generator.sender_cpu:.0%} of a core. Add --processes, or free a core."
        )
    elif results.rate < results.plan.rate * _KEEPING_UP and not results.stopped:
        found.append("The exchange did not keep up with the rate.")
    if counts.unsent:
        found.append(f"{counts.unsent:,} messages were due and never sent, so were not timed.")
    if counts.connections_lost:
        found.append(f"Connections lost, and not by our own doing: {counts.connections_lost:,}.")
    return found


def facts(results: Results) -> list[tuple[str, str]]:
    counts, volume, generator = results.counts, results.volume, results.generator
    others = (
        "nobody else was in the market"
        if volume.alone
        else f"others bought {volume.bought_by_others:,} and sold {volume.sold_by_others:,}"
    )
    found = [
        ("Rate", f"{results.rate:,.0f} messages answered a second"),
        (
            "Messages",
            f"{sum(results.sent.values()):,} sent, {sum(results.refusals.values()):,} of them "
            f"refused; {counts.reports:,} reports and {counts.feed_messages:,} feed messages read",
        ),
        (
            "Contracts",
            f"bought {volume.bought:,} and sold {volume.sold:,} in {volume.trades:,} trades; "
            + others,
        ),
    ]
    if counts.bought_away or counts.sold_away:
        found.append(("Routed away", f"bought {counts.bought_away:,}, sold {counts.sold_away:,}"))
    if results.left_out:
        found.append(("Left out", f"{', '.join(results.left_out)}: not offered in this market"))
    if counts.session_drops or counts.subscriber_drops:
        drops = f"{counts.session_drops:,} of sessions, {counts.subscriber_drops:,} of subscribers"
        found.append(("Disconnects", f"{drops}; {counts.resent:,} messages resent"))
    if timers := results.timers:
        late = f"p50 {_bound(timers.p50_ms)}, p99 {_bound(timers.p99_ms)}"
        found.append(("Timer lateness", f"{late}, over {timers.count:,} timers"))
    found += [(f"Memory, day {n}", _memory(day)) for n, day in enumerate(results.days, 1)]
    exchange = "unknown" if results.exchange_cpu is None else f"{results.exchange_cpu:.0%}"
    ours = f"busiest sender {generator.sender_cpu:.0%}, main process {generator.main_cpu:.0%}"
    found.append(("CPU", f"exchange {exchange}, {ours}"))
    if generator.memory_bytes:
        found.append(("Our own memory", f"at most {megabytes(generator.memory_bytes)}"))
    return found


def _bound(limit: float | None) -> str:
    return "beyond the histogram" if limit is None else f"at most {limit:g} ms"


def _memory(day: Day) -> str:
    slope = day.bytes_per_client_id
    return (
        f"from {megabytes(day.first_bytes)} to a peak of {megabytes(day.peak_bytes)}, "
        f"over {day.client_ids:,} ClOrdIDs; "
    ) + ("too few for a slope" if slope is None else f"{slope:,.0f} bytes each after warm-up")
