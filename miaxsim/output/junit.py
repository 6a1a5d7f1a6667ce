"""JUnit XML, with only what junit-10.xsd allows: Jenkins' xUnit plugin refuses the rest."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from miaxwire.text import printable

Status = Literal["passed", "failure", "error", "skipped"]


@dataclass(frozen=True)
class JUnitCase:
    suite: str
    name: str
    status: Status = "passed"
    seconds: float = 0.0
    message: str = ""  # why it did not pass, in one line
    details: str = ""


def junit_xml(name: str, cases: Iterable[JUnitCase]) -> bytes:
    """Return a UTF-8 report, one `testsuite` per suite. Any text is safe in any field."""
    suites: dict[str, list[JUnitCase]] = {}
    for case in cases:
        suites.setdefault(case.suite, []).append(case)
    root = Element("testsuites", _totals(name, [c for group in suites.values() for c in group]))
    del root.attrib["skipped"]
    for suite, group in suites.items():
        parent = SubElement(root, "testsuite", _totals(suite, group))
        for case in group:
            _add_case(parent, case)
    indent(root)
    report: bytes = tostring(root, encoding="utf-8", xml_declaration=True)
    return report + b"\n"


def _totals(name: str, cases: Sequence[JUnitCase]) -> dict[str, str]:
    counts = Counter(case.status for case in cases)
    return {
        "name": printable(name),
        "tests": str(len(cases)),
        "failures": str(counts["failure"]),
        "errors": str(counts["error"]),
        "skipped": str(counts["skipped"]),
        "time": f"{sum(case.seconds for case in cases):.3f}",
    }


def _add_case(suite: Element, case: JUnitCase) -> None:
    element = SubElement(
        suite,
        "testcase",
        classname=printable(case.suite),
        name=printable(case.name),
        time=f"{case.seconds:.3f}",
    )
    # XML cannot hold most control characters, even as references.
    details = "\n".join(map(printable, case.details.split("\n")))
    if case.status != "passed":
        SubElement(element, case.status, message=printable(case.message)).text = details
    elif details:
        SubElement(element, "system-out").text = details
