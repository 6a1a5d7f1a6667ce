"""A level of the Strategy Book looks only at its largest orders, yet must allocate by tier."""

import random

import pytest

from engine.complex.allocation import Claim, allocate
from engine.complex.order import ComplexOrder
from engine.complex.strategy_book import StrategyLevel
from engine.simple.allocation import Allocation, ProRataAllocation
from miaxwire.terms import BUY, Origin
from tests.engine.complex.market import EightSeries


@pytest.mark.parametrize("pro_rata", [True, False])
def test_a_level_allocates_as_a_pass_over_all_its_orders_would(pro_rata):
    rng, market = random.Random(518), EightSeries()
    allocation = ProRataAllocation(market.rules) if pro_rata else Allocation()
    for _ in range(200):
        level, orders = StrategyLevel(300, allocation), []
        for priority in rng.sample(range(1, 100), rng.randint(1, 25)):
            terms = market.terms_for(
                BUY, rng.choice((1, 2, 5, 9, 50)), 300, "day", rng.choice([*Origin])
            )
            orders.append(ComplexOrder(terms, priority, False, None))
            level.add(orders[-1])
        level.remove(orders.pop())
        quantity = rng.choice((1, 3, 20, 100, 1000))
        claims = [Claim(300, order.priority, order.leaves, order.terms) for order in orders]
        assert {order.priority: share for order, share in level.allocate(quantity)} == {
            claim.priority: share for claim, share in allocate(allocation, quantity, claims)
        }
