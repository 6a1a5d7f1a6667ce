"""A client that gets no prompts: it connects, trades and comes back by itself."""

import asyncio
from contextlib import suppress
from itertools import count

import pytest

from miaxsim.client import (
    ClientError,
    FixClient,
    Message,
    QuoteEntry,
    cancel_order,
    mass_quote,
    new_order,
    quote_cancel,
    replace_order,
)
from miaxsim.express import ExpressError
from miaxsim.judging.features import Feature
from miaxsim.judging.prompts import Command, Reply
from miaxsim.judging.reference.maker import Maker
from miaxsim.judging.reference.maker_bugs import IgnoresGaps, RejoinsLive
from miaxsim.soak import counterparty, runner, watch
from miaxsim.subscriber import Subscriber
from tests.gateway.fix.orders.rig import C55, P50, SPREAD, buy

SLOW = ["*.silence", "session.heartbeat"]
QUIT = Reply(Command.QUIT)


def trading(requests, *, exchange="MIAX", returns=True, reset=False):
    """A client that sends `requests(turn)` fifty times a second."""

    async def run(_soak, ports):
        client = FixClient(ports["fix"], "FIRM1", exchange)
        try:
            for turn in count():
                with suppress(ClientError):
                    if not client.logged_on and (returns or not turn):
                        await client.log_on(reset=reset)
                    client.send(*requests(turn))
                client.inbox.clear()
                await asyncio.sleep(0.02)
        finally:
            client.drop()

    return run


def sound(turn):
    order = buy(f"o{turn // 2}")
    return [cancel_order(order, f"x{turn}") if turn % 2 else new_order(order), *rests(turn)]


def rests(turn):
    return [new_order(buy(f"r{turn}", instrument=P50))] * (turn % 10 == 0)


async def test_a_sound_client_with_a_drop_copy_and_a_feed_passes(soak, monkeypatch):
    monkeypatch.setattr(counterparty, "RACES", 1)

    async def client(under_way, ports):
        copy = trading(lambda _: [], exchange="MIAX-DC")(under_way, ports)
        async with Subscriber("127.0.0.1", ports["feed"], "TOM", gapfill_port=ports["gapfill"]):
            await asyncio.gather(copy, trading(sound)(under_way, ports))

    done = await soak(client=client, skip=SLOW, seconds=3)
    assert done.wrong == {} and done.results.passed
    assert done.passed >= {
        "session.lost-fill",
        "drop-copy.reconnect",
        "feeds.gap",
        "market.new-day",
    }
    assert done.trial.counterparty.counts["races"] and done.trial.watch.counts["rejects"]


async def test_the_other_side_fills_quotes_and_holds_and_answers_auctions(soak):
    def requests(turn):
        legs = [
            QuoteEntry(buy("").instrument, 290, 500, 310, 500),
            QuoteEntry(C55, 90, 500, 110, 500),
        ]
        auction = new_order(buy(f"a{turn}", 5, 215, SPREAD, auction_on_arrival=True))
        return [mass_quote(f"q{turn}", legs), auction, *rests(turn)] * (turn % 10 == 0)

    done = await soak("session.test-request", client=trading(requests), seconds=2, rate=200)
    counts, trades = done.trial.counterparty.counts, done.trial.market.control.trades
    assert done.wrong == {}
    assert counts["auctions started"] and counts["auctions answered"] and counts["quotes hit"]
    assert any(trade.strategy_id for trade in trades.latest(limit=1_000))


async def test_a_quote_cancel_that_is_accepted_is_no_reject(soak):
    def requests(turn):
        return [*rests(turn), *(quote_cancel(f"z{turn}.{n}") for n in range(9))]

    done = await soak("session.test-request", client=trading(requests))
    counts = done.trial.watch.counts
    assert counts["requests"] > watch.STORM_REJECTS and (counts["rejects"], done.wrong) == (0, {})


def stale(turn):
    if turn == 0:
        return [new_order(buy("first", 900)), replace_order(buy("second", 901), "first")]
    return [replace_order(buy(f"n{turn}", 902), "first")] * (turn % 10 == 0)


def late(turn):
    return [cancel_order(buy("a"), f"x{turn}") if turn else new_order(buy("a"))] * (turn % 5 == 0)


