"""Which net prices can trade, and at what leg prices (X3, K3).

The option legs are whole cents. A stock leg takes what they leave of the net price.
"""

from collections.abc import Sequence

from engine.complex.leg_prices import Bounds, LegPricer
from engine.complex.legs import in_lowest_terms
from engine.complex.snapshots import LegMarket
from miaxwire.prices import PER_CENT, NetPrice
from miaxwire.terms import Leg


def stock_range(market: LegMarket, buffer: int, is_short: bool) -> tuple[int, int]:
    """The fine prices at which the stock may trade. With no NBBO there are none."""
    bid, offer = market.nbbo.bid, market.nbbo.offer
    if bid is None or offer is None:
        return 1, 0
    low, high = max(bid - buffer, market.lowest), min(offer + buffer, market.highest)
    above = bid * PER_CENT + 1 if is_short and market.short_sale_test else 0
    return max(low * PER_CENT, above), high * PER_CENT


class NetPricer:
    def __init__(
        self,
        legs: tuple[Leg, ...],
        markets: tuple[LegMarket, ...],
        bounds: Bounds,
        from_nbbo: bool,
        stock: tuple[int, int] = (0, 0),
        customers: Sequence[tuple[int, int]] = (),
    ) -> None:
        """`stock` is from `stock_range`, and `customers` is for a QCC's option legs."""
        self._shares = shares = legs[0].ratio if legs[0].is_stock else 0
        self._step: NetPrice = PER_CENT  # of the option legs' part
        self._twice_midpoint = 0
        if shares:
            nbbo, options = markets[0].nbbo, in_lowest_terms(legs[1:])
            self._twice_midpoint = ((nbbo.bid or 0) + (nbbo.offer or 0)) * PER_CENT
            self._step *= legs[1].ratio // options[0].ratio
            legs, markets, from_nbbo = options, markets[1:], True
        self._options = LegPricer(legs, markets, bounds, from_nbbo, customers)
        # The stock's part
        self._least: NetPrice = -(-shares * stock[0] // PER_CENT)
        self._most: NetPrice = shares * stock[1] // PER_CENT

    def at(self, net: NetPrice) -> tuple[int, ...] | None:
        """Return the leg prices of a trade at `net`, or None if it has none."""
        low, high = self._steps_within(net, net)
        if low > high:
            return None
        if not self._shares:
            return self._options.at(low)
        choices = [
            (distance, abs(2 * self._stock_price(net, steps) - self._twice_midpoint), steps)
            for steps, distance in self._options.near_the_midpoints(low, high)
        ]
        if not choices:
            return None
        steps = min(choices)[2]
        return (self._stock_price(net, steps), *(self._options.at(steps) or ()))

    def first(self, start: NetPrice, end: NetPrice) -> NetPrice | None:
        """Return the net price nearest `start` that has leg prices, going as far as `end`."""
        low, high = self._steps_within(min(start, end), max(start, end))
        if low > high:
            return None
        if start <= end:
            steps = self._options.first(low, high)
            return None if steps is None else max(start, steps * self._step + self._least)
        steps = self._options.first(high, low)
        return None if steps is None else min(start, steps * self._step + self._most)

    def _steps_within(self, low: NetPrice, high: NetPrice) -> tuple[int, int]:
        """What the option legs may add up to, for a net price from `low` to `high`."""
        if self._least > self._most:
            return 1, 0
        return -((self._most - low) // self._step), (high - self._least) // self._step

    def _stock_price(self, net: NetPrice, steps: int) -> int:
        """To the nearest 1/10,000."""
        part = (net - steps * self._step) * PER_CENT
        return (2 * part + self._shares) // (2 * self._shares)
