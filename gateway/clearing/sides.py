"""Reading the day's records: each side of a trade, with the trade and whoever took the other."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Final, Literal, NamedTuple

from msgspec.structs import replace

from engine.events import Event, TradeAmended, Traded
from engine.ids import PRIORITIES, TRADE_IDS
from engine.simple.ledger import PRIORITY_RULE
from gateway.backend import ReadEvents
from gateway.clearing.counting import sizes_at
from gateway.clearing.records import Cleared, ClearingDayBegan, Timer
from gateway.errors import PrunedError
from gateway.executions import Execution
from gateway.risk.events import RiskNotice
from miaxwire.terms import TradeKind

MOST_TRADES = 1_000  # in a record, but for the legs of its last
OF_A_STRATEGY: Final = (
    TradeKind.COMPLEX,
    TradeKind.COMPLEX_PRIME,
    TradeKind.COMPLEX_CROSS,
    TradeKind.LEGGED,
)
_PRUNED: Final = "the store no longer holds the day's earlier trades; raise its cap in [store]"

Liquidity = Literal["maker", "taker", ""]


class ClearedSide(NamedTuple):
    execution: Execution
    contra: Execution | None  # None for an away exchange
    trade: Traded
    strategy: Traded | None  # the trade that this is a leg of
    transaction_id: int
    timer: Timer | None
    change: TradeAmended | None  # the trade's latest
    quantity: int  # these two are as it stands. A bust has the last.
    price: int

    @property
    def strategy_id(self) -> int:
        return 0 if self.strategy is None else self.strategy.strategy_id

    @property
    def liquidity(self) -> Liquidity:
        """Nobody makes or takes at an opening, in a cross or in an auction."""
        execution, contra, kind = self.execution, self.contra, self.trade.kind
        if contra is None:
            return "" if kind is not TradeKind.REGULAR else "taker"
        if PRIORITY_RULE in (execution.rule, contra.rule):
            return "maker" if execution.rule == PRIORITY_RULE else "taker"
        if kind is TradeKind.COMPLEX and not execution.event_id:
            return "maker" if execution.order.order_id < contra.order.order_id else "taker"
        return ""


def sides_of(
    cleared: Cleared, changes: dict[int, TradeAmended] | None = None
) -> Iterator[ClearedSide]:
    """By trade. Unless the record is of a change, each is as `changes` have left it."""
    by_trade: defaultdict[int, list[Execution]] = defaultdict(list)
    for execution in cleared.executions:
        by_trade[execution.trade_id].append(execution)
    timers, strategy = {timer.notice.event_id: timer for timer in cleared.timers}, None
    for trade in cleared.trades:
        if trade.strategy_id or trade.kind not in OF_A_STRATEGY:
            strategy = trade if trade.strategy_id else None
        if not (executions := by_trade.get(trade.trade_id)):
            continue
        change = cleared.change or (changes.get(trade.trade_id) if changes else None)
        stands = trade if change is None else change if change.quantity else change.trade
        sizes = sizes_at(executions, stands.quantity) if change else None
        transaction = cleared.transactions[bisect_right(cleared.transactions, trade.trade_id) - 1]
        for place, one in enumerate(executions):
            contra = next((other for other in executions if other.side is not one.side), None)
            about = trade, strategy, transaction, timers.get(one.event_id), change
            quantity = sizes[place] if sizes else one.quantity
            yield ClearedSide(one, contra, *about, quantity, stands.price)


def in_pieces(cleared: Cleared) -> list[Cleared]:
    """A reader takes a record whole. A strategy's trade stays with its legs."""
    trades = cleared.trades
    if len(trades) <= MOST_TRADES:
        return [cleared]
    starts = [0]
    for place, trade in enumerate(trades):
        is_a_leg = trade.kind in OF_A_STRATEGY and not trade.strategy_id
        if place - starts[-1] >= MOST_TRADES and not is_a_leg:
            starts.append(place)
    executions: list[list[Execution]] = [[] for _ in starts]
    for one in cleared.executions:
        executions[bisect_right(starts, one.trade_id - trades[0].trade_id) - 1].append(one)
    return [
        replace(cleared, trades=trades[start:end], executions=some)
        for start, end, some in zip(starts, [*starts[1:], None], executions, strict=True)
    ]


def as_first_cleared(events: Iterable[Event], trade_id: int) -> Cleared | None:
    """The record of one trade, from its strategy's trade on if it is a leg."""
    for event in events:
        if type(event) is Cleared and event.change is None:
            trades, place = event.trades, trade_id - event.trades[0].trade_id
            if 0 <= place < len(trades):
                start = place
                while trades[start].kind in OF_A_STRATEGY and not trades[start].strategy_id:
                    start -= 1
                own = [one for one in event.executions if one.trade_id == trade_id]
                return replace(event, trades=trades[start : place + 1], executions=own)
    return None


def records_since(
    read: ReadEvents, began: ClearingDayBegan, trade_id: int = 0
) -> Iterator[Cleared | RiskNotice | None]:
    """The day's committed records, from its start or from the one that has this trade.

    None follows each batch, so that a reader can let others have a turn. Raises PrunedError.
    """
    first, is_found = trade_id or began.last_trade_id + 1, False
    for events in read(TRADE_IDS, trade_id) if trade_id else read(PRIORITIES, began.mark):
        for event in events:
            if type(event) is ClearingDayBegan:
                if event.mark > began.mark:
                    return
                is_found |= event.mark == began.mark
            elif type(event) is Cleared and not (is_found or event.change):
                if event.trades[0].trade_id > first or (
                    not trade_id and event.trades[0].trade_id == first
                ):
                    raise PrunedError(_PRUNED)
                is_found = event.trades[-1].trade_id >= first
            if is_found and (type(event) is Cleared or type(event) is RiskNotice):
                yield event
        yield None
    if not (is_found or trade_id):
        raise PrunedError(_PRUNED)
