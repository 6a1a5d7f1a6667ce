"""A series that nobody has used takes no room, and nobody can tell."""

from collections import defaultdict

import pytest

from engine import commands as c
from engine import events as e
from miaxwire.terms import MarketState
from tests.engine.complex.market import PRODUCTS, EightSeries
from tests.engine.market import TODAY, VENUES, Market
from tests.engine.mixed.story import cast


def idle_changes(market, command):
    market.engine.handle(command, market.now)
    events = [one for one in market.engine.take_events() if type(one) is e.IdleSeriesChanged]
    return [(event.product_ids, event.state) for event in events]


def test_idle_series_open_halt_and_close_in_one_event():
    market = Market(opened=False, strikes=[50, 55])
    market.buy(1, 100, product_id=2)
    market.engine.series_view(3)
    market.run(c.CancelQuotes("MM1", (3, 4)))
    assert idle_changes(market, c.ForceOpen()) == [([1, 3, 4], MarketState.REGULAR)]
    assert market.engine.series_view(3).open
    market.away("X", 1, 100, 110, 1, product_id=4)
    assert idle_changes(market, c.Halt()) == [([1, 3], MarketState.HALTED)]
    assert idle_changes(market, c.Close()) == [([1, 3], MarketState.NOT_OPEN)]


@pytest.mark.parametrize(("were_open", "idle"), [({1, 3, 4}, [1, 3, 4]), ({3}, [])])
def test_a_restart_leaves_idle_the_series_that_are_like_most(were_open, idle):
    market = Market(opened=False, strikes=[50, 55])
    restore = c.Restore({}, [], trading=c.Trading(), open_series=were_open)
    assert idle_changes(market, restore) == [(idle, MarketState.REGULAR)] * bool(idle)
    assert {n for n in market.contracts if market.engine.series_view(n).open} == were_open


def apart(events):
    """The news of an empty series may come at another place among the other series' events."""
    lines = defaultdict(list)
    for event in events:
        is_a_state = type(event) in (e.SeriesOpened, e.TopOfMarket)
        lines[event.product_id if is_a_state else 0].append(event)
    return lines


def use_every_series(market):
    chain = market.engine._context.chain
    for product_id in chain.contracts:
        chain.get(product_id)


def play(seed, is_eager):
    """Short stories, since a long one uses every series."""
    market, teller = cast(seed)
    run = market.run

    def run_eagerly(command):
        use_every_series(market)
        return run(command)

    market.run = run_eagerly if is_eager else run
    for step in teller.steps(40):
        for _, events in market.moments(step):
            # Only a series in use is told of again when a day starts, in the state that it had.
            is_new_day = any(type(event) is e.DayStarted for event in events)
            told = [one for one in events if not (is_new_day and is_empty_and_shut(one))]
            yield apart(told), [market.engine.series_view(n) for n in market.listed]


def is_empty_and_shut(event):
    is_empty = type(event) is e.TopOfMarket and not (event.bid_size or event.offer_size)
    return is_empty and event.state is MarketState.NOT_OPEN


@pytest.mark.parametrize("seeds", [range(30), range(30, 60)])
def test_a_story_is_the_same_if_no_series_is_idle(seeds):
    for seed in seeds:
        for lazy, eager in zip(play(seed, False), play(seed, True), strict=True):
            assert lazy == eager, seed


@pytest.mark.parametrize("venue", VENUES)
def test_a_day_with_no_interest_is_the_same_too(venue):
    lazy, eager = EightSeries(venue), EightSeries(venue)
    use_every_series(eager)
    day = [c.UnderlyingOpened(), 1_000, c.Halt(), c.Resume(), 200_000, c.Halt(), c.ForceOpen()]
    for market in (lazy, eager):
        market.run(c.StartDay(TODAY, 0, market.contracts))
    for step in [*day, c.Close()]:
        assert apart(lazy.run(step)) == apart(eager.run(step)), step
        assert [lazy.engine.series_view(n) for n in PRODUCTS] == [
            eager.engine.series_view(n) for n in PRODUCTS
        ]
    assert not lazy.engine._context.chain.in_use()
