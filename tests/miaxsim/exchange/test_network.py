"""Latency, on a held clock and real sockets; and lockstep, with the example responder."""

import argparse
import asyncio
import runpy
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import pytest

from config.loader import SettingsError, settings_from
from engine.events import Accepted, Traded
from engine.views import Top
from miaxsim.client import FixClient, Order, new_order
from miaxsim.control import ConflictError, Control
from miaxsim.exchange.network import line
from miaxsim.express import ExpressClient, QuoteSide
from miaxsim.server import running
from miaxsim.subscriber import Subscriber
from miaxwire.terms import BUY, MILLISECOND, SECOND, opposite
from tests.miaxsim.control.rig import C50, controlled, member

RESPONDER = runpy.run_path(str(Path(__file__).parents[3] / "examples" / "responder.py"))
MORNING = {"date": "2034-11-01", "time": "10:00:00"}


async def until(is_so):
    async with asyncio.timeout(60):
        while not is_so():
            await asyncio.sleep(0.002)


def the_line(control):
    [(_, only)] = control.runtime.network.lines()
    return only


def watch(control, kind):
    seen = []
    observers = control.runtime.exchange.observers
    observers.append(lambda events, _: seen.extend(e for e in events if type(e) is kind))
    return seen


def order(name):
    return new_order(Order(name, C50, BUY, 1, 100))


async def test_each_way_takes_its_time_and_heartbeats_take_none():
    sessions = [{"member": "FIRM1", "latency": {"inbound_ms": 30, "outbound_ms": 20}}]
    async with controlled(sessions=sessions) as control, member(control) as firm:
        accepted, start, wire = (
            watch(control, Accepted),
            control.day.status().time,
            the_line(control),
        )
        assert await firm.sync() == []
        firm.send(order("A"))
        await until(lambda: wire.inbound.size)
        control.day.step(49)
        assert [event.time - start for event in accepted] == [30 * MILLISECOND]
        assert wire.outbound.size and not firm.inbox
        control.day.step(1)
        await firm.expect("8", {11: "A"})


async def test_jitter_is_seeded_and_never_reorders():
    async def arrivals(seed):
        async with controlled(market={"seed": seed, **MORNING}) as control, member(control) as firm:
            control.desk.set_latency("FIRM1", inbound_ms=2, jitter_ms=9)
            accepted, start = watch(control, Accepted), control.day.status().time
            wire = the_line(control)
            for n in range(12):
                size = wire.inbound.size
                firm.send(order(str(n)))
                await until(lambda size=size: wire.inbound.size > size)
                control.day.step(1)
            control.day.step(30)
            assert [report[11] for report in await firm.sync()] == list(map(str, range(12)))
            delays = [(e.time - start) / MILLISECOND - n for n, e in enumerate(accepted)]
            assert all(2 <= delay <= 11 for delay in delays) and max(delays) > 7
            control.desk.set_latency("FIRM1")
            firm.send(order("AT-ONCE"))
            assert len(await firm.sync()) == 1 and control.desk.latencies() == []
            return delays

    assert await arrivals(1) == await arrivals(1) != await arrivals(2)


async def test_a_subscriber_hears_late():
    users = [{"username": "slow", "computer_id": "C", "latency": {"outbound_ms": 40}}]
    async with controlled(feeds={"users": users}) as control:
        port = control.runtime.ports["feed"]
        login = {"start": 0, "username": "SLOW", "computer_id": "C"}
        async with Subscriber("127.0.0.1", port, "AISX", **login) as feed:
            control.house.away_quote("XYZ 50C", Top(100, 1, 110, 1))
            control.day.step(39)
            assert the_line(control).outbound.size and feed.take() == []
            control.day.step(1)
            while (await feed.receive()).type != "a":
                pass


async def test_an_express_username_is_heard_late():
    async with controlled() as control:
        control.desk.set_latency("mm1", "express", inbound_ms=5)
        async with ExpressClient(control.runtime.ports["express"], "MM1", "MM1") as maker:
            quoting = asyncio.create_task(maker.quote([QuoteSide(1, BUY, 100, 5)]))
            await until(lambda: the_line(control).inbound.size)
            control.day.step(4)
            assert control.books.series_book("1").series.bbo.bid is None
            control.day.step(1)
            assert await quoting == [""]


