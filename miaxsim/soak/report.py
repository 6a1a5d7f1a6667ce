"""The HTML report: certify's, with the soak's figures and its timeline."""

from pathlib import Path

from miaxsim.judging.report import REPORT_FILE, sections
from miaxsim.judging.verdicts import WRONG
from miaxsim.output.pages import Html, page, tag
from miaxsim.soak.figures import figures
from miaxsim.soak.runner import Soak
from miaxsim.soak.timeline import FINDING, Mark, Timeline, clock_time

_TICKS = 6


def write_reports(soak: Soak, folder: Path) -> None:
    (folder / REPORT_FILE).write_text(render(soak), "utf-8")
    (folder / "junit.xml").write_bytes(soak.results.junit("soak"))


def render(soak: Soak) -> str:
    results = soak.results
    facts = [tag("div", tag("i", name), tag("span", value)) for name, value in figures(soak)]
    own = (
        _timeline(soak.timeline),
        tag("section", tag("h2", "Figures"), tag("div", *facts, class_="facts")),
    )
    title = f"Soak of {results.member} on {results.venue}"
    return page(title, __package__, *sections(results, "soak", *own), extends="miaxsim.judging")


def _timeline(timeline: Timeline) -> Html:
    length = max(timeline.seconds, 1)
    lanes = [
        tag(
            "div",
            tag("i", name),
            tag("div", *(_tick(mark, length) for mark in lane.values())),
            class_="lane",
        )
        for name, lane in sorted(timeline.lanes.items())
    ]
    times = [tag("span", clock_time(length * n / _TICKS)) for n in range(_TICKS + 1)]
    marks = timeline.marks()
    kept = f"{len(marks):,}" + f" of {timeline.total:,}" * (len(marks) < timeline.total)
    return tag(
        "section",
        tag("h2", "Timeline", tag("small", "one mark for each round or finding")),
        *lanes,
        tag("div", tag("i"), tag("div", *times), class_="lane axis"),
        *(_row(mark) for mark in marks if mark.what in WRONG),
        tag(
            "details",
            tag("summary", f"The faults and findings, in order ({kept})"),
            *map(_row, marks),
            class_="marks",
        ),
    )


def _tick(mark: Mark, length: float) -> Html:
    title = f"{clock_time(mark.seconds)} {mark.test}: {mark.fault or mark.text}"
    link = {} if mark.what == FINDING else {"href": f"#{mark.test}"}
    place = f"left: {min(max(mark.seconds / length, 0), 1):.2%}"
    return tag("a", title=title, style=place, class_=mark.what, **link)


def _row(mark: Mark) -> Html:
    name = tag("code", mark.test)
    return tag(
        "div",
        tag("time", clock_time(mark.seconds)),
        tag("span", mark.what, class_=f"badge {mark.what}"),
        name if mark.what == FINDING else tag("a", name, href=f"#{mark.test}"),
        tag("span", tag("b", mark.fault), mark.text),
        class_=f"mark {mark.what}",
    )
