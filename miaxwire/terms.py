"""The rulebook's vocabulary.

`miaxwire.prices` has the units of prices. Times are nanoseconds since the Unix epoch on the
exchange's clock. The values of these enums are stored, so they never change.
"""

from datetime import date
from enum import IntEnum, StrEnum
from typing import Final

from msgspec import Struct

from miaxwire.prices import PER_CENT, format_strike

MILLISECOND: Final = 1_000_000
SECOND: Final = 1_000_000_000

# The feeds carry prices and sizes in 32 bits.
MAX_PRICE: Final = 9_999_999
MAX_NET_PRICE: Final = MAX_PRICE * PER_CENT
MAX_QUANTITY: Final = 999_999
MAX_SHARES: Final = 99_999_999

STOCK: Final = 0  # the product id of a stock leg, as on the wire


class Side(IntEnum):
    """A sign: `side * price` grows as a price gets more aggressive, for buyer and seller alike."""

    BUY = 1
    SELL = -1


BUY: Final = Side.BUY
SELL: Final = Side.SELL


def opposite(side: Side) -> Side:
    return SELL if side is BUY else BUY


class Origin(StrEnum):
    CUSTOMER = "customer"  # a Priority Customer
    PROFESSIONAL = "professional"
    FIRM = "firm"
    BROKER = "broker"
    MM = "mm"
    AWAY_MM = "away-mm"


class TimeInForce(StrEnum):
    DAY = "day"
    GTC = "gtc"
    IOC = "ioc"
    FOK = "fok"
    OPG = "opg"
    AOC = "aoc"


class ShortSale(StrEnum):
    """How the seller of a stock leg marks it."""

    LONG = "long"
    SHORT = "short"
    EXEMPT = "exempt"


class Capacity(StrEnum):
    AGENCY = "agency"
    PRINCIPAL = "principal"
    RISKLESS_PRINCIPAL = "riskless-principal"


class StockState(StrEnum):
    """Under Limit Up-Limit Down."""

    NORMAL = "normal"
    LIMIT = "limit"
    STRADDLE = "straddle"
    PAUSED = "paused"


class CrossKind(StrEnum):
    CUSTOMER = "customer"
    QCC = "qcc"
    PRIME = "prime"


class NoticeKind(StrEnum):
    IMBALANCE = "imbalance"
    ROUTE = "route"
    REFRESH = "refresh"
    EXPOSURE = "exposure"  # in a strategy, a cLEP
    RFR = "rfr"
    PRIME = "prime"


class Phase(StrEnum):
    """Where a class is in its day. While it is TRADING, each series opens when it can."""

    PRE_OPEN = "pre-open"
    TRADING = "trading"
    HALTED = "halted"
    CLOSED = "closed"


class TradeKind(StrEnum):
    """How a trade came about. The feeds turn this into a trade condition."""

    REGULAR = "regular"
    ISO = "iso"
    OPENING = "opening"
    REOPENING = "reopening"
    CROSSED_MARKET = "crossed-market"  # through the ABBO while the NBBO was crossed
    PRIME = "prime"
    ISO_PRIME = "iso-prime"
    CROSS = "cross"  # customer cross or QCC
    COMPLEX = "complex"
    LEGGED = "legged"
    COMPLEX_PRIME = "complex-prime"
    COMPLEX_CROSS = "complex-cross"


class MarketState(StrEnum):
    """What qualifies a published top of market."""

    REGULAR = "regular"
    NOT_OPEN = "not-open"
    HALTED = "halted"
    BID_NOT_FIRM = "bid-not-firm"  # a series in a refresh pause
    OFFER_NOT_FIRM = "offer-not-firm"
    WIDE = "wide"  # a strategy with a wide leg
    LEG_BUSY = "leg-busy"
    AUCTION = "auction"


class Contract(Struct, frozen=True, array_like=True, order=True, gc=False):
    """What a series is. Contracts of one class sort as the legs of a canonical strategy do."""

    symbol: str
    put: bool
    expiry: date
    strike: int

    def __str__(self) -> str:
        kind = "P" if self.put else "C"
        return f"{self.symbol} {self.expiry} {format_strike(self.strike)}{kind}"


class Leg(Struct, frozen=True, array_like=True, gc=False):
    product_id: int
    side: Side
    ratio: int

    @property
    def is_stock(self) -> bool:
        """Its ratio is then in shares."""
        return self.product_id == STOCK

    @property
    def weight(self) -> int:
        """What a cent of its price counts for in a net price."""
        return self.ratio if self.product_id == STOCK else self.ratio * PER_CENT


def a_series_of(legs: tuple[Leg, ...]) -> int:
    """The product id of a strategy's first option leg."""
    return legs[1 if legs[0].is_stock else 0].product_id
