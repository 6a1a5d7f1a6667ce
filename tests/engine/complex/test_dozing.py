"""Strategies far from the market cost a change in a leg nothing, and nobody can tell."""

import pytest

from engine.complex import dozing, evaluation
from engine.complex import market as complex_market
from miaxwire.terms import BUY, SELL
from tests.engine.complex.market import NEAR_50_CALL, quoted
from tests.engine.mixed.story import cast

pytestmark = pytest.mark.skipif(
    not complex_market.__file__.endswith(".py"), reason="compiled calls cannot be watched"
)


def all_events(seed):
    market, teller = cast(seed)
    return [events for step in teller.steps(600) for _, events in market.moments(step)]


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 6, 8])
def test_the_events_are_those_of_evaluating_every_time(monkeypatch, seed):
    with_dozing = all_events(seed)
    monkeypatch.setattr(dozing, "doze", lambda _: None)
    assert all_events(seed) == with_dozing


@pytest.mark.parametrize(("side", "price"), [(BUY, 274), (SELL, 346)])
def test_an_order_is_left_alone_until_it_could_pass_the_rip(monkeypatch, side, price):
    market, evaluated, evaluate = quoted(), [], evaluation.evaluate
    market.send(side, 1, price)
    monkeypatch.setattr(evaluation, "evaluate", lambda one: evaluated.append(evaluate(one)))
    for cents in range(1, 100):
        lines = market.quote("MM1", 10, 600 - side * cents, 650 - side * cents, 10, NEAR_50_CALL)
        if any(line.startswith("rfr") for line in lines):
            break
    assert (cents, len(evaluated) <= 8) == (60, True)
