"""The latest trades, auctions and members' orders, kept as they pass.

`observe` is on the path of every order, so it only keeps references. Readers do the work.
"""

from collections import Counter, deque
from collections.abc import Callable
from typing import Final, Literal

from engine.events import (
    Accepted,
    Cancelled,
    DayStarted,
    Event,
    Filled,
    MarketReset,
    Notice,
    NoticeEnded,
    QuoteFilled,
    Rejected,
    Replaced,
    SeriesDelisted,
    StrategyListed,
    Traded,
)
from engine.finished import EXPIRED, outcome_of
from gateway.traffic import Traffic
from miaxsim.exchange.exchange import Exchange
from miaxwire.terms import Leg

Outcome = Literal["filled", "cancelled", "expired"]

# Not Final: mypyc would build them in, and a test could not lower them.
TRADES_KEPT = 20_000
AUCTIONS_KEPT = 1_000
ORDERS_KEPT = 2_000

_RARE: Final = dict.fromkeys(
    {Notice, NoticeEnded, Rejected, StrategyListed, DayStarted, MarketReset}
    | {QuoteFilled, Replaced, SeriesDelisted},
    True,
)


class Latest:
    """At its cap each list forgets its oldest entry. The store still has it."""

    def __init__(self, exchange: Exchange) -> None:
        self.trades: deque[Traded] = deque(maxlen=TRADES_KEPT)
        self.notices: dict[int, Notice] = {}  # by event id, oldest first
        self.endings: dict[int, NoticeEnded] = {}
        self.traded: dict[int, int] = {}  # by event id: what traded as it ended
        self._just_ended: list[NoticeEnded] = []
        self.orders: deque[Accepted | Rejected] = deque(maxlen=ORDERS_KEPT)
        # By order id: how those orders ended, and whose order or quote each fill was.
        self.outcomes: deque[tuple[int, Outcome]] = deque(maxlen=2 * ORDERS_KEPT)
        self.filled_orders: deque[int] = deque(maxlen=2 * TRADES_KEPT)
        self.filled_members: deque[str] = deque(maxlen=2 * TRADES_KEPT)
        self._members: dict[int, str] = {  # of the open orders
            order_id: member
            for member in exchange.gateway.fix.sessions
            for order_id in exchange.gateway.fix.order_entry.open_order_ids(member)
        }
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
            if type(event) is Accepted:
                if event.order.member:
                    self.orders.append(event)
                    self._members[event.order.order_id] = event.order.member
            elif type(event) is Traded:
                self.trades.append(event)
            elif type(event) is Filled:
                if member := self._members.get(event.order_id):
                    self._note_fill(event.order_id, member)
                    if not event.leaves:
                        self._end(event.order_id, "filled")
            elif type(event) is Cancelled:
                expired = outcome_of(event.reason) == EXPIRED
                self._end(event.order_id, "expired" if expired else "cancelled")
            elif _RARE.get(type(event)):
                self._keep(event)
        if self._just_ended:
            self._count_what_traded(events)
        if self._is_followed:
            self._is_followed = self.follower(events)

    def _note_fill(self, order_id: int, member: str) -> None:
        self.filled_orders.append(order_id)
        self.filled_members.append(member)

    def _end(self, order_id: int, outcome: Outcome) -> None:
        # The end of an order that is no longer listed must not push out that of one which is.
        orders = self.orders
        if self._members.pop(order_id, "") and orders and order_id >= orders[0].order.order_id:
            self.outcomes.append((order_id, outcome))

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
            case QuoteFilled() if event.quote.member:
                self._note_fill(event.quote.order_id, event.quote.member)
            case Replaced() if not event.leaves:
                self._end(event.order.order_id, "filled")
            case StrategyListed():
                self.strategies[event.symbol][event.strategy_id] = event.legs
            case SeriesDelisted():
                for strategy_id in event.strategy_ids:
                    del self.strategies[event.symbol][strategy_id]
            case DayStarted():
                self.strategies[event.symbol] = {}
            case MarketReset():
                for latest in (self.trades, self.orders, self.away_exchanges):
                    latest.clear()
                for by_id in (self.notices, self.endings, self.traded):
                    by_id.clear()
                for of_members in (
                    self.outcomes,
                    self.filled_orders,
                    self.filled_members,
                    self._members,
                ):
                    of_members.clear()
