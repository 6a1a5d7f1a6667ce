"""Tests, the suites that hold them, and the choice among them."""

import difflib
from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from miaxsim.judging.features import Feature
from miaxsim.judging.trial import Trial

# Returns what the client was seen to do right, or raises MistakeError.
Play = Callable[[Trial], Awaitable[str]]


class SelectionError(Exception):
    """A name that picks no test."""


@dataclass(frozen=True)
class Case:
    id: str  # public: users' CI jobs name it
    suite: "Suite"
    title: str
    rule: str
    needs: tuple[Feature, ...]
    play: Play


@dataclass(eq=False)
class Suite:
    name: str
    title: str
    needs: tuple[Feature, ...] = ()
    starts_open: bool = True
    cases: list[Case] = field(default_factory=list)

    def case(self, title: str, rule: str, *needs: Feature) -> Callable[[Play], Play]:
        """Add a test. Its id is the suite's name and the function's, so never rename either."""

        def add(play: Play) -> Play:
            name = f"{self.name}.{play.__name__.replace('_', '-')}"
            self.cases.append(Case(name, self, title, rule, (*self.needs, *needs), play))
            return play

        return add


def matching(cases: Sequence[Case], patterns: Iterable[str]) -> set[str]:
    """The ids that any of these picks: a suite, a test's id, or a pattern with `*`."""
    ids: set[str] = set()
    for pattern in patterns:
        wanted = pattern.strip().lower()
        found = {c.id for c in cases if c.suite.name == wanted or fnmatchcase(c.id, wanted)}
        if not found:
            names = {name for case in cases for name in (case.id, case.suite.name)}
            close = difflib.get_close_matches(wanted, names, 1)
            hint = f'did you mean "{close[0]}"?' if close else "--list shows them"
            raise SelectionError(f'no suite or test is called "{pattern}"; {hint}')
        ids |= found
    return ids
