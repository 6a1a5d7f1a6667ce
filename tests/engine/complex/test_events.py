"""The events tell an order's whole life, and the views agree with them."""

from engine import events as e
from engine.views import Top
from miaxwire.terms import BUY, SELL, MarketState, Origin
from tests.engine.complex.market import (
    NEAR_50_CALL,
    NEAR_50_PUT,
    NEAR_55_CALL,
    REVERSED,
    VERTICAL,
    quoted,
)


def test_a_complex_auction_from_the_order_to_its_fills():
    market = quoted()
    assert market.send(BUY, 10, 330, auction_on_arrival=True) == [
        "StrategyListed",
        "accepted 3",
        "Collared",
        "booked 3 at 330 shown 330",
        "rfr notice buy 330 0/0/10/0",
        "top 0 10@330 - auction",
    ]
    market.send(BUY, 12, -320, "aoc", legs=REVERSED, event_id=1)
    assert market.do(200) == [
        "notice ended: the timer ran out",
        "complex trade 10@320 3 from 4",
        "complex trade 10@630 3 from 4",
        "complex trade 10@310 4 from 3",
        "filled 3 10@320 leaves 0",
        "filled 4 10@320 leaves 2",
        "cancelled 4 2: 232",
        "top 0 - -",
    ]


def test_a_fill_gives_what_the_order_did_in_each_leg():
    market = quoted()
    market.send(BUY, 10, 320)
    events = market.run(market.terms_for(BUY, 4, -320, legs=REVERSED))
    assert (events[0].strategy_id, events[0].reversed) == (1, True)
    seller, buyer = (event for event in events if isinstance(event, e.Filled))
    assert seller.legs == (
        e.LegFill(NEAR_50_CALL, SELL, 4, 630, 2),
        e.LegFill(NEAR_55_CALL, BUY, 4, 310, 3),
    )
    assert [leg.side for leg in buyer.legs] == [BUY, SELL]


def test_legging_reports_the_strategy_and_every_trade_in_its_legs():
    market = quoted()
    market.sell(1, 650, "day", "customer")
    assert market.send(BUY, 4, 350)[3:] == [
        "legged trade 4@350 4 from 0",
        "legged trade 1@650 4 from 3",
        "filled 3 1@650 leaves 0",
        "legged trade 3@650 4 from 1",
        "filled MM1 3@650 leaves 7",
        "legged trade 4@300 2 from 4",
        "filled MM2 4@300 leaves 6",
        "filled 4 4@350 leaves 0",
        "top 0 - -",
        "top 1 10@600 7@650",
        "top 3 6@300 10@330",
    ]


def test_each_step_of_a_clep_cites_its_rule():
    market = quoted("miax", {"mpc": "0.10"})
    market.away("X", 10, 610, 620, 10)
    events = market.run(market.terms_for(BUY, 10, None, attributable=True)) + market.run(400)
    assert [(type(x).__name__, x.rule) for x in events if hasattr(x, "rule")] == [
        ("Collared", "Rule 518.05(f)(3)"),
        ("Booked", "Rule 518.05(f)(5)"),
        ("Notice", "Rule 518(e)"),
        ("Collared", "Rule 518(e)"),
        ("Booked", "Rule 518.05(f)(5)"),
        ("Notice", "Rule 518(e)"),
        ("Collared", "Rule 518(e)"),
        ("Booked", "Rule 518.05(f)(5)"),
    ]
    assert [x.mpc_price for x in events if isinstance(x, e.Collared)] == [33_000, 34_000, 35_000]
    notice = next(x for x in events if isinstance(x, e.Notice))
    assert (notice.order_id, notice.mpid, notice.origin) == (3, "F3", Origin.FIRM)


def test_the_three_derived_markets():
    market = quoted()
    market.send(BUY, 1, 300)
    market.away("X", 7, 640, 660, 7)
    market.sell(4, 640)  # booked at the away bid, and displayed a cent above it
    view = market.engine.strategy_view(1)
    assert view.book == Top(30_000, 1, None, 0)
    assert view.cnbbo == Top(31_000, 7, 34_100, 4)
    assert view.dcbbo == Top(27_000, 10, 34_100, 4)
    assert view.icbbo == Top(27_000, 10, 34_000, 4)
    assert market.engine.find_strategy(REVERSED) == (1, True)
    assert market.engine.find_strategy(VERTICAL[:1]) is None


def test_depth_lists_each_side_best_first_and_then_the_responses():
    market = quoted()
    for side, price in [(BUY, 300), (SELL, 340), (BUY, 301), (BUY, 300)]:
        market.send(side, 1, price)
    market.send(BUY, 1, 330, auction_on_arrival=True)
    market.send(SELL, 1, 310, "aoc", event_id=1)
    depth = [(order.order_id, order.book_price) for order in market.engine.strategy_depth(1)]
    assert depth == [(7, 33_000), (5, 30_100), (3, 30_000), (6, 30_000), (4, 34_000), (8, None)]
    assert [order.order_id for order in market.engine.strategy_depth(1, 1)] == [7, 4]


def test_a_strategy_with_no_interest_follows_its_legs_state_but_not_their_prices():
    market = quoted()
    market.send(BUY, 1, 300)
    market.cancel(3)
    strategy = market.engine._complex.listing.strategies[1]
    evaluated = strategy.markets
    market.quote("MM1", 10, 601, 650, 10)
    assert strategy.markets is evaluated
    assert market.engine.strategy_view(1).dcbbo.bid == 27_100
    assert market.quote("MM1", 10, 100, 650, 10)[-1] == "top 0 - - wide"
    assert market.engine.strategy_view(1).state is MarketState.WIDE


def test_a_series_that_is_not_a_leg_causes_no_evaluation():
    market = quoted()
    market.send(BUY, 1, 340)
    strategy = market.engine._complex.listing.strategies[1]
    strategy.rip_cause = True  # an evaluation would now start an auction
    assert market.quote("MM1", 10, 100, 110, 10, NEAR_50_PUT) == ["top 2 10@100 10@110"]
    assert "rfr notice buy 340 0/0/1/0" in market.quote("MM1", 9, 600, 650, 9)
