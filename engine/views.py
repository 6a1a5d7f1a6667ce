"""Read-only pictures of a class, for the console, scenarios and the simulated market."""

from collections.abc import Callable
from typing import NamedTuple

from msgspec import Struct

from engine.commands import NewOrder
from engine.events import Notice
from miaxwire.terms import Contract, Leg, MarketState, Side


class Top(Struct, frozen=True):
    """A best bid and offer. A side with no price is None."""

    bid: int | None = None
    bid_size: int = 0
    offer: int | None = None
    offer_size: int = 0


class OrderView(Struct, frozen=True):
    """An open order, or one side of a quote. In a strategy, side and prices are canonical."""

    order_id: int
    mpid: str
    side: Side
    leaves: int
    filled: int
    book_price: int | None
    display_price: int | None
    priority: int
    order: NewOrder | None  # None for a quote
    strategy_id: int = 0
    protection_price: int | None = None  # the protection limit, or the MPC Price
    member: str = ""  # who owns a quote; empty for the house


class SeriesView(Struct, frozen=True):
    product_id: int
    contract: Contract
    open: bool
    state: MarketState
    bbo: Top
    abbo: Top
    away: dict[str, Top]
    notices: tuple[Notice, ...]  # those whose timers are running


class StrategyView(Struct, frozen=True):
    strategy_id: int
    legs: tuple[Leg, ...]
    state: MarketState
    book: Top
    cnbbo: Top
    dcbbo: Top
    icbbo: Top
    notice: Notice | None  # the auction that is running


class Execution(NamedTuple):
    """What one order got in an auction. In a strategy, the side and price are canonical."""

    terms: NewOrder
    side: Side
    quantity: int
    price: int
    rank: int  # by which it was allocated
    is_guarantee: bool  # of a PRIME's initiator


# An auction's end, played again on a copy with one response at another price: its order id, and
# that price. It changes nothing.
Rerun = Callable[[int, int], list[Execution]]
