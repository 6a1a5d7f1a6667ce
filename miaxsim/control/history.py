"""The latest trades, auctions and members' orders, kept as they pass.

`observe` is on the path of every order, so it only keeps references. Readers do the work.
"""

from collections import Counter, deque
from collections.abc import Mapping
from typing import Final

from engine.events import (
    Accepted,
    DayStarted,
    Event,
    MarketReset,
    Notice,
    NoticeEnded,
    Rejected,
    StrategyListed,
    TradeAmended,
    Traded,
)
from engine.option_class import OptionClass
from gateway.traffic import Traffic
from miaxwire.terms import Leg

TRADES_KEPT: Final = 20_000
AUCTIONS_KEPT: Final = 1_000
ORDERS_KEPT: Final = 2_000

_RARE: Final = frozenset(
    {Notice, NoticeEnded, Rejected, TradeAmended, StrategyListed, DayStarted, MarketReset}
)


class History:
    """At its cap each history forgets its oldest entry. The store still has it."""

    def __init__(self, classes: Mapping[str, OptionClass]) -> None:
        self.trades: deque[Traded] = deque(maxlen=TRADES_KEPT)
        self.amendments: dict[int, TradeAmended] = {}  # the last one of each trade
        self.notices: dict[int, Notice] = {}  # by event id, oldest first
        self.endings: dict[int, NoticeEnded] = {}
        self.traded: dict[int, int] = {}  # by event id: what traded as it ended
        self._just_ended: list[NoticeEnded] = []
        self.orders: deque[Accepted | Rejected] = deque(maxlen=ORDERS_KEPT)
        self.away_exchanges: set[str] = set()  # those that the operator has named
        self.strategies: dict[str, dict[int, tuple[Leg, ...]]] = {
            symbol: {n: option_class.strategy_view(n).legs for n in option_class.strategy_ids()}
            for symbol, option_class in classes.items()
        }

    def observe(self, events: list[Event], _: list[Traffic]) -> None:
        for event in events:
            if type(event) is Accepted:
                if event.order.member:
                    self.orders.append(event)
            elif type(event) is Traded:
                self.trades.append(event)
            elif type(event) in _RARE:
                self._keep(event)
        if self._just_ended:
            self._count_what_traded(events)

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
        match event:
            # One with no timer only repeats that a series is crossed before its opening.
            case Notice() if event.ends_at:
                self.notices[event.event_id] = event
                if len(self.notices) > AUCTIONS_KEPT:
                    oldest = next(iter(self.notices))
                    del self.notices[oldest]
                    self.endings.pop(oldest, None)
                    self.traded.pop(oldest, None)
            case NoticeEnded() if event.event_id in self.notices:
                self.endings[event.event_id] = event
                self._just_ended.append(event)
            case Rejected() if event.order.member:
                self.orders.append(event)
            case TradeAmended():
                self.amendments[event.trade.trade_id] = event
                if len(self.amendments) > TRADES_KEPT:
                    del self.amendments[next(iter(self.amendments))]
            case StrategyListed():
                self.strategies[event.symbol][event.strategy_id] = event.legs
            case DayStarted():
                self.strategies[event.symbol] = {}
            case MarketReset():
                for latest in (self.trades, self.orders, self.away_exchanges):
                    latest.clear()
                for by_id in (self.amendments, self.notices, self.endings, self.traded):
                    by_id.clear()
