"""Complex Auction pricing (Rule 518(d)(6), X4). A cLEP is priced the same way."""

from itertools import pairwise
from typing import NamedTuple

from engine.complex.net_prices import NetPricer
from engine.views import Top

Interest = list[tuple[int, int]]  # (effective limit, size) of each order on one side


class _Stretch(NamedTuple):
    """A run of prices at which the same orders can trade. Both ends have leg prices."""

    low: int
    high: int
    units: int
    imbalance: int  # buyers less sellers


def auction_price(
    buys: Interest, sells: Interest, lowest: int, highest: int, dcbbo: Top, pricer: NetPricer
) -> int | None:
    """Return the price among the candidates from `lowest` to `highest`; None if nothing trades."""
    kept = _stretches(buys, sells, lowest, highest, pricer)
    if not kept:
        return None
    most = max(stretch.units for stretch in kept)
    kept = [stretch for stretch in kept if stretch.units == most]
    smallest = min(abs(stretch.imbalance) for stretch in kept)
    kept = [stretch for stretch in kept if abs(stretch.imbalance) == smallest]
    low, high = kept[0].low, kept[-1].high
    if all(stretch.imbalance > 0 for stretch in kept):
        return high
    if all(stretch.imbalance < 0 for stretch in kept):
        return low
    # Both tests keep one unbroken run, so every candidate from `low` to `high` was kept.
    nearest = pricer.first((low + high) // 2, low), pricer.first((low + high + 1) // 2, high)
    twice_dcbbo = (dcbbo.bid or 0) + (dcbbo.offer or 0)
    return min(
        [price for price in nearest if price is not None],
        key=lambda price: (abs(2 * price - low - high), abs(2 * price - twice_dcbbo), -price),
    )


def _stretches(
    buys: Interest, sells: Interest, lowest: int, highest: int, pricer: NetPricer
) -> list[_Stretch]:
    """Return the candidates at which anything trades, lowest first."""
    if lowest > highest:
        return []
    buyers_leaving: dict[int, int] = {}
    sellers_joining: dict[int, int] = {}
    for changes, interest, past in ((buyers_leaving, buys, 1), (sellers_joining, sells, 0)):
        for limit, size in interest:
            price = min(max(limit + past, lowest), highest + 1)
            changes[price] = changes.get(price, 0) + size
    stretches = []
    demand, supply = sum(buyers_leaving.values()), 0
    for start, after in pairwise(sorted({highest + 1, *buyers_leaving, *sellers_joining})):
        demand -= buyers_leaving.get(start, 0)
        supply += sellers_joining.get(start, 0)
        if demand and supply:
            low, high = pricer.first(start, after - 1), pricer.first(after - 1, start)
            if low is not None and high is not None:
                stretches.append(_Stretch(low, high, min(demand, supply), demand - supply))
    return stretches
