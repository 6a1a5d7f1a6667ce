"""A restart changes nothing that the operator or a member can see."""

import time
from contextlib import asynccontextmanager
from datetime import datetime

import pytest

from config.loader import settings_from
from engine.views import Top
from miaxsim.client import Order, new_order
from miaxsim.control import Control
from miaxsim.files.settings import load_settings
from miaxsim.server import running
from miaxsim.store import store
from miaxsim.store.database import StoreError
from miaxwire.terms import BUY, SECOND, SELL, Phase, TimeInForce
from tests.harness import quiet_settings
from tests.miaxsim.control.rig import C50, member
from tests.miaxsim.files.saved import SAMPLES, TODAY

HOUR_MS = 3_600_000


@pytest.fixture
def run(tmp_path):
    @asynccontextmanager
    async def one_run(settings=None, **options):
        async with running(settings or quiet_settings(**options), tmp_path, http=False) as runtime:
            yield Control(runtime)

    return one_run


@pytest.fixture
def wall(monkeypatch):
    def set_to(moment):
        seconds = int(datetime.fromisoformat(f"2034-01-{moment}-05:00").timestamp())
        monkeypatch.setattr(time, "time_ns", lambda: seconds * SECOND)

    return set_to


def phase(control):
    return control.day.status().classes[0].phase


def orders_in(control, series):
    book = control.books.series_book(series)
    return [one for one in (*book.bids, *book.offers) if one.member], book.away


async def test_the_demo_market_comes_back_around_its_members_orders(run):
    demo = settings_from({"venue": "pearl", "market": {"hold_clock": True, "start": "open"}})
    async with run(demo) as control, member(control) as firm:
        for _ in range(3):
            control.day.step(60_000)
        contract = control.runtime.exchange.directory.contracts[
            control.books.series_book("XYZ 50C").series.product_id
        ]
        bid = control.books.series_book("XYZ 50C").series.abbo.bid
        firm.send(new_order(Order("s", contract, SELL, 10, bid + 2)))
        firm.send(new_order(Order("b", contract, BUY, 10, bid + 4, post_only=True)))
        await firm.sync()
        before, trades = orders_in(control, "XYZ 50C"), control.day.status().trades
        assert len(before[0]) == 2
    async with run(demo) as control:
        assert (orders_in(control, "XYZ 50C"), control.day.status().trades) == (before, trades)


async def test_the_house_goes_on_from_the_underlyings_last_price(run):
    async with run(market={"simulate": True}) as control:
        control.stocks.change("XYZ", price=9_000, volatility=45, short_sale_test=True)
        control.day.step(1_000)
        before = control.stocks.one("XYZ")
    async with run(market={"simulate": True}) as control:
        assert control.stocks.one("XYZ") == before
        assert control.books.series_book("XYZ 50C").series.bbo.bid > 3_900


@pytest.mark.parametrize("again", ["reset", "roll"])
async def test_a_market_that_is_held_in_pre_open_stays_there(run, again):
    async with run() as control:
        getattr(control.day, again)(open=False)
    for _ in range(2):
        async with run() as control:
            assert phase(control) is Phase.PRE_OPEN
    async with run() as control:
        control.runtime.day.reset()  # and a crash before it opens
    async with run() as control:
        assert phase(control) is Phase.TRADING


@pytest.mark.parametrize(("held_at", "expected"), [("09:00", "trading"), ("09:45", "pre-open")])
async def test_a_bell_that_rang_while_it_was_down_ends_the_hold(run, wall, held_at, expected):
    wall(f"03 {held_at}")
    async with run(market={"open": "09:30"}) as control:
        control.day.reset(open=False)
    wall("03 10:00")
    async with run(market={"open": "09:30"}) as control:
        assert phase(control) == expected


async def test_the_clock_and_the_flow_stay_as_the_operator_left_them(run):
    market = {"hold_clock": False, "simulate": True}
    async with run(market=market) as control:
        control.day.set_flow(False)
        control.day.set_speed(0)
        control.day.step(HOUR_MS)
        before = control.day.status()
    async with run(market=market) as control:
        after = control.day.status()
        assert (after.time, after.speed, after.flow) == (before.time, 0, False)
        assert control.books.series_book("XYZ 50C").series.bbo.bid
        control.day.roll()
    async with run(market=market) as control:
        assert (control.day.status().speed, control.day.status().flow) == (1, True)


