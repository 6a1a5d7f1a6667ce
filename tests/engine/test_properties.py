"""Random days on each venue. tests/engine/invariants.py says what is checked after every step."""

import os
from collections import Counter

import pytest

from engine import events as e
from engine.commands import ForceOpen, UnderlyingOpened
from miaxwire.terms import BUY, NoticeKind, TradeKind
from tests.engine.invariants import Checker
from tests.engine.market import VENUES, Market
from tests.engine.stories import FREE_TRADING, WHOLE_DAY, Storyteller, mirror

SEEDS = range(int(os.environ.get("MIAXSIM_TEST_SEEDS", "8")))
NARROW = {"quotes": {"priority_width": "0.10"}}
CLASSES = {
    "pennies": (NARROW, {}),
    "across-three-dollars": ({"ticks": "D"}, {"centre": 300, "tick": 5}),
    "near-zero": ({"ticks": "N", "opening": {"wait_ms": 700}}, {"centre": 4, "spread": 5}),
}
PROPRIETARY = {"proprietary": True, "exposure": {"step_ticks": 2, "max_steps": 2}}
MARKETS = [(venue, {}) for venue in VENUES] + [("miax", PROPRIETARY)]
NAMES = [*VENUES, "proprietary"]


def whole_day(seed, market, **prices):
    teller = Storyteller(seed, market, WHOLE_DAY, **prices)
    before = teller.tell(seed % 4 * 8)
    return [*before, UnderlyingOpened(), *teller.tell(250)]


@pytest.mark.parametrize(("venue", "rules"), MARKETS, ids=NAMES)
def test_the_invariants_hold_after_every_step(venue, rules):
    seen = Counter()
    for more_rules, prices in CLASSES.values():
        for seed in SEEDS:
            market = Market(venue, opened=False, **rules, **more_rules)
            checker = Checker(market)
            for step in whole_day(seed, market, **prices):
                checker.play(step)
            checker.finish()
            seen += checker.seen
    expected = {TradeKind.OPENING, TradeKind.REOPENING, TradeKind.CROSSED_MARKET, "Routed"}
    if market.venue.opening == "auction":
        expected |= {NoticeKind.IMBALANCE, NoticeKind.ROUTE}
    if market.venue.refresh_pause:
        expected.add(NoticeKind.EXPOSURE if rules else NoticeKind.REFRESH)
    assert expected <= seen.keys()


@pytest.mark.parametrize(("venue", "rules"), MARKETS, ids=NAMES)
def test_two_runs_give_the_same_events(venue, rules):
    for seed in SEEDS:
        first, second = (Market(venue, opened=False, **rules) for _ in range(2))
        for step in whole_day(seed, first):
            assert first.run(step) == second.run(step)


def outcomes(events, sign):
    """Prices are given as distances from 4.00, towards the buyer's side of the first story."""

    def price(value):
        return None if value is None else sign * (value - 400)

    found = Counter()
    for event in events:
        match event:
            case e.Filled():
                found["fill", event.order_id, price(event.price), event.away] += event.quantity
            case e.QuoteFilled():
                found["fill", event.quote.order_id, price(event.price)] += event.quantity
            case e.Cancelled():
                found["cancel", event.order_id, event.reason.number] += event.quantity
            case e.Rejected():
                found["reject", event.order.order_id, event.reason.number] += 1
            case e.Booked():
                found[
                    "book", event.order_id, price(event.book_price), price(event.display_price)
                ] += 1
            case e.Notice() if event.price:
                # With nothing left over, an imbalance notice names the buy side.
                balanced = event.kind is NoticeKind.IMBALANCE and not event.imbalance
                side = 0 if balanced else sign * event.side
                # A route notice's sizes are those at an expected price that it does not show.
                sizes = () if event.kind is NoticeKind.ROUTE else (event.matched, event.imbalance)
                found[event.kind, side, price(event.price), *sizes] += 1
    return found


def rounded_up(ours, theirs):
    """Whether an opening's price was a midpoint between two ticks, which both stories round up."""
    return any(
        isinstance(one, e.SeriesOpened | e.Notice)
        and type(one) is type(other)
        and (
            (one.price or 0) + (other.price or 0) == 801
            or (one.price is None) != (other.price is None)  # a tick higher, nothing matches
        )
        for one in ours
        for other in theirs
    )


@pytest.mark.parametrize(("venue", "rules"), MARKETS, ids=NAMES)
@pytest.mark.parametrize("mix", [FREE_TRADING, WHOLE_DAY], ids=["free-trading", "whole-day"])
def test_the_mirrored_story_gives_the_mirrored_result(venue, rules, mix):
    compared = 0
    for seed in SEEDS:
        ours, theirs = (Market(venue, opened=False, **rules, **NARROW) for _ in range(2))
        for step in [ForceOpen(), *Storyteller(seed, ours, mix).tell(400)]:
            events, mirrored = ours.run(step), theirs.run(mirror(step, 400))
            if rounded_up(events, mirrored):
                break
            assert outcomes(events, BUY) == outcomes(mirrored, -BUY), (seed, step)
            compared += 1
    assert compared > 150 * len(SEEDS)
