"""Read scenario files into cases."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from config.edition import OLDEST, editions
from config.settings import Settings
from config.user_file import UnreadableFileError, read_text
from miaxsim.scenario.cast import Cast
from miaxsim.scenario.expectations import CHECKS, OUTCOMES
from miaxsim.scenario.script import Case, Check, SourceLine, Step
from miaxsim.scenario.settings import SERIES, SETTING_KEYS, settings_for
from miaxsim.scenario.steps import STEPS
from miaxsim.scenario.words import LineError, Words, keyword
from miaxwire.text import printable
from miaxwire.venues import venue_names

MAX_INCLUDE_DEPTH = 16
MAX_CASE_LINES = 100_000
MAX_MISTAKES = 20
_MAX_QUOTED = 200

# What editors and web pages make of a minus sign or a quote, and the marks that they leave behind.
_AS_TYPED = str.maketrans(
    "\u2010\u2011\u2012\u2013\u2014\u2212\u201c\u201d", '------""', "\u200b\u2060\ufeff"
)
_DECLARATIONS = {
    "venue": "|".join(venue_names()) + "...",
    "edition": "|".join(map(str, editions())),
    "set": "KEY VALUE",
    "series": "NAME EXPIRY STRIKE call|put",
    "strategy": "NAME +1 SERIES -1 SERIES...",
}
_FIRST_WORDS = ("case", "include", *_DECLARATIONS, *STEPS)


class ScenarioError(Exception):
    """A bad file. Each mistake gives the file, the line, and what is wrong there."""

    def __init__(self, *mistakes: str) -> None:
        super().__init__("\n".join(mistakes))
        self.mistakes = mistakes


def read_cases(path: Path, edition: int = OLDEST) -> list[Case]:
    """If the file is bad, the error has each case's first mistake. A case may name its edition."""
    try:
        lines = _lines(path)
    except UnreadableFileError as error:
        raise ScenarioError(printable(str(error))) from None
    shared: list[SourceLine] = []
    groups: list[list[SourceLine]] = []
    for line in lines:
        first = _first_word(line)
        if first == "case":
            groups.append([line, *shared])
        elif groups:
            groups[-1].append(line)
        elif first == "include":
            shared.append(line)
        else:
            raise _mistake(line, "this is outside any case; begin with: case NAME")
    if not groups:
        raise ScenarioError(printable(f"{path}: there is no case here; begin with: case NAME"))
    cases: dict[str, Case] = {}
    mistakes: dict[str, None] = {}
    for heading, *body in groups:
        try:
            case = _CaseReader(heading, edition).read(body)
            if (first_case := cases.setdefault(case.name, case)) is not case:
                raise _mistake(heading, f"line {first_case.line.number} has a case of this name")
        except ScenarioError as error:
            mistakes[str(error)] = None
            if len(mistakes) == MAX_MISTAKES:
                break
    if mistakes:
        raise ScenarioError(*mistakes)
    return list(cases.values())


def _lines(path: Path) -> list[SourceLine]:
    whole = unicodedata.normalize("NFC", re.sub("#.*", "", read_text(path)))
    cleaned = (text.strip() for text in whole.translate(_AS_TYPED).split("\n"))
    return [SourceLine(path, number, text) for number, text in enumerate(cleaned, 1) if text]


def _first_word(line: SourceLine) -> str:
    return line.text.split()[0].lower()


def _after_first_word(line: SourceLine) -> str:
    return "".join(line.text.split(maxsplit=1)[1:])


def _mistake(line: SourceLine, what: object) -> ScenarioError:
    def brief(text: str) -> str:
        return printable(text if len(text) <= _MAX_QUOTED else text[:_MAX_QUOTED] + "...")

    explained = " ".join(map(brief, str(what).split()))
    quoted = brief(" ".join(line.text.split()))
    return ScenarioError(f"{printable(line.place)}: {explained}\n    {quoted}")