@pytest.mark.parametrize(
    ("stopped", "started", "day"),
    [
        ("03 23:59", "04 00:01", 3),
        ("11 09:00", "11 23:00", 3),
        ("03 21:00", "04 00:59", 3),
        ("03 21:00", "04 01:00", 4),
        ("11 17:00", "12 09:00", 12),
    ],
)
async def test_with_no_schedule_only_a_night_of_downtime_ends_the_day(
    run, wall, stopped, started, day
):
    wall("03 12:00")
    async with run() as control:
        control.house.order("XYZ 50C", BUY, 1, 100)
        wall(stopped)
    wall(started)
    async with run() as control:
        assert control.day.status().trade_date.day == day
        assert len(control.books.series_book("XYZ 50C").bids) == (day == 3)


async def test_classes_keep_their_channels(run):
    def channels(control):
        return [feed.classes for feed in control.feeds.all() if feed.name == "TOM"]

    feeds = {"channels": 2, "placement": {"PPP": 1}}
    async with run(feeds=feeds) as control:
        for root in ("ZZZ", "GONE", "AAA", "PPP", "MMM"):
            await control.listing.add([f"{root} 2035-01-19 10C"])
        control.listing.remove(["GONE 2035-01-19 10C"])
        before = channels(control)
    async with run(feeds=feeds) as control:
        assert channels(control) == before == [("XYZ", "GONE", "PPP"), ("ZZZ", "AAA", "MMM")]


async def test_a_series_that_the_settings_gain_opens_as_its_class_did(run):
    async with run() as control:
        control.house.away_quote("XYZ 50C", Top(100, 1, 105, 1))
    more = [{"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": [50, 55, 60]}]
    async with run(classes=more) as control:
        assert control.books.series_book("XYZ 60C").series.open
        control.day.roll()
    async with run(classes=more) as control:
        assert not control.books.series_book("XYZ 50C").away


async def test_the_away_file_goes_on_from_where_it_was(run):
    market = {"start": "open", "hold_clock": True, "date": TODAY, "time": "10:00"}
    market |= {"series_file": SAMPLES / "osi.txt", "away_file": SAMPLES / "vendor-quotes.csv"}
    settings, seen = load_settings(None, "miax", [{"market": market}]), []
    for ms in (1_500, 499, 1, 1):
        async with run(settings) as control:
            series = control.books.series_book("SPY 2035-01-19 450C").series
            seen.append((series.abbo.bid, series.bbo.bid))
            control.day.step(ms)
            played = control.recordings.status().played
    assert (seen, played) == ([(610, 610)] * 3 + [(620, 620)], 0)


async def test_a_store_moves_to_a_newer_edition_and_never_back(run):
    async with run() as control:
        high = control.house.order("XYZ 50P", BUY, 1, 5_500).order_id
    async with run(edition=2026) as control:
        assert control.runtime.exchange.classes["XYZ"].order_view(high).book_price == 5_010
    async with run() as control:
        assert control.runtime.exchange.settings.edition == 2026
    with pytest.raises(StoreError, match="cannot go back to 2019; pass --edition 2026"):
        async with run(edition=2019):
            pass


@pytest.mark.skipif(not store.__file__.endswith(".py"), reason="a compiled store cannot be cut off")
async def test_cancel_on_disconnect_covers_an_order_of_an_earlier_logon(run, monkeypatch):
    async with run() as control:
        firm = member(control)
        await firm.log_on()
        firm.send(new_order(Order("day", C50, BUY, 1, 100)))
        firm.send(new_order(Order("gtc", C50, BUY, 2, 100, TimeInForce.GTC)))
        await firm.log_out()
        await firm.log_on(cancel_on_disconnect=True)
        await firm.sync()
        monkeypatch.setattr(control.runtime.exchange.store, "append", lambda *_: None)  # a crash
        firm.drop()
    async with run() as control:
        assert [one.leaves for one in orders_in(control, "XYZ 50C")[0]] == [2]
        told = (
            control.runtime.exchange.store.messages("FIRM1", 1)[0]
            .data.decode()
            .replace("\x01", "|")
        )
        assert "|150=4|" in told and "|11=day|" in told and "disconnect" in told
