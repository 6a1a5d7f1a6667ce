"""The monitor judges an order before its class does, and counts from the events that follow.

So an order that the class refuses is never counted. What a fill sets off waits until the class has
finished with the order or auction that caused it.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Final, NamedTuple, Protocol

from config.risk import RiskGroup
from config.settings import Settings
from engine import events as e
from engine.commands import CancelOrders, NewOrder
from engine.directory import Directory
from engine.reasons import Reason
from gateway.risk.events import Change, RiskGroupSet, RiskNotice
from gateway.risk.group import Group, Metric
from miaxwire.terms import TimeInForce

_Crossed = dict[Metric, Group]  # the metrics that have just gone over their limits


class Market(Protocol):
    """What the monitor needs of a `Backend`."""

    directory: Directory

    def now(self) -> int: ...

    def run(self) -> None: ...


class _Covered(NamedTuple):
    """An open order."""

    terms: NewOrder
    symbol: str
    groups: list[Group]
    is_pulled: bool = False  # the monitor has asked for its cancel


class Monitor:
    """With no `groups` it need not be called. `record` stores and reports its events."""

    def __init__(
        self, settings: Settings, market: Market, record: Callable[[list[e.Event]], None]
    ) -> None:
        self.groups: Final[dict[str, Group]] = {}
        self.configured: Final = {table.group: table for table in settings.risk}
        self.last_notice_id = 0
        # Whoever runs the monitor sets these three.
        self.pull: Callable[[str, CancelOrders], None] = lambda *_: None
        self.open_orders: Callable[[], Iterable[NewOrder]] = lambda: ()
        self.pulse_at: Callable[[int | None], None] = lambda _: None
        self._market = market
        self._record = record
        self._by_mpid: dict[str, list[Group]] = {}
        self._by_session: dict[str, Group] = {}
        self._orders: dict[int, _Covered] = {}
        self._at_stake: set[str] = set()  # the classes in which a fill may set off cancels
        listed = () if settings.profile.express.is_mei else settings.express
        self._eems = {mpid for user in listed if not user.market_maker for mpid in user.mpids}
        self.set_up()

    def now(self) -> int:
        return self._market.now()

    def admit(self, session: str, symbol: str, mpids: tuple[str, ...]) -> Reason | None:
        """Judge an order, a replace or a cross, which has an MPID for each of its orders."""
        groups = [group for mpid in mpids for group in self._groups_of(session, mpid)]
        if groups or symbol in self._at_stake:
            self._market.run()  # what waits in the batch comes first
        if not groups:
            return None
        self._note_the_stake(symbol, groups)
        if reason := _why_blocked(groups):
            return reason
        now, crossed = self.now(), _Crossed()
        for group, orders in Counter(groups).items():
            for metric in group.counting("orders"):
                rule = metric.settings
                if rule.response != "warn" and metric.count_at(now) + orders > rule.limit:
                    metric.add(now, orders)
                    crossed[metric] = group
        self._respond(crossed)
        return _why_blocked(groups)

    def report(self, events: list[e.Event]) -> None:
        orders, crossed = self._orders, _Crossed()
        for event in events:
            if type(event) is e.Accepted:
                if covered := self._follow(event.order):
                    _count(covered.groups, "orders", event.time, 1, crossed)
            elif type(event) is e.Filled:
                if covered := orders.get(event.order_id):
                    _count(covered.groups, "contracts", event.time, _contracts(event), crossed)
                    if not event.leaves:
                        del orders[event.order_id]
            elif type(event) is e.Cancelled:
                orders.pop(event.order_id, None)
            elif type(event) is e.Replaced:
                if covered := self._follow(event.order):
                    _count(covered.groups, "orders", event.time, 1, crossed)
                    if not event.leaves:
                        del orders[event.order.order_id]
            elif type(event) is e.Restored:
                self._follow(event.facts.order)
            elif type(event) is e.DayStarted:
                self._start_day()
            elif type(event) is e.MarketReset:
                self.set_up()
        self._respond(crossed)

    def pulse(self) -> None:
        """Send the statuses that are due. Those that a jump of the clock passed are left out."""
        now = self.now()
        for group in self.groups.values():
            if group.next_pulse is not None and group.next_pulse <= now:
                group.next_pulse = now + group.pulse - (now - group.next_pulse) % group.pulse
                self._record([self._notice(group, m, Change.STATUS) for m in _metrics(group)])
                for metric in _metrics(group):
                    metric.peak = metric.count
        self._set_the_pulse()

    # For those who change the groups

    def set_up(self) -> None:
        """Have the groups of the settings, and no others. Their day is yet to start."""
        self.groups.clear()
        self.groups.update({name: Group(table) for name, table in self.configured.items()})
        self.regroup()

    def regroup(self) -> None:
        """Call it when a group has come or gone, or has a new metric."""
        self._by_mpid, self._by_session = {}, {}
        for group in self.groups.values():
            for mpid in group.mpids:
                self._by_mpid.setdefault(mpid, []).append(group)
            if not group.mpids:
                self._by_session[group.name] = group
        self._orders.clear()
        self._at_stake.clear()
        for terms in self.open_orders() if self.groups else ():
            self._follow(terms)
        self._set_the_pulse()

    def start(self, group: Group) -> None:
        """Begin a group's day: nothing is counted, engaged or paused."""
        group.trade_date = self._market.directory.trade_date
        group.metrics.update({name: Metric(one.settings) for name, one in group.metrics.items()})
        self.tell(group, Change.ADDED, *_metrics(group))

    def tell(self, group: Group, change: Change, *metrics: Metric) -> None:
        """Store how the group now stands, and send a notice for each of these metrics."""
        now, table = self.now(), self.configured.get(group.name)
        state = RiskGroupSet(
            now,
            group.name,
            group.trade_date,
            as_json(group.settings if group.name in self.groups else None),
            as_json(table),
            [name for name, metric in group.metrics.items() if metric.engaged],
            [name for name, metric in group.metrics.items() if metric.paused],
        )
        self._record([state, *[self._notice(group, metric, change) for metric in metrics]])

    def _groups_of(self, session: str, mpid: str) -> list[Group]:
        groups, own = self._by_mpid.get(mpid, []), self._by_session.get(session)
        return groups if own is None else [*groups, own]

    def _follow(self, terms: NewOrder) -> _Covered | None:
        """The house is not covered, nor are eQuotes or a market maker's MEO orders."""
        groups = self._groups_of(terms.member, terms.mpid)
        if not (groups and terms.member) or (terms.express and terms.mpid not in self._eems):
            return None
        listed = self._market.directory.contracts
        product_ids = [terms.product_id, *[leg.product_id for leg in terms.legs]]
        symbol = next((listed[n].symbol for n in product_ids if n in listed), "")
        self._orders[terms.order_id] = covered = _Covered(terms, symbol, groups)
        self._note_the_stake(symbol, groups)
        return covered

    def _note_the_stake(self, symbol: str, groups: list[Group]) -> None:
        if symbol not in self._at_stake:
            rules = [metric.settings for group in groups for metric in _metrics(group)]
            if any(rule.counts == "contracts" and rule.response == "cancel" for rule in rules):
                self._at_stake.add(symbol)

    def _respond(self, crossed: _Crossed) -> None:
        for metric, group in crossed.items():
            response = metric.settings.response
            if response == "warn":
                self._record([self._notice(group, metric, Change.WARNING)])
            else:
                metric.engaged = True
                self.tell(group, Change.ENGAGED, metric)
                if response == "cancel":
                    self._cancel_day_orders(group, group.reason(metric))

    def _cancel_day_orders(self, group: Group, reason: Reason) -> None:
        """The class refuses for those of a running PRIME, and nobody is told."""
        classes: dict[str, list[int]] = {}
        for order_id, (terms, symbol, groups, is_pulled) in self._orders.items():
            if group in groups and terms.time_in_force is TimeInForce.DAY and not is_pulled:
                self._orders[order_id] = _Covered(terms, symbol, groups, True)
                classes.setdefault(symbol, []).append(order_id)
        for symbol, order_ids in classes.items():
            self.pull(symbol, CancelOrders(order_ids, "", "", reason))

    def _start_day(self) -> None:
        """Each class says so, and does again after a restart."""
        for group in self.groups.values():
            if group.trade_date != self._market.directory.trade_date:
                self.start(group)
        self._set_the_pulse()

    def _set_the_pulse(self) -> None:
        pulsing = [group for group in self.groups.values() if group.pulse]
        for group in pulsing:
            group.next_pulse = group.next_pulse or self.now() + group.pulse
        self.pulse_at(min([group.next_pulse or 0 for group in pulsing], default=None))

    def _notice(self, group: Group, metric: Metric, change: Change) -> RiskNotice:
        now, rule, is_status = self.now(), metric.settings, change is Change.STATUS
        self.last_notice_id += not is_status
        went_over = change in (Change.ENGAGED, Change.WARNING)
        return RiskNotice(
            now,
            change,
            0 if is_status else self.last_notice_id,
            group.name,
            group.mpids,
            group.notify,
            rule.name,
            rule.counts,
            rule.response,
            rule.period_ms,
            rule.limit,
            metric.count if went_over else metric.count_at(now),
            metric.peak,
        )


def as_json(settings: RiskGroup | None) -> str:
    return "" if settings is None else settings.model_dump_json()


def _metrics(group: Group) -> list[Metric]:
    return list(group.metrics.values())


def _why_blocked(groups: list[Group]) -> Reason | None:
    return next(filter(None, [group.why_blocked() for group in groups]), None)


def _count(groups: list[Group], counts: str, now: int, amount: int, crossed: _Crossed) -> None:
    for group in groups:
        for metric in group.counting(counts):
            if metric.add(now, amount) and not metric.engaged:
                crossed[metric] = group


def _contracts(fill: e.Filled) -> int:
    """A stock leg has no product id, and its shares do not count."""
    if not fill.legs:
        return fill.quantity
    return sum([leg.quantity for leg in fill.legs if leg.product_id])
