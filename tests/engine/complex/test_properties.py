"""Random days with strategies of 2 to 8 legs. invariants.py says what is checked at each step."""

import os
from collections import Counter
from itertools import product

import pytest
from msgspec.structs import replace

from engine import commands as c
from engine import events as e
from engine.complex.interval import Ending
from miaxwire.terms import BUY, SELL, Leg, TradeKind
from tests.engine.complex.invariants import ComplexChecker
from tests.engine.complex.market import EightSeries
from tests.engine.complex.stories import (
    FREE_TRADING,
    WHOLE_DAY,
    ComplexStoryteller,
    written_the_other_way,
)
from tests.engine.stories import mirror

SEEDS = range(int(os.environ.get("MIAXSIM_TEST_SEEDS", "8")))
QUICK = {"auction_ms": 120, "clep_ms": 100, "mpc": "0.02", "auction_gap_ms": 300}
PRICES = {
    "pennies": ({}, {}),
    "narrow": ({"quotes": {"valid_width": "0.04"}}, {"spread": 2}),
    "nickels-near-zero": ({"ticks": "D"}, {"centre": 15, "tick": 5, "spread": 3}),
}


def market_for(venue, **rules):
    return EightSeries(venue, QUICK, **rules)


def test_the_invariants_hold_after_every_step():
    seen = Counter()
    for venue, seed in product(["miax", "emerald"], SEEDS):
        for rules, prices in PRICES.values():
            market = market_for(venue, **rules)
            checker = ComplexChecker(market)
            teller = ComplexStoryteller(f"{venue}{seed}{rules}", market, WHOLE_DAY, **prices)
            for step in teller.steps(200):
                checker.play(step)
            checker.finish()  # every cLEP ends
            seen += checker.seen
    assert {
        *(f"{count} legs" for count in range(2, 9)),
        *(f"complex {kind}" for kind in ("rfr", "exposure", "prime")),
        *(ending.value for ending in Ending if ending is not Ending.LIMIT_STATE),
        TradeKind.COMPLEX,
        TradeKind.LEGGED,
        TradeKind.COMPLEX_PRIME,
        TradeKind.COMPLEX_CROSS,
        TradeKind.PRIME,
        TradeKind.CROSS,
    } <= seen.keys()
    assert seen["leg prices checked"] > 50 * len(SEEDS)


@pytest.mark.parametrize("seed", SEEDS)
def test_two_runs_give_the_same_events(seed):
    first, second = market_for("miax"), market_for("miax")
    for step in ComplexStoryteller(seed, first, WHOLE_DAY).steps(300):
        assert first.run(step) == second.run(step)


def canonical(events):
    """Leave out what echoes an order as it was written."""

    def without_terms(event):
        if isinstance(event, e.Rejected | e.ChangeRejected):
            return event.reason.number
        return replace(event, order=None) if isinstance(event, e.Replaced) else event

    return [without_terms(event) for event in events if not isinstance(event, e.Accepted)]


@pytest.mark.parametrize("seed", SEEDS)
def test_it_makes_no_difference_how_the_legs_are_written(seed):
    first, second = market_for("emerald"), market_for("emerald")
    for step in ComplexStoryteller(seed, first, WHOLE_DAY).steps(300):
        assert canonical(first.run(step)) == canonical(second.run(written_the_other_way(step)))


def mirrored(step):
    """Exchange buyers and sellers, and reflect every series' prices about 4.00."""
    match step:
        case c.NewOrder() if step.legs:
            return mirror(step, 400 * sum(leg.side * leg.weight for leg in step.legs))
        case c.ReplaceOrder():
            return c.ReplaceOrder(mirrored(step.order))
        case c.Cross():
            agency, contra = mirrored(step.agency), mirrored(step.contra)
            limit = step.auto_match_limit
            limit = None if limit is None else agency.price + step.agency.price - limit
            return replace(step, agency=agency, contra=contra, auto_match_limit=limit)
    return mirror(step, 400)


def sizes(events):
    found = Counter()
    for event in events:
        if isinstance(event, e.Filled | e.Cancelled):
            found[type(event), event.order_id] += event.quantity
        elif isinstance(event, e.Notice):
            found[event.kind, event.order_id, event.matched, event.imbalance] += 1
    return found


@pytest.mark.parametrize("seed", SEEDS)
def test_sellers_are_treated_as_buyers_are(seed):
    """Prices are left out, since the last tie of an auction goes to the higher one."""
    ours, theirs = market_for("emerald"), market_for("emerald")
    teller = ComplexStoryteller(seed, ours, FREE_TRADING)
    # A call against a put: a spread's bounds have no mirror image.
    teller.strategies[:2] = [(Leg(1, BUY, 1), Leg(2, SELL, 1)), (Leg(3, BUY, 2), Leg(1, SELL, 3))]
    for step in teller.steps(400):
        assert sizes(ours.run(step)) == sizes(theirs.run(mirrored(step))), step
