"""The latest trades and auctions, and the day's strategies, kept as they pass.

`observe` is on the path of every order, so it only keeps references. Readers do the work.
"""

from collections import Counter, deque
from collections.abc import Callable
from typing import Final

from engine.events import (
    DayStarted,
    Event,
    MarketReset,
    Notice,
    NoticeEnded,
    Rejected,
    SeriesDelisted,
    StrategyListed,
    Traded,
)
from engine.routine import is_routine
from gateway.traffic import Traffic
from miaxsim.exchange.exchange import Exchange
from miaxwire.terms import Leg, NoticeKind

# Not Final: mypyc would build them in, and a test could not lower them.
TRADES_KEPT = 20_000
AUCTIONS_KEPT = 1_000

_RARE: Final = dict.fromkeys(
    {Notice, NoticeEnded, Rejected, StrategyListed, DayStarted, MarketReset, SeriesDelisted},
    True,
)


class Latest:
    """At its cap each list forgets its oldest entry. The store still has it."""

    def __init__(self, exchange: Exchange) -> None:
        self.trades: deque[Traded] = deque(maxlen=TRADES_KEPT)
        self.notices: dict[int, Notice] = {}  # by event id, oldest first
        self.endings: dict[int, NoticeEnded] = {}
        self.traded: dict[int, int] = {}  # by event id: what traded as it ended
        self.steps: dict[int, int] = {}  # by event id: which of its order's exposures it is
        self.last_before_today = 0  # an event id
        self._trade_date = exchange.trade_date
        self._exposures: dict[int, int] = {}  # by order id, while its latest is listed
        self._just_ended: list[NoticeEnded] = []
        # It is shown each batch from an auction's notice or a refused answer, until it says no.
        self.follower: Callable[[list[Event]], bool] = lambda _: False
        self._is_followed = False
        self.away_exchanges: set[str] = set()  # those that the operator has named
        self.strategies: dict[str, dict[int, tuple[Leg, ...]]] = {
            symbol: {n: option_class.strategy_view(n).legs for n in option_class.strategy_ids()}
            for symbol, option_class in exchange.classes.items()
        }

    def observe(self, events: list[Event], _: list[Traffic]) -> None:
        for event in events:
            if type(event) is Traded:
                self.trades.append(event)
            elif not is_routine(event) and _RARE.get(type(event)):
                self._keep(event)
        if self._just_ended:
            self._count_what_traded(events)
        if self._is_followed:
            self._is_followed = self.follower(events)

    def _list(self, notice: Notice) -> None:
        self.notices[notice.event_id] = notice
        if notice.kind is NoticeKind.EXPOSURE:
            step = self._exposures.get(notice.order_id, 0) + 1
            self.steps[notice.event_id] = self._exposures[notice.order_id] = step
        if len(self.notices) > AUCTIONS_KEPT:
            oldest = self.notices.pop(next(iter(self.notices)))
            self.endings.pop(oldest.event_id, None)
            self.traded.pop(oldest.event_id, None)
            if self.steps.pop(oldest.event_id, 0) == self._exposures.get(oldest.order_id):
                del self._exposures[oldest.order_id]

    def _count_what_traded(self, events: list[Event]) -> None:
        traded: Counter[tuple[int, int, int]] = Counter()
        for event in events:
            if type(event) is Traded:
                traded[event.time, event.product_id, event.strategy_id] += event.quantity
        for ending in self._just_ended:
            if notice := self.notices.get(ending.event_id):
                key = (ending.time, notice.product_id, notice.strategy_id)
                self.traded[ending.event_id] = traded[key]
        self._just_ended.clear()

    def _keep(self, event: Event) -> None:
        if isinstance(event, (Notice, MarketReset)) or (
            isinstance(event, Rejected) and event.order.event_id
        ):
            self._is_followed = True
        match event:
            # One with no timer only repeats that a series is crossed before its opening.
            case Notice() if event.ends_at:
                self._list(event)
            case NoticeEnded() if event.event_id in self.notices:
                self.endings[event.event_id] = event
                self._just_ended.append(event)
            case StrategyListed():
                self.strategies[event.symbol][event.strategy_id] = event.legs
            case SeriesDelisted():
                for strategy_id in event.strategy_ids:
                    del self.strategies[event.symbol][strategy_id]
            case DayStarted():
                self.strategies[event.symbol] = {}
                if event.trade_date != self._trade_date:
                    self._trade_date = event.trade_date
                    self.last_before_today = max(self.notices, default=0)
            case MarketReset():
                for latest in (self.trades, self.away_exchanges):
                    latest.clear()
                for by_id in (self.notices, self.endings, self.traded, self.steps, self._exposures):
                    by_id.clear()
