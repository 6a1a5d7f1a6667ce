"""Series and strategies under the names that a case gives them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Self

from engine.views import Top
from miaxsim.client.order import OrderLeg
from miaxsim.scenario.settings import SYMBOL
from miaxwire.terms import BUY, SELL, Contract, Leg

Legs = tuple[tuple[Contract | str, int], ...]  # a bought leg has a positive ratio
Key = Contract | Legs


def key_of(legs: Iterable[Leg], contracts: Mapping[int, Contract]) -> Legs:
    """The key of a strategy as the exchange lists it."""
    return tuple(
        (SYMBOL if leg.is_stock else contracts[leg.product_id], leg.side * leg.ratio)
        for leg in legs
    )


@dataclass(frozen=True)
class Instrument:
    """Two names may stand for one instrument, the same way round or not.

    `key` tells instruments apart: it is the contract, or the legs in canonical form. A side or a
    price times `sign` goes from canonical terms to those of the case, and back.
    """

    name: str
    key: Key
    sign: int = 1
    legs: Legs = ()  # as written

    @classmethod
    def strategy(cls, name: str, legs: Legs) -> Self:
        ordered = sorted(legs, key=lambda leg: (isinstance(leg[0], Contract), leg))
        sign = 1 if ordered[0][1] > 0 else -1
        return cls(name, tuple((contract, sign * ratio) for contract, ratio in ordered), sign, legs)

    @property
    def as_ordered(self) -> Contract | tuple[OrderLeg, ...]:
        legs = tuple(OrderLeg(series, BUY if n > 0 else SELL, abs(n)) for series, n in self.legs)
        return self.key if isinstance(self.key, Contract) else legs

    def as_written(self, top: Top) -> Top:
        """Turn a canonical bid and offer into this name's terms."""
        if self.sign > 0:
            return top
        return Top(
            None if top.offer is None else -top.offer,
            top.offer_size,
            None if top.bid is None else -top.bid,
            top.bid_size,
        )
