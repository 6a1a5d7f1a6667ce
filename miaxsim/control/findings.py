"""The findings, for people: why things failed, and what MIAX would have refused."""

from dataclasses import dataclass

from miaxsim.control.values import Time
from miaxsim.exchange.exchange import Exchange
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


class Findings:
    def __init__(self, exchange: Exchange) -> None:
        self._findings = exchange.findings

    def latest(
        self, member: str | None = None, kind: FindingKind | None = None, limit: int = 100
    ) -> list[ShownFinding]:
        found = [one for one in self._findings.listed(member) if kind in (None, one.kind)]
        return [_shown(finding) for finding in found[:limit]]

    def clear(self) -> None:
        self._findings.clear()


def _shown(finding: Finding) -> ShownFinding:
    return ShownFinding(
        finding.id,
        finding.time,
        finding.first_time,
        finding.count,
        finding.member,
        finding.kind,
        finding.topic,
        finding.text_with_advice,
        finding.text,
        finding.advice,
        with_bars(finding.message),
    )
