"""What the recorded events add up to.

No trading rule runs here, so a release that corrects a rule still opens old data whole.
"""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from types import FunctionType
from typing import Any

from msgspec import Struct, field

from engine import finished
from engine.commands import AwayBehaviour, AwayQuote, NewOrder, OpenOrder, Stock, Trading
from engine.events import (
    Accepted,
    AwayBehaviourSet,
    AwayQuoted,
    Booked,
    Cancelled,
    CancelsOwed,
    Collared,
    DayStarted,
    Enrolled,
    Event,
    Filled,
    IdleSeriesChanged,
    InFlight,
    MarketReset,
    PhaseChanged,
    Rejected,
    Replaced,
    Restored,
    SeriesDelisted,
    SeriesListed,
    SeriesOpened,
    StockChanged,
    StrategyListed,
    TradeAmended,
    Traded,
)
from engine.ids import TRADE_IDS
from engine.reasons import Reason
from gateway.clearing import counting
from gateway.clearing.records import Cleared, ClearingDay, ClearingDayBegan
from gateway.traffic import EXPRESS_SUFFIX, SessionNumbers, Traffic
from miaxsim.store.records import (
    ClassAdded,
    EditionSet,
    FlowSet,
    OpeningHeld,
    RecordingChanged,
    RiskGroupSet,
    RiskNotice,
    SessionListed,
    SessionRemoved,
    SpeedSet,
    UnderlyingMoved,
)
from miaxwire.terms import Contract, Leg, MarketState, Phase

# From here on an order id takes five bytes in a record, which makes it quick to search for.
_FIRST_IDS = (100_000, 0, 0, 0, 0, 0)


