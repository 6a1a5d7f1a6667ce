"""What a class can be asked to do for an MPID that uses MEI or MEO."""

from typing import Final

from msgspec import Struct, field

from engine.commands import Command, NewOrder
from engine.reasons import Reason
from miaxwire.terms import Origin, Side

# A scope is a sum of these: what a protection cancels and blocks. They are stored.
STANDING: Final = 1  # quotes, and MEO's Day orders
ONE_TIME: Final = 2  # simple eQuotes, and MEO's IOC and ISO orders
COMPLEX: Final = 4  # complex eQuotes
SIMPLE: Final = STANDING | ONE_TIME
EVERYTHING: Final = SIMPLE | COMPLEX

UNWEIGHTED: Final = 10
MOST_PERCENT: Final = 65_535
MOST_MULTIPLIER: Final = 5_000
SHORTEST_PERIOD_MS: Final = 100
LONGEST_PERIOD_MS: Final = 15_000

# A side of a series or of a strategy in its canonical form: product id, strategy id and side
Place = tuple[int, int, Side]


class ArmSettings(Struct, frozen=True):
    percentage: int = 105
    period_ms: int = 1_000
    multipliers: dict[Origin, int] = {}  # tenths, by the other party's origin


class MakerCommand(Command, frozen=True):
    mpid: str


class Protect(MakerCommand, frozen=True):
    """Choose an MPID's protections in the class. Until then it has these defaults."""

    arm: ArmSettings | None = ArmSettings()
    single_side: bool = False
    self_trade: bool = True
    firm: tuple[str, ...] = ()  # the other MPIDs whose MEO orders it must not trade with


class BulkQuote(MakerCommand, frozen=True):
    """Each side has the terms of an express MM Day order. Price 0 with size 0 withdraws it."""

    sides: list[NewOrder]
    # By order id: what was wrong with a side before it could be put in cents.
    refusals: dict[int, Reason] = field(default_factory=dict)


class AutoReplace(MakerCommand, frozen=True):
    """MEO: a new order takes an open one's place, which goes even if the new one is refused."""

    order_id: int
    successor: NewOrder


class MassCancel(MakerCommand, frozen=True):
    """Cancel and block a scope, or else what carries any of the SLAP codes."""

    scope: int
    slap_codes: int = 0


class CheckMassCancel(MakerCommand, frozen=True):
    """Refuse a mass cancel if it would be refused. It may be long, and its response goes first."""

    request: MassCancel


class Disconnect(MakerCommand, frozen=True):
    """The MPID's last connection has gone."""


class Reset(MakerCommand, frozen=True):
    scope: int
    slap_codes: int = 0


class ResetSingleSide(MakerCommand, frozen=True):
    place: Place | None  # None: every series, or else every strategy
    strategies: bool = False
