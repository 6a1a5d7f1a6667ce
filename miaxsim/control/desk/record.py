"""What is noted of each auction as it passes. Readers do the work."""

from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count

from engine.commands import NewOrder
from engine.events import (
    Accepted,
    Cancelled,
    Event,
    Filled,
    MarketReset,
    Notice,
    NoticeEnded,
    Rejected,
    Replaced,
    Traded,
)
from engine.option_class import OptionClass
from engine.reasons import Reason
from engine.views import Rerun
from miaxsim.control.latest import Latest
from miaxsim.exchange.auction_terms import is_auction, national_market
from miaxsim.exchange.exchange import Exchange
from miaxwire.terms import SECOND, NoticeKind, Side

AUCTIONS_KEPT = 2_500
ANSWERS_KEPT = 20  # of each member, in one auction
MARKS = (0, SECOND, 10 * SECOND)  # after the end


@dataclass(slots=True)
class Answer:
    """A replace takes the place of its terms and of its time."""

    terms: NewOrder
    sign: int  # turns its side and price into the canonical form
    time: int
    refusal: Reason | None = None
    withdrawal: Cancelled | None = None
    fills: list[Filled] = field(default_factory=list)

    @property
    def side(self) -> Side:
        return Side(self.sign * self.terms.side)

    @property
    def price(self) -> int | None:
        return None if self.terms.price is None else self.sign * self.terms.price

    @property
    def filled(self) -> int:
        return sum(fill.quantity for fill in self.fills)


@dataclass(slots=True)
class AuctionRecord:
    notice: Notice
    symbol: str
    present: frozenset[str]  # the members who were logged on
    ending: NoticeEnded | None = None
    rerun: Rerun | None = None  # None if it had no responses, or did not execute
    answers: list[Answer] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)  # of answers, kept or not, by member
    trades: list[Traded] = field(default_factory=list)
    # By MARKS, if a member was filled: the national bid plus the offer, if there were both
    twice_midpoints: list[int | None] = field(default_factory=list)

    def price_among(self, prices: list[int]) -> int | None:
        """A PRIME's price is its last level. Any other has one, and may then leg at the icBBO."""
        return prices[-1 if self.notice.kind is NoticeKind.PRIME else 0] if prices else None

    @property
    def price(self) -> int | None:
        return self.price_among([trade.price for trade in self.trades])


class AuctionRecords:
    def __init__(self, exchange: Exchange, latest: Latest) -> None:
        self.auctions: dict[int, AuctionRecord] = {}  # by event id, the oldest first
        self.forgotten = 0
        self._exchange = exchange
        self._latest = latest
        self._running: set[int] = set()
        self._open: dict[int, Answer] = {}  # by order id
        self._present: frozenset[str] = frozenset()
        self._marks: list[tuple[int, int, AuctionRecord]] = []  # a heap
        self._turns = count()
        self._alarm = exchange.clock.alarm(self._mark)
        latest.follower = self._follow

    def _follow(self, events: list[Event]) -> bool:
        """A trade does not name its auction. The fill that follows it does."""
        traded: dict[int, Traded] = {}
        ended: list[AuctionRecord] = []
        for event in events:
            if type(event) is Accepted or type(event) is Rejected:
                if event.order.event_id in self.auctions:
                    self._note_answer(event)
            elif type(event) is Traded:
                traded[event.trade_id] = event
            elif type(event) is Filled:
                if record := self.auctions.get(event.event_id):
                    if trade := traded.pop(event.trade_id, None):
                        record.trades.append(trade)
                    if answer := self._open.get(event.order_id):
                        answer.fills.append(event)
            elif type(event) is Cancelled:
                answer = self._open.pop(event.order_id, None)
                if answer and answer.terms.event_id in self._running:
                    answer.withdrawal = event
            elif type(event) is Replaced:
                if answer := self._open.get(event.order.order_id):
                    answer.terms, answer.time = event.order, event.time
            elif type(event) is Notice and is_auction(event):
                self._begin(event)
            elif type(event) is NoticeEnded and event.event_id in self._running:
                self._running.remove(event.event_id)
                ended.append(self.auctions[event.event_id])
                ended[-1].ending = event
            elif type(event) is MarketReset:
                for kept in (self.auctions, self._running, self._open, self._marks, ended):
                    kept.clear()
                self.forgotten = 0
        for record in ended:
            self._end(record)
        return bool(self._running)

    def _begin(self, notice: Notice) -> None:
        exchange, gateway = self._exchange, self._exchange.gateway
        names = [name for name, session in gateway.fix.sessions.items() if session.logged_on]
        names += [name for name, user in gateway.express.context.users.items() if user.client]
        if self._present != set(names):
            self._present = frozenset(names)
        if notice.strategy_id:
            listed = self._latest.strategies.items()
            symbol = next((name for name, ids in listed if notice.strategy_id in ids), "")
        else:
            symbol = exchange.directory.contracts[notice.product_id].symbol
        self.auctions[notice.event_id] = AuctionRecord(notice, symbol, self._present)
        self._running.add(notice.event_id)
        if len(self.auctions) > AUCTIONS_KEPT:
            oldest = self.auctions.pop(next(iter(self.auctions)))
            self._running.discard(oldest.notice.event_id)
            self._close_answers(oldest)
            self.forgotten += 1
            if option_class := self._class_of(oldest):
                option_class.reruns().pop(oldest.notice.event_id, None)

    def _note_answer(self, event: Accepted | Rejected) -> None:
        terms = event.order
        record = self.auctions[terms.event_id]
        if isinstance(event, Accepted):
            answer = Answer(terms, -1 if event.reversed else 1, event.time)
        else:
            notice, option_class = record.notice, self._class_of(record)
            found = option_class.find_strategy(terms.legs) if option_class and terms.legs else None
            strategy_id, is_reversed = found or (0, False)
            if (terms.product_id, strategy_id) != (notice.product_id, notice.strategy_id):
                return
            answer = Answer(terms, -1 if is_reversed else 1, event.time, event.reason)
        record.counts[terms.member] = record.counts.get(terms.member, 0) + 1
        if record.counts[terms.member] <= ANSWERS_KEPT or not terms.member:
            record.answers.append(answer)
            if answer.refusal is None:
                self._open[terms.order_id] = answer

    def _end(self, record: AuctionRecord) -> None:
        assert record.ending is not None
        if option_class := self._class_of(record):
            record.rerun = option_class.reruns().get(record.notice.event_id)
        self._close_answers(record)
        if any(answer.fills and answer.terms.member for answer in record.answers):
            self._note_the_midpoint(record)
            for after in MARKS[1:]:
                heappush(self._marks, (record.ending.time + after, next(self._turns), record))
            self._alarm.set(self._marks[0][0])

    def _close_answers(self, record: AuctionRecord) -> None:
        for answer in record.answers:
            self._open.pop(answer.terms.order_id, None)

    def _mark(self) -> None:
        while self._marks and self._marks[0][0] <= self._exchange.now():
            self._note_the_midpoint(heappop(self._marks)[2])
        self._alarm.set(self._marks[0][0] if self._marks else None)

    def _note_the_midpoint(self, record: AuctionRecord) -> None:
        option_class = self._class_of(record)
        market = national_market(option_class, record.notice) if option_class else None
        record.twice_midpoints.append(None if market is None else sum(market))

    def _class_of(self, record: AuctionRecord) -> OptionClass | None:
        return self._exchange.classes.get(record.symbol)
