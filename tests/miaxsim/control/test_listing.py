from contextlib import suppress
from datetime import date
from functools import partial
from inspect import iscoroutine
from random import Random

import pytest

from engine.views import Top
from miaxsim.client import Order, new_order
from miaxsim.control import ConflictError, Control, ControlError
from miaxsim.server import running
from miaxsim.subscriber import Subscriber
from miaxwire.feeds.layouts import SERIES
from miaxwire.terms import BUY, SELL, Contract, Origin, TimeInForce
from tests.harness import quiet_settings
from tests.miaxsim.control.rig import C50, VERTICAL_LEGS, controlled, member

SPY = Contract("SPY", False, date(2035, 1, 19), 4_500_000)
C52 = Contract("XYZ", False, date(2035, 1, 19), 525_000)


def chain(control, symbol="XYZ"):
    return [series.name.split()[-1] for series in control.books.chain(symbol)]


async def answers(firm, *orders):
    firm.send(*map(new_order, orders))
    return [(report.get(11), report.get(150)) for report in await firm.sync()]


async def test_a_new_series_and_a_new_class_trade_at_once(control, firm):
    assert await answers(firm, Order("early", SPY, BUY, 1, 100)) == [("early", "8")]
    assert (await control.listing.add([str(C52), "SPY350119C00450000", str(C50)])).changed == 2
    assert chain(control) == ["50C", "50P", "52.5C", "55C", "55P"]
    for series in (C52, SPY):
        control.house.order(str(series), SELL, 1, 100)
        name = series.symbol
        assert await answers(firm, Order(name, series, BUY, 1, 100)) == [(name, "0"), (name, "2")]


async def test_delisting_cancels_orders_in_the_series_and_its_strategies(control, firm):
    control.house.quote(str(C50), Top(300, 10, 310, 10))
    control.house.away_quote(str(C50), Top(300, 10, 310, 10))
    await answers(firm, Order("a", C50, BUY, 1, 100), Order("b", VERTICAL_LEGS, BUY, 1, 5))
    assert control.listing.remove(["XYZ 50C", "1"]).changed == 1
    told = {(report[11], report[150], report[58]) for report in await firm.sync()}
    assert told == {
        (name, "4", "9: Cancelled by the operator: the series was delisted") for name in "ab"
    }
    assert (chain(control), control.books.strategies("XYZ")) == (["50P", "55C", "55P"], [])
    assert await answers(firm, Order("c", C50, BUY, 1, 100)) == [("c", "8")]
    await control.listing.add([str(C50)])
    assert control.books.series_book(str(C50)).series.product_id == 5
    assert await answers(firm, Order("d", VERTICAL_LEGS, BUY, 1, 5)) == [("d", "0")]


async def test_a_series_in_an_auction_stays_until_it_ends(control):
    await control.stage.auction("XYZ", BUY, 10)
    with pytest.raises(ConflictError, match="cannot delist in XYZ now"):
        control.listing.remove(["XYZ 50C"])
    control.day.step(1_000)
    assert control.listing.remove(["XYZ 50C"]).changed == 1


@pytest.mark.parametrize("feed", ["TOM", "CTOM"])
async def test_the_feeds_are_told(feed):
    async with controlled(feeds={"channels": 2}) as control:
        await control.stage.auction("XYZ", BUY, 10)
        control.day.step(1_000)
        await control.listing.add([str(C52), str(SPY)])
        control.listing.remove([str(C50)])
        streams, seen = control.runtime.exchange.feeds.streams, []
        for channel, name in enumerate((feed, f"{feed}/2"), 1):
            port = control.runtime.ports["feed"]
            async with Subscriber("127.0.0.1", port, feed, channel=channel) as subscriber:
                for _ in range(streams[name].sequence):
                    message = await subscriber.receive()
                    if "active" in message.fields:
                        seen.append((channel, message.fields.get("strike"), message["active"]))
    strategy = [(1, None, "I")] if feed == "CTOM" else []
    changes = [(1, C52.strike, "A"), *strategy, (1, C50.strike, "I"), (2, SPY.strike, "A")]
    assert seen[-len(changes) :] == changes


