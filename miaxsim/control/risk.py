"""The Risk Protection Monitor: its groups, their counts, and the operator's changes."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal, TypeVar

from pydantic import BaseModel, ValidationError

from config.loader import explain
from config.risk import MetricSettings, RiskGroup
from gateway.errors import RiskError, UnknownRiskError
from gateway.risk.changes import RiskChanges
from gateway.risk.group import Group, Metric
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError, refusing
from miaxsim.control.part import Part
from miaxsim.control.values import view_of
from miaxwire.risk import Counts, Response

_Table = TypeVar("_Table", bound=BaseModel)


@dataclass(frozen=True, slots=True)
class RiskMetric:
    name: str
    counts: Counts
    limit: int
    period_ms: int
    response: Response
    state: Literal["counting", "paused", "warning", "engaged"]
    paused: bool  # one that is engaged may be paused too
    count: int
    peak: int  # since the last status


@dataclass(frozen=True, slots=True)
class MonitoredGroup:
    group: str
    mpids: tuple[str, ...]  # none for a session's own group
    notify: tuple[str, ...]
    pulse_ms: int
    listed: bool  # by the settings; false if the operator added it
    blocked: bool
    metrics: list[RiskMetric]


class Risk(Part):
    def all(self) -> list[MonitoredGroup]:
        """Each group of the Risk Protection Monitor, with its metrics and their counts."""
        return [self._describe(group) for group in self._exchange.gateway.risk.groups.values()]

    def add_group(
        self, group: str, mpids: list[str], notify: list[str], pulse_ms: int = 0
    ) -> MonitoredGroup:
        """Add a group of MPIDs, with no metrics yet. It lasts until the market is reset."""
        table = _checked(RiskGroup, group=group, mpids=mpids, notify=notify, pulse_ms=pulse_ms)
        sessions = self._exchange.gateway.fix.sessions
        for name in table.notify if self._exchange.settings.sessions else ():
            if name not in sessions or sessions[name].role not in ("orders", "quotes"):
                raise ControlError(f"notify has {name}, which is no session that takes orders")
        with self._changing() as changes:
            changes.add_group(table)
        return self._describe(changes.find(table.group))

    def delete_group(self, group: str) -> MonitoredGroup:
        """Delete a group that the operator added."""
        with self._changing() as changes:
            found = changes.find(group)
            changes.delete_group(group)
        return self._describe(found)

    def add(
        self, group: str, name: str, counts: str, limit: int, period_ms: int, response: str
    ) -> MonitoredGroup:
        """Add a metric to a group. It counts from now."""
        rate = {"counts": counts, "limit": limit, "period_ms": period_ms, "response": response}
        with self._changing() as changes:
            changes.add(group, _checked(MetricSettings, name=name, **rate))
        return self._describe(changes.find(group))

    def delete(self, group: str, metric: str) -> MonitoredGroup:
        """Delete a metric that is not engaged."""
        with self._changing() as changes:
            changes.delete(group, metric)
        return self._describe(changes.find(group))

    def pause(self, group: str, metric: str) -> MonitoredGroup:
        """Stop a metric counting. A block stays."""
        with self._changing() as changes:
            changes.pause(group, metric)
        return self._describe(changes.find(group))

    def resume(self, group: str, metric: str) -> MonitoredGroup:
        """Let a paused metric count again."""
        with self._changing() as changes:
            changes.pause(group, metric, False)
        return self._describe(changes.find(group))

    def reset(self, group: str) -> MonitoredGroup:
        """Lift a group's block, and clear its counts."""
        with self._changing() as changes:
            changes.reset(group)
        return self._describe(changes.find(group))

    @contextmanager
    def _changing(self) -> Iterator[RiskChanges]:
        self._exchange.commit()
        with refusing(RiskError, ConflictError), refusing(UnknownRiskError, NotFoundError):
            yield RiskChanges(self._exchange.gateway.risk)
        self._exchange.commit()

    def _describe(self, group: Group) -> MonitoredGroup:
        return view_of(
            group.settings,
            MonitoredGroup,
            listed=group.name in self._exchange.gateway.risk.configured,
            blocked=group.why_blocked() is not None,
            metrics=[_metric(one, self._exchange.now()) for one in group.metrics.values()],
        )


def _metric(metric: Metric, now: int) -> RiskMetric:
    count = metric.count_at(now)
    state = "warning" if count > metric.settings.limit else "counting"
    state = "engaged" if metric.engaged else "paused" if metric.paused else state
    return view_of(
        metric.settings,
        RiskMetric,
        state=state,
        paused=metric.paused,
        count=count,
        peak=metric.peak,
    )


def _checked(kind: type[_Table], **given: object) -> _Table:
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        raise ControlError("; ".join(explain(error, kind))) from None
