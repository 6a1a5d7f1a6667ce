"""Live progress and the closing summary, on the terminal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn
from rich.table import Column, Table
from rich.text import Text

from miaxsim.load import summary
from miaxsim.load.results import Point, Results

_MOST_LINES = 60  # of progress, when it is not a terminal


@contextmanager
def progress(console: Console, seconds: float) -> Iterator[Callable[[Point], None]]:
    """Yield what to call with each new point."""
    if console.is_terminal:
        with Progress(BarColumn(12), TextColumn("{task.description}"), console=console) as bar:
            task = bar.add_task("logging on", total=seconds)
            yield lambda point: bar.update(task, completed=point.seconds, description=_line(point))
        return
    period, lines = max(seconds // _MOST_LINES, 1), 0

    def show(point: Point) -> None:
        nonlocal lines
        if point.seconds // period > lines:
            lines = int(point.seconds // period)
            console.print(_line(point), soft_wrap=True)

    yield show


def _line(point: Point) -> str:
    latency = point.latency
    p50, p99 = map(summary.milliseconds, (latency.p50, latency.p99)) if latency else "--"
    return (
        f"{point.seconds:4.0f} s {point.answered:7,.0f}/s  p50 {p50:>5} ms  p99 {p99:>5} ms  "
        f"{point.unanswered:,} waiting  {summary.megabytes(point.memory_bytes)}"
    )


def show_results(console: Console, results: Results) -> None:
    console.print(Text(f"\n{results.venue}: {summary.workload(results)}\n"))
    first, *rest = summary.LATENCY_HEADINGS
    table = Table(
        first, *(Column(name, justify="right") for name in rest), box=None, pad_edge=False
    )
    for row in summary.latency_rows(results):
        table.add_row(*row)
    facts = Table.grid(Column(style="bold", no_wrap=True), Column(), padding=(0, 2))
    for name, text in summary.facts(results):
        facts.add_row(name, Text(text))
    console.print(table, "", facts, "")
    for outcome in results.checks:
        word = ("FAILED", "red") if outcome.failures else ("ok    ", "green")
        count = f" ({outcome.failures:,} found)" * bool(outcome.failures)
        console.print(Text.assemble(word, f" {outcome.title}{count}"))
        for example in outcome.examples:
            console.print(Text(f"         {example}"), soft_wrap=True)
    for warning in summary.warnings(results):
        console.print(Text(warning, "yellow"), soft_wrap=True)
    verdict = ("Reconciled.", "green") if results.reconciled else ("NOT reconciled.", "red")
    console.print(Text(*verdict))