class Recovered(Struct):
    """Stored by field name in the snapshot: give a new field a default."""

    batch: int = 0  # the last one that is counted here
    trade_date: date | None = None
    time: int = 0
    ids: tuple[int, ...] = _FIRST_IDS
    contracts: dict[int, Contract] = {}  # expired ones too, so that no product id repeats
    sessions: dict[str, SessionNumbers] = {}
    streams: dict[str, SessionNumbers] = {}  # those of MEI and MEO
    phases: dict[str, Phase] = {}
    open_series: set[int] = set()
    strategies: dict[str, dict[int, tuple[Leg, ...]]] = {}
    orders: dict[int, OpenOrder] = {}
    crosses: set[int] = set()  # the open orders that are sides of a cross
    reversed: set[int] = set()  # those whose legs are the canonical ones, reversed
    finished: dict[str, dict[str, bytes]] = {}  # the day's spent ClOrdIDs, by MPID
    spent_by: dict[str, int] = {}  # how many of those each session or username has spent
    fresh_starts: int = 0  # how often `finished` has been emptied
    store_id: int = 0
    day_began: int = 0  # when it was last emptied
    cancels: dict[int, tuple[Reason, str]] = {}  # those that are taken and not yet done, by order
    listed: dict[str, str] = {}  # the sessions that the operator added, and their settings
    last_seen: dict[str, tuple[int, int]] = {}  # the day and time of each session's last batch
    added: set[Contract] = set()  # the series that the operator listed
    removed: set[Contract] = set()  # and delisted
    makers: dict[str, set[str]] = {}  # by class: the MPIDs that used it over MEI or MEO today
    edition: int = 0  # formats 1 and 3 are of the oldest, and do not say so
    written: int = 0  # the wall clock at the last batch
    classes: list[str] = []  # those that the operator added, in order
    is_held: bool = False  # in pre-open, by the operator
    trading: dict[str, Trading] = {}  # by class
    creators: dict[int, str] = {}  # of the strategies
    away_quotes: dict[int, dict[str, AwayQuote]] = {}  # by series and exchange, the oldest first
    away_behaviours: dict[str, dict[str, AwayBehaviour]] = {}  # by class and exchange
    stocks: dict[str, Stock] = {}  # by class
    underlyings: dict[str, UnderlyingMoved] = {}
    recording: RecordingChanged | None = None
    speed: float | None = None  # these two, if the operator has set them today
    flow: bool | None = None
    trades_before: int = 0  # the last trade id from before the day began
    prints: dict[int, tuple[int, int]] = {}  # each series' first and last trade of the day
    amendments: dict[int, TradeAmended] = {}  # the last one of each of the day's trades
    risk: dict[str, RiskGroupSet] = {}  # by group
    last_risk_notice: int = 0
    clearing: ClearingDay = field(default_factory=ClearingDay)

    def add_traffic(self, traffic: Iterable[Traffic], day: int, at: int) -> None:
        self.written = at
        for part in traffic:
            by_name = self.streams if part.session.endswith(EXPRESS_SUFFIX) else self.sessions
            self.last_seen[part.session] = day, at
            known = by_name.get(part.session)
            logon = known if known and not part.logon_date else part
            numbers = SessionNumbers(
                part.epoch,
                part.next_in,
                part.next_out,
                logon.logon_date,
                logon.cancel_on_disconnect,
            )
            by_name[part.session] = numbers

    def add_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if apply := _APPLY.get(type(event)):
                apply(self, event)
        if events:
            self.time = max(self.time, events[-1].time)

    def _accepted(self, event: Accepted) -> None:
        order_id = event.order.order_id
        self.orders[order_id] = OpenOrder(event.order, event.priority)
        self._spend_cross_id(event.order)
        if event.cross:
            self.crosses.add(order_id)
        if event.reversed:
            self.reversed.add(order_id)

    def _booked(self, event: Booked) -> None:
        facts = self.orders[event.order_id]
        facts.book_price, facts.display_price = event.book_price, event.display_price
        facts.rule, facts.exposures = event.rule, event.exposures
        facts.protection_price = event.protection_price
        if facts.order.price is None and not event.rule:  # only a limit rests with no rule
            facts.converted_to = event.book_price

    def _restored(self, event: Restored) -> None:
        self.orders[event.facts.order.order_id] = event.facts

    def _rejected(self, event: Rejected) -> None:
        self._spend(event.order, event.order.client_id, finished.REJECTED)
        self._spend_cross_id(event.order)

    def _filled(self, event: Filled) -> None:
        facts = self.orders[event.order_id]
        facts.filled, facts.notional = event.filled, event.notional
        if not event.leaves:
            self._finish(event.order_id, finished.FILLED)

    def _cancelled(self, event: Cancelled) -> None:
        order = self.orders[event.order_id].order
        self._finish(event.order_id, finished.outcome_of(event.reason))
        if event.client_id and order.member:
            space = finished.id_space(order)
            self._keep_id(order, space, event.client_id, self.finished[space][order.client_id])

    def _cancels_owed(self, event: CancelsOwed) -> None:
        for order_id in event.order_ids:
            if order_id in self.orders:
                self.cancels.setdefault(order_id, (event.reason, event.client_id))

    def _replaced(self, event: Replaced) -> None:
        facts = self.orders[event.order.order_id]
        self._spend(facts.order, facts.order.client_id, finished.SUPERSEDED)
        if event.priority == facts.priority:
            facts.order = event.order
        else:  # it is a new arrival
            arrival = OpenOrder(event.order, event.priority, facts.filled, facts.notional)
            self.orders[event.order.order_id] = arrival
        if not event.leaves:
            self._finish(event.order.order_id, finished.FILLED)

    def _in_flight(self, event: InFlight) -> None:
        if facts := self.orders.get(event.order_id):
            facts.in_flight = event.quantity
            if event.cancel is not None:
                self.cancels[event.order_id] = event.cancel, event.client_id

    def _traded(self, event: Traded) -> None:
        if event.product_id:
            earlier = self.prints.get(event.product_id)
            self.prints[event.product_id] = (
                earlier[0] if earlier else event.trade_id,
                event.trade_id,
            )

    def _trade_amended(self, event: TradeAmended) -> None:
        self.amendments[event.trade.trade_id] = event

    def _away_quoted(self, event: AwayQuoted) -> None:
        quote = event.quote
        quotes = self.away_quotes.setdefault(quote.product_id, {})
        if not event.keeps_place:
            quotes.pop(quote.exchange, None)
        quotes[quote.exchange] = quote

    def _away_behaviour_set(self, event: AwayBehaviourSet) -> None:
        behaviours = self.away_behaviours.setdefault(event.symbol, {})
        behaviours[event.behaviour.exchange] = event.behaviour

    def _stock_changed(self, event: StockChanged) -> None:
        self.stocks[event.symbol] = event.stock

    def _collared(self, event: Collared) -> None:
        facts = self.orders[event.order_id]
        if facts.mpc_price is None:
            facts.first_mpc_price = event.mpc_price
        facts.mpc_price = event.mpc_price

    def _day_started(self, event: DayStarted) -> None:
        # A restart starts the same day again, and that forgets nothing.
        if event.trade_date != self.trade_date:
            self._start_afresh(event.time)
            self.speed = self.flow = None
            for changed in (self.added, self.removed):
                changed -= {contract for contract in changed if contract.expiry < event.trade_date}
        self.trade_date = event.trade_date
        self.contracts.update(event.contracts)

    def _series_listed(self, event: SeriesListed) -> None:
        self.contracts.update(event.contracts)
        self.added.update(event.contracts.values())
        self.removed.difference_update(event.contracts.values())

    def _series_delisted(self, event: SeriesDelisted) -> None:
        contracts = {self.contracts[product_id] for product_id in event.product_ids}
        self.added -= contracts
        self.removed |= contracts

    def _phase_changed(self, event: PhaseChanged) -> None:
        if event.phase is not Phase.PRE_OPEN:
            self.phases[event.symbol] = event.phase
        if event.phase is Phase.TRADING:
            self.trading[event.symbol] = Trading(event.forced, event.reopening)
        elif event.phase is Phase.HALTED:
            symbol = event.symbol
            self.open_series = {n for n in self.open_series if self.contracts[n].symbol != symbol}

    def _series_opened(self, event: SeriesOpened) -> None:
        self.open_series.add(event.product_id)

    def _idle_series_changed(self, event: IdleSeriesChanged) -> None:
        if event.state is MarketState.REGULAR:
            self.open_series.update(event.product_ids)

    def _strategy_listed(self, event: StrategyListed) -> None:
        self.strategies.setdefault(event.symbol, {})[event.strategy_id] = event.legs
        self.creators[event.strategy_id] = event.creator

    def _enrolled(self, event: Enrolled) -> None:
        self.makers.setdefault(event.symbol, set()).add(event.mpid)

    def _market_reset(self, event: MarketReset) -> None:
        self.orders, self.cancels, self.crosses, self.reversed = {}, {}, set(), set()
        self.away_behaviours, self.stocks, self.underlyings, self.risk = {}, {}, {}, {}
        self._start_afresh(event.time)

    def _session_listed(self, event: SessionListed) -> None:
        self.listed[event.name] = event.settings

    def _session_removed(self, event: SessionRemoved) -> None:
        for by_session in (self.listed, self.sessions, self.streams, self.last_seen, self.spent_by):
            by_session.pop(event.name, None)

    def _class_added(self, event: ClassAdded) -> None:
        self.classes.append(event.symbol)

    def _edition_set(self, event: EditionSet) -> None:
        self.edition = event.edition

    def _opening_held(self, event: OpeningHeld) -> None:
        self.is_held = True

    def _speed_set(self, event: SpeedSet) -> None:
        self.speed = event.speed

    def _flow_set(self, event: FlowSet) -> None:
        self.flow = event.running

    def _underlying_moved(self, event: UnderlyingMoved) -> None:
        self.underlyings[event.symbol] = event

    def _recording_changed(self, event: RecordingChanged) -> None:
        self.recording = event

    def _risk_group_set(self, event: RiskGroupSet) -> None:
        self.risk[event.group] = event
        if not event.settings:
            del self.risk[event.group]

    def _risk_notice(self, event: RiskNotice) -> None:
        self.last_risk_notice = event.notice_id or self.last_risk_notice
        counting.count_notice(self.clearing, event)

    def _clearing_day_began(self, event: ClearingDayBegan) -> None:
        counting.begin(self.clearing, event)

    def _cleared(self, event: Cleared) -> None:
        counting.count(self.clearing, event)

    def _start_afresh(self, now: int) -> None:
        self.phases, self.open_series, self.strategies, self.finished = {}, set(), {}, {}
        self.makers, self.trading, self.creators, self.away_quotes = {}, {}, {}, {}
        self.is_held, self.recording = False, None
        self.trades_before, self.prints, self.amendments = self.ids[TRADE_IDS], {}, {}
        self.spent_by = {}
        self.fresh_starts += 1
        self.day_began = now

    def _finish(self, order_id: int, outcome: int) -> None:
        facts = self.orders.pop(order_id)
        notional = -facts.notional if order_id in self.reversed else facts.notional
        self._spend(facts.order, facts.order.client_id, outcome, facts.filled, notional)
        self.cancels.pop(order_id, None)
        self.crosses.discard(order_id)
        self.reversed.discard(order_id)

    def _spend_cross_id(self, order: NewOrder) -> None:
        if order.cross_id:
            self._keep_id(order, finished.crosses_of(order.member), order.cross_id, b"")

    def _spend(
        self, order: NewOrder, client_id: str, outcome: int, filled: int = 0, notional: int = 0
    ) -> None:
        if order.member:
            packed = finished.pack_finished(order, outcome, filled, notional)
            self._keep_id(order, finished.id_space(order), client_id, packed)

    def _keep_id(self, order: NewOrder, space: str, client_id: str, packed: bytes) -> None:
        spent = self.finished.setdefault(space, {})
        if client_id not in spent:
            self.spent_by[order.member] = self.spent_by.get(order.member, 0) + 1
        spent[client_id] = packed


# Each method that takes an `event`, by the type of that event
_APPLY: dict[type[Event], Callable[[Recovered, Any], None]] = {
    method.__annotations__["event"]: method
    for method in vars(Recovered).values()
    if isinstance(method, FunctionType) and "event" in method.__annotations__
}
