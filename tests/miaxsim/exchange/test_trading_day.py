"""Restarts and days, through a real FIX session on a held clock."""

import time
from contextlib import asynccontextmanager
from datetime import date, datetime

import pytest

from config.loader import SettingsError
from engine.commands import AwayBehaviour, AwayQuote, Halt
from miaxsim.client import (
    FixClient,
    Order,
    OrderLeg,
    QuoteEntry,
    Report,
    Status,
    cancel_order,
    mass_quote,
    new_order,
)
from miaxsim.server import running
from miaxsim.store.database import StoreError
from miaxwire.terms import BUY, MILLISECOND, SECOND, SELL, Contract, Origin, Phase, TimeInForce
from tests.harness import quiet_settings

CALL, HIGH_CALL = (Contract("XYZ", False, date(2035, 1, 19), k) for k in (500_000, 550_000))
SPREAD = (OrderLeg(CALL, BUY), OrderLeg(HIGH_CALL, SELL))
TUESDAY = "2034-01-03"


@pytest.fixture
def firm():
    return FixClient(0, "FIRM1")


@pytest.fixture
def exchange(tmp_path, firm):
    """Each use is one run of the exchange on the same folder, with `firm` logged on."""

    @asynccontextmanager
    async def one_run(venue="miax", market=None, **tables):
        settings = quiet_settings(venue, {"date": TUESDAY, **(market or {})}, **tables)
        async with running(settings, tmp_path, http=False) as server:
            firm.port, firm.exchange = server.ports["fix"], settings.profile.comp_id
            await firm.log_on()
            yield server
            await firm.log_out()

    return one_run


async def reports(firm, *orders):
    firm.send(*map(new_order, orders))
    read = [Report.read(message) for message in await firm.sync() if message.type == "8"]
    return [(r.client_id, r.kind, r.filled) for r in read if not r.leg]


async def test_open_orders_keep_their_fills_and_their_place(exchange, firm):
    async with exchange("pearl"):
        buys = (Order(name, CALL, BUY, 10, 100) for name in ("first", "second"))
        await reports(firm, *buys, Order("s1", CALL, SELL, 4, 100))
    async with exchange("pearl"):
        after = await reports(
            firm, Order("s2", CALL, SELL, 7, 100), Order("s1", CALL, SELL, 1, 200)
        )
    assert [row for row in after if row[0] != "s2"] == [
        ("first", Status.FILLED, 10),
        ("second", Status.PARTIAL, 1),
        ("s1", Status.REJECTED, 0),  # its ClOrdID is still taken
    ]


async def test_quotes_are_gone_and_an_auction_ends_with_no_trade(exchange, firm):
    async with exchange() as server:
        entries = QuoteEntry(CALL, 400, 10, 420, 10), QuoteEntry(HIGH_CALL, 100, 10, 120, 10)
        firm.send(mass_quote("q", entries))
        await reports(firm, Order("aoa", SPREAD, BUY, 5, 315, auction_on_arrival=True))
        (rfr,) = server.exchange.classes["XYZ"].notices()
        await reports(
            firm, Order("r", SPREAD, SELL, 5, 310, TimeInForce.AOC, event_id=rfr.event_id)
        )
    async with exchange() as server:
        server.exchange.step_clock(SECOND)
        assert await reports(firm) == [("r", Status.CANCELLED, 0)]
        xyz = server.exchange.classes["XYZ"]
        assert (xyz.depth(1), xyz.notices()) == ([], [])
        assert [order.leaves for order in xyz.strategy_depth(rfr.strategy_id)] == [5]


async def test_a_halt_outlasts_restarts(exchange):
    async with exchange() as server:
        server.exchange.execute("XYZ", Halt())
    for _ in range(2):
        async with exchange() as server:
            assert server.exchange.classes["XYZ"].phase is Phase.HALTED


async def test_a_start_on_a_later_day_keeps_gtc_orders_and_frees_client_ids(exchange, firm):
    day, gtc = Order("day", CALL, BUY, 1, 100), Order("gtc", CALL, BUY, 1, 100, TimeInForce.GTC)
    async with exchange():
        await reports(firm, day, gtc)
    async with exchange(market={"date": "2034-01-04"}):
        assert await reports(firm, day, gtc) == [
            ("day", Status.DONE_FOR_DAY, 0),
            ("day", Status.NEW, 0),
            ("gtc", Status.REJECTED, 0),
        ]


async def test_settings_that_drop_a_stored_orders_series_are_refused(exchange, firm):
    async with exchange():
        await reports(firm, Order("mine", HIGH_CALL, BUY, 1, 100))
    fewer = [{"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": [50]}]
    with pytest.raises(StoreError, match="open order mine of FIRM1 in XYZ 2035-01-19 55C"):
        async with exchange(classes=fewer):
            pass
    async with exchange() as server:
        assert [order.leaves for order in server.exchange.classes["XYZ"].depth(3)] == [1]


async def test_the_day_closes_on_schedule_and_friday_rolls_to_monday(exchange, firm):
    schedule = {"date": "2034-01-06", "time": "15:59:59", "close": "16:00:00"}
    async with exchange(market=schedule) as server:
        await reports(firm, Order("day", CALL, BUY, 1, 100))
        server.exchange.step_clock(999 * MILLISECOND)
        assert await reports(firm) == []
        server.exchange.step_clock(MILLISECOND)
        assert await reports(firm) == [("day", Status.DONE_FOR_DAY, 0)]
        server.day.roll()
        assert server.exchange.trade_date == date(2034, 1, 9)


HOURS = {"roll": "07:00", "open": "09:30", "close": "16:00", "holidays": ["2034-01-09"]}
HOUR = 3_600 * SECOND


def where_it_stands(server):
    return server.exchange.trade_date.day, server.exchange.classes["XYZ"].phase


