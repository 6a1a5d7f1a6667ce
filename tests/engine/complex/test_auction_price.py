"""Complex Auction pricing, against the four steps taken cent by cent."""

import random

import pytest

from engine.complex.auction_price import auction_price
from engine.complex.leg_prices import LegPricer
from engine.complex.snapshots import LegMarket
from engine.views import Top
from miaxwire.terms import BUY, SELL, Leg


def cent_by_cent(buys, sells, candidates, dcbbo):
    def sides(price):
        demand = sum(size for limit, size in buys if limit >= price)
        return demand, sum(size for limit, size in sells if limit <= price)

    def imbalance(price):
        return sides(price)[0] - sides(price)[1]

    most = max((min(sides(price)) for price in candidates), default=0)
    if not most:
        return None
    kept = [price for price in candidates if min(sides(price)) == most]
    smallest = min(abs(imbalance(price)) for price in kept)
    kept = [price for price in kept if abs(imbalance(price)) == smallest]
    if all(imbalance(price) > 0 for price in kept):
        return max(kept)
    if all(imbalance(price) < 0 for price in kept):
        return min(kept)
    ends, dcbbo_ends = min(kept) + max(kept), dcbbo.bid + dcbbo.offer
    return min(kept, key=lambda p: (abs(2 * p - ends), abs(2 * p - dcbbo_ends), -p))


@pytest.mark.parametrize("ratios", [(1, 1), (2, 3), (5, 7)])
def test_it_agrees_with_the_rule_taken_cent_by_cent(ratios):
    rng = random.Random(str(ratios))
    legs = (Leg(1, BUY, ratios[0]), Leg(2, SELL, ratios[1]))
    traded = 0
    for _ in range(400):
        tops = [Top(20, 1, 20 + rng.randint(1, 12 // ratios[1] + 1), 1) for _ in legs]
        markets = tuple(LegMarket(True, False, False, t, t, t, False, False) for t in tops)
        pricer = LegPricer(legs, markets)
        bid = ratios[0] * tops[0].bid - ratios[1] * tops[1].offer
        offer = ratios[0] * tops[0].offer - ratios[1] * tops[1].bid
        buys, sells = (
            [(rng.randint(bid - 2, offer + 2), rng.randint(1, 3)) for _ in range(rng.randint(1, 4))]
            for _ in range(2)
        )
        dcbbo = Top(bid - rng.randint(0, 1), 1, offer, 1)
        candidates = [price for price in range(bid + 1, offer) if pricer.at(price)]
        expected = cent_by_cent(buys, sells, candidates, dcbbo)
        assert auction_price(buys, sells, bid + 1, offer - 1, dcbbo, pricer) == expected
        traded += expected is not None
    assert 200 < traded < 400
