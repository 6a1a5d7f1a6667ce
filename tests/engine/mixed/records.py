"""What the tape keeps. Prices are ranks, side x price."""

from dataclasses import dataclass

from engine import commands as c
from engine import events as e
from miaxwire.terms import BUY, Origin, ShortSale, TimeInForce
from tests.engine.complex.invariants import INFINITY

_OVER_FIX = c.NewOrder(0, "", "", "", 0, BUY, 0, 0, origin=Origin.MM)


@dataclass(eq=False)
class Interest:
    """An open order, or one side of a quote."""

    terms: c.NewOrder | c.Quote
    book: tuple  # (product id, strategy id), one of them 0
    side: int
    limit: int
    leaves: int
    priority: int
    booked: int | None = None
    shown: int | None = None
    arriving: bool = False  # its place is where it last stood, or where it is expected to
    was_routed: bool = False
    is_a_limit: bool = False  # a market sell has become one
    was_refused: bool = False  # it stood in its strategy when the stock's broker refused a match
    paired: bool = False  # it is a side of a cross
    protection: int = INFINITY
    mpc: int = INFINITY
    mspp: int = INFINITY
    from_bulk: c.NewOrder | None = None  # the entry that made this side of a quote

    def __post_init__(self):
        self.is_quote = isinstance(self.terms, c.Quote)
        self.is_customer = not self.is_quote and self.terms.origin is Origin.CUSTOMER
        self.is_response = not self.is_quote and self.terms.time_in_force is TimeInForce.AOC

    @property
    def is_short(self):
        return bool(self.entered.stock) and self.entered.stock.short_sale is ShortSale.SHORT

    @property
    def entered(self):
        """Its terms as an order's."""
        return self.from_bulk or (_OVER_FIX if self.is_quote else self.terms)


@dataclass
class AwaySide:
    exchange: str
    side: int
    rank: int
    size: int
    since: int  # the moment


@dataclass
class Auction:
    notice: e.Notice
    since: int
    started_wide: bool
    last_priority: int  # of all that came before it
    why_ended: str = ""


@dataclass
class Opening:
    price: int | None
    rule: str
    makers_crossed: bool
