"""Paired orders: what is refused and why, and the events of those that trade."""

import pytest
from msgspec.structs import replace

from engine import commands as c
from miaxwire.terms import BUY, SELL, CrossKind, Leg, Origin, TimeInForce
from tests.engine.complex.market import REVERSED, VERTICAL, quoted

CUSTOMER, QCC, PRIME = CrossKind
IN_SERIES = {"price": 625, "legs": (), "product_id": 1}
IN_STRATEGY = {"price": 310, "legs": VERTICAL}
EITHER = pytest.mark.parametrize("where", [IN_SERIES, IN_STRATEGY], ids=["series", "strategy"])


def cross(market, kind, where, contra=(), quantity=10, **options):
    """The agency order buys, and has id 3 in a new market."""
    pair = [market.terms_for(side, quantity, origin="customer", **where) for side in (BUY, SELL)]
    return c.Cross(kind, pair[0], replace(pair[1], **dict(contra)), **options)


@EITHER
@pytest.mark.parametrize(
    ("kind", "options", "number"),
    [
        (PRIME, {"contra": {"side": BUY}}, 300),
        (PRIME, {"contra": {"quantity": 9}}, 300),
        (PRIME, {"contra": {"price": 311}}, 300),
        (PRIME, {"contra": {"price": None}}, 300),
        (PRIME, {"contra": {"product_id": 0, "legs": (Leg(1, BUY, 1), Leg(2, BUY, 1))}}, 300),
        (PRIME, {"contra": {"product_id": 2, "legs": ()}}, 300),
        (PRIME, {"contra": {"time_in_force": TimeInForce.GTC}}, 301),
        (PRIME, {"contra": {"iso": True}}, 301),
        (PRIME, {"quantity": 0}, 100),
        (PRIME, {"auto_match_limit": 300}, 306),
        (PRIME, {"auto_match": True, "auto_match_limit": 62_500}, 306),
        (CUSTOMER, {"auto_match": True}, 301),
        (CUSTOMER, {"contra": {"origin": Origin.PROFESSIONAL}}, 302),
        (QCC, {"quantity": 999}, 303),
    ],
)
def test_both_sides_are_rejected_with_the_reason(where, kind, options, number):
    market = quoted()
    told = market.do(cross(market, kind, where, **options))
    assert told == [f"rejected 3: {number}", f"rejected 4: {number}"]


@EITHER
def test_a_cross_needs_an_open_market(where):
    market = quoted()
    market.run(c.Halt())
    assert market.do(cross(market, CUSTOMER, where)) == ["rejected 3: 304", "rejected 4: 304"]
    market.run(c.Close())
    assert market.do(cross(market, CUSTOMER, where)) == ["rejected 5: 4", "rejected 6: 4"]


def test_a_customer_cross_in_a_series():
    market = quoted()
    assert market.do(cross(market, CUSTOMER, IN_SERIES)) == [
        "accepted 3",
        "accepted 4",
        "cross trade 10@625 3 from 4",
        "filled 3 10@625 leaves 0",
        "filled 4 10@625 leaves 0",
    ]


@pytest.mark.parametrize("price", [635, 638, 640])
def test_a_managed_customer_blocks_a_cross_from_its_displayed_to_its_book_price(price):
    market = quoted("miax", ticks="N")
    market.away("X", 10, 600, 640, 10)
    market.buy(1, 640, "day", "customer", do_not_route=True)
    told = market.do(cross(market, CUSTOMER, {**IN_SERIES, "price": price}))
    assert told[-1] == ("cancelled 5 10: 311" if price % 5 == 0 else "rejected 5: 102")


def test_the_contra_order_may_write_the_legs_the_other_way_round():
    market = quoted()
    contra = {"side": BUY, "price": -31_000, "legs": REVERSED}
    market.run(cross(market, PRIME, IN_STRATEGY, contra, auto_match=True, auto_match_limit=-30_500))
    market.send(SELL, 1, 304, "aoc", event_id=1)
    market.send(SELL, 2, 305, "aoc", event_id=1)
    assert [line for line in market.do(100) if line.startswith("filled 4")] == [
        "filled 4 2@305 leaves 8",
        "filled 4 5@310 leaves 3",
    ]


def test_cprime_auto_match_stops_at_the_initiators_mpc_price():
    market = quoted()
    market.away("X", 10, 640, 650, 10)  # the cNBBO bid is 3.10, so a seller's MPC Price is 2.85
    market.run(cross(market, PRIME, IN_STRATEGY, auto_match=True))
    market.away("X", 10, 600, 650, 10)
    market.send(SELL, 2, 284, "aoc", event_id=1)
    assert [line for line in market.do(100) if line.startswith("filled 4")] == [
        "filled 4 8@310 leaves 2"
    ]


@EITHER
def test_the_pair_of_a_prime_is_held_until_the_close_executes_it(where):
    market = quoted()
    market.run(cross(market, PRIME, where))
    assert market.cancel(3) == market.replace(4, quantity=5) == ["ChangeRejected: 215"]
    assert [notice.order_id for notice in market.engine.notices()] == [3]
    assert (market.engine.order_view(4).leaves, market.engine.order_view(4).book_price) == (
        10,
        None,
    )
    assert f"filled 3 10@{where['price']} leaves 0" in market.do(c.Close())
    assert market.engine.order_view(4) is None
    assert market.engine.next_deadline() is None


@pytest.mark.parametrize(
    ("changes", "number"),
    [
        ({"event_id": 2}, 212),
        ({"side": BUY}, 321),
        ({"price": None}, 101),
        ({"price": 0}, 101),
        ({"quantity": 0}, 100),
        ({"iso": True}, 323),
    ],
)
def test_a_bad_prime_response_is_rejected(changes, number):
    market = quoted()
    market.run(cross(market, PRIME, IN_SERIES))
    terms = market.terms_for(SELL, 5, tif="aoc", event_id=1, **IN_SERIES)
    assert market.do(replace(terms, **changes)) == [f"rejected 5: {number}"]


def test_a_quote_that_reaches_the_opposite_nbbo_ends_a_prime():
    market = quoted()
    market.run(cross(market, PRIME, IN_SERIES))
    assert market.quote("MM3", 1, 650, 660, 1)[:2] == [
        "notice ended: unrelated interest reached the opposite market",
        "prime trade 10@625 3 from 4",
    ]


def test_one_member_with_two_responses_is_still_one_other_member():
    market = quoted()
    market.run(cross(market, PRIME, IN_SERIES))
    for _ in range(2):
        terms = market.terms_for(SELL, 10, tif="aoc", event_id=1, **IN_SERIES)
        market.run(replace(terms, mpid="SAME"))
    assert "filled 4 5@625 leaves 5" in market.do(100)
