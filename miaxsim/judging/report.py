"""The HTML report."""

from datetime import UTC, datetime
from itertools import groupby
from pathlib import Path
from typing import Final

import msgspec

from miaxsim.judging.results import RESULTS_FILE, Result, Results
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxsim.judging.verdicts import WRONG, Outcome, Verdict
from miaxsim.output.decoded import Field
from miaxsim.output.pages import Html, footer, masthead, page, tag

REPORT_FILE: Final = "report.html"

_WAYS: Final = {
    Kind.RECEIVED: "client → exchange",
    Kind.DISCARDED: "client → discarded",
    Kind.SENT: "exchange → client",
    Kind.WITHHELD: "exchange → not sent",
    Kind.CONNECTED: "connected",
    Kind.DISCONNECTED: "disconnected",
    Kind.PROMPT: "prompt",
    Kind.FAULT: "exchange",
    Kind.REFUSED: "client → refused",
}
# What a message's one line leaves to its table.
_ROUTINE: Final = frozenset(
    "8 9 10 17 20 34 35 49 50 52 56 57 60 122 167 200 205 98 nanoseconds sequence".split()  # noqa: SIM905
)


def write_reports(results: Results, folder: Path) -> None:
    (folder / REPORT_FILE).write_text(render(results), "utf-8")
    (folder / "junit.xml").write_bytes(results.junit())
    (folder / RESULTS_FILE).write_bytes(msgspec.json.encode(results))


def render(results: Results) -> str:
    title = f"Certification of {results.member} on {results.venue}"
    return page(title, __package__, *sections(results, "certification"))


def sections(results: Results, of: str, *own: Html) -> list[Html]:
    """The body of a report. `own` goes between what is wrong and the tests."""
    suites = [
        _suite(name, list(tests)) for name, tests in groupby(results.tests, lambda r: r.suite)
    ]
    end = footer(
        ", an independent emulator that is not affiliated with MIAX. Passing these tests is not "
        "MIAX's certification."
    )
    return [_heading(results, of), _failures(results), _warnings(results), *own, *suites, end]


def _heading(results: Results, of: str) -> Html:
    word = "Passed" if results.passed else "Failed" if results.wrong else "Incomplete"
    badge = tag("span", word, class_=word.lower())
    stop = tag("p", f"Stopped early: {results.stopped}." * bool(results.stopped), class_="stop")
    how = f" · edition {results.edition} · {results.dialect} dialect" + " · strict" * results.strict
    tiles = [
        tag("div", tag("b", str(count)), verdict, class_=verdict * bool(count))
        for verdict, count in results.tally.items()
    ]
    unchecked = ", ".join(results.unchecked)
    strip = [tag("a", href=f"#{r.id}", title=r.id, class_=r.verdict) for r in results.tests]
    return tag(
        "header",
        masthead(of, f"{results.member} on {results.venue}", badge, results.started, how, stop),
        tag("div", *tiles, class_="tiles"),
        tag("nav", *strip),
        tag("p", f"Features checked: {', '.join(results.checked) or 'none'}", class_="features"),
        tag("p", f"Not checked: {unchecked}" * bool(unchecked), class_="features"),
    )


def _failures(results: Results) -> Html:
    items = [
        tag("li", tag("a", one.id, href=f"#{one.id}"), results.strict_fault(one) or one.reason)
        for one in results.wrong
    ]
    return _listing("What to fix", items, "fix")


def _warnings(results: Results) -> Html:
    items = [
        tag("li", tag("a", ids[0] + f" +{len(ids) - 1}" * (len(ids) > 1), href=f"#{ids[0]}"), text)
        for text, ids in results.warnings.items()
    ]
    return _listing("Warnings", items, "fix warnings")


def _listing(title: str, items: list[Html], classes: str) -> Html:
    return tag("section", tag("h2", title), tag("ul", *items), class_=classes) if items else Html()


def _suite(title: str, tests: list[Result]) -> Html:
    passed = sum(result.verdict is Verdict.PASSED for result in tests)
    heading = tag("h2", title, tag("small", f"{passed} of {len(tests)} passed"))
    return tag("section", heading, *map(_test, tests))


def _test(result: Result) -> Html:
    outcome = result.outcome or Outcome(result.verdict, result.reason)
    notes = [result.rule]
    if outcome.attempts > 1:
        notes.append(f"attempt {outcome.attempts}")
    if result.earlier:
        notes.append("from an earlier run")
    summary = tag(
        "summary",
        tag("span", result.verdict, class_=f"badge {result.verdict}"),
        tag("span", tag("b", result.title), tag("span", result.reason, class_="reason")),
        tag("span", tag("code", result.id), tag("span", " · ".join(notes)), class_="cite"),
    )
    rows = [_entry(one, wrong=n == outcome.evidence) for n, one in enumerate(outcome.transcript)]
    opened = {"open": ""} if result.verdict in WRONG else {}
    wire = tag("div", *rows or [tag("p", "No messages.")], class_="wire")
    return tag("details", summary, wire, id=result.id, class_=f"test {result.verdict}", **opened)


def _entry(entry: Entry, *, wrong: bool) -> Html:
    moment = datetime.fromtimestamp(entry.time, UTC).time().isoformat("milliseconds")
    number = entry[34] or entry["sequence"]
    brief = [
        tag("span", tag("i", field.name or field.key), _brief(field))
        for field in entry.fields
        if field.key not in _ROUTINE
    ]
    way = _WAYS[entry.kind]
    if entry.source is Source.UPSTREAM:
        way = way.replace("exchange", "customer")
    cells = [
        tag("time", moment),
        tag("span", "" if entry.source is Source.TEST else entry.source, class_="source"),
        tag("span", way, class_="way"),
        tag("span", number, class_="number"),
        tag("span", tag("b", entry.title), *brief, class_="what"),
    ]
    classes = f"entry {entry.kind}{' evidence' * wrong}"
    if not entry.raw:
        return tag("div", tag("div", *cells, class_="row"), class_=classes)
    fields = [
        tag("div", tag("i", f"{field.key} {field.name}"), tag("span", _whole(field)))
        for field in entry.fields
    ]
    return tag(
        "details",
        tag("summary", *cells, class_="row"),
        tag("div", *fields, class_="fields"),
        tag("pre", entry.raw),
        class_=classes,
        **({"open": ""} if wrong else {}),
    )


def _brief(field: Field) -> str:
    return field.meaning.replace("_", " ").lower() or field.value


def _whole(field: Field) -> str:
    return f"{field.value} ({field.meaning})" if field.meaning else field.value
