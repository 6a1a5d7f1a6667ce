"""The findings, for people: why things failed, and what MIAX would have refused."""

from dataclasses import dataclass

from miaxsim.control.part import Part
from miaxsim.control.values import Limit, Time, view_of
from miaxwire.fix.text import with_bars
from miaxwire.serving.findings import Finding, FindingKind, Topic


@dataclass(frozen=True, slots=True)
class ShownFinding:
    id: int
    time: Time  # of the latest repeat, on the wall clock
    first_time: Time
    count: int
    member: str
    kind: FindingKind
    topic: Topic
    text: str  # the cause and the advice together
    cause: str
    advice: str
    message: str  # the latest, with | for SOH


class Findings(Part):
    def latest(
        self, member: str | None = None, kind: FindingKind | None = None, limit: Limit = 500
    ) -> list[ShownFinding]:
        """Refusals, clients' rejects, and what MIAX would have refused. The latest first."""
        found = [one for one in self._exchange.findings.listed(member) if kind in (None, one.kind)]
        return [_shown(finding) for finding in found[:limit]]

    def clear(self) -> None:
        """Forget them all."""
        self._exchange.findings.clear()


def _shown(finding: Finding) -> ShownFinding:
    text, message = finding.text_with_advice, with_bars(finding.message)
    return view_of(finding, ShownFinding, text=text, cause=finding.text, message=message)
