"""A complex order.

Its prices are ranks (`side * price`, see engine.ranks), so the least aggressive of several is their
`min`. A net price may be zero or negative, so a rank gives its price back only with its side.
"""

from collections.abc import Iterable
from typing import Final

from engine.commands import NewOrder
from engine.complex.order_state import OrderState
from engine.complex.protections import SpreadBounds
from engine.simple.order import AOC, IOC, MM
from miaxwire.terms import ShortSale, Side, opposite

NO_LIMIT: Final = 1 << 60  # beyond any net price

# An order's restrictions are a sum of these. Each leaves fewer prices at which it can trade.
PROTECTED: Final = 1  # ABBO protection
SHORT: Final = 2  # it sells the stock short
# By a sum of restrictions: that sum, and each that has only some of them
ALL_OR_SOME: Final = ((0,), (1, 0), (2, 0), (3, 2, 1, 0))


class ComplexOrder(OrderState):
    __slots__ = (
        "booked",
        "bound",
        "in_cross",
        "limit",
        "mpc",
        "mspp",
        "original_limit",
        "resting",
        "restrictions",
        "side",
        "sign",
        "tmpc",
    )

    def __init__(
        self, terms: NewOrder, priority: int, is_reversed: bool, bounds: SpreadBounds | None
    ) -> None:
        super().__init__(terms, priority)
        self.sign: int = -1 if is_reversed else 1  # turns a canonical price into the sender's
        self.side: Side = opposite(terms.side) if is_reversed else terms.side
        bound = None if bounds is None else bounds.holding(self.side)
        self.bound: int = NO_LIMIT if bound is None else self.side * bound
        # Reversing the legs turns both the side and the price, and so leaves the rank as it is.
        self.original_limit: int = NO_LIMIT if terms.price is None else terms.side * terms.price
        self.limit: int = min(self.original_limit, self.bound)
        self.mpc: int = NO_LIMIT
        self.tmpc: int = NO_LIMIT
        self.mspp: int = NO_LIMIT  # Rule 532's last protected price
        self.resting: bool = False  # it is on the Strategy Book
        self.booked: int = NO_LIMIT  # where; a market order with no effective limit is not shown
        self.in_cross: bool = False
        is_short = terms.stock is not None and terms.stock.short_sale is ShortSale.SHORT
        self.restrictions: int = PROTECTED * terms.abbo_protection + SHORT * is_short

    def effective_limit(self) -> int:
        """X2: nothing trades or is displayed beyond this."""
        return min(self.limit, self.mpc, self.tmpc, self.mspp)

    def advertised_limit(self) -> int:
        """Return the limit for X4's tests and its RFR, where a market order stays one."""
        return NO_LIMIT if self.terms.price is None else self.limit

    def price(self, rank: int) -> int | None:
        return None if rank == NO_LIMIT else self.side * rank

    def is_response(self) -> bool:
        return self.terms.time_in_force is AOC

    def is_immediate(self) -> bool:
        return self.terms.time_in_force is IOC

    def may_leg(self) -> bool:
        """Neither a cAOC order nor an eQuote may (Rule 518(c)(2)(iii))."""
        is_an_equote = self.is_immediate() and self.terms.origin is MM
        return not (self.is_response() or is_an_equote or self.terms.do_not_leg)

    def is_overridable(self) -> bool:
        """Whether the member would have it cancelled, and not held to its bound."""
        return self.terms.protection_override and self.original_limit > self.bound


def restrictions_of(orders: Iterable[ComplexOrder]) -> int:
    restrictions = 0
    for order in orders:
        restrictions |= order.restrictions
    return restrictions
