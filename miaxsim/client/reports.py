"""What the exchange's answers say, and an Execution Report read into the rulebook's terms."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Final, Self

from miaxsim.client.message import ClientError, Message
from miaxsim.client.order import series_in
from miaxwire.fix.codes import STOCK_LEG, Status
from miaxwire.fix.text import as_bytes
from miaxwire.prices import PER_DOLLAR, Cents, as_cents
from miaxwire.terms import BUY, SELL, Contract, Side

_NOT_ZERO: Final = re.compile(rb"[-+]?[0.]*[1-9][0-9.]*").fullmatch


class News(StrEnum):
    """What a message from the exchange says has happened."""

    ACCEPTED = "accepted"
    REFUSED = "refused"
    FILL = "filled"
    LEG = "leg"  # one leg's part of a strategy's fill
    REPLACED = "replaced"
    CANCELLED = "cancelled"
    EXPIRED = "expired"
    STATUS = "status"  # the answer to a status request
    NOTHING = ""  # such as a pending state


EXEC_TYPES: Final = {
    b"0": News.ACCEPTED,
    b"3": News.EXPIRED,
    b"C": News.EXPIRED,
    b"4": News.CANCELLED,
    b"5": News.REPLACED,
    b"8": News.REFUSED,
}


def news_in(msg_type: bytes, get: Callable[[int], bytes]) -> News:
    """`get` gives a tag's value, or b"", so that a message need not have been decoded."""
    if msg_type == b"b":  # QuoteAckStatus is 1 to 4 for a Quote Cancel that is accepted
        return News.REFUSED if get(297) == b"5" else News.ACCEPTED
    if msg_type != b"8":
        return News.REFUSED if msg_type in (b"3", b"9", b"j") else News.NOTHING
    if get(442) == b"2":
        return News.LEG
    if (transaction := get(20)) == b"3":
        return News.STATUS
    if transaction in (b"", b"0") and _NOT_ZERO(get(32)):
        return News.FILL
    return EXEC_TYPES.get(get(150), News.NOTHING)


def news_of(message: Message) -> News:
    return news_in(as_bytes(message.type), lambda tag: as_bytes(message.get(tag)))


@dataclass(frozen=True)
class Report:
    """Prices are in cents. For a strategy they are those of the legs as they were sent."""

    message: Message
    news: News
    client_id: str
    original_id: str  # 41
    order_id: int  # 0 if the exchange gave the order none
    execution_id: str
    kind: Status  # 150
    status: Status  # 39
    side: Side
    contract: Contract | None  # None for a strategy, and for a stock leg
    leg: str  # the leg's reference id on a leg report (442=2); otherwise empty
    filled: int
    leaves: int
    last_quantity: int  # 0 unless this is a fill
    last_price: Cents
    trade_id: int
    away: str  # the exchange that filled a routed order
    text: str

    @classmethod
    def read(cls, message: Message) -> Self:
        try:
            return cls(
                message,
                news_of(message),
                client_id=message[11],
                original_id=message.get(41),
                order_id=int(message[37]) if message[37].isdecimal() else 0,
                execution_id=message[17],
                kind=Status(message[150]),
                status=Status(message[39]),
                side=BUY if message[54] == "1" else SELL,
                contract=_contract(message),
                leg=message.get(654),
                filled=int(message[14]),
                leaves=int(message[151]),
                last_quantity=int(message.get(32, "0")),
                last_price=as_cents(int(Decimal(message.get(31, "0")) * PER_DOLLAR)),
                trade_id=int(message.get(1003, "0")),
                away=message.get(207),
                text=message.get(58),
            )
        except (KeyError, ValueError, ArithmeticError):
            raise ClientError(f"not a well-formed Execution Report: {message}") from None

    @property
    def stock(self) -> str:
        """The symbol, on the report of a stock leg. Its quantities are shares."""
        return self.message[55] if self.message.get(461) == STOCK_LEG.decode() else ""

    @property
    def is_fill(self) -> bool:
        """A fill of the order itself: not of one leg, and not the answer to a status request."""
        return self.news is News.FILL

    @property
    def is_cancel(self) -> bool:
        """The rest of the order was cancelled, or expired."""
        return self.news in (News.CANCELLED, News.EXPIRED)


def _contract(message: Message) -> Contract | None:
    """A reject repeats what was sent, which need not be a series."""
    try:
        return series_in(message)
    except (KeyError, ValueError, ArithmeticError):
        return None
