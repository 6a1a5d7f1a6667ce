"""A round is a certification test that can be played amid trading, again and again."""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from typing import cast

from miaxsim.judging.catalogue import Case, Play, Suite
from miaxsim.judging.features import Feature
from miaxsim.soak.trial import SoakTrial

SoakPlay = Callable[[SoakTrial], Awaitable[str]]
Obstacle = Callable[[SoakTrial], str]  # why a round cannot be played now, if it cannot


def nothing(_trial: SoakTrial) -> str:
    return ""


@dataclass(frozen=True)
class Round:
    case: Case
    obstacle: Obstacle = nothing
    staged: bool = False  # one of certify's own, which has the staged series to itself
    rest: float = 0  # the least time between two plays, in seconds


class Rounds:
    """A suite of them."""

    def __init__(self, name: str, title: str, *needs: Feature) -> None:
        self.suite = Suite(name, title, needs)
        self.all: list[Round] = []

    def add(
        self, title: str, rule: str, *needs: Feature, obstacle: Obstacle = nothing, rest: float = 0
    ) -> Callable[[SoakPlay], SoakPlay]:
        def add(play: SoakPlay) -> SoakPlay:
            self.suite.case(title, rule, *needs)(cast(Play, play))
            self.all.append(Round(self.suite.cases[-1], obstacle, rest=rest))
            return play

        return add
