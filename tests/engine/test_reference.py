"""The engine against the naive model, over more than 100,000 seeded commands."""

from collections import Counter

import pytest

from engine import events as e
from tests.engine.market import VENUES, Market
from tests.engine.reference import Reference
from tests.engine.stories import FREE_TRADING, Storyteller

STORIES, STEPS = 120, 300


def outcomes(events):
    found = Counter()
    for event in events:
        kind = type(event)
        if kind is e.Filled:
            found["fill", event.order_id, event.price, event.away] += event.quantity
        elif kind is e.QuoteFilled:
            found["fill", event.quote.order_id, event.price, ""] += event.quantity
        elif kind is e.Cancelled:
            found["cancel", event.order_id] += event.quantity
        elif kind is e.Rejected:
            found["refused", event.order.order_id] += 1
        elif kind is e.ChangeRejected:
            found["refused", event.order_id] += 1
        elif kind is e.Notice:
            found["notice", event.kind, event.side, event.price] += 1
    return found


@pytest.mark.parametrize("venue", VENUES)
def test_the_book_agrees_with_the_naive_model(venue):
    for seed in range(STORIES):
        market = Market(venue, quotes={"priority_width": "0.10"})
        model = Reference(market.venue, priority_width=10)
        teller = Storyteller(seed, market, FREE_TRADING, spread=(2, 4, 8)[seed % 3])
        teller.times_in_force = [tif for tif in teller.times_in_force if tif != "aoc"]
        for number, step in enumerate(teller.tell(STEPS)):
            assert outcomes(market.run(step)) == model.run(step), (seed, number, step)
            if number % 4 == 3:
                ours = [
                    (o.order_id, o.side, o.leaves, o.book_price, o.display_price)
                    for o in market.engine.depth(1)
                ]
                theirs = [
                    (o.terms.order_id, o.side, o.leaves, o.booked, o.shown) for o in model.book
                ]
                assert sorted(ours) == sorted(theirs), (seed, number, step)
