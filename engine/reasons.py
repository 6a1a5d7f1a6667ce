"""Why something was refused or cancelled.

Each reason is defined beside the rule that gives it. The numbers are our own, not MIAX's, and
never change: 1-99 general, 100-199 simple market, 200-299 complex market, 300-399 crosses and
PRIME, 400-499 gateway and member limits.
"""

from enum import StrEnum
from typing import Final

from msgspec import Struct


class Category(StrEnum):
    """The coarse kind of a reason, for protocols that have a code for it."""

    OTHER = "other"
    UNKNOWN_SYMBOL = "unknown-symbol"
    CLOSED = "closed"
    OVER_LIMIT = "over-limit"
    TOO_LATE = "too-late"
    UNKNOWN_ORDER = "unknown-order"
    PENDING = "pending"
    DUPLICATE = "duplicate"
    STALE = "stale"
    UNSUPPORTED = "unsupported"


class Reason(Struct, frozen=True, array_like=True, gc=False):
    number: int
    text: str
    rule: str = ""
    category: Category = Category.OTHER

    def about(self, detail: str) -> "Reason":
        """Return this reason with the particulars of one case."""
        return Reason(self.number, f"{self.text}: {detail}", self.rule, self.category)

    def __str__(self) -> str:
        return f"{self.number}: {self.text}" + (f" ({self.rule})" if self.rule else "")


REQUESTED: Final = Reason(1, "Cancelled on request")
TOO_LATE: Final = Reason(2, "The order is no longer open", category=Category.TOO_LATE)
UNKNOWN_SERIES: Final = Reason(3, "No such series", category=Category.UNKNOWN_SYMBOL)
EXCHANGE_CLOSED: Final = Reason(4, "The exchange is closed", category=Category.CLOSED)
NOT_ON_THIS_VENUE: Final = Reason(5, "Not offered on this venue", category=Category.UNSUPPORTED)
DAY_ENDED: Final = Reason(6, "Expired at the end of the day", "Rule 516")
SERIES_EXPIRED: Final = Reason(7, "The series has expired")
RESTARTED: Final = Reason(8, "The exchange restarted while the order was in an auction or timer")
BY_OPERATOR: Final = Reason(9, "Cancelled by the operator")
NOT_IN_THIS_EDITION: Final = Reason(10, "Not in this edition", category=Category.UNSUPPORTED)
IN_LIMIT_STATE: Final = Reason(
    11, "No market order while the stock is in a limit state", "Rule 530"
)


def not_offered(what: str, newest: int | None) -> Reason:
    """`newest` is the edition that does offer it on this venue, if one does."""
    if newest is None:
        return NOT_ON_THIS_VENUE.about(what)
    return NOT_IN_THIS_EDITION.about(f"set edition = {newest} for {what}")
