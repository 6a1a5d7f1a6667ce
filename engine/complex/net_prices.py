"""Which net prices can trade, and at what leg prices (X3)."""

from engine.complex.leg_prices import Bounds, LegPricer
from engine.complex.snapshots import LegMarket
from miaxwire.prices import PER_CENT, NetPrice
from miaxwire.terms import Leg


class NetPricer:
    def __init__(
        self, legs: tuple[Leg, ...], markets: tuple[LegMarket, ...], bounds: Bounds, from_nbbo: bool
    ) -> None:
        self._options = LegPricer(legs, markets, bounds, from_nbbo)

    def at(self, net: NetPrice) -> tuple[int, ...] | None:
        """Return the leg prices of a trade at `net`, or None if it has none."""
        return None if net % PER_CENT else self._options.at(net // PER_CENT)

    def first(self, start: NetPrice, end: NetPrice) -> NetPrice | None:
        """Return the net price nearest `start` that has leg prices, going as far as `end`."""
        low, high = -(-min(start, end) // PER_CENT), max(start, end) // PER_CENT
        if low > high:
            return None
        cents = self._options.first(low, high) if start <= end else self._options.first(high, low)
        return None if cents is None else cents * PER_CENT
