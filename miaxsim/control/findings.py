"""The findings, for people: why things failed, and what MIAX would have refused."""

from collections import Counter
from dataclasses import dataclass

from config.sessions import DROP_COPY_SUFFIX
from gateway.traffic import EXPRESS_SUFFIX
from miaxsim.control.members import members_behind, spelt
from miaxsim.control.part import Part
from miaxsim.control.values import Limit, Offset, Time, view_of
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


@dataclass(frozen=True, slots=True)
class Tally:
    member: str
    refused: int  # these count findings, and not their repeats
    warnings: int


class Findings(Part):
    def latest(
        self,
        member: str | None = None,
        kind: FindingKind | None = None,
        limit: Limit = 500,
        offset: Offset = 0,
    ) -> list[ShownFinding]:
        """Refusals, clients' rejects, and what MIAX would have refused. The latest first."""
        return [_shown(finding) for finding in self._chosen(member, kind)[offset : offset + limit]]

    def tallies(self) -> list[Tally]:
        """How many findings each member has, by name."""
        counts = Counter((one.member, one.kind) for one in self._exchange.findings.listed())
        return [
            Tally(name, counts[name, FindingKind.REFUSED], counts[name, FindingKind.WARNING])
            for name in sorted({name for name, _ in counts})
        ]

    def clear(self, member: str | None = None, kind: FindingKind | None = None) -> None:
        """Forget them all, or those of a member or of a kind."""
        self._exchange.findings.forget(self._chosen(member, kind))

    def _chosen(self, member: str | None, kind: FindingKind | None) -> list[Finding]:
        found = self._exchange.findings.listed()
        if member is not None:
            # A finding's member may never have logged on, and has no suffix.
            names = spelt(member, {one.member for one in found}) or [
                name.removesuffix(EXPRESS_SUFFIX).removesuffix(DROP_COPY_SUFFIX)
                for name in members_behind(self._exchange, member)
            ]
            found = [one for one in found if one.member in names]
        return [one for one in found if kind in (None, one.kind)]


def _shown(finding: Finding) -> ShownFinding:
    text, message = finding.text_with_advice, with_bars(finding.message)
    return view_of(finding, ShownFinding, text=text, cause=finding.text, message=message)
