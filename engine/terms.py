"""A public import path. The names live in `miaxwire`."""

from miaxwire.prices import format_price, format_strike
from miaxwire.terms import (
    BUY,
    MAX_PRICE,
    MAX_QUANTITY,
    MILLISECOND,
    SECOND,
    SELL,
    Contract,
    CrossKind,
    Leg,
    MarketState,
    NoticeKind,
    Origin,
    Phase,
    Side,
    TimeInForce,
    TradeKind,
    opposite,
)

__all__ = [
    "BUY",
    "MAX_PRICE",
    "MAX_QUANTITY",
    "MILLISECOND",
    "SECOND",
    "SELL",
    "Contract",
    "CrossKind",
    "Leg",
    "MarketState",
    "NoticeKind",
    "Origin",
    "Phase",
    "Side",
    "TimeInForce",
    "TradeKind",
    "format_price",
    "format_strike",
    "opposite",
]
