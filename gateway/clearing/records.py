"""What clearing stores. As with the engine's events, tags never change."""

from datetime import date

from msgspec import Struct

from engine.events import Event, Notice, TradeAmended, Traded
from gateway.executions import Execution
from miaxwire.terms import Contract


class Timer(Struct, frozen=True, array_like=True, gc=False):
    """An auction or a timer, and who was there."""

    notice: Notice
    last_order_id: int  # as it began. In a PRIME, that is the contra order.


class ClearingDayBegan(Event, frozen=True, tag=112):
    """With a trade date, or a reset."""

    trade_date: date
    mark: int  # a priority that it took, by which the store finds it
    last_trade_id: int  # these two are of the days before
    last_order_id: int


class Cleared(Event, frozen=True, tag=113):
    """Some whole trades, whose ids follow on. A routed order's fill counts as a trade."""

    trades: list[Traded]
    executions: list[Execution]
    transactions: list[int]  # the first trade id of each of the engine's events
    contracts: dict[int, Contract]  # those that the day's records have yet to name
    timers: list[Timer]
    change: TradeAmended | None = None  # then it repeats that one trade, as it was first cleared


class Position(Struct, array_like=True, gc=False):
    bought: int = 0
    sold: int = 0


# An account, and then a product id or a stock's symbol
Holding = tuple[bytes, int | str]


class ClearingDay(Struct):
    """Stored by field name in the snapshot: give a new field a default."""

    began: ClearingDayBegan | None = None
    number: int = 0  # of the days that have begun
    earlier: list[ClearingDayBegan] = []  # which tell the date of an order, this one included
    contracts: dict[int, Contract] = {}
    positions: dict[str, dict[Holding, Position]] = {}  # by member; the house is ""
    sides: dict[str, int] = {}  # how many each MPID has had, amendments included
    notices: dict[tuple[str, ...], int] = {}  # how many of the rate monitor's, by their MPIDs
