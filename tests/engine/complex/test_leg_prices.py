"""The search for leg prices, against trying every combination."""

import random
from itertools import product

import pytest

from engine.complex.leg_prices import Bounds, LegPricer
from engine.complex.net_search import PriceRange, distance, nearest_prices
from engine.complex.snapshots import LegMarket
from engine.complex.sparse_search import first_prices
from engine.views import Top
from miaxwire.terms import BUY, MAX_PRICE, SELL, Leg


def market(bid, offer, customer_bid=False, customer_offer=False):
    top = Top(bid, 10, offer, 10)
    return LegMarket(True, False, False, top, top, top, customer_bid, customer_offer)


def vertical(a, b):
    return LegPricer((Leg(1, BUY, 1), Leg(2, SELL, 1)), (a, b))


def net_of(legs, prices):
    return sum(leg.side * leg.ratio * price for leg, price in zip(legs, prices, strict=True))


def allowed(markets, prices):
    pairs = list(zip(markets, prices, strict=True))
    at_customer = any(
        (m.customer_bid and p == m.book.bid) or (m.customer_offer and p == m.book.offer)
        for m, p in pairs
    )
    return not at_customer or any((m.book.bid or 0) < p < m.book.offer for m, p in pairs)


@pytest.mark.parametrize("seed", range(60))
def test_finds_the_nearest_allowed_prices_whenever_any_exist(seed):
    rng = random.Random(seed)
    count = rng.randint(2, 8)
    widest = {2: 30, 3: 10, 4: 5, 5: 3}.get(count, 2)
    least_ratio = rng.choice([1, 1, 2, 5]) if count < 5 else 1
    legs, markets = [], []
    for number in range(count):
        legs.append(Leg(number, rng.choice([BUY, SELL]), rng.randint(least_ratio, 3 * least_ratio)))
        bid = rng.choice([0, 1, 40])
        offer = bid + rng.choice([1, rng.randint(1, widest)])
        markets.append(
            market(bid or None, offer, bid > 0 and rng.random() < 0.4, rng.random() < 0.4)
        )

    def squares(prices):
        pairs = zip(markets, prices, strict=True)
        return sum((2 * p - (m.book.bid or 0) - m.book.offer) ** 2 for m, p in pairs)

    best = {}
    for prices in product(*(range(m.book.bid or 1, m.book.offer + 1) for m in markets)):
        if allowed(markets, prices):
            best.setdefault(net_of(legs, prices), []).append(prices)

    pricer = LegPricer(tuple(legs), tuple(markets))
    nets = range(min(best, default=0) - 4, max(best, default=0) + 5)
    for net in {*nets[:12], *nets[-12:], *rng.sample(nets, 9)}:
        if net in best:
            assert pricer.at(net) in best[net]
            assert squares(pricer.at(net)) == min(map(squares, best[net]))
        else:
            assert pricer.at(net) is None


def test_the_difference_from_the_midpoints_is_shared():
    pricer = vertical(market(600, 650), market(300, 330))
    assert pricer.at(310) == (625, 315)
    assert pricer.at(320) == (630, 310)
    assert pricer.at(348) == (648, 300)
    assert pricer.at(351) is None


def test_a_customers_price_needs_another_leg_strictly_inside():
    pricer = vertical(market(600, 650), market(300, 330, customer_bid=True))
    assert pricer.at(349) == (649, 300)
    assert pricer.at(350) is None
    assert pricer.first(400, 300) == 349


def test_no_leg_is_priced_at_zero():
    pricer = vertical(market(10, 20), market(None, 5))
    assert pricer.at(20) is None
    assert pricer.at(19) == (20, 1)


def test_a_leg_with_no_offer_can_take_any_price():
    assert vertical(market(600, None), market(300, 301)).at(90_000) == (90_300, 300)


def test_eight_unbounded_legs_with_the_largest_ratios():
    weights = [99, -98, 97, -96, 95, -94, 93, -33]
    ranges = [PriceRange(weight, 1, MAX_PRICE, 200) for weight in weights]
    for net in (1, -7_654_321, MAX_PRICE):
        prices = nearest_prices(ranges, net)
        assert sum(w * p for w, p in zip(weights, prices, strict=True)) == net
        assert min(prices) >= 1
    assert distance(ranges, nearest_prices(ranges, 100 * sum(weights))) == 0


@pytest.mark.parametrize("seed", range(60))
def test_with_large_ratios_the_nearest_net_and_its_nearest_prices_are_found(seed):
    dice, legs = random.Random(seed), []
    for ratio in dice.sample((1, 3, 100, 101, 999, 32_766, 32_767), dice.randint(2, 4)):
        low = dice.randint(1, 20)
        high = low + dice.randint(0, 5)
        legs.append(PriceRange(dice.choice((1, -1)) * ratio, low, high, low + high))
    nets = {}
    for prices in product(*(range(leg.low, leg.high + 1) for leg in legs)):
        net = sum(leg.weight * price for leg, price in zip(legs, prices, strict=True))
        nets[net] = min(nets.get(net, 10**9), distance(legs, prices))
    for _ in range(20):
        start, end = (dice.choice(list(nets)) + dice.choice((0, 1, -1, 50, -9_000)) for _ in "se")
        within = [net for net in nets if min(start, end) <= net <= max(start, end)]
        found = first_prices(legs, start, end)
        if not within:
            assert found is None
            continue
        net = min(within, key=lambda net: abs(net - start))
        assert sum(leg.weight * price for leg, price in zip(legs, found, strict=True)) == net
        assert distance(legs, found) == nets[net]


def test_a_price_that_the_search_found_among_many_large_ratios_is_not_lost():
    legs = tuple(Leg(n, BUY if n % 2 else SELL, 32_767 - 1_000 * n) for n in range(8))
    pricer = LegPricer(legs, (market(100, 600),) * 8, Bounds.WIDE_RATIO)
    net = pricer.first(0, MAX_PRICE)
    assert net_of(legs, pricer.at(net)) == net == pricer.first(net, 0)


@pytest.mark.parametrize(("from_nbbo", "prices"), [(False, (620, 310)), (True, (640, 330))])
def test_leg_prices_start_from_our_midpoints_or_the_nbbos(from_nbbo, prices):
    def leg(book, nbbo):
        ours = Top(book[0], 1, book[1], 1)
        return LegMarket(True, False, False, ours, ours, Top(nbbo[0], 1, nbbo[1], 1), False, False)

    markets = leg((590, 650), (630, 650)), leg((280, 340), (320, 340))
    pricer = LegPricer((Leg(1, BUY, 1), Leg(2, SELL, 1)), markets, from_nbbo=from_nbbo)
    assert pricer.at(310) == prices
