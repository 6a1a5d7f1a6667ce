"""What happened when, in a fixed amount of memory however long the soak."""

import time
from collections import deque
from dataclasses import dataclass
from typing import Final

import psutil

from miaxsim.judging.verdicts import Verdict

SLOTS: Final = 240  # across the whole soak
MARKS_KEPT: Final = 1_000
_NOTABLE_KEPT: Final = 200
FINDING: Final = "finding"


@dataclass(frozen=True)
class Mark:
    seconds: float  # since the soak began
    round: int
    test: str  # its id; or the topic of a finding
    what: str  # a verdict, or FINDING
    fault: str
    text: str


class Timeline:
    def __init__(self, seconds: float) -> None:
        self.planned = seconds
        self.total = 0
        self.lanes: dict[str, dict[int, Mark]] = {}  # by suite and slot, the worst mark
        self.memory: dict[int, int] = {}  # by slot, the exchange's resident bytes
        self._began = time.monotonic()
        self._ended: float | None = None
        self._latest: deque[Mark] = deque(maxlen=MARKS_KEPT)
        self._notable: list[Mark] = []  # the first that are not passes, however old
        self._process = psutil.Process()

    @property
    def seconds(self) -> float:
        return (self._ended or time.monotonic()) - self._began

    def begin(self) -> None:
        self._began = time.monotonic()

    def end(self) -> None:
        self._ended = time.monotonic()

    def add(self, mark: Mark) -> None:
        self.total += 1
        slot = int(mark.seconds / self.planned * SLOTS)
        self.memory[slot] = self._process.memory_info().rss
        lane = self.lanes.setdefault(
            "findings" if mark.what == FINDING else mark.test.partition(".")[0], {}
        )
        if slot not in lane or lane[slot].what == Verdict.PASSED:
            lane[slot] = mark
        if mark.what != Verdict.PASSED and len(self._notable) < _NOTABLE_KEPT:
            self._notable.append(mark)
        else:
            self._latest.append(mark)

    def marks(self) -> list[Mark]:
        return sorted([*self._notable, *self._latest], key=lambda mark: mark.seconds)


def clock_time(seconds: float) -> str:
    minutes, second = divmod(max(int(seconds), 0), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"