async def test_the_changes_outlast_a_roll_a_reset_and_a_restart(tmp_path):
    settings = quiet_settings()
    async with running(settings, tmp_path, http=False) as runtime:
        control = Control(runtime)
        await control.listing.add([str(C52), str(SPY)])
        control.listing.remove(["XYZ 55P", str(C50)])
        await control.listing.add([str(C50)])
        control.day.roll()
        control.day.reset()
        async with member(control) as firm:
            await answers(firm, Order("gtc", SPY, BUY, 1, 100, TimeInForce.GTC))
        before = dict(runtime.exchange.directory.contracts)
    for _ in range(2):
        async with running(settings, tmp_path, http=False) as runtime:
            control = Control(runtime)
            assert runtime.exchange.directory.contracts == before
            assert chain(control) == ["50C", "50P", "52.5C", "55C"]
            assert [order.order.client_id for order in control.orders.open("FIRM1")] == ["gtc"]


@pytest.mark.parametrize("venue", ["miax", "pearl"])
async def test_the_house_opens_what_is_listed_and_leaves_what_is_not(venue):
    async with controlled(venue=venue, market={"simulate": True, "start": "auto"}) as control:
        control.day.step(2_000)
        await control.listing.add([str(C52), str(SPY)])
        control.day.step(2_000)
        for series in (C52, SPY):
            listed = control.books.series_book(str(series)).series
            assert listed.open and listed.bbo.bid
        control.day.halt()  # no auction runs
        control.listing.remove([str(SPY), str(C50), "XYZ 55P"])
        control.day.resume()
        control.day.step(30_000)
        assert all(series.open for series in control.books.chain("XYZ"))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("SPY 450C", "needs its expiry"),
        ("SPY 2001-01-19 5C", "expired"),
        ("A 20350119 0C", "strike"),
    ],
)
async def test_one_wrong_name_lists_nothing(control, name, message):
    with pytest.raises(ControlError, match=message):
        await control.listing.add([str(C52), name])
    assert len(chain(control)) == 4


@pytest.mark.parametrize("venue", ["miax", "emerald", "pearl"])
async def test_series_come_and_go_in_a_busy_market(venue, tmp_path):
    settings = quiet_settings(venue, {"simulate": True, "start": "auto"})
    random, names = (
        Random(venue),
        [f"{r} 2035-01-19 {k}{c}" for r in ("XYZ", "N") for k in (50, 55) for c in "CP"],
    )
    async with running(settings, tmp_path, http=False) as runtime:
        control = Control(runtime)
        control.house.away_behaviour("AWY1", delay_ms=300)
        for _ in range(200):
            some = random.sample(names, random.randint(1, 2))
            actions = [
                *[partial(control.listing.add, some)] * 6,
                *[partial(control.listing.remove, some)] * 3,
                *[partial(control.house.order, some[0], BUY, 500, 900, origin=Origin.CUSTOMER)] * 2,
                *[control.day.halt, *[control.day.resume] * 4, control.day.roll],
            ]
            with suppress(ControlError):
                if iscoroutine(begun := random.choice(actions)()):
                    await begun
            control.day.step(random.choice([1, 100, 700]))
        listed = dict(runtime.exchange.directory.contracts)
        feeds = runtime.exchange.feeds
        _, *refresh = feeds.refresh(feeds.streams["TOM"], "P")
        on_the_feed = [SERIES.decode(message)["product_id"] for _, message in refresh]
        assert sorted(on_the_feed) == sorted(listed) and max(listed) > 20
    async with running(settings, tmp_path, http=False) as runtime:
        assert runtime.exchange.directory.contracts == listed
