"""What an edition says of the other, and what no case can see. The rest is in edition-2026.scn."""

import pytest

from engine import events as e
from engine.commands import ForceOpen
from engine.complex.protections import spread_bounds
from engine.editions import newest_would_refuse
from miaxwire.terms import BUY, SELL, Contract, Leg
from tests.engine.complex.market import NEAR_50_CALL, NEAR_50_PUT, NEAR_55_CALL, quoted
from tests.engine.market import TODAY, Market
from tests.engine.mixed.market import THIRD_CALL, RestartingMarket
from tests.engine.mixed.story import BUTTERFLY

SHORT = tuple(Leg(leg.product_id, SELL if leg.side is BUY else BUY, leg.ratio) for leg in BUTTERFLY)


@pytest.mark.parametrize("edition", [2019, 2026])
@pytest.mark.parametrize(
    ("terms", "more", "number"),
    [
        ((BUY, 1, 100, "fok"), {"legs": (), "product_id": NEAR_50_CALL}, 10),
        ((SELL, 1, 401), {"legs": (), "product_id": NEAR_50_PUT}, 123),
        ((SELL, 1, 400), {"legs": (), "product_id": NEAR_50_PUT}, None),
        ((BUY, 1, 401), {"legs": (), "product_id": NEAR_50_PUT}, None),
        ((SELL, 1, None), {"legs": (), "product_id": NEAR_50_PUT}, None),
        ((SELL, 1, 16), {"legs": BUTTERFLY}, 223),
        ((SELL, 1, 15), {"legs": BUTTERFLY}, None),
        ((BUY, 1, -16), {"legs": SHORT}, 223),
        ((SELL, 1, 11), {"legs": SHORT}, 223),
        ((SELL, 1, 900), {}, None),  # both editions refuse it
        ((BUY, 1, 1), {"legs": (Leg(THIRD_CALL, BUY, 1),)}, None),
    ],
)
def test_the_older_edition_knows_what_the_newest_would_refuse(edition, terms, more, number):
    market = RestartingMarket(edition=edition)
    market.bring_the_newer_bounds_near(400, 0)
    order = market.terms_for(*terms, **more)
    reason = newest_would_refuse(market.venue, order, market.contracts, 10)
    assert (reason and reason.number) == (number if edition == 2019 else None)


@pytest.mark.parametrize(
    ("venue", "more", "text"),
    [
        ("miax", {"auction_only": True}, "Not in this edition: set edition = 2026 for cAOAO"),
        ("emerald", {"do_not_leg": True}, "Not in this edition: set edition = 2026 for Do Not Leg"),
        ("miax", {"do_not_leg": True}, "Not offered on this venue: Do Not Leg"),
        (
            "miax",
            {"legs": (Leg(NEAR_50_CALL, BUY, 1), Leg(NEAR_55_CALL, SELL, 4))},
            "Leg ratios must be from 1:3 to 3:1: these are 1:4; edition = 2026 takes them",
        ),
    ],
)
def test_a_refusal_says_how_to_turn_it_on_where_that_can_be_done(venue, more, text):
    market = quoted(venue)
    assert market.run(market.terms_for(BUY, 1, 300, **more))[0].reason.text == text


@pytest.mark.parametrize(("venue", "prices"), [("miax", [640, 326]), ("emerald", [627, 313])])
def test_only_miax_takes_leg_prices_from_the_nbbos(venue, prices):
    market = quoted(venue, edition=2026)
    market.away("X", 1, 630, 650, 1, NEAR_50_CALL)
    market.away("X", 1, 322, 330, 1, NEAR_55_CALL)
    market.send(SELL, 1, 314)
    events = market.run(market.terms_for(BUY, 1, 314))
    assert [one.price for one in events if type(one) is e.Traded and one.product_id] == prices


def test_a_market_buy_of_a_put_is_still_a_market_order():
    market = Market(edition=2026, opened=False)
    assert market.buy(1, None, product_id=2)[1] == "booked 1 at 5010 shown None"
    assert "cancelled 1 1: 137" in market.do(ForceOpen())


def test_a_bound_is_in_whole_cents_where_strikes_are_not():
    strikes = {1: 500_000, 2: 506_250, 3: 512_500}  # 0.625 apart
    contracts = {n: Contract("XYZ", False, TODAY, strike) for n, strike in strikes.items()}
    legs = Leg(1, BUY, 1), Leg(2, SELL, 2), Leg(3, BUY, 1)
    bounds = spread_bounds(legs, contracts, 10, True, butterflies=True)
    assert bounds.holding(BUY) == 7_200
