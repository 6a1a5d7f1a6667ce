"""What is refused, with which reason, and what a replace does."""

from collections import Counter
from datetime import timedelta
from itertools import combinations

import pytest
from msgspec.structs import replace

from engine import commands as c
from miaxwire.terms import BUY, MAX_PRICE, SELL, Leg, TimeInForce
from tests.engine.complex.market import (
    FAR_50_CALL,
    NEAR_50_CALL,
    REVERSED,
    VERTICAL,
    EightSeries,
    quoted,
)
from tests.engine.market import TODAY


def bought(*ratios):
    return tuple(Leg(n, BUY, ratio) for n, ratio in enumerate(ratios, 1))


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"legs": bought(1)}, "200: A strategy has 2 to 8 legs: this has 1"),
        ({"legs": bought(*[1] * 9)}, "200: A strategy has 2 to 8 legs: this has 9"),
        ({"legs": (*VERTICAL, VERTICAL[0])}, "201: A series appears in more than one leg"),
        ({"legs": bought(2, 7)}, "202: Leg ratios must be from 1:3 to 3:1: these are 2:7"),
        ({"legs": bought(2, 4, 6)}, "203: Leg ratios must be in lowest terms: these are 2:4:6"),
        ({"legs": bought(0, 1)}, "204: A leg's ratio is out of range"),
        ({"legs": bought(99, 100)}, "204: A leg's ratio is out of range"),
        ({"legs": (VERTICAL[0], Leg(9, SELL, 1))}, "3: No such series: leg 2"),
        ({"tif": "fok"}, "210: Not offered for a complex order: FOK"),
        ({"protection_ticks": 0}, "210: Not offered for a complex order: price protection"),
        ({"directed_to": "LMM1"}, "210: Not offered for a complex order: a directed"),
        ({"tif": "ioc", "auction_on_arrival": True}, "211: cAOA goes only with Day or GTC"),
        ({"tif": "aoc", "event_id": 1}, "212: A response must name the auction"),
        ({"event_id": 1}, "108: Only an AOC order can name an event"),
        ({"quantity": 0}, "100: The quantity must be from 1"),
        ({"price": -MAX_PRICE - 1}, "213: A net price is at most 99999.99 either way"),
        (
            {"price": -11},
            "220: The price is outside the range of a vertical spread: the bound is -0.10",
        ),
        ({"price": -511, "legs": REVERSED}, "the bound is -5.10"),
        ({"price": -11, "legs": (Leg(FAR_50_CALL, BUY, 1), Leg(NEAR_50_CALL, SELL, 1))}, "221: "),
        (
            {"price": 601},
            "222: The limit is too far through the cNBBO: more than 2.50 through 3.50",
        ),
    ],
)
def test_a_rejected_order_names_its_cause_and_creates_no_strategy(changes, reason):
    market = quoted()
    [event] = market.run(market.terms_for(**{"side": BUY, "quantity": 1, "price": 300, **changes}))
    assert reason in str(event.reason)
    assert market.engine.strategy_ids() == []


def test_pearl_and_a_closed_exchange_say_so():
    assert EightSeries("pearl").send(BUY, 1, 300) == ["rejected 1: 5"]
    market = EightSeries()
    market.run(c.Close())
    assert market.send(BUY, 1, 300) == ["rejected 1: 4"]


def test_the_limit_on_strategies_names_its_setting():
    market = EightSeries("miax", {"max_strategies": 1})
    market.send(BUY, 1, 300)
    [event] = market.run(market.terms_for(BUY, 1, 300, legs=bought(1, 1)))
    assert event.reason.text.endswith("complex.max_strategies is 1")


def test_no_member_uses_up_the_strategies_not_even_over_a_restart():
    market = EightSeries("miax", {"max_strategies": 240})
    threes = [
        tuple(Leg(n, BUY, r) for n, r in zip(legs, ratios, strict=True))
        for legs in combinations(range(1, 9), 3)
        for ratios in ((1, 1, 1), (1, 2, 1), (2, 1, 1))
    ]

    def first_line(member, legs):
        terms = replace(market.terms_for(BUY, 1, 1, "ioc", legs=legs), member=member)
        return market.do(terms)[0].partition(":")[2].strip() or "taken"

    assert Counter(first_line("A", legs) for legs in threes) == {"taken": 120, "206": 48}
    listed = {n: market.engine.strategy_view(n).legs for n in market.engine.strategy_ids()}
    market.restart()
    market.run(c.Restore(listed, [], dict.fromkeys(listed, "A")))
    assert [first_line(member, threes[-1]) for member in "ABA"] == ["206", "taken", "taken"]
    market.run(c.StartDay(TODAY + timedelta(1), 0, market.contracts))
    assert first_line("A", threes[-2]) == "taken"


def test_a_member_rests_in_only_so_many_strategies():
    market = quoted("miax", {"max_resting_strategies": 1})
    market.send(BUY, 1, 271)
    assert market.send(BUY, 1, 272)[0] == "accepted 4"
    assert market.send(BUY, 1, 1, legs=bought(1, 1)) == ["rejected 5: 216"]
    assert "accepted 6" in market.send(BUY, 1, 1, "ioc", legs=bought(1, 1))
    another = replace(market.terms_for(BUY, 1, 1, legs=bought(1, 1)), member="B")
    assert market.do(another)[0] == "accepted 7"
    market.cancel(3)
    assert market.send(BUY, 1, 1, "gtc", legs=bought(1, 1)) == ["rejected 8: 216"]
    market.cancel(4)
    assert market.send(BUY, 1, 1, legs=bought(1, 1))[0] == "accepted 9"


def test_a_response_must_name_this_strategys_auction():
    market = quoted()
    market.send(BUY, 10, 330, auction_on_arrival=True)
    assert market.send(SELL, 1, 330, "aoc", event_id=2) == ["rejected 4: 212"]
    assert market.send(SELL, 1, 330, "aoc", legs=bought(1, 1), event_id=1) == ["rejected 5: 212"]
    assert market.send(SELL, 1, 330, "aoc", event_id=1)[-1] == "booked 6 at None shown None"


@pytest.mark.parametrize(
    ("changes", "number"),
    [
        ({"side": SELL}, 214),
        ({"legs": REVERSED}, 214),
        ({"legs": bought(1, 1)}, 214),
        ({"quantity": 4}, 117),
        ({"quantity": 0}, 100),
        ({"price": -11}, 220),
        ({"time_in_force": TimeInForce.AOC}, 212),
    ],
)
def test_a_refused_replace_leaves_the_order_as_it_was(changes, number):
    market = quoted()
    market.send(BUY, 10, 300)
    market.send(SELL, 4, 300)
    before = market.engine.order_view(3)
    assert market.replace(3, **changes) == [f"ChangeRejected: {number}"]
    assert market.engine.order_view(3) == before


def test_only_a_replace_that_loses_its_place_gets_a_new_mpc_price():
    market = quoted()
    market.send(BUY, 10, 300)
    market.away("X", 10, 600, 640, 10)
    market.replace(3, quantity=9, legs=VERTICAL[::-1])
    assert market.engine.order_view(3).protection_price == 37_500
    market.replace(3, price=301)
    assert market.engine.order_view(3).protection_price == 36_500
