"""A rerun, from which a ladder comes, against playing the whole story again at that price."""

import os
from collections import Counter
from random import Random

import pytest
from msgspec.structs import replace

from engine import events as e
from engine.complex.rerun import _note, _restock
from engine.ids import Ids
from engine.simple.context import Context
from engine.simple.series import Series
from miaxwire.prices import PER_CENT
from miaxwire.terms import TimeInForce
from tests.engine.market import Market
from tests.engine.mixed.story import MIX, PRICES, MixedStoryteller, cast

STORIES = int(os.environ.get("MIAXSIM_TEST_SEEDS", "200"))
AUCTIONS_MIX = MIX | {"complex_order": 30, "response": 60, "cross": 12, "wait": 8, "amend": 1}


def play(market, step):
    return [event for _, events in market.moments(step) for event in events]


def traded_in(notice, events):
    """By order and price. What a leg's book gave to an order that legged is left out."""
    ids = {
        one.trade_id
        for one in events
        if type(one) is e.Traded
        and (one.product_id, one.strategy_id) == (notice.product_id, notice.strategy_id)
    }
    fills = [one for one in events if isinstance(one, e.Filled | e.QuoteFilled)]
    return [
        (one.order_id if type(one) is e.Filled else one.quote.order_id, one.quantity, one.price)
        for one in fills
        if one.event_id == notice.event_id and one.trade_id in ids
    ]


def auctions_of(seed):
    """Yield the steps so far, and the notice, rerun and standing responses of each that ends."""
    market, _ = cast(seed)
    teller = MixedStoryteller(seed, market, AUCTIONS_MIX, **PRICES[seed % len(PRICES)][1])
    steps, notices, responses = [], {}, {}
    for step in teller.steps(110) if market.venue.complex_orders else ():
        steps.append(step)
        for event in play(market, step):
            if type(event) is e.Notice:
                notices[event.event_id] = event
            elif type(event) is e.Accepted and event.order.time_in_force is TimeInForce.AOC:
                if event.order in steps and event.order.price is not None:
                    responses[event.order.order_id] = event
            elif isinstance(event, e.Cancelled | e.Replaced):
                responses.pop(getattr(event, "order", event).order_id, None)
            elif type(event) is e.NoticeEnded and event.event_id in market.engine.reruns():
                standing = [r for r in responses.values() if r.order.event_id == event.event_id]
                rerun = market.engine.reruns()[event.event_id]
                yield list(steps), notices[event.event_id], rerun, standing


def test_a_rerun_gives_what_playing_again_at_that_price_gives():
    seen = Counter()
    for seed in range(STORIES):
        random = Random(seed)
        # They are asked for at the story's end, when the market has long since moved on.
        for steps, notice, rerun, standing in list(auctions_of(seed)):
            for accepted in random.sample(standing, min(len(standing), 3)):
                order, sign = accepted.order, -1 if accepted.reversed else 1
                cent = PER_CENT if order.legs else 1
                near = random.choice((order.price, sign * notice.price))
                changed = replace(order, price=near + order.side * cent * random.randint(-2, 6))
                market, _ = cast(seed)
                again = [changed if step == order else step for step in steps]
                events = [event for step in again for event in play(market, step)]
                executions = rerun(order.order_id, sign * changed.price)
                said = [(one.terms.order_id, one.quantity, one.price) for one in executions]
                really = traded_in(notice, events)
                if not notice.strategy_id:
                    really = [fill for fill in really if fill[0] != notice.order_id]
                assert said == really, (seed, notice, changed)
                got = sum(size for order_id, size, _ in said if order_id == order.order_id)
                seen["all" if got == order.quantity else "some" if got else "none"] += 1
                seen[notice.kind, bool(order.legs)] += 1
                seen["stock"] += any(leg.is_stock for leg in order.legs)
                seen["legged"] += any(
                    type(one) is e.Filled and one.event_id == notice.event_id and "iii" in one.rule
                    for one in events
                )
    kinds = ("rfr", True), ("exposure", True), ("prime", True), ("prime", False)
    assert all(seen[what] for what in ("all", "some", "none", "stock", "legged", *kinds)), seen


@pytest.mark.parametrize("origin", ["firm", "customer"])
def test_a_copied_leg_shows_a_managed_order_a_tick_behind(origin):
    market = Market()
    market.away("X", 10, 100, 105, 10)
    market.buy(4, 110, origin=origin, do_not_route=True)
    context = market.engine._context
    [series] = context.chain.in_use()
    twin = Series(Context(context.venue, context.rules, Ids()), series.product_id, series.contract)
    _restock(twin.bids, _note(series.bids))
    assert (twin.bids.best, twin.bids.shown()) == (105, 104)
    assert _note(twin.bids) == _note(series.bids)
