"""The `[[risk]]` tables: the groups and metrics of the Risk Protection Monitor (Rule 519A)."""

from collections import Counter
from typing import Annotated, Final, Self

from pydantic import AfterValidator, Field, model_validator

from config.fields import CompId, Section, between, login_name, one_of
from miaxwire.risk import Counts, Response

MOST_GROUPS: Final = 1_000
MOST_METRICS: Final = 100  # of a group
_SHORTEST_PULSE_MS: Final = 100

Name = Annotated[str, login_name(32, upper=False)]
Limit = Annotated[int, between(1, 1_000_000_000)]
Period = Annotated[int, between(1, 60_000)]


def _never_or_seldom(milliseconds: int) -> int:
    if 0 < milliseconds < _SHORTEST_PULSE_MS:
        raise ValueError(f"must be 0 for never, or at least {_SHORTEST_PULSE_MS}")
    return milliseconds


class MetricSettings(Section):
    name: Name
    counts: Annotated[Counts, one_of("orders", "contracts")]
    limit: Limit
    period_ms: Period
    response: Annotated[Response, one_of("warn", "block", "cancel")]


class RiskGroup(Section):
    group: Name
    mpids: Annotated[tuple[CompId, ...], Field(min_length=1)]
    notify: tuple[CompId, ...] = ()  # FIX sessions
    pulse_ms: Annotated[int, between(0, 3_600_000), AfterValidator(_never_or_seldom)] = 0
    metrics: tuple[MetricSettings, ...] = ()

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.metrics) > MOST_METRICS:
            raise ValueError(f"a group has at most {MOST_METRICS} metrics")
        for what, names in (
            ("metric", [metric.name for metric in self.metrics]),
            ("MPID", self.mpids),
            ("session", self.notify),
        ):
            for name, times in Counter(names).items():
                if times > 1:
                    raise ValueError(f"the {what} {name} is given {times} times; give it once")
        return self
