"""Leg prices where a ratio is so large that few net prices have any.

Trying one net price after another would take too long, so this tries the legs' prices, the largest
ratio first. Of each it tries only those that the later legs could still mend. With several large
ratios there are too many even so: after a fixed effort, it gives the best that it has found.
"""

from typing import Final

from engine.complex.net_search import PriceRange, distance, net_range

_EFFORT: Final = 2_000  # prices tried


def first_prices(ranges: list[PriceRange], start: int, end: int) -> tuple[int, ...] | None:
    """Prices for the net nearest `start`, as far as `end`, and then nearest the midpoints."""
    way = 1 if start <= end else -1
    order = sorted(range(len(ranges)), key=lambda n: -abs(ranges[n].weight))
    legs = [ranges[n]._replace(weight=way * ranges[n].weight) for n in order]
    rests = [net_range(legs[n + 1 :]) for n in range(len(legs))]
    least, most = way * start, way * end
    best: tuple[int, int, tuple[int, ...]] | None = None
    effort = 0

    def extend(prices: tuple[int, ...], net: int) -> None:
        nonlocal best, effort
        if len(prices) == len(legs):
            found = net, distance(legs, prices), prices
            best = found if best is None else min(best, found)
            return
        leg, (rest_low, rest_high) = legs[len(prices)], rests[len(prices)]
        # The first part that needs no help to reach the start is better than any beyond it.
        enough = max(least - net - rest_low, leg.weight * (leg.low if leg.weight > 0 else leg.high))
        furthest = min(most - net - rest_low, enough + abs(leg.weight) - 1)
        for price in _from_the_midpoint(leg, least - net - rest_high, furthest):
            effort += 1
            if effort > _EFFORT:
                return
            extend((*prices, price), net + leg.weight * price)

    extend((), 0)
    return None if best is None else tuple(best[2][order.index(n)] for n in range(len(ranges)))


def _from_the_midpoint(leg: PriceRange, least: int, most: int) -> list[int]:
    """The leg's prices whose part of the net is from `least` to `most`."""
    if leg.weight < 0:
        least, most = -most, -least
    ratio = abs(leg.weight)
    low, high = max(leg.low, -(-least // ratio)), min(leg.high, most // ratio)
    middle = min(max(leg.twice_midpoint // 2, low), high)
    near = range(max(low, middle - _EFFORT), min(high, middle + _EFFORT) + 1)
    return sorted(near, key=lambda price: abs(price - middle))
