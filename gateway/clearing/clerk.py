"""Gathers each side of each trade into a record. It is on the path of every order."""

from collections.abc import Callable
from datetime import date
from typing import Final

from engine.commands import NewOrder
from engine.events import (
    Accepted,
    Booked,
    Cancelled,
    DayStarted,
    Event,
    Filled,
    MarketReset,
    Notice,
    PhaseChanged,
    QuoteFilled,
    Replaced,
    Restored,
    TopOfMarket,
    TradeAmended,
    Traded,
)
from engine.ids import ORDER_IDS, TRADE_IDS
from engine.opening.policy import OPENING_RULE
from gateway.backend import Surroundings
from gateway.clearing import counting
from gateway.clearing.records import Cleared, ClearingDay, ClearingDayBegan, Timer
from gateway.clearing.sides import as_first_cleared, in_pieces
from gateway.executions import Execution, of_a_quote, of_an_order
from gateway.risk.events import RiskNotice
from miaxwire.terms import BUY, Contract, TradeKind

_TIMERS_KEPT: Final = 10_000  # a slow away exchange answers after its route timer has ended


class Clerk:
    """The services have reported the members' sides by then. It adds the house's."""

    def __init__(self, around: Surroundings, day: ClearingDay) -> None:
        self.day: Final = day
        self.on_record: Callable[[Event], None] | None = None  # told of each before it counts
        self._around = around
        self._backend = around.backend
        self._executions = around.executions
        self._house: dict[int, NewOrder] = {}  # its open orders
        self._timers: dict[int, Timer] = {}
        self._reopening: set[str] = set()
        self._last_order_id = 0

    def report(self, events: list[Event], records: list[Event]) -> None:
        """Add what is to be stored to `records`."""
        trades: list[Traded] = []
        transactions: list[int] = []
        traded_at = -1  # in the engine's event that is under way
        for event in events:
            if type(event) is Accepted:
                order, traded_at = event.order, -1
                self._last_order_id = order.order_id
                if not order.member:
                    self._house[order.order_id] = order
            elif type(event) is TopOfMarket:
                traded_at = -1
            elif type(event) is Traded:
                trades.append(event)
                if event.time != traded_at:
                    traded_at = event.time
                    transactions.append(event.trade_id)
            elif type(event) is Filled:
                if self._house and event.order_id in self._house:
                    self._fill_the_house(event)
                if event.away:
                    trades.append(self._as_a_trade(event))
                    transactions.append(event.trade_id)
            elif type(event) is not Booked:
                self._follow(event, records)
        if trades:
            executions = self._executions.copy()
            self._executions.clear()
            now, timers = trades[-1].time, self._timers_of(executions)
            cleared = Cleared(now, trades, executions, transactions, self._unnamed(trades), timers)
            for piece in in_pieces(cleared):
                self._keep(piece, records)

    def _follow(self, event: Event, records: list[Event]) -> None:
        if type(event) is Cancelled:
            self._house.pop(event.order_id, None)
        elif type(event) is QuoteFilled:
            if not event.quote.member:
                self._executions.append(of_a_quote(self._backend.ids.execution(), event))
        elif type(event) is Replaced:
            if self._house.pop(event.order.order_id, None) is not None and event.leaves:
                self._house[event.order.order_id] = event.order
        elif type(event) is Restored:
            if not event.facts.order.member:
                self._house[event.facts.order.order_id] = event.facts.order
        elif type(event) is Notice:
            self._timers[event.event_id] = Timer(event, self._last_order_id)
            if len(self._timers) > _TIMERS_KEPT:
                del self._timers[next(iter(self._timers))]
        elif type(event) is PhaseChanged:
            (self._reopening.add if event.reopening else self._reopening.discard)(event.symbol)
        elif type(event) is TradeAmended:
            self._amend(event, records)
        elif type(event) is RiskNotice:
            self._tell(event)
            counting.count_notice(self.day, event)
        elif type(event) is MarketReset:
            self._house.clear()
            self._begin(event.time, self._backend.directory.trade_date, records)
        elif type(event) is DayStarted:
            began = self.day.began
            if began is None or began.trade_date != event.trade_date:
                self._begin(event.time, event.trade_date, records)

    def _fill_the_house(self, event: Filled) -> None:
        order = self._house[event.order_id] if event.leaves else self._house.pop(event.order_id)
        ids = [self._backend.ids.execution() for _ in range(len(event.legs) or 1)]
        self._executions += of_an_order(ids, order, event)

    def _as_a_trade(self, fill: Filled) -> Traded:
        execution = next((one for one in self._executions if one.trade_id == fill.trade_id), None)
        if execution is None:  # no service has the order, and a record's ids must follow on
            return Traded(fill.time, fill.trade_id, 0, 0, fill.quantity, 0, TradeKind.REGULAR, 0, 0)
        timer, kind = self._timers.get(fill.event_id), TradeKind.REGULAR
        if timer is not None and timer.notice.rule.startswith(OPENING_RULE):
            symbol = self._backend.directory.contracts[execution.product_id].symbol
            kind = TradeKind.REOPENING if symbol in self._reopening else TradeKind.OPENING
        ids = (fill.order_id, 0) if execution.side is BUY else (0, fill.order_id)
        terms = execution.product_id, 0, fill.quantity, fill.price, kind
        return Traded(fill.time, fill.trade_id, *terms, *ids)

    def _timers_of(self, executions: list[Execution]) -> list[Timer]:
        timers: list[Timer] = []
        for execution in executions:
            if execution.event_id:
                timer = self._timers.get(execution.event_id)
                if timer is not None and timer not in timers[-1:]:
                    timers.append(timer)
        return timers

    def _unnamed(self, trades: list[Traded]) -> dict[int, Contract]:
        named, unnamed = self.day.contracts, {}
        for trade in trades:
            if trade.product_id and trade.product_id not in named:
                contract = self._backend.directory.unexpired(trade.product_id)
                assert contract is not None, "only a listed series trades, or is amended"
                unnamed[trade.product_id] = contract
        return unnamed

    def _amend(self, change: TradeAmended, records: list[Event]) -> None:
        """A store of format 3 has trades that were never cleared."""
        events = self._around.batch_that_took(TRADE_IDS, change.trade.trade_id)[0]
        first = as_first_cleared(events, change.trade.trade_id)
        if first is not None:
            parts = first.trades, first.executions, first.transactions
            unnamed = self._unnamed([change.trade])
            self._keep(Cleared(change.time, *parts, unnamed, first.timers, change), records)

    def _keep(self, cleared: Cleared, records: list[Event]) -> None:
        records.append(cleared)
        self._tell(cleared)
        counting.count(self.day, cleared)

    def _begin(self, now: int, trade_date: date, records: list[Event]) -> None:
        ids = self._backend.ids
        last = ids.last()
        began = ClearingDayBegan(now, trade_date, ids.priority(), last[TRADE_IDS], last[ORDER_IDS])
        records.append(began)
        self._tell(began)
        counting.begin(self.day, began)

    def _tell(self, record: Event) -> None:
        if self.on_record is not None:
            self.on_record(record)
