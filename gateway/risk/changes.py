"""How the monitor's groups change: by the operator, with a session, and at a restart."""

import json
from collections.abc import Iterable

from config.risk import MOST_GROUPS, MOST_METRICS, MetricSettings, RiskGroup
from config.sessions import SessionSettings
from gateway.errors import RiskError, UnknownRiskError
from gateway.risk.events import Change, RiskGroupSet
from gateway.risk.group import Group, Metric
from gateway.risk.monitor import Monitor, as_json
from miaxwire.instruments import some

_NAMES_SHOWN = 20


class RiskChanges:
    """A refusal is a RiskError."""

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._groups = monitor.groups

    def find(self, name: str) -> Group:
        if name not in self._groups:
            known = some(list(self._groups), _NAMES_SHOWN)
            hint = f"the groups are {known}" if known else "no [[risk]] table gives one"
            raise UnknownRiskError(f"there is no risk group {name!r}; {hint}")
        return self._groups[name]

    def add_group(self, settings: RiskGroup) -> None:
        if settings.group in self._groups:
            raise RiskError(f"there is already a risk group {settings.group}")
        if len(self._groups) >= MOST_GROUPS:
            raise RiskError(f"there can be {MOST_GROUPS:,} risk groups at most")
        self._begin(settings)

    def delete_group(self, name: str) -> None:
        group = self.find(name)
        if name in self._monitor.configured:
            raise RiskError(f"{name} is in the settings; delete or pause its metrics instead")
        self._refuse_if_engaged(group, group.metrics.values())
        self._end(group)

    def add(self, name: str, settings: MetricSettings) -> None:
        group = self.find(name)
        if settings.name in group.metrics:
            raise RiskError(f"{name} already has a metric {settings.name}")
        if len(group.metrics) >= MOST_METRICS:
            raise RiskError(f"a group has at most {MOST_METRICS} metrics")
        group.metrics[settings.name] = metric = Metric(settings)
        self._monitor.regroup()
        self._monitor.tell(group, Change.ADDED, metric)

    def delete(self, name: str, metric_name: str) -> None:
        group, metric = self._metric(name, metric_name)
        self._refuse_if_engaged(group, [metric])
        del group.metrics[metric_name]
        self._monitor.tell(group, Change.DELETED, metric)

    def pause(self, name: str, metric_name: str, paused: bool = True) -> None:
        group, metric = self._metric(name, metric_name)
        if metric.paused == paused:
            raise RiskError(f"{metric_name} is {'already' if paused else 'not'} paused")
        metric.paused = paused
        self._monitor.tell(group, Change.PAUSED if paused else Change.RESUMED, metric)

    def reset(self, name: str) -> None:
        """Every count is cleared, and each metric that was engaged has a notice."""
        group = self.find(name)
        engaged = [metric for metric in group.metrics.values() if metric.engaged]
        for metric in group.metrics.values():
            metric.clear()
        self._monitor.tell(group, Change.RESET, *engaged)

    def take_session(self, session: SessionSettings) -> None:
        """Its rates are short for a group of its own. The operator may have listed it anew."""
        name, table = session.name, _own_group(session)
        if self._monitor.configured.get(name) != table:
            self.forget_session(name)
            if table.metrics and name not in self._groups:
                self._monitor.configured[name] = table
                self._begin(table)

    def forget_session(self, name: str) -> None:
        if name in self._groups and not self._groups[name].mpids:
            del self._monitor.configured[name]
            self._end(self._groups[name])

    def restore(
        self, sessions: Iterable[SessionSettings], stored: dict[str, RiskGroupSet], last_id: int
    ) -> None:
        """Settings that have changed win over the operator's changes, and not over a block."""
        monitor = self._monitor
        for table in map(_own_group, sessions):
            if table.metrics:
                monitor.configured.setdefault(table.group, table)
        monitor.last_notice_id = last_id
        monitor.set_up()
        for name, state in stored.items():
            if state.configured == as_json(monitor.configured.get(name)):
                self._groups[name] = Group(_from_json(state.settings))
            if group := self._groups.get(name):
                group.trade_date = state.trade_date
                for key, metric in group.metrics.items():
                    metric.engaged = key in state.engaged and metric.settings.response != "warn"
                    metric.paused = key in state.paused
        monitor.regroup()

    def _begin(self, settings: RiskGroup) -> None:
        self._groups[settings.group] = group = Group(settings)
        self._monitor.regroup()
        self._monitor.start(group)

    def _end(self, group: Group) -> None:
        del self._groups[group.name]
        self._monitor.regroup()
        self._monitor.tell(group, Change.DELETED, *group.metrics.values())

    def _metric(self, name: str, metric_name: str) -> tuple[Group, Metric]:
        group = self.find(name)
        if metric_name not in group.metrics:
            known = some(list(group.metrics), _NAMES_SHOWN) or "none"
            raise UnknownRiskError(f"{name} has no metric {metric_name!r}; it has {known}")
        return group, group.metrics[metric_name]

    def _refuse_if_engaged(self, group: Group, metrics: Iterable[Metric]) -> None:
        for metric in metrics:
            if metric.engaged:
                raise RiskError(f"{metric.settings.name} is engaged; reset {group.name} first")


def _own_group(session: SessionSettings) -> RiskGroup:
    return RiskGroup.model_construct(group=session.name, mpids=(), metrics=session.limits.metrics())


def _from_json(text: str) -> RiskGroup:
    """It was checked when it was given, and a session's own group has no MPIDs."""
    fields = json.loads(text)
    metrics = tuple(map(MetricSettings.model_validate, fields["metrics"]))
    lists = {key: tuple(fields[key]) for key in ("mpids", "notify")}
    return RiskGroup.model_construct(**{**fields, **lists, "metrics": metrics})
