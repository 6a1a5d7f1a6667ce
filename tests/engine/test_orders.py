"""The events that tell an order's life. The rules themselves are shown in miaxsim/cases."""

import pytest

from engine.commands import CancelQuotes, Quote
from miaxwire.terms import MAX_PRICE, MAX_QUANTITY, SELL
from tests.engine.market import Market


def test_a_resting_order_is_accepted_booked_and_published():
    market = Market()
    assert market.buy(10, 100) == ["accepted 1", "booked 1 at 100 shown 100", "top 1 10@100 -"]
    assert market.buy(5, 99) == ["accepted 2", "booked 2 at 99 shown 99"]
    assert market.cancel(2) == ["cancelled 2 5: 1"]
    assert market.cancel(2) == ["ChangeRejected: 2"]


def test_a_trade_precedes_its_fills_and_the_top_comes_last():
    market = Market("pearl")
    market.sell(4, 110)
    market.quote("MM1", 5, 100, 111, 5)
    assert market.buy(12, 112) == [
        "accepted 3",
        "regular trade 4@110 3 from 1",
        "filled 3 4@110 leaves 8",
        "filled 1 4@110 leaves 0",
        "regular trade 5@111 3 from 2",
        "filled 3 5@111 leaves 3",
        "filled MM1 5@111 leaves 0",
        "booked 3 at 112 shown 112",
        "top 1 3@112 -",
    ]


def test_a_trade_through_the_abbo_says_what_allowed_it():
    market = Market("pearl")
    market.sell(9, 112)
    market.away("X", 5, 100, 110, 5)
    assert market.buy(1, 112, iso=True)[1] == "iso trade 1@112 2 from 1"
    market.away("Y", 5, 111, 120, 5)
    assert market.buy(1, 112)[1] == "crossed-market trade 1@112 3 from 1"


def test_a_replace_keeps_its_timestamp_only_if_it_just_lowers_the_size():
    market = Market()
    market.buy(10, 100)
    assert market.replace(1, quantity=8, client_id="NEW") == [
        "replaced 1 leaves 8 priority 1",
        "top 1 8@100 -",
    ]
    assert market.replace(1, quantity=7, price=101) == [
        "replaced 1 leaves 7 priority 2",
        "booked 1 at 101 shown 101",
        "top 1 7@101 -",
    ]


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"side": SELL}, 116),
        ({"product_id": 2}, 116),
        ({"quantity": 4}, 117),
        ({"quantity": 0}, 100),
        ({"price": 0}, 101),
        ({"price": 400}, 120),
    ],
)
def test_a_refused_replace_leaves_the_order_as_it_was(change, reason):
    market = Market()
    market.buy(10, 100)
    market.sell(4, 100)
    market.sell(1, 120)
    before = market.engine.order_view(1)
    assert market.replace(1, **change) == [f"ChangeRejected: {reason}"]
    assert market.engine.order_view(1) == before


@pytest.mark.parametrize(
    ("venue", "order", "more", "reason"),
    [
        ("miax", (1, 100), {"product_id": 9}, 3),
        ("miax", (1, 100), {"post_only": True}, 5),
        ("pearl", (1, 100, "aoc"), {}, 5),
        ("miax", (0, 100), {}, 100),
        ("miax", (MAX_QUANTITY + 1, 100), {}, 100),
        ("miax", (1, -5), {}, 101),
        ("miax", (1, MAX_PRICE + 1), {}, 101),
        ("miax", (1, 301), {}, 102),
        ("emerald", (1, None), {"post_only": True}, 103),
        ("emerald", (1, 100, "fok"), {"post_only": True}, 104),
        ("miax", (1, 100, "fok"), {"iso": True}, 105),
        ("miax", (1, 100), {"protection_ticks": 21}, 106),
        ("miax", (1, 100), {"protection_ticks": -1}, 106),
        ("miax", (1, 100), {"auction_on_arrival": True}, 107),
        ("miax", (1, 100), {"event_id": 7}, 108),
        ("miax", (1, 100), {"position": "X"}, 109),
        ("miax", (1, 100, "opg"), {}, 114),
        ("miax", (1, 100, "aoc"), {}, 115),
        ("miax", (1, None), {}, 121),
    ],
)
def test_a_bad_order_is_rejected_with_its_reason(venue, order, more, reason):
    assert Market(venue, ticks="N").buy(*order, **more) == [f"rejected 1: {reason}"]


@pytest.mark.parametrize(
    ("sides", "reason"),
    [
        ((5, 110, 110, 5), 110),
        ((5, 100, 301, 5), 102),
        ((5, -1, 110, 5), 101),
        ((5, None, 110, 5), 101),
        ((5, 100, None, 5), 101),
        ((-1, 100, 110, 5), 100),
        ((5, 100, 110, MAX_QUANTITY + 1), 100),
    ],
)
def test_a_bad_quote_is_rejected_with_its_reason(sides, reason):
    assert Market(ticks="N").quote("MM1", *sides) == [f"QuoteRejected: {reason}"]


def test_a_series_takes_a_limited_number_of_market_makers():
    market = Market()
    for number in range(256):
        market.quote(f"MM{number}", 1, 100, 110, 1)
    assert market.quote("ONE-MORE", 1, 100, 110, 1) == ["QuoteRejected: 119"]
    assert market.quote("MM7", 0, None, None, 0) == ["top 1 255@100 255@110"]


def test_quotes_are_cancelled_by_series_or_by_class():
    market = Market()
    market.quote("MM1", 5, 100, 110, 5)
    market.quote("MM1", 5, 200, 210, 5, product_id=2)
    assert market.do(CancelQuotes("MM2")) == []
    assert market.do(CancelQuotes("MM1", (2,))) == ["top 2 - -"]
    assert market.do(CancelQuotes("MM1")) == ["top 1 - -"]


def test_a_quote_that_shrinks_reports_its_fills_under_its_new_id():
    market = Market()
    market.quote("MM1", 5, 100, 110, 5)
    market.sell(1, 100)
    smaller = Quote(77, "M", "MM1", "NEW", 1, 100, 3, 110, 5)
    market.run(smaller)
    assert market.sell(2, 100)[1:4:2] == [
        "regular trade 2@100 77 from 3",
        "filled MM1 2@100 leaves 1",
    ]


def test_both_sides_of_a_quote_are_there_for_the_order_whose_pause_it_ends():
    market = Market()
    market.quote("MM1", 5, 100, 110, 5)
    market.sell(1, 112)
    market.buy(9, 114)
    assert market.quote("MM1", 5, 112, 113, 9) == [
        "notice ended: interest on its side reached the opposite NBBO",
        "regular trade 1@112 3 from 2",
        "filled 3 1@112 leaves 3",
        "filled 2 1@112 leaves 0",
        "regular trade 3@113 3 from 4",
        "filled 3 3@113 leaves 0",
        "filled MM1 3@113 leaves 6",
        "top 1 5@112 6@113",
    ]


def test_depth_lists_each_side_in_priority_up_to_a_limit():
    market = Market()
    market.buy(5, 100)
    market.buy(9, 100)
    market.buy(1, 100, origin="customer")
    market.buy(1, 101)
    market.sell(1, 120)
    assert [order.order_id for order in market.engine.depth(1)] == [4, 3, 2, 1, 5]
    assert [order.order_id for order in market.engine.depth(1, limit=2)] == [4, 3, 5]
