"""Whole-cent prices, each in its range, that add up to a net price and lie nearest the midpoints.

This is a small integer program. If such prices exist they are found, in a time that does not depend
on how wide the ranges are. "Nearest" is the least sum of squared distances.

1. Pull every price away from its midpoint with one common force (a Lagrange multiplier) until the
   net is about right. No prices with that same net are nearer the midpoints.
2. So the best way to mend what is missing has no moves that cancel each other out, which leaves
   it at most `missing + 2 x the largest ratio` one-cent moves. Only that window is searched.
3. Bit sets say which sums the later legs can still make, and a cheapest-first search takes only
   the moves that lead somewhere. Large ratios can use up its effort: it then follows the cheapest
   move of each remaining leg, which always gets there, though perhaps not by the nearest prices.
"""

from bisect import bisect_left
from heapq import heappop, heappush
from typing import Final, NamedTuple

_EFFORT: Final = 20_000  # moves considered


class PriceRange(NamedTuple):
    weight: int  # the ratio, negative for a leg that is sold
    low: int
    high: int
    twice_midpoint: int


def distance(ranges: list[PriceRange], prices: tuple[int, ...]) -> int:
    return sum((2 * p - leg.twice_midpoint) ** 2 for leg, p in zip(ranges, prices, strict=True))


def net_range(ranges: list[PriceRange]) -> tuple[int, int]:
    ends = [(leg.weight * leg.low, leg.weight * leg.high) for leg in ranges]
    return sum(map(min, ends)), sum(map(max, ends))


def nearest_prices(ranges: list[PriceRange], net: int) -> tuple[int, ...] | None:
    """Return a price for each range, or None if no prices add up to `net`."""
    lowest, highest = net_range(ranges)
    if not lowest <= net <= highest or any(leg.low > leg.high for leg in ranges):
        return None
    scale = max(abs(leg.weight) for leg in ranges)
    strongest = scale * max(
        abs(leg.twice_midpoint - 2 * leg.low) + 2 * (leg.high - leg.low) + 2 for leg in ranges
    )
    forces = range(-strongest, strongest + 1)
    force = forces[
        bisect_left(forces, net, key=lambda f: net_of(ranges, _pulled(ranges, f, scale)))
    ]
    prices = _pulled(ranges, force, scale)
    missing = net - net_of(ranges, prices)
    return _mend(ranges, prices, missing, force, scale) if missing else prices


def net_of(ranges: list[PriceRange], prices: tuple[int, ...]) -> int:
    return sum([leg.weight * price for leg, price in zip(ranges, prices, strict=True)])


def _strain(leg: PriceRange, price: int, force: int, scale: int) -> int:
    return scale * (2 * price - leg.twice_midpoint) ** 2 - 4 * force * leg.weight * price


def _pulled(ranges: list[PriceRange], force: int, scale: int) -> tuple[int, ...]:
    """Return the prices with the least strain. One more unit of force moves each a cent at most."""
    return tuple(
        [
            min(high, max(low, (scale * (twice_midpoint + 1) + force * weight) // (2 * scale)))
            for weight, low, high, twice_midpoint in ranges
        ]
    )


def _mend(
    ranges: list[PriceRange], start: tuple[int, ...], missing: int, force: int, scale: int
) -> tuple[int, ...] | None:
    window = abs(missing) + 2 * scale
    moves = [
        range(max(leg.low - price, -window), min(leg.high - price, window) + 1)
        for leg, price in zip(ranges, start, strict=True)
    ]
    sums = _sums_from_each_leg(ranges, moves)
    queue: list[tuple[int, int, int, tuple[int, ...]]] = [(0, len(ranges), missing, ())]
    seen: set[tuple[int, int]] = set()
    effort = 0
    while queue:
        cost, legs_left, owed, prices = heappop(queue)
        if not legs_left:
            return prices
        if (legs_left, owed) in seen:
            continue
        seen.add((legs_left, owed))
        index = len(prices)
        effort += len(moves[index])
        if effort > _EFFORT:
            queue.clear()
            seen.clear()
        leg, price = ranges[index], start[index]
        least, bits = sums[index + 1]
        cost -= _strain(leg, price, force, scale)
        for move in moves[index]:
            rest = owed - leg.weight * move
            if 0 <= rest - least < len(bits) and bits[least - rest - 1] == "1":
                strain = _strain(leg, price + move, force, scale)
                heappush(queue, (cost + strain, legs_left - 1, rest, (*prices, price + move)))
    return None


def _sums_from_each_leg(ranges: list[PriceRange], moves: list[range]) -> list[tuple[int, str]]:
    """Return, for each leg with those after it: their least sum, and a bit for each sum from it."""
    least, bits = 0, 1
    sums = [(0, "1")]
    for leg, steps in zip(reversed(ranges), reversed(moves), strict=True):
        least += min(leg.weight * steps[0], leg.weight * steps[-1])
        covered = 1
        while covered < len(steps):
            more = min(covered, len(steps) - covered)
            bits |= bits << more * abs(leg.weight)
            covered += more
        sums.append((least, f"{bits:b}"))
    return sums[::-1]
