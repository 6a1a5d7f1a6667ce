"""What a scenario file says, once it is read. docs/scenarios.md describes the language.

Prices that a member sends are Decimal dollars, because a case may send one that the exchange must
refuse. All other prices are cents.
"""

from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING

from config.settings import Settings
from engine.commands import Close, ForceOpen, Halt, Resume, SetStock, StockTerms, UnderlyingOpened
from engine.makers.commands import ArmSettings, Disconnect, MassCancel, Reset
from engine.views import Top
from gateway.risk.changes import RiskChanges
from miaxsim.client.order import Order
from miaxsim.scenario.instruments import Instrument
from miaxsim.scenario.outcomes import Outcome
from miaxwire.terms import SELL, Capacity, Contract, CrossKind, Side

if TYPE_CHECKING:
    from miaxsim.scenario.driver import Driver


@dataclass(frozen=True)
class SourceLine:
    path: Path
    number: int
    text: str  # without its comment

    @property
    def place(self) -> str:
        return f"{self.path}:{self.number}"


@dataclass(frozen=True)
class Wait:
    milliseconds: int


@dataclass(frozen=True)
class Away:
    exchange: str
    contract: Contract
    top: Top


@dataclass(frozen=True)
class MakerQuote:
    """A side with no price is absent. A zero bid has price 0 and size 0."""

    name: str
    mpid: str
    contract: Contract
    bid: Decimal | None
    bid_size: int
    offer: Decimal | None
    offer_size: int


@dataclass(frozen=True, kw_only=True)
class CaseOrder(Order):
    """Its ClOrdID is its name in the case."""

    named: Instrument
    dollars: Decimal | None  # its price as written, which may be finer than a cent
    maker: str = ""  # who sends it as an eQuote or an MEO order; if nobody, it goes over FIX
    slap_codes: int = 0

    @property
    def name(self) -> str:
        return self.client_id

    @property
    def stock_terms(self) -> StockTerms | None:
        sides = [leg.side for leg in self.legs if isinstance(leg.contract, str)]
        if not sides:
            return None
        return StockTerms(Capacity.AGENCY, self.short_sale if sides[0] is SELL else None)


@dataclass(frozen=True)
class Replace:
    order: CaseOrder  # with its new terms


@dataclass(frozen=True)
class Withdraw:
    order: CaseOrder


@dataclass(frozen=True)
class CrossOrders:
    kind: CrossKind
    agency: CaseOrder
    contra: CaseOrder
    auto_match: bool = False
    auto_match_limit: Decimal | None = None
    last_to_fill: bool = False
    iso: bool = False


@dataclass(frozen=True)
class MakerSide:
    """An entry of a bulk quote, or an auto-replace order. Its price is cents."""

    name: str
    contract: Contract
    side: Side
    size: int
    price: int
    post_only: bool
    slap_codes: int


@dataclass(frozen=True)
class SetArm:
    name: str
    arm: ArmSettings


@dataclass(frozen=True)
class ResetSide:
    name: str
    instrument: Instrument
    side: Side


@dataclass(frozen=True)
class RiskStep:
    """The operator's change to the Risk Protection Monitor."""

    apply: Callable[[RiskChanges], None]


Operation = SetStock | ForceOpen | UnderlyingOpened | Halt | Resume | Close
Block = MassCancel | Reset  # one blocks, and the other lifts that
MakerAction = MakerSide | SetArm | Block | ResetSide | Disconnect
OrderOrQuote = MakerQuote | CaseOrder | Replace | Withdraw | CrossOrders
Request = OrderOrQuote | MakerAction
Action = Operation | Wait | Away | RiskStep | Request


def maker_of(request: Request) -> str:
    """The market maker that sends this over MEI or MEO, if one does."""
    sent = request.order if isinstance(request, Replace | Withdraw) else request
    if isinstance(sent, CaseOrder):
        return sent.maker
    return senders(sent)[0] if isinstance(sent, MakerAction) else ""


def senders(request: Request) -> tuple[str, ...]:
    """The names that are rejected if the request is refused as a whole."""
    if isinstance(request, CrossOrders):
        return request.agency.name, request.contra.name
    if isinstance(request, Block | Disconnect):
        return (request.mpid.lower(),)
    return (request.order.name if isinstance(request, Replace | Withdraw) else request.name,)


@dataclass
class Step:
    line: SourceLine
    action: Action
    outcomes: list[Outcome] = field(default_factory=list)


@dataclass(frozen=True)
class Check:
    line: SourceLine
    expected: str
    find: Callable[["Driver"], Awaitable[str]]  # what is so, in the same words


@dataclass(frozen=True)
class Case:
    name: str
    line: SourceLine
    venues: dict[str, Settings]  # the exchange that it runs on, for each venue that it names
    instruments: tuple[Instrument, ...]
    story: tuple[Step | Check, ...]
