"""The member's orders as the exchange knows them, and what the faults did to their reports."""

import time
from collections import Counter, OrderedDict, deque
from dataclasses import dataclass, field
from typing import Any, Final, NamedTuple

from engine.commands import NewOrder, series_of
from engine.events import Accepted, Cancelled, Event, Filled, Replaced, TradeAmended
from miaxsim.judging.transcript import Source

MAX_ENDED: Final = 20_000  # orders, and ClOrdIDs, that are remembered after their end
MAX_UNCHECKED: Final = 4_000  # past it the oldest is not asked about
_TRADES_KEPT: Final = 20


@dataclass(eq=False, slots=True)
class Kept:
    """One order."""

    terms: NewOrder
    name: str  # its first ClOrdID
    ref: str  # what prompts call it
    prompted: bool
    starts: dict[Source, int]  # Books.starts, as it was accepted
    leaves: int
    filled: int = 0
    amended: int = 0  # what busts and corrections have added
    least: int = 0  # leaves, since the latest question about it
    most: int = 0
    resent: dict[Source, int] = field(default_factory=dict)  # contracts sent with PossDupFlag
    withheld: dict[Source, int] = field(default_factory=dict)  # and those first not sent
    asked_about: bool = False  # whether its changes are reconciled

    def filled_by(self, source: Source) -> int:
        return self.filled + self.amended * (source is Source.DROP_COPY)


class Retired(NamedTuple):
    """A ClOrdID that names no open order any more."""

    time: float  # monotonic
    start: int
    successor: str  # the ClOrdID that a replace gave the order; empty if the order ended


class Books:
    def __init__(self, member: str, *, reconciled: bool) -> None:
        self.open: dict[int, Kept] = {}
        self.retired: OrderedDict[str, Retired] = OrderedDict()
        self.refs: OrderedDict[str, str] = OrderedDict()  # of prompted orders, by ClOrdID
        # How often each session has started from 1. What was sent before that may never arrive.
        self.starts = dict.fromkeys((Source.ORDERS, Source.DROP_COPY), 0)
        self.unchecked: dict[Source, dict[int, Kept]] = {source: {} for source in self.starts}
        self.fills: deque[Filled] = deque(maxlen=_TRADES_KEPT)  # the latest here, in a series
        self.series: set[int] = set()  # those with an order today, by product id
        self.counts: Counter[str] = Counter()
        self._member = member
        self._reconciled = reconciled
        self._ended: OrderedDict[int, Kept] = OrderedDict()

    def find(self, order_id: int) -> Kept | None:
        return self.open.get(order_id) or self._ended.get(order_id)

    def name_ref(self, client_id: str, ref: str) -> None:
        _remember(self.refs, client_id, ref)

    def observe(self, events: list[Event]) -> None:
        for event in events:
            if type(event) is Accepted:
                if event.order.member == self._member:
                    self._accept(event.order)
            elif type(event) is Filled:
                if order := self.open.get(event.order_id):
                    order.filled = event.filled
                    self.counts["fills"] += 1
                    if not (event.legs or event.away):
                        self.fills.append(event)
                    self._change(order, event.leaves)
            elif type(event) is Cancelled:
                if order := self.open.get(event.order_id):
                    self.counts["cancels"] += 1
                    self._change(order, 0)
            elif type(event) is Replaced:
                if order := self.open.get(event.order.order_id):
                    self.counts["replaces"] += 1
                    self.counts["multileg replaces"] += bool(event.order.legs)
                    self._retire(order, event.order.client_id)
                    order.terms = event.order
                    self._change(order, event.leaves)
            elif type(event) is TradeAmended:
                for order_id in (event.trade.buy_order_id, event.trade.sell_order_id):
                    if order := self.find(order_id):
                        order.amended += event.quantity - event.trade.quantity
                        self._note(order)

    def ask_about(self, order: Kept) -> None:
        order.asked_about = self._reconciled
        self._note(order)

    def take_unchecked(self, source: Source) -> list[Kept]:
        """The orders that have changed, whose every report could have reached the client."""
        orders, self.unchecked[source] = self.unchecked[source], {}
        return [
            order
            for order in orders.values()
            if order.asked_about and order.starts[source] == self.starts[source]
        ]

    def set_aside(self) -> None:
        """After a failure the client's books may be wrong. One mistake is told once."""
        for order in (*self.open.values(), *self._ended.values()):
            order.asked_about = False

    def start_a_day(self) -> None:
        """ClOrdIDs are free again."""
        self.retired.clear()
        self.refs.clear()
        self.series.clear()
        self.fills.clear()
        for by_id in (self._ended, *self.unchecked.values()):
            by_id.clear()

    def _accept(self, terms: NewOrder) -> None:
        ref = self.refs.get(terms.client_id)
        name, size = terms.client_id, terms.quantity
        order = Kept(terms, name, ref or name, ref is not None, dict(self.starts), size)
        self.open[terms.order_id] = order
        self.retired.pop(name, None)
        self.series.update(series_of(terms))
        self.counts["orders"] += 1
        self.counts["multileg orders"] += bool(terms.legs)
        if ref is None:
            self.counts["own orders"] += 1
            self.ask_about(order)

    def _change(self, order: Kept, leaves: int) -> None:
        order.leaves = leaves
        order.least, order.most = min(order.least, leaves), max(order.most, leaves)
        if not leaves:
            _remember(self._ended, order.terms.order_id, self.open.pop(order.terms.order_id))
            self._retire(order, "")
        self._note(order)

    def _retire(self, order: Kept, successor: str) -> None:
        retired = Retired(time.monotonic(), self.starts[Source.ORDERS], successor)
        _remember(self.retired, order.terms.client_id, retired)

    def _note(self, order: Kept) -> None:
        for unchecked in self.unchecked.values() if order.asked_about else ():
            unchecked.pop(order.terms.order_id, None)
            unchecked[order.terms.order_id] = order
            if len(unchecked) > MAX_UNCHECKED:
                del unchecked[next(iter(unchecked))]


def _remember(latest: OrderedDict[Any, Any], key: object, value: object) -> None:
    latest[key] = value
    if len(latest) > MAX_ENDED:
        latest.popitem(last=False)
