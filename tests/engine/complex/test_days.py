"""The close, the next day, and a restart."""

from datetime import timedelta

from engine import commands as c
from engine import events as e
from miaxwire.terms import BUY, SELL, Leg
from tests.engine.complex.market import NEAR_55_CALL, REVERSED, VERTICAL, quoted
from tests.engine.market import TODAY

TOMORROW = TODAY + timedelta(1)
STRADDLE = (Leg(1, BUY, 1), Leg(2, BUY, 1))


def of_kind(kind, events):
    return [event for event in events if isinstance(event, kind)]


def test_gtc_orders_carry_over_with_their_priority_and_mpc_price():
    market = quoted("miax", {"max_strategies": 2})
    market.send(BUY, 5, 300, "gtc", "customer")
    market.send(BUY, 5, 300, legs=STRADDLE)
    assert "cancelled 4 5: 6" in market.do(c.Close())
    events = market.run(c.StartDay(TOMORROW, 0, market.contracts))
    assert [event.legs for event in of_kind(e.StrategyListed, events)] == [VERTICAL]
    assert [(t.bid, t.state) for t in of_kind(e.TopOfMarket, events) if t.strategy_id] == [
        (30_000, "not-open")
    ]
    market.send(BUY, 5, 300, "day", "customer")
    market.quote("MM1", 10, 600, 620, 10)
    market.quote("MM2", 10, 300, 350, 10, NEAR_55_CALL)
    market.replace(5, quantity=4)
    market.run(c.ForceOpen())
    assert [market.engine.order_view(n).protection_price for n in (3, 5)] == [37_500, 34_500]
    assert market.engine.order_view(3).priority < market.engine.order_view(5).priority
    assert market.send(BUY, 5, 300, legs=STRADDLE)[:2] == ["StrategyListed", "accepted 8"]


def test_an_order_expires_with_any_of_its_legs_before_the_new_day_is_announced():
    market = quoted()
    market.send(BUY, 5, 300, "gtc")
    listed = {n: contract for n, contract in market.contracts.items() if n != NEAR_55_CALL}
    told = market.do(c.StartDay(TOMORROW, 0, listed))
    assert told.index("cancelled 3 5: 7") < told.index("DayStarted")
    assert market.engine.strategy_ids() == []
    assert market.engine.order_view(3) is None
    assert market.quote("MM1", 10, 600, 650, 10) == ["top 1 10@600 10@650 not-open"]


def test_a_restart_brings_back_strategies_and_orders_as_they_were():
    market = quoted("miax", {"max_strategies": 1})
    terms = market.terms_for(BUY, 10, -260, "gtc", legs=REVERSED)
    facts = c.OpenOrder(terms, priority=1, filled=4, notional=120_000, mpc_price=29_800)
    market.restart()
    events = market.run(c.Restore({70: STRADDLE, 71: VERTICAL}, [facts]))
    assert [event.strategy_id for event in of_kind(e.StrategyListed, events)] == [70, 71]
    assert of_kind(e.Restored, events) == [e.Restored(0, facts, 71, True)]
    view = market.engine.order_view(terms.order_id)
    assert (view.side, view.leaves, view.book_price, view.priority) == (SELL, 6, 29_800, 1)
    market.quote_the_vertical()
    assert "rfr notice sell 270 0/0/6/0" in market.do(c.ForceOpen())
    market.send(BUY, 6, 298, "aoc", event_id=1)
    fill = of_kind(e.Filled, market.run(200))[0]
    assert (fill.order_id, fill.filled, fill.notional) == (terms.order_id, 10, 120_000 + 6 * 29_800)


def test_an_order_restored_on_a_later_day_lists_its_strategy_again():
    market = quoted()
    facts = c.OpenOrder(market.terms_for(BUY, 10, 300, "gtc"), priority=1)
    market.restart()
    assert market.do(c.Restore({}, [facts])) == [
        "StrategyListed",
        "restored 3",
        "booked 3 at 300 shown 300",
        "top 0 10@300 - not-open",
    ]
