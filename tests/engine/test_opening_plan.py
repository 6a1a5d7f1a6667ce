"""The opening's searches look only at some ticks. They must find what trying every tick finds."""

from config.venue import venue_profile
from engine.commands import StartDay
from engine.day import Day
from engine.opening.plan import Plan, clean_price, expanded_quote_range, expected_plan
from engine.simple.context import Context
from engine.simple.entry import submit
from engine.simple.quotes import enter_away_quote, enter_quote
from tests.engine.market import TODAY, Market
from tests.engine.stories import Storyteller


def markets_before_the_opening():
    market = Market(opened=False)
    for seed in range(300):
        context = Context(venue_profile("miax"), market.rules, market.ids)
        Day(context).start(StartDay(TODAY, 0, market.contracts))
        teller = Storyteller(seed, market, {}, spread=15)
        for _ in range(2):
            enter_quote(context, teller.quote())
            enter_away_quote(context, teller.away())
        for _ in range(seed % 12):
            submit(context, teller.order())
        series = context.chain.get(1)
        if not series.abbo_is_crossed() and (eqr := expanded_quote_range(series)):
            yield series, *eqr


def test_the_clean_price_is_the_midpoint_of_all_clean_ticks():
    found = 0
    for series, low, high in markets_before_the_opening():
        clean = []
        for price in range(
            max(low, series.bids.away.rank), min(high, -series.offers.away.rank) + 1
        ):
            plan = Plan(series, price)
            plan.match()
            if plan.matched and not plan.must_fill():
                clean.append(price)
        assert clean_price(series, low, high) == (
            (clean[0] + clean[-1] + 1) // 2 if clean else None
        )
        found += bool(clean)
    assert found > 30


def test_the_expected_price_is_the_best_of_all_ticks():
    routed = 0
    for series, low, high in markets_before_the_opening():
        plans = [Plan(series, price) for price in range(low, high + 1)]
        plans = [plan for plan in plans if plan.work_out() and plan.executed()]
        most = max([plan.executed() for plan in plans], default=0)
        best = [plan for plan in plans if plan.executed() == most]
        complete = [plan.price for plan in best if not plan.must_fill()]
        buyers_left = [plan.price for plan in best if plan.buys.unfilled()]
        if complete or not best:
            price = (min(complete, default=low) + max(complete, default=high) + 1) // 2
        else:
            price = max(buyers_left, default=best[0].price)
        expected = expected_plan(series, low, high)
        assert (expected.price, expected.executed()) == (price, most)
        routed += bool(expected.routed())
    assert routed > 20
