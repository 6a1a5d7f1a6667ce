"""The reconciliation's checks, and what they find."""

from enum import StrEnum
from typing import Final

from msgspec import Struct

from miaxwire.text import printable

_MOST_EXAMPLES: Final = 5  # of each check; the rest are only counted


class Check(StrEnum):
    ANSWERS = "answers"
    FILLS = "fills"
    TRADES = "trades"
    SESSIONS = "sessions"
    FEEDS = "feeds"


TITLES: Final = {
    Check.ANSWERS: "Every message is answered once, and every order ends",
    Check.FILLS: "Each order's fills add up",
    Check.TRADES: "Buys equal sells, trade by trade against the feed",
    Check.SESSIONS: "No gap in any session",
    Check.FEEDS: "No gap in any feed",
}


class Failures(Struct):
    counts: dict[Check, int] = {}
    examples: dict[Check, list[str]] = {}

    def add(self, check: Check, text: str) -> None:
        self._add(check, 1, [printable(text)])

    def merge(self, other: "Failures") -> None:
        for check, count in other.counts.items():
            self._add(check, count, other.examples[check])

    def _add(self, check: Check, count: int, texts: list[str]) -> None:
        self.counts[check] = self.counts.get(check, 0) + count
        self.examples[check] = (self.examples.get(check, []) + texts)[:_MOST_EXAMPLES]
