"""The form of the tables in `departures.py` and `unmodelled.py`."""

from collections.abc import Callable
from decimal import Decimal
from typing import Final

from config.venue import Venue
from gateway.fix.codec.message import Fields
from miaxwire.fix.codes import STOCK_LEG

ORDERS: Final = "D AB G AC s As"
_MOST_DIGITS: Final = 40

# Is given the tag's value, the message or group entry that holds it, and the whole message.
Test = Callable[[bytes, Fields, Fields], bool]


class Row:
    """One thing that can be wrong with a tag. With no test, it is that the tag is missing."""

    def __init__(
        self,
        tag: int,
        msg_types: str,
        is_broken: Test | None,
        text: str,
        advice: str = "",
        applies_on: Callable[[Venue], bool] = lambda _: True,
    ) -> None:
        self.tag: Final = tag
        self.msg_types: Final = frozenset(msg_types.encode().split())
        self.is_broken: Final = is_broken
        self.text: Final = text
        self.advice: Final = advice
        self.applies_on: Final = applies_on


def always(value: bytes, part: Fields, message: Fields) -> bool:
    return True


def number_in(value: bytes) -> Decimal | None:
    try:
        number = Decimal(value[:_MOST_DIGITS].decode())
    except (ArithmeticError, ValueError):
        return None
    return number if number.is_finite() and abs(number.adjusted()) < _MOST_DIGITS else None


def is_stock(leg: Fields) -> bool:
    return leg.get(608).startswith(STOCK_LEG)