async def test_a_schedule_skips_thanksgiving_and_closes_early_the_day_after(exchange):
    async with exchange(market={"date": "2034-11-22", "time": "15:30", **HOURS}) as server:
        seen = []
        for hours in (0, 24, 21, 1):
            server.exchange.step_clock(hours * HOUR)
            seen.append(where_it_stands(server))
    assert seen == [
        (22, Phase.TRADING),
        (22, Phase.CLOSED),
        (24, Phase.TRADING),
        (24, Phase.CLOSED),
    ]


async def test_a_stored_order_outlives_a_holiday_that_falls_on_its_expiry(exchange, firm):
    classes = [{"symbol": "XYZ", "monthlies": 2, "strikes": [50]}]
    async with exchange(classes=classes, market={"date": "2035-01-02"}):
        await reports(firm, Order("gtc", CALL, BUY, 1, 90, TimeInForce.GTC))
    later = {"date": "2035-01-18", "holidays": ["2035-01-19", "2035-03-16"]}
    async with exchange(classes=classes, market=later) as server:
        directory = server.exchange.directory
        assert len(server.exchange.classes["XYZ"].depth(directory.product_ids[CALL])) == 1
        server.day.roll()
        assert {str(c.expiry) for c in directory.contracts.values()} == {"2035-02-16", "2035-03-15"}


async def test_a_schedule_takes_the_day_over_a_weekend_and_a_holiday(exchange, firm):
    async with exchange(market={"date": "2034-01-06", "time": "09:00", **HOURS}) as server:
        await reports(
            firm, Order("day", CALL, BUY, 1, 100), Order("gtc", CALL, BUY, 1, 90, TimeInForce.GTC)
        )
        seen = []
        for hours in (0, 1, 7, 85, 1, 2, 1):
            server.exchange.step_clock(hours * HOUR)
            seen.append(where_it_stands(server))
        assert seen == [
            (6, Phase.PRE_OPEN),
            (6, Phase.TRADING),
            (6, Phase.CLOSED),
            (6, Phase.CLOSED),
            (10, Phase.PRE_OPEN),
            (10, Phase.PRE_OPEN),
            (10, Phase.TRADING),
        ]
        assert await reports(firm) == [("day", Status.DONE_FOR_DAY, 0)]
        assert len(server.exchange.classes["XYZ"].depth(1)) == 1
        now = server.exchange.now()
    async with exchange(market={"date": "2034-01-06", "time": "15:00", **HOURS}) as server:
        assert where_it_stands(server) == (10, Phase.TRADING)
        assert now - HOUR <= server.exchange.now() <= now


async def test_an_evening_roll_opens_the_next_date_at_once(exchange):
    async with exchange(market={"date": "2034-01-06", "time": "16:30", "roll": "17:00"}) as server:
        server.exchange.step_clock(HOUR)
        assert where_it_stands(server) == (9, Phase.TRADING)
        server.exchange.step_clock(71 * HOUR)
        assert where_it_stands(server) == (9, Phase.TRADING)
        server.exchange.step_clock(HOUR)
        assert where_it_stands(server) == (10, Phase.TRADING)


@pytest.mark.parametrize(
    ("market", "first", "second", "expected"),
    [
        ({"close": "16:00"}, "06 15:00", "06 15:30", (6, Phase.TRADING)),
        ({"close": "16:00"}, "06 15:00", "06 17:00", (6, Phase.CLOSED)),
        ({"close": "16:00"}, "06 16:30", "06 17:00", (6, Phase.TRADING)),
        (HOURS, "06 08:00", "06 10:00", (6, Phase.TRADING)),
        (HOURS, "06 15:00", "09 12:00", (6, Phase.CLOSED)),
        (HOURS, "06 15:00", "10 08:00", (10, Phase.PRE_OPEN)),
        (HOURS, "06 15:00", "11 20:00", (11, Phase.CLOSED)),
    ],
)
async def test_a_restart_catches_up_with_the_schedule(
    tmp_path, monkeypatch, market, first, second, expected
):
    for moment in (first, second, second):
        now = datetime.fromisoformat(f"2034-01-{moment}-05:00").timestamp()
        monkeypatch.setattr(time, "time_ns", lambda now=now: int(now) * SECOND)
        async with running(quiet_settings(market=market), tmp_path, http=False) as server:
            assert moment is first or where_it_stands(server) == expected


@pytest.mark.parametrize(
    "market",
    [
        {"open": "16:00", "close": "16:00"},
        {"roll": "10:00", "open": "09:30"},
        {"roll": "15:00", "close": "16:00"},
    ],
)
def test_a_schedule_that_is_out_of_order_is_refused(market):
    with pytest.raises(SettingsError, match="must be before"):
        quiet_settings(market=market)


@pytest.mark.parametrize("date_after", [TUESDAY, "2034-01-04"])
async def test_a_restart_answers_a_cancel_that_waited_for_an_away_exchange(
    exchange, firm, date_after
):
    order = Order("routed", CALL, BUY, 10, 100, TimeInForce.GTC, Origin.CUSTOMER)
    async with exchange() as server:
        away = AwayBehaviour("AWAY", delay_ms=5_000), AwayQuote("AWAY", 1, 0, 0, 100, 4)
        server.exchange.execute("XYZ", *away)
        await reports(firm, order)
        server.exchange.step_clock(150 * MILLISECOND)
        firm.send(cancel_order(order, "cancel"))
        assert await reports(firm) == [("cancel", Status.PENDING_CANCEL, 0)]
    for expected in ([("cancel", Status.CANCELLED, 0)], []):
        async with exchange(market={"date": date_after}) as server:
            assert await reports(firm) == expected
            assert server.exchange.classes["XYZ"].depth(1) == []
