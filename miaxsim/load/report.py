"""The JSON and HTML reports."""

from itertools import pairwise
from pathlib import Path
from typing import Final

import msgspec

from miaxsim.load import summary
from miaxsim.load.charts import Curve, chart
from miaxsim.load.results import Outcome, Results
from miaxsim.output.pages import Html, footer, masthead, page, table, tag

REPORT_FILE: Final = "report.html"
RESULTS_FILE: Final = "results.json"


def write_reports(results: Results, folder: Path) -> None:
    (folder / RESULTS_FILE).write_bytes(msgspec.json.format(msgspec.json.encode(results)) + b"\n")
    (folder / REPORT_FILE).write_text(render(results), "utf-8")


def render(results: Results) -> str:
    refusals = [(reason, f"{count:,}") for reason, count in results.refusals.items()]
    return page(
        f"Load on {results.venue}",
        __package__,
        _heading(results),
        tag("section", tag("h2", "Reconciliation"), *map(_outcome, results.checks)),
        *_charts(results),
        table(summary.LATENCY_HEADINGS, summary.latency_rows(results), "figures"),
        table(("Totals", ""), summary.facts(results), "facts"),
        table(("Refusals", "Messages"), refusals, "figures") if refusals else Html(),
        footer(
            ". A latency runs from the moment that a message was due to the moment that its "
            "answer was read."
        ),
    )


def _heading(results: Results) -> Html:
    word, tone = ("Reconciled", "passed") if results.reconciled else ("Not reconciled", "failed")
    verdict = tag("span", word, class_=tone)
    figures = {"a second": f"{results.rate:,.0f}"}
    if latency := results.latency:
        figures["p50, ms"] = summary.milliseconds(latency.p50)
        figures["p99, ms"] = summary.milliseconds(latency.p99)
    return tag(
        "header",
        masthead("load", f"Load on {results.venue}", verdict, results.started, ""),
        tag("div", *(tag("div", tag("b", v), name) for name, v in figures.items()), class_="tiles"),
        tag(
            "div",
            tag("p", summary.workload(results)),
            *(tag("p", warning, class_="stop") for warning in summary.warnings(results)),
            class_="notes",
        ),
    )


def _outcome(outcome: Outcome) -> Html:
    verdict = "failed" if outcome.failures else "passed"
    found = tag("i", f" {outcome.failures:,} found" * bool(outcome.failures))
    text = tag("div", outcome.title, found, *(tag("pre", one) for one in outcome.examples))
    return tag("div", tag("span", verdict, class_=f"badge {verdict}"), text, class_="check")


def _charts(results: Results) -> list[Html]:
    points = results.timeline
    seconds = [point.seconds for point in points]
    marks = [(now.seconds, "new day") for then, now in pairwise(points) if now.day != then.day]
    rates = [
        Curve("sent", "faint", [point.sent for point in points]),
        Curve("answered", "first", [point.answered for point in points]),
    ]
    latencies = [
        Curve(name, style, [getattr(point.latency, name, None) for point in points])
        for name, style in (("max", "faint"), ("p99", "third"), ("p90", "second"), ("p50", "first"))
    ]
    memory = [Curve("resident", "first", [point.memory_bytes / 1e6 for point in points])]
    orders = [Curve("open", "first", [point.open_orders for point in points])]
    return [
        chart("Rate", "messages a second", seconds, rates, marks),
        chart("Latency", "ms", seconds, latencies, marks, logarithmic=True),
        chart("The exchange's memory", "MB", seconds, memory, marks),
        chart("Our orders", "over all sessions", seconds, orders, marks),
    ]
