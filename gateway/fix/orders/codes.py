"""The values that stand for the engine's outcomes and reasons."""

from typing import Final, TypeVar

from engine import finished
from engine.reasons import Category
from gateway.reasons import bad_value

T = TypeVar("T")

# OrdStatus (39), by how the order ended
STATUSES: Final = {
    finished.FILLED: b"2",
    finished.EXPIRED: b"3",
    finished.CANCELLED: b"4",
    finished.SUPERSEDED: b"5",
    finished.REJECTED: b"8",
}

PENDING_CANCEL: Final = b"6"
PENDING_REPLACE: Final = b"E"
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