class _CaseReader:
    def __init__(self, heading: SourceLine, edition: int) -> None:
        self._heading = heading
        self._edition = edition
        self._cast = Cast()
        self._venues: list[str] = []
        self._sets: list[tuple[SourceLine, str, str]] = []
        self._story: list[Step | Check] = []
        self._step: Step | None = None
        self._lines_read = 0

    def read(self, body: list[SourceLine]) -> Case:
        heading = self._heading
        name = _after_first_word(heading)
        if not name:
            raise _mistake(heading, "NAME is missing; write: case NAME")
        for line in self._expanded(body, (heading.path,)):
            try:
                self._read_line(line)
            except LineError as error:
                raise _mistake(line, error) from None
        if not self._venues:
            raise _mistake(
                heading, f"this case names no venue; add: venue {' '.join(venue_names())}"
            )
        if not self._story:
            raise _mistake(heading, "this case has no step and no check")
        venues = {venue: self._settings(venue) for venue in self._venues}
        instruments = tuple(self._cast.instruments.values())
        return Case(name, heading, venues, instruments, tuple(self._story))

    def _expanded(self, lines: list[SourceLine], within: tuple[Path, ...]) -> Iterator[SourceLine]:
        """Put the lines of each included file in its place."""
        for line in lines:
            self._lines_read += 1
            if self._lines_read > MAX_CASE_LINES:
                raise _mistake(self._heading, f"a case has at most {MAX_CASE_LINES:,} lines")
            if _first_word(line) != "include":
                yield line
                continue
            name = _after_first_word(line).strip('"').replace("\\", "/")
            if not name or not name.isprintable():
                raise _mistake(line, "this needs a file's name; write: include FILE")
            path = line.path.parent / name
            try:
                included = _lines(path)
            except UnreadableFileError as error:
                raise _mistake(line, f"cannot include {error}") from None
            if any(map(path.samefile, within)):
                cycle = " -> ".join(file.name for file in (*within, path))
                raise _mistake(line, f"the includes go round in a circle: {cycle}")
            if len(within) > MAX_INCLUDE_DEPTH:
                raise _mistake(line, f"includes go at most {MAX_INCLUDE_DEPTH} deep")
            yield from self._expanded(included, (*within, path))

    def _read_line(self, line: SourceLine) -> None:
        mark = line.text[0] if line.text[0] in ">?" else ""
        first, *rest = line.text.removeprefix(mark).split() or [""]
        if mark == ">":
            usage, read_outcome = OUTCOMES[keyword(first, OUTCOMES, "outcome")]
            if self._step is None:
                raise LineError("an outcome must follow the step that leads to it")
            words = Words(rest, f"> {first} {usage}")
            self._step.outcomes.append(read_outcome(self._cast, words))
        elif mark == "?":
            usage, read_check = CHECKS[keyword(first, CHECKS, "check")]
            words = Words(rest, f"? {first} {usage}")
            self._story.append(read_check(line, self._cast, words))
        elif (word := _step_word(first)) in STEPS:
            usage, read_step = STEPS[word]
            words = Words(rest, f"{word} {usage}")
            self._step = Step(line, read_step(self._cast, words))
            self._story.append(self._step)
        elif word in _DECLARATIONS:
            words = Words(rest, f"{word} {_DECLARATIONS[word]}")
            self._declare(line, word, words)
        else:
            raise LineError("an included file is set-up for a case, and cannot start one")
        words.end()

    def _declare(self, line: SourceLine, word: str, words: Words) -> None:
        if word == "series":
            self._cast.declare_series(words)
        elif word == "strategy":
            self._cast.declare_strategy(words)
        elif word == "venue":
            names = " ".join([words.take("a venue"), *words.rest()]).replace(",", " ").split()
            self._venues += [keyword(name, venue_names(), "venue") for name in names]
        elif self._story:
            raise LineError("a setting must come before the case's first step or check")
        elif word == "edition":
            self._edition = int(
                keyword(words.take("a year"), list(map(str, editions())), "edition")
            )
        else:
            key = keyword(words.take("KEY"), SETTING_KEYS, "setting")
            self._sets.append((line, key, " ".join([words.take("VALUE"), *words.rest()])))

    def _settings(self, venue: str) -> Settings:
        # Each is tried alone first, so that a mistake is laid at its own line.
        for line, key, value in self._sets:
            try:
                settings_for(venue, self._edition, [(key, value)], SERIES.values())
            except LineError as error:
                raise _mistake(line, error) from None
        values = [(key, value) for _, key, value in self._sets]
        return settings_for(venue, self._edition, values, self._cast.series.values())


def _step_word(word: str) -> str:
    for mark, table, what in ((">", OUTCOMES, "an outcome"), ("?", CHECKS, "a check")):
        if word.lower() in table and word.lower() not in STEPS:
            raise LineError(f'"{word}" is {what}; begin the line with "{mark}"')
    return keyword(word, _FIRST_WORDS, "step")
