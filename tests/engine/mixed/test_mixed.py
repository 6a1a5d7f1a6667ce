"""Every feature at once. promises.py says what must hold, and lawful.py names each exception."""

from collections import Counter
from inspect import getmodule
from itertools import product

import pytest

from engine.complex import evaluation, strategy, trading
from engine.complex.net_prices import NetPricer
from engine.complex.protections import SpreadBounds
from engine.crosses.cprime import ComplexPrime
from engine.crosses.prime import Prime
from engine.makers.arm import Engagement
from engine.makers.maker import Maker
from engine.makers.protections import Protections
from engine.opening import policy
from engine.ranks import UNLIMITED
from engine.simple import entry as simple_entry
from engine.simple.hold import Hold
from engine.simple.ledger import trade
from miaxwire.terms import NoticeKind, TradeKind
from tests.engine.mixed.lawful import EXCEPTIONS
from tests.engine.mixed.promises import Promise
from tests.engine.mixed.referee import Referee


def faults(stories, seen=None):
    for seed in range(stories):
        yield from Referee(seed, seen).faults()


def test_no_promise_is_broken():
    seen = Counter()
    for fault in faults(25, seen):
        pytest.fail(str(fault))
    assert {*TradeKind, *NoticeKind, "Routed", "Replaced", "Restored"} <= seen.keys()
    assert {"stock leg", "StockRefused", "cancelled: 11"} <= seen.keys()
    assert {f"cancelled: {number}" for number in (*range(180, 187), 193, 195)} <= seen.keys()


def test_every_exception_cites_its_rule():
    for exceptions in EXCEPTIONS.values():
        assert all(exception.__doc__[0] in "SXK" for exception in exceptions)


def match_only_the_orders_held(hold):
    for response, held in product(list(hold.responses.values()), list(hold.orders.values())):
        size = min(response.leaves, held.leaves)
        if size and response.side != held.side and response.limit + held.booked >= 0:
            trade(hold.context, response, held, size, abs(held.booked), TradeKind.REGULAR, "", "")


@pytest.mark.parametrize(
    ("owner", "name", "wrong", "where", "promise"),
    [
        (policy, "_is_left_over", lambda *_: False, "after an opening", Promise.STANDING),
        (Prime, "_furthest_response", lambda _: UNLIMITED, "prime", Promise.OWN_BOOK),
        (ComplexPrime, "ending_by_arrival", lambda *_: None, "complex-prime", Promise.OWN_BOOK),
        (evaluation, "share_best_price", lambda *_: False, "legged", Promise.CUSTOMER),
        (Hold, "match_responses", match_only_the_orders_held, "aoc", Promise.OWN_BOOK),
        (SpreadBounds, "allows", lambda *_: True, "legged", Promise.LIMITS),
        (Maker, "refuse", lambda *_: None, "regular", Promise.PROTECTED),
        (Engagement, "reaches", lambda *_: False, "the end of a moment", Promise.ENGAGES),
        (Protections, "_prevent_self_trade", lambda *_: None, "regular", Promise.SELF_TRADE),
        (trading, "broker_refuses", lambda _: False, "complex", Promise.STOCK_FIRST),
        (strategy, "stock_range", lambda *_: (1, 10**9), "complex", Promise.STOCK),
        (NetPricer, "_stock_price", lambda *_: 540_000, "complex", Promise.ADDS_UP),
        (simple_entry, "IN_LIMIT_STATE", None, "Accepted", Promise.LIMIT_STATE),
    ],
    ids=[
        "one-round",
        "any-response",
        "no-early-end",
        "by-age",
        "held-only",
        "no-bounds",
        "no-blocks",
        "no-arm",
        "self-trade",
        "no-broker",
        "any-stock-price",
        "wrong-stock-price",
        "market-orders-in-a-limit-state",
    ],
)
def test_the_story_finds_a_rule_that_is_taken_out(monkeypatch, owner, name, wrong, where, promise):
    if not getmodule(owner).__file__.endswith(".py"):
        pytest.skip("a compiled rule cannot be taken out")
    monkeypatch.setattr(owner, name, wrong)
    assert any((fault.where, fault.promise) == (where, promise) for fault in faults(60))
