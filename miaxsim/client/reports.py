"""An Execution Report, read into the engine's terms."""

from dataclasses import dataclass
from datetime import date
from typing import Self

from miaxsim.client.message import ClientError, Message
from miaxwire.fix.codes import Status
from miaxwire.prices import in_cents, parse_strike
from miaxwire.terms import BUY, SELL, Contract, Side


@dataclass(frozen=True)
class Report:
    """Prices are in cents. For a strategy they are those of the legs as they were sent."""

    message: Message
    client_id: str
    original_id: str  # 41
    order_id: int  # 0 if the exchange gave the order none
    execution_id: str
    kind: Status  # 150
    status: Status  # 39
    side: Side
    contract: Contract | None  # None for a strategy
    leg: str  # the leg's reference id on a leg report (442=2); otherwise empty
    filled: int
    leaves: int
    last_quantity: int  # 0 unless this is a fill
    last_price: int
    trade_id: int
    away: str  # the exchange that filled a routed order
    text: str

    @classmethod
    def read(cls, message: Message) -> Self:
        try:
            return cls(
                message,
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
                last_price=in_cents(message.get(31, "0")),
                trade_id=int(message.get(1003, "0")),
                away=message.get(207),
                text=message.get(58),
            )
        except (KeyError, ValueError, ArithmeticError):
            raise ClientError(f"not a well-formed Execution Report: {message}") from None

    @property
    def is_fill(self) -> bool:
        """A fill of the order itself: not of one leg, and not the answer to a status request."""
        return self.last_quantity > 0 and not self.leg

    @property
    def is_cancel(self) -> bool:
        """The rest of the order was cancelled, or expired."""
        ended = self.kind in (Status.CANCELLED, Status.DONE_FOR_DAY)
        return ended and self.message.get(20) == "0"


def _contract(message: Message) -> Contract | None:
    """A reject repeats what was sent, which need not be a series."""
    try:
        month, strike = message[200], parse_strike(message[202])
        expiry = date(int(month[:4]), int(month[4:]), int(message[205]))
        return Contract(message[55], message[201] == "0", expiry, strike)
    except (KeyError, ValueError, ArithmeticError):
        return None
