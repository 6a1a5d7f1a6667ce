"""What the monitor says and what it stores. As with the engine's events, tags never change."""

from datetime import date
from enum import StrEnum
from typing import Final

from engine.events import Event
from miaxwire.risk import Counts, Response

_MOST_PERCENT: Final = 255


class Change(StrEnum):
    """Each has its letter on the wire."""

    ENGAGED = "T"
    WARNING = "W"
    RESET = "R"
    ADDED = "A"
    DELETED = "D"
    PAUSED = "P"
    RESUMED = "U"
    STATUS = "S"


class RiskNotice(Event, frozen=True, tag=110):
    """About one metric. It precedes the rejects and cancels that it explains."""

    change: Change
    notice_id: int  # 0 for a status
    group: str
    mpids: tuple[str, ...]  # none for a session's own group, which has the session's name
    notify: tuple[str, ...]
    metric: str
    counts: Counts
    response: Response
    period_ms: int
    limit: int
    count: int
    peak: int  # since the last status

    @property
    def percent(self) -> int:
        return min(self.count * 100 // self.limit, _MOST_PERCENT)


class RiskGroupSet(Event, frozen=True, tag=111):
    """A group as it now stands, for a restart."""

    group: str
    trade_date: date | None
    settings: str  # as JSON; empty if the group is gone
    configured: str  # what the exchange's settings said of it, if anything
    engaged: list[str]  # these two are of its metrics
    paused: list[str]
