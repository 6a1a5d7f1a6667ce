"""What the dialect's values stand for."""

from typing import Final, TypeVar

from engine import finished
from engine.reasons import Category
from gateway.reasons import bad_value
from miaxwire.terms import BUY, SELL, CrossKind, Origin, Side, TimeInForce

T = TypeVar("T")

SIDES: Final = {b"1": BUY, b"2": SELL}
IS_LIMIT: Final = {b"1": False, b"2": True}
IS_PUT: Final = {b"0": True, b"1": False}
TIMES_IN_FORCE: Final = {
    b"0": TimeInForce.DAY,
    b"1": TimeInForce.GTC,
    b"2": TimeInForce.OPG,
    b"3": TimeInForce.IOC,
    b"4": TimeInForce.FOK,
    b"9": TimeInForce.AOC,
}
ORIGINS: Final = {
    b"0": Origin.CUSTOMER,
    b"1": Origin.FIRM,
    b"2": Origin.BROKER,
    b"4": Origin.MM,
    b"5": Origin.AWAY_MM,
    b"8": Origin.PROFESSIONAL,
}
POSITIONS: Final = {b"": "", b"O": "O", b"C": "C"}
CROSS_KINDS: Final = {b"2": CrossKind.PRIME, b"4": CrossKind.CUSTOMER, b"6": CrossKind.QCC}

# OrdStatus (39), by how the order ended
STATUSES: Final = {
    finished.FILLED: b"2",
    finished.EXPIRED: b"3",
    finished.CANCELLED: b"4",
    finished.SUPERSEDED: b"5",
    finished.REJECTED: b"8",
}

# OrdRejReason (103). Any other is 0.
ORDER_REJECTS: Final = {
    Category.UNKNOWN_SYMBOL: 1,
    Category.CLOSED: 2,
    Category.OVER_LIMIT: 3,
    Category.TOO_LATE: 4,
    Category.UNKNOWN_ORDER: 5,
    Category.DUPLICATE: 6,
    Category.STALE: 8,
    Category.UNSUPPORTED: 11,
}

# CxlRejReason (102). Any other is 2.
CHANGE_REJECTS: Final = {Category.TOO_LATE: 0, Category.UNKNOWN_ORDER: 1, Category.PENDING: 3}

# QuoteRejectReason (300) and QuoteEntryRejectReason (368). FIX 4.2 has no "other".
QUOTE_REJECTS: Final = {
    Category.UNKNOWN_SYMBOL: 1,
    Category.CLOSED: 2,
    Category.OVER_LIMIT: 3,
    Category.TOO_LATE: 4,
}


def decode(table: dict[bytes, T], value: bytes, tag: int) -> T:
    """Look a value up. A session's own dictionary may have let any value through."""
    if value not in table:
        raise bad_value(tag, "one of " + ", ".join(known.decode() for known in table if known))
    return table[value]


def side_code(side: Side | int) -> bytes:
    return b"1" if side > 0 else b"2"
