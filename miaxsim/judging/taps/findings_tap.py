"""The findings that concern a run: refused Logons, and what MIAX would have refused."""

from typing import Final

from msgspec.structs import replace

from miaxsim.judging.taps.fix_tap import message_entry
from miaxsim.judging.taps.tap import Script
from miaxsim.judging.transcript import Entry, Kind, Source
from miaxwire.serving.findings import Finding, FindingKind, Topic

_MAX_SHOWN: Final = 50  # in one test


class FindingsTap:
    def __init__(self, script: Script) -> None:
        self._script = script
        self._shown_warnings: set[str] = set()
        self.begin()

    def begin(self) -> None:
        """A test starts."""
        self.warnings: list[str] = []
        self.refused_logon: Entry | None = None  # the latest
        self._seen: set[int] = set()

    def watch(self, finding: Finding) -> None:
        """Tell of each at once. A client that tries again every second is told once."""
        if finding.id in self._seen or len(self._seen) >= _MAX_SHOWN:
            return
        if finding.kind is FindingKind.WARNING:
            self._seen.add(finding.id)
            self.warnings.append(finding.text_with_advice)
            if finding.text not in self._shown_warnings:
                self._shown_warnings.add(finding.text)
                self._script.tell_of(finding.kind, finding.text_with_advice)
        elif finding.topic in (Topic.FEED_LOGIN, Topic.EXPRESS_LOGIN, Topic.CLEARING_LOGIN):
            self._seen.add(finding.id)
            self._script.tell_of(finding.kind, finding.text_with_advice)
        elif finding.topic is Topic.LOGON:
            self._seen.add(finding.id)
            text = f"A Logon was refused: {finding.text_with_advice}"
            entry = message_entry(Source.TEST, Kind.REFUSED, finding.message)
            self.refused_logon = replace(entry, title=text)
            self._script.transcript.add(self.refused_logon)
            self._script.tell_of(finding.kind, text)
