"""What is to be said of a log, by line."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Final, Literal, NamedTuple

from gateway.fix.findings.recorder import without_particulars
from miaxsim.logs.spill import Spill
from miaxwire.serving.findings import Finding, FindingKind, Findings
from miaxwire.text import printable

# A note is of something that the recorded exchange refused, or of how the log was read.
Kind = Literal["fault", "warning", "note"]

LINES_OF_A_KIND: Final = 5
MAX_KINDS: Final = 500
_MOST_ON_A_LINE: Final = 20
_LONGEST_TEXT: Final = 500


class Remark(NamedTuple):
    line: int
    kind: Kind
    text: str
    advice: str = ""


@dataclass
class Repeats:
    first: list[Remark] = field(default_factory=list)
    more: int = 0
    last_line: int = 0


class Remarks:
    """Keeps the first few of each kind, and counts the rest."""

    def __init__(self, *, by_line: bool = False) -> None:
        self.line = 0  # what `findings` is about
        self.counts: Counter[Kind] = Counter()
        self.kinds: dict[tuple[Kind, str], Repeats] = {}
        self.unlisted = 0
        self.watchers: list[Callable[[Remark], None]] = []
        self.findings = Findings()  # for the gateway's own words
        self.findings.watchers.append(self.take)
        self._by_line = Spill(list[Remark]) if by_line else None

    def on_line(self, line: int) -> list[Remark]:
        return (self._by_line.get(b"%d" % line) if self._by_line else None) or []

    def take(self, finding: Finding) -> None:
        kind: Kind = "fault" if finding.kind is FindingKind.REFUSED else "warning"
        self.add(self.line, kind, finding.text, finding.advice)

    def add(self, line: int, kind: Kind, text: str, advice: str = "") -> None:
        remark = Remark(line, kind, printable(text[:_LONGEST_TEXT]), advice)
        self.counts[kind] += 1
        if self._by_line is not None:
            self._by_line.put(b"%d" % line, [*self.on_line(line)[:_MOST_ON_A_LINE], remark])
        for watcher in self.watchers:
            watcher(remark)
        key = kind, without_particulars(remark.text)
        if key not in self.kinds and len(self.kinds) >= MAX_KINDS:
            self.unlisted += 1
            return
        repeats = self.kinds.setdefault(key, Repeats())
        if len(repeats.first) < LINES_OF_A_KIND:
            repeats.first.append(remark)
        else:
            repeats.more, repeats.last_line = repeats.more + 1, line
