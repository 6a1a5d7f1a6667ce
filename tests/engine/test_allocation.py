import random

import pytest

from engine.simple.allocation import pro_rata
from engine.ticks import Ticks
from tests.engine.market import Market


@pytest.mark.parametrize(
    ("quantity", "sizes", "shares"),
    [
        (17, [20, 30, 50], [3, 5, 9]),
        (2, [5, 9, 9, 9], [0, 1, 1, 0]),
        (99, [1, 2], [1, 2]),
        (0, [1, 2], [0, 0]),
        (5, [], []),
    ],
)
def test_pro_rata(quantity, sizes, shares):
    assert pro_rata(quantity, sizes) == shares


def test_a_deep_level_allocates_as_a_pass_over_all_of_it_would():
    market, rng = Market("emerald"), random.Random(1)
    sizes = {
        n: rng.choice((rng.randint(1, 20), 3_000 if n % 400 == 0 else 1)) for n in range(1, 2001)
    }
    for size in sizes.values():
        market.buy(size, 100)
    for quantity in (1, 7, 20, 300, 2_500, 4_000, 20):
        for order_id in rng.sample(sorted(sizes), 50):
            market.cancel(order_id)
            del sizes[order_id]
        shares = pro_rata(quantity, list(sizes.values()))
        sizes = {
            n: size - s for (n, size), s in zip(sizes.items(), shares, strict=True) if size > s
        }
        market.sell(quantity, 100)
        assert {o.order_id: o.leaves for o in market.engine.depth(1, 9_999)} == sizes


@pytest.mark.parametrize(
    ("code", "rank", "ticks", "ahead"),
    [
        ("P", 299, 2, 301),
        ("N", 298, 4, 310),
        ("N", -305, 3, -298),
        ("D", 290, 3, 310),
        ("D", -300, 1, -295),
        ("D", -10, 5, -5),
    ],
)
def test_ticks_change_size_at_three_dollars_and_stop_above_zero(code, rank, ticks, ahead):
    assert Ticks(code).ahead(rank, ticks) == ahead


@pytest.mark.parametrize(
    ("code", "low", "high", "midpoint"),
    [("P", 100, 105, 103), ("D", 100, 115, 110), ("N", 298, 305, 305), ("D", 0, 0, 5)],
)
def test_a_midpoint_is_rounded_up_to_a_tick(code, low, high, midpoint):
    assert Ticks(code).midpoint(low, high) == midpoint