@pytest.mark.parametrize(
    ("requests", "judge", "words"),
    [
        (lambda turn: [new_order(buy("same"))] * (turn < 2), "reused-clordid", "ClOrdID same"),
        (stale, "stale-clordid", "stale ClOrdID, first: a replace made it second"),
        (late, "late-request", "order a long after its end"),
        (
            lambda turn: [*rests(turn), *(new_order(buy(f"{turn}.{n}", 10**7)) for n in range(9))],
            "reject-storm",
            "storm of rejects",
        ),
        (
            lambda turn: [*rests(turn), *[Message("D", ((11, "a"),))] * (turn == 1)],
            "valid-messages",
            "The exchange rejected the client's message",
        ),
        (lambda turn: [], "activity", "sent no order"),
    ],
    ids=["reused", "stale", "late", "storm", "invalid", "nothing"],
)
async def test_a_mistake_on_the_wire(soak, monkeypatch, requests, judge, words):
    monkeypatch.setattr(watch, "GRACE_SECONDS", 0)

    async def client(under_way, ports):
        """Ends the soak at its first failure, however long that takes to come."""
        under_way.listeners.append(lambda _: under_way.failures and under_way.reply(QUIT))
        await trading(requests)(under_way, ports)

    seconds = 1 if judge == "activity" else 60
    done = await soak("session.test-request", client=client, seconds=seconds, rate=0.01, pause=0.1)
    assert list(done.wrong) == [f"wire.{judge}"] and words in done.wrong[f"wire.{judge}"]


async def test_a_session_alone_may_be_soaked_though_it_resets_at_each_logon(soak):
    supported = frozenset(Feature) - {Feature.ORDERS, Feature.RESUME}
    client = trading(lambda _: [], reset=True)
    done = await soak("session", client=client, skip=SLOW, supported=supported)
    assert done.results.passed and done.passed >= {"session.garbled", "session.reconnect"}


async def test_a_client_that_never_comes_passes_nothing(soak, monkeypatch):
    monkeypatch.setattr(runner, "_FIRST_LOGON", (0.1, 0.1))
    done = await soak(client=lambda *_: asyncio.sleep(0))
    assert (done.passed, done.results.stopped) == (set(), "the client did not log on")


async def test_a_client_that_does_not_come_back_fails_and_leaves_its_orders(soak):
    client = trading(lambda turn: [new_order(buy("a", 900))] * (not turn), returns=False)
    done = await soak(
        "session.reconnect", client=client, timeout=1, seconds=60, rate=0.01, pause=0.2
    )
    assert "No Logon came" in done.wrong["session.reconnect"]
    assert "1 are still open (a)" in done.wrong["wire.left-behind"]
    assert done.results.stopped == "the client left, and did not come back"


async def test_a_handler_may_log_in_again_before_it_leaves_a_silent_feed(soak):
    async def client(under_way, ports):
        silent = asyncio.Event()
        under_way.listeners.append(lambda prompt: "goes silent" in prompt.text and silent.set())
        ends = ("verdict", "feeds.silence")
        under_way.listeners.append(lambda p: (p.action, p.test) == ends and under_way.reply(QUIT))
        session = asyncio.create_task(trading(rests)(under_way, ports))
        old, new = (Subscriber("127.0.0.1", ports["feed"], "AISX") for _ in range(2))
        try:
            await old.__aenter__()
            await silent.wait()
            joining = asyncio.create_task(new.__aenter__())
            while not any(entry.title == "Login" for entry in under_way.trial.feed.entries):
                await asyncio.sleep(0.01)
            await old.__aexit__()
            await joining
            await session
        finally:
            session.cancel()
            await new.__aexit__()

    done = await soak("feeds.silence", client=client, seconds=60, pause=0.2, timeout=5)
    assert done.wrong == {} and "feeds.silence" in done.passed


@pytest.mark.parametrize(
    ("venue", "kind", "wrong"),
    [
        ("miax", Maker, []),
        ("pearl", Maker, []),
        ("pearl", IgnoresGaps, ["maker.gap"]),
        ("miax", RejoinsLive, ["maker.gap", "maker.reconnect"]),
    ],
)
async def test_a_market_maker_that_quotes_by_itself_gets_faults(soak, venue, kind, wrong):
    async def client(under_way, ports):
        where = {"host": "127.0.0.1", "port": ports["express"], "username": "MM001", "mpid": "MMAA"}
        maker = kind({"venue": venue, "express": where})
        await maker.start()
        try:
            await maker.quote_both_sides(
                C55, quote := {"bid": "1.00", "offer": "1.20", "size": 900}
            )
            async with FixClient(ports["fix"], "FIRM1", under_way.trial.orders.session.exchange):
                while True:
                    await asyncio.sleep(0.05)
                    with suppress(ExpressError):
                        await maker.quote_both_sides(C55, quote)
        finally:
            await maker.stop()

    done = await soak("maker", client=client, venue=venue, patience=3)
    assert sorted(done.wrong) == wrong, done.wrong
    assert {"maker.gap", "maker.reconnect"} - set(wrong) <= done.passed
