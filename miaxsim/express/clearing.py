"""A member's client for the Clearing Trade Drop, which keeps the day's book."""

from collections import Counter
from datetime import date

from miaxsim.express.message import Message
from miaxsim.express.stream import MemberStream
from miaxwire.express.ctd import layouts_of
from miaxwire.terms import Contract
from miaxwire.venues import clearing_protocol, default_venue


class ClearingMessage(Message):
    __slots__ = ()
    LETTERS = 1


class ClearingClient(MemberStream):
    """Every message waits in `inbox`.

    `sides` has the latest version of each side that stands, by its execution id.
    """

    _PORT, _MESSAGE = "the clearing drop's port", ClearingMessage

    def __init__(
        self,
        port: int,
        username: str = "CLEAR",
        venue: str = default_venue(),
        *,
        host: str = "127.0.0.1",
        timeout: float = 20,
    ) -> None:
        super().__init__(port, username, venue, host, timeout)
        self.sides: dict[int, Message] = {}
        self._layouts = layouts_of(venue)
        self._protocol = clearing_protocol(venue)

    def positions(self, mpid: str | None = None) -> dict[str, int]:
        """The net contracts or shares of each instrument that is not flat."""
        net = Counter[str]()
        for side in self.sides.values():
            if mpid in (None, side["mpid"]):
                net[instrument_of(side)] += side["size"] if side["side"] == "B" else -side["size"]
        return {instrument: size for instrument, size in net.items() if size}

    def on_message(self, message: Message) -> None:
        if message.type == "T":
            self.on_trade(message)
        self._keep(message)

    def on_trade(self, side: Message) -> None:
        """A correction takes the place of the version before, and a bust removes it."""
        if side["action"] == "X":
            self.sides.pop(side["execution_id"], None)
        else:
            self.sides[side["execution_id"]] = side

    def on_new_session(self) -> None:
        self.sides = {}


def instrument_of(side: Message) -> str:
    """A series as it prints, or a stock leg's symbol."""
    if not side["product_id"]:
        return str(side["underlying"])
    expiry = date.fromisoformat(str(side["expiry"]))
    return str(Contract(side["root"], side["call_or_put"] == "P", expiry, side["strike"]))