async def test_a_full_line_holds_up_its_sender_and_loses_nothing(monkeypatch):
    monkeypatch.setattr(line, "MOST_IN_FLIGHT", 100)
    async with controlled() as control, member(control) as firm:
        control.desk.set_latency("FIRM1", inbound_ms=5, outbound_ms=5)
        wire, accepted = the_line(control), watch(control, Accepted)
        firm.send(order("A"))
        await until(lambda: wire.inbound.size)
        size = wire.inbound.size
        firm.send(order("B"))
        await asyncio.sleep(0.02)
        assert wire.inbound.size == size
        control.day.step(10)
        await until(lambda: wire.inbound.size)
        firm.drop()  # on a held clock, a session must still end
        control.day.step(5)
        await until(lambda: not control.day.status().logged_on)
        assert [event.order.client_id for event in accepted] == ["A", "B"]


@asynccontextmanager
async def in_lockstep(latency=0, edition=2019, responder=None, auctions=6, **lockstep):
    tables = {
        "edition": edition,
        "market": MORNING,
        "classes": [{"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": [50, 55]}],
        "auctions": {"every_ms": 600},
        "sessions": [
            {"member": "RESP", "latency": {"inbound_ms": latency, "jitter_ms": 1}},
            {"member": "OTHER"},
        ],
        "lockstep": {"members": ["RESP"], "auctions": auctions, "think_ms": 600, **lockstep},
    }
    async with controlled(settings_from(tables)) as control:
        ports = control.runtime.ports
        where = {"port": ports["fix"], "feed_port": ports["feed"], "gapfill_port": ports["gapfill"]}
        who = {"host": "127.0.0.1", "member": "RESP", "target": "MIAX", "improvement": 1}
        assert control.desk.lockstep().waiting_for == ["RESP", "a feed subscriber"]
        with pytest.raises(ConflictError, match="in lockstep"):
            control.day.step(1)
        client = (responder or RESPONDER["respond"])(argparse.Namespace(**where, **who))
        task = asyncio.create_task(client)
        try:
            yield control
        finally:
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task


async def morning(**options):
    async with in_lockstep(**options) as control:
        trades = watch(control, Traded)
        await until(lambda: control.desk.lockstep().state == "finished")
        return await control.desk.scorecard("RESP", limit=100), trades


async def test_a_client_that_dawdles_gets_the_same_morning(monkeypatch):
    quick, trades = await morning(latency=3, think_ms=1_000)
    assert not quick.lockstep.may_differ and quick.total.answered == 6
    assert all(3 <= one.responses[0].after_ms <= 4 for one in quick.auctions)
    send = RESPONDER["FixClient"].send

    def dawdle(client, message):
        if message.type in ("D", "AB"):
            asyncio.get_running_loop().call_later(0.03, send, client, message)
        else:
            send(client, message)

    monkeypatch.setattr(RESPONDER["FixClient"], "send", dawdle)
    assert await morning(latency=3, think_ms=1_000) == (quick, trades)


async def test_the_example_wins_some_and_fewer_as_its_latency_grows():
    totals = [(await morning(latency=ms, auctions=18))[0].total for ms in (0, 150, 250)]
    assert totals[0].answered > totals[0].won > totals[1].won > totals[2].won == 0
    assert totals[0].late == 0 < totals[1].late < totals[2].late == totals[2].answered


async def test_the_example_prices_a_prime_from_the_market_in_2026():
    card, _ = await morning(edition=2026, auctions=18)
    primes = [score for score in card.kinds if "PRIME" in score.kind]
    assert all(score.answered == score.seen > 0 for score in primes)
    assert sum(score.won for score in primes)


async def test_a_client_that_stalls_is_waited_for_once_and_the_run_says_so(monkeypatch):
    monkeypatch.setattr(RESPONDER["FixClient"], "on_test_request", lambda *_: None)
    card, _ = await morning(auctions=1, patience_seconds=1)
    assert card.lockstep.may_differ[0] == "RESP had not finished in 1 s (lockstep.patience_seconds)"


async def test_an_answer_that_takes_longer_than_it_may_is_a_doubt(monkeypatch):
    send, held = RESPONDER["FixClient"].send, []

    def answer_the_one_before(client, message):
        if message.type not in ("D", "AB"):
            send(client, message)
            return
        held.append(message)
        if len(held) > 1:
            send(client, held[-2])

    monkeypatch.setattr(RESPONDER["FixClient"], "send", answer_the_one_before)
    card, _ = await morning(auctions=2, think_ms=100)
    assert (
        "RESP took over 100 ms to answer auction 1 (lockstep.think_ms)" in card.lockstep.may_differ
    )


