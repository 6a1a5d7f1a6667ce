"""How a test can end."""

from dataclasses import dataclass
from enum import StrEnum

from miaxsim.judging.transcript import Entry


class Verdict(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    SKIPPED = "skipped"
    ERROR = "error"  # the exchange could not play its part, so the client was not judged


WRONG = (Verdict.FAILED, Verdict.ERROR)


class MistakeError(Exception):
    """The client did something wrong. `evidence` is the message that shows it, if there is one."""

    def __init__(self, reason: str, evidence: Entry | None = None) -> None:
        super().__init__(reason)
        self.evidence = evidence


class NoAnswerError(MistakeError):
    """The client did not do what it had to in the time allowed."""


class NotTestedError(Exception):
    """What the test is about did not happen, through nobody's fault. It is no pass."""


class StagingError(Exception):
    """The market did not do what the test relies on. That is no fault of the client's."""


@dataclass(frozen=True)
class Outcome:
    verdict: Verdict
    reason: str
    seconds: float = 0
    transcript: tuple[Entry, ...] = ()
    evidence: int | None = None  # the place in the transcript of the message that was wrong
    attempts: int = 0
    warnings: tuple[str, ...] = ()  # what MIAX would have refused


def require(condition: object, reason: str, evidence: Entry | None = None) -> None:
    if not condition:
        raise MistakeError(reason, evidence)
