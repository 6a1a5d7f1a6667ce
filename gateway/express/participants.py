"""An MPID on MEI or MEO: who may act for it, its choice of protections, and its open orders."""

from typing import Final

from engine.commands import NewOrder
from engine.makers.commands import ArmSettings, Protect
from gateway.express.units import Unit
from gateway.express.users import User
from gateway.members.open_orders import Member, Order
from miaxwire.terms import Side

DEFAULT_ARM: Final = ArmSettings()


class ExpressOrder(Order["Participant"]):
    """An eQuote, or an MEO order."""

    __slots__ = ("next_unit", "strategy_id", "unit")

    def __init__(self, terms: NewOrder, member: "Participant", symbol: str, user: User) -> None:
        super().__init__(terms, member, symbol, user.room)
        self.strategy_id: int = 0
        self.unit: Unit | None = None  # what set an MEO order's present terms
        self.next_unit: Unit | None = None  # of a replace that has no answer yet


class Participant(Member[ExpressOrder]):
    def __init__(self, mpid: str) -> None:
        super().__init__(mpid, None)
        self.code: Final = mpid.encode().ljust(4)
        self.users: list[User] = []  # those that list it
        self.firm: dict[str, None] = {}  # the MPIDs that share an [[express]] table with it
        self.market_maker: bool = True
        self.single_side: bool = False
        self.designated: bool = False  # an EEM has asked for self-trade protection
        self.arm: dict[str, ArmSettings] = {}  # by underlying; "" for its default
        self.told: dict[bytes, int] = {}  # by underlying: the scope that it knows to be blocked
        self.classes: dict[str, None] = {}  # those that have been told all this today
        # Its auto-replace orders: by series and side, and then by the client's order id
        self.auto_replace: dict[tuple[int, Side], dict[int, ExpressOrder]] = {}

    def protections_in(self, underlying: str) -> Protect:
        default = self.arm.get("", DEFAULT_ARM if self.market_maker else None)
        firm = tuple([mpid for mpid in self.firm if mpid != self.name])
        self_trade = self.market_maker or self.designated
        arm = self.arm.get(underlying, default)
        return Protect(self.name, arm, self.single_side, self_trade, firm)

    def tell(self, message: bytes, sequenced: bool, but: User | None = None) -> None:
        """Send a notice to every full and limited port that lists the MPID."""
        for user in self.users:
            if user.started and user is not but:
                user.send(message, sequenced)