async def test_a_maker_on_mei_is_in_lockstep_too(tmp_path):
    async def run():
        tables = {
            "market": MORNING,
            "classes": [{"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": [50, 55]}],
            "auctions": {"every_ms": 600, "mix": ["prime"]},
            "express": [{"username": "MM1", "mpids": ["MM1"], "latency": {"inbound_ms": 7}}],
            "lockstep": {"members": ["MM1"], "auctions": 3, "think_ms": 300},
        }
        async with running(settings_from(tables), tmp_path, http=False) as runtime:
            control, ports = Control(runtime), runtime.ports
            async with (
                ExpressClient(ports["express"], "MM1", "MM1") as maker,
                Subscriber("127.0.0.1", ports["feed"], "AIS", start=0) as feed,
            ):
                await maker.reset("XYZ")  # it is answered, though the clock has not started
                for _ in range(3):
                    while (notice := (await feed.receive()).notice()) is None:
                        pass
                    terms = opposite(notice.side), 5, notice.price - notice.side * 9
                    ids = {"product_id": notice.product_id, "event_id": notice.event_id}
                    await maker.equote("A", *terms, **ids)
                await until(lambda: control.desk.lockstep().state == "finished")
            return await control.desk.scorecard("mm1")

    card = await run()
    assert (card.total.won, card.total.median_ms, card.lockstep.may_differ) == (3, 7, [])
    assert "the data folder holds an earlier run" in (await run()).lockstep.may_differ


async def test_the_clock_waits_for_a_reaction_to_any_news():
    moved = []

    async def follow_the_abbo(options):
        async with (
            FixClient(options.port, "RESP") as firm,
            Subscriber(options.host, options.feed_port, "AISX", start=0) as feed,
        ):
            async for message in feed:
                if message.type == "a" and len(moved) < 8:
                    moved.append(message["nanoseconds"])
                    firm.send(new_order(Order(f"A{len(moved)}", C50, BUY, 1, 5)))

    async with in_lockstep(5, responder=follow_the_abbo, auctions=1, think_ms=50) as control:
        accepted = watch(control, Accepted)
        await until(lambda: control.desk.lockstep().state == "finished")
        times = [event.time for event in accepted if event.order.member]
        delays = [(time - since) % SECOND for time, since in zip(times, moved, strict=True)]
        assert len(delays) == 8 and all(5 <= delay / MILLISECOND <= 6 for delay in delays)
        assert control.desk.lockstep().may_differ == []


async def test_a_stranger_and_a_member_that_leaves_are_doubts():
    async def come_and_go(options):
        async with FixClient(options.port, "RESP"), FixClient(options.port, "OTHER") as other:
            other.send(order("A"))
            await other.sync()
            async with Subscriber(options.host, options.feed_port, "AIS", start=0) as feed:
                while (await feed.receive()).notice() is None:
                    pass

    async with in_lockstep(responder=come_and_go) as control:
        await until(lambda: len(control.desk.lockstep().may_differ) == 2)
        run, now = control.desk.lockstep(), control.day.status().time
        await asyncio.sleep(0.15)
        assert (run.state, control.day.status().time) == ("waiting", now)
        assert run.may_differ[0] == "OTHER sent an order, and is not in lockstep.members"
        assert run.may_differ[1].endswith("was disconnected")


@pytest.mark.parametrize(
    ("tables", "why"),
    [
        ({"lockstep": {"members": ["A"]}}, "lockstep needs market.date and market.time"),
        (
            {
                "lockstep": {"members": ["FIRMTWO"]},
                "market": MORNING,
                "sessions": [{"member": "A"}],
            },
            'lockstep.members has "FIRMTWO": must be one of A',
        ),
        ({"sessions": [{"member": "A", "latency": {"inbound_ms": -1}}]}, "from 0 to 10,000"),
        ({"sessions": [{"member": "A", "latency": {"inbound": 1}}]}, 'mean "inbound_ms"'),
        ({"rivals": [{"mpid": "A"}, {"mpid": "a"}]}, "rivals.mpid A is given 2 times"),
        ({"auctions": {"mix": ["dutch"]}}, 'must be one of "complex", "clep"'),
        ({"auctions": {"every_ms": 150}}, "a multiple of 100"),
    ],
)
def test_bad_settings(tables, why):
    with pytest.raises(SettingsError, match=why):
        settings_from(tables)
