import asyncio
from random import Random

import pytest

from config.loader import SettingsError
from engine.events import AbboChanged, QuoteRejected, Refused, TopOfMarket, Traded
from miaxsim.control import ControlError
from miaxsim.exchange.simulation import simulation
from miaxsim.files.settings import load_settings
from tests.miaxsim.control.rig import controlled
from tests.miaxsim.files.saved import SAMPLES, TODAY

CALL, OSI = "SPY 2035-01-19 450C", "SPY350119C00450000"


def playing(file=SAMPLES / "vendor-quotes.csv", venue="miax", ticks="P", **market):
    market = {"simulate": False, "start": "open", "hold_clock": True, "date": TODAY} | market
    market |= {"series_file": SAMPLES / "osi.txt", "away_file": file}
    classes = [{"symbol": "SPY", "ticks": ticks}]
    return controlled(load_settings(None, venue, [{"market": market, "classes": classes}]))


def market(control, which="abbo"):
    top = getattr(control.books.series_book(CALL).series, which)
    return top.bid, top.offer


async def play(control, text):
    async def chunks():
        yield text.encode()

    await control.recordings.play("my.csv", chunks())


async def test_a_recording_is_held_and_stepped_with_the_clock():
    async with playing() as control:
        control.day.step(1_999)
        assert market(control) == (610, 615)
        control.day.step(1)
        assert market(control) == (620, 625)
        status = control.recordings.status()
        assert (status.state, status.played) == ("ended", 24)


async def test_it_plays_by_itself_on_a_running_clock():
    async with playing() as control, asyncio.timeout(60):
        control.day.set_speed(100)
        while market(control) != (620, 625):
            await asyncio.sleep(0.01)


async def test_a_file_with_no_times_is_a_snapshot_that_the_series_open_on():
    async with playing(SAMPLES / "broker-chain.csv", simulate=True, start="auto") as control:
        control.day.step(1_000)
        book = control.books.series_book(CALL)
        assert book.series.open and list(book.away) == ["AWAY"]
        assert market(control) == (610, 615)
        assert {side[0].book_price for side in (book.bids, book.offers)} <= {*range(610, 616)}


@pytest.mark.parametrize("again", ["reset", "roll"])
async def test_each_day_plays_the_settings_file_from_its_start(again):
    async with playing() as control:
        await play(control, f"osi,bid,ask\n{OSI},1,2")
        getattr(control.day, again)()
        assert market(control) == (610, 615)
        control.day.step(2_000)
        assert market(control) == (620, 625)


async def test_another_file_takes_its_place_unless_it_is_wrong():
    async with playing(ticks="D") as control:
        with pytest.raises(ControlError, match=r"my\.csv:2: the bid 'x'"):
            await play(control, f"osi,bid,ask\n{OSI},x,2")
        assert control.recordings.status().state == "playing"
        rows = f"{OSI},1.02,1.2,cboe\n{OSI},0.9,1.15,ISE\nQQQ350119C00001000,1,2,ISE"
        await play(control, f"osi,bid,ask,exchange\n{rows}")
        status = control.recordings.status()
        assert (status.played, status.unlisted, status.rounded) == (2, 1, 1)
        assert list(control.books.series_book(CALL).away) == ["CBOE", "ISE"]
        assert market(control) == (100, 115)
        control.recordings.stop()
        assert market(control) == (None, None)


async def test_a_mistake_anywhere_stops_the_start(tmp_path):
    file = tmp_path / "my.csv"
    file.write_text(f"time,osi,bid,ask\n9:30,{OSI},1,2\n9:31,{OSI},3,4\n9:32,{OSI},5,x")
    with pytest.raises(SettingsError, match=":4: the ask"):
        playing(file)


async def test_a_new_day_plays_the_file_as_it_is_by_then(tmp_path):
    file = tmp_path / "my.csv"
    file.write_text(f"osi,bid,ask\n{OSI},1,2")
    async with playing(file) as control:
        file.write_text(f"osi,bid,ask\n{OSI},30,40")
        control.day.roll()
        assert market(control) == (3_000, 4_000)
        file.unlink()
        control.day.roll()
        status = control.recordings.status()
        assert (status.state, market(control)) == ("failed", (None, None))
        assert "my.csv: No such file" in status.problem


@pytest.mark.parametrize("venue", ["miax", "emerald", "pearl"])
@pytest.mark.parametrize("flow", [True, False])
async def test_the_makers_never_quote_through_it(venue, flow, monkeypatch):
    """Each event is judged, so not even for an instant."""
    monkeypatch.setattr(simulation, "_ORDERS_A_TURN", 0)
    monkeypatch.setattr(simulation, "_BUY_WRITES_A_TURN", 0)
    monkeypatch.setattr(simulation, "programme", lambda *_: [])
    random, rows = Random(1), ["time,osi,bid,ask"]
    for n in range(150):
        bid = random.choice([0, 1, 295, 600, 610, 620, 2_000])
        offer = max(bid + random.choice([-5, 0, 1, 5, 5, 900, -9_999]), 0)
        rows.append(f"9:30:{n // 10:02}.{n % 10},{OSI},{bid / 100},{offer / 100}")
    async with playing(None, venue, "N", simulate=True) as control:
        events, product_id = [], control.books.series_book(CALL).series.product_id
        control.day.set_flow(flow)
        control.runtime.exchange.observers.append(lambda batch, _: events.extend(batch))
        await play(control, "\n".join(rows))
        joined = 0
        for _ in range(150):
            control.day.step(100)
            book = control.books.series_book(CALL)
            away = book.series.abbo
            assert all(q.book_price == q.display_price for q in book.bids + book.offers)
            assert not (book.bids and away.offer) or book.bids[0].book_price < away.offer
            assert not (book.offers and away.bid) or book.offers[0].book_price > away.bid
            joined += market(control, "bbo") == market(control)
    assert not [e for e in events if isinstance(e, Traded | Refused | QuoteRejected)]
    assert joined > 30 or not flow
    latest = {}
    for event in events:
        if isinstance(event, AbboChanged | TopOfMarket) and event.product_id == product_id:
            latest[type(event)] = event
            for one, other in zip(latest.values(), reversed(latest.values()), strict=True):
                assert one is other or not other.offer or one.bid < other.offer


async def test_when_it_stops_no_butterfly_can_be_bought_at_a_credit():
    listed = {"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": [45, 50, 55]}
    recorded = (45, 45.0), (50, 40.0), (55, 35.5)  # far above the house's own prices
    async with controlled(market={"simulate": True}, classes=[listed]) as control:
        rows = [f"XYZ,2035-01-19,{strike},C,{bid},{bid + 0.1:.2f}" for strike, bid in recorded]
        await play(control, "\n".join(["root,expiry,strike,type,bid,ask", *rows]))
        control.day.step(20_000)
        books = [control.books.series_book(f"XYZ {strike}C") for strike, _ in recorded]
        assert any(one.mpid.startswith("HSE") for b in books for one in b.bids + b.offers)
        control.recordings.stop()
        low, middle, high = (control.books.series_book(f"XYZ {k}C").series for k, _ in recorded)
        assert low.bbo.offer - 2 * middle.bbo.bid + high.bbo.offer > 0
        assert low.bbo.bid > 1_000 and high.bbo.offer < 3_000
