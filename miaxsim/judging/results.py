"""A run's results, and the folder that keeps them."""

from collections import Counter
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Final

import msgspec

from config.edition import OLDEST
from miaxsim.judging.verdicts import WRONG, Outcome, Verdict
from miaxsim.output.junit import JUnitCase, Status, junit_xml

RESULTS_FILE: Final = "results.json"

_JUNIT_STATUS: Final[dict[Verdict, Status]] = {
    Verdict.PASSED: "passed",
    Verdict.FAILED: "failure",
    Verdict.SKIPPED: "skipped",
    Verdict.ERROR: "error",
}


class ResultsError(Exception):
    """An earlier run's results cannot be used. The message says why."""


@dataclass
class Result:
    id: str
    suite: str  # its title
    title: str
    rule: str
    outcome: Outcome | None = None  # None until the test has run
    earlier: bool = False  # it passed in an earlier run, and was not run again
    declared: bool = False  # the client has every feature that it needs, and so has the venue
    needs: list[str] = field(default_factory=list)  # those features

    @property
    def verdict(self) -> Verdict:
        return self.outcome.verdict if self.outcome else Verdict.SKIPPED

    @property
    def reason(self) -> str:
        return self.outcome.reason if self.outcome else "Not run."


@dataclass
class Results:
    member: str
    venue: str  # its title
    started: float
    features: list[str]
    tests: list[Result] = field(default_factory=list)
    stopped: str = ""  # why the run ended early
    dialect: str = "lenient"  # of results that do not say
    strict: bool = False
    edition: int = OLDEST
    unasked: list[str] = field(default_factory=list)  # what else went unchecked, besides features

    @property
    def checked(self) -> list[str]:
        """The features in play on which some test reached a verdict."""
        judged = (one for one in self.tests if one.verdict in (Verdict.PASSED, Verdict.FAILED))
        needed = {need for result in judged for need in result.needs}
        return [feature for feature in self.features if feature in needed]

    @property
    def unchecked(self) -> list[str]:
        checked = self.checked
        return [*self.unasked, *(feature for feature in self.features if feature not in checked)]

    @property
    def warnings(self) -> dict[str, list[str]]:
        """What MIAX would have refused, each with the tests in which it was sent."""
        found: dict[str, list[str]] = {}
        for result in self.tests:
            for warning in result.outcome.warnings if result.outcome else ():
                found.setdefault(warning, []).append(result.id)
        return found

    def strict_fault(self, result: Result) -> str:
        """Why a test that has not failed fails a strict run, if it does."""
        if not self.strict or result.outcome is None:
            return ""
        if result.verdict is Verdict.SKIPPED and result.declared:
            return f"With --strict, a test of a declared feature must run. {result.reason}"
        if result.verdict is Verdict.PASSED and result.outcome.warnings:
            return f"With --strict, a warning fails the run. {result.outcome.warnings[0]}"
        return ""

    @property
    def counts(self) -> Counter[Verdict]:
        return Counter(result.verdict for result in self.tests)

    @property
    def tally(self) -> dict[Verdict, int]:
        """The counts that people are shown."""
        counts = self.counts
        return {one: counts[one] for one in Verdict if counts[one] or one is not Verdict.ERROR}

    @property
    def wrong(self) -> list[Result]:
        return [one for one in self.tests if one.verdict in WRONG or self.strict_fault(one)]

    @property
    def passed(self) -> bool:
        """A run that was cut short, or that judged nothing, has not passed."""
        return Verdict.PASSED in self.counts and not self.wrong and not self.stopped

    @property
    def summary(self) -> str:
        return ", ".join(f"{count} {verdict}" for verdict, count in self.tally.items())

    def junit(self, command: str = "certify") -> bytes:
        return junit_xml(f"miaxsim {command}: {self.member}", map(self._junit_case, self.tests))

    def _junit_case(self, result: Result) -> JUnitCase:
        outcome = result.outcome or Outcome(Verdict.ERROR, f"Not run: {self.stopped}.")
        if fault := self.strict_fault(result):
            outcome = replace(outcome, verdict=Verdict.FAILED, reason=fault)
        lines = [result.title, result.rule, outcome.reason, *outcome.warnings]
        if outcome.verdict is not Verdict.PASSED:
            lines += ["", *map(str, outcome.transcript)]
        return JUnitCase(
            result.id.partition(".")[0],
            result.id,
            _JUNIT_STATUS[outcome.verdict],
            outcome.seconds,
            outcome.reason,
            "\n".join(lines),
        )


def read_results(folder: Path) -> Results:
    path = folder / RESULTS_FILE
    try:
        return msgspec.json.decode(path.read_bytes(), type=Results)
    except OSError as error:
        raise ResultsError(f"cannot read the last run's {path}: {error.strerror}") from None
    except msgspec.DecodeError as error:
        raise ResultsError(f"{path} is not the result of a certification: {error}") from None
