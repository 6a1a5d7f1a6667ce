import pytest

from engine.views import Top
from gateway.fix.sessions.faults import Fault
from miaxsim.client import Order, new_order
from miaxsim.control import ConflictError, ControlError, NotFoundError
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import BUY, MILLISECOND, SELL, Phase, TimeInForce
from tests.miaxsim.control.rig import C50, controlled

TWO_CLASSES = [{"symbol": s, "expiries": ["2035-01-19"], "strikes": [50]} for s in ("A", "B")]


def phases(control):
    return [listed.phase for listed in control.day.status().classes]


async def test_a_command_goes_to_one_class_or_to_all_that_it_fits():
    async with controlled(market={"start": "pre-open"}, classes=TWO_CLASSES) as control:
        control.day.open("a", force=True)
        assert phases(control) == [Phase.TRADING, Phase.PRE_OPEN]
        control.day.halt("A")
        with pytest.raises(ConflictError, match="cannot resume B: it has not opened yet"):
            control.day.resume("B")
        control.day.resume()
        assert phases(control) == [Phase.TRADING, Phase.PRE_OPEN]
        control.day.close()
        with pytest.raises(ConflictError, match="cannot open A: it has closed"):
            control.day.open()
        with pytest.raises(NotFoundError, match="no class 'C'; the classes are A, B"):
            control.day.halt("C")


async def test_open_runs_the_opening_process():
    async with controlled(market={"start": "pre-open"}) as control:
        control.house.quote("XYZ 50C", Top(100, 10, 110, 10))
        control.day.open()
        control.day.step(499)
        assert not control.books.chain("XYZ")[0].open
        control.day.step(1)
        assert [series.open for series in control.books.chain("XYZ")] == [True] + [False] * 3


async def test_a_roll_keeps_gtc_orders():
    async with controlled(market={"date": "2035-01-12"}) as control:  # the Friday before a holiday
        control.house.order("XYZ 50C", BUY, 1, 100)
        gtc = control.house.order("XYZ 50C", BUY, 2, 90, time_in_force=TimeInForce.GTC)
        control.day.roll(open=False)
        assert (str(control.day.status().trade_date), phases(control)) == (
            "2035-01-16",
            [Phase.PRE_OPEN],
        )
        assert [i.order_id for i in control.books.series_book("XYZ 50C").bids] == [gtc.order_id]


async def test_what_has_expired_is_still_listed_in_the_history():
    async with controlled(market={"date": "2035-01-19"}) as control:
        await control.stage.auction("XYZ")
        control.house.order("XYZ 50C", BUY, 1, None)
        control.day.roll()
        assert control.trades.latest()[0].instrument == "series 1"
        assert control.auctions.latest()[0].instrument == "strategy 1"
        with pytest.raises(ConflictError, match="has expired"):
            control.trades.bust(1)
        with pytest.raises(ConflictError, match="every series of XYZ has expired"):
            await control.stage.clep("XYZ")


async def test_a_reset_leaves_a_clean_market_and_the_session_up(control, firm):
    order = new_order(Order("same", C50, BUY, 5, 100))
    firm.send(order)
    [accepted] = await firm.sync()
    control.house.order("XYZ 50C", SELL, 1, 100)
    await control.stage.clep("XYZ", steps=1)
    await firm.sync()
    control.sessions.inject("FIRM1", Fault.REJECT_ORDER)
    control.feeds.inject("TOM", LineFault.DROP_PACKETS, percent=50)

    control.day.reset()

    book = control.books.series_book("XYZ 50C")
    assert (book.bids, book.offers, book.away, book.series.open) == ([], [], {}, True)
    assert control.trades.latest() == control.auctions.latest() == []
    assert await control.orders.latest() == await control.trades.listed(member="FIRM1") == []
    assert control.books.strategies("XYZ") == []
    assert not any(feed.faults for feed in control.feeds.all())
    assert (await control.orders.story(int(accepted[37]))).status == "wiped"
    firm.send(order)
    assert [report[150] for report in await firm.sync()] == ["0"]


async def test_the_clock_and_the_flow(control):
    start = control.day.status().time
    control.day.step(250)
    assert control.day.status().time == start + 250 * MILLISECOND
    control.day.set_flow(True)
    assert control.day.status().flow and control.books.chain("XYZ")[0].bbo.offer
    with pytest.raises(ConflictError, match="stop the flow first"):
        control.day.step(3_600_000)
    control.day.set_flow(False)
    entered = control.day.status().orders
    control.day.step(3_600_000)
    assert control.day.status().orders == entered
    for speed in (-1, 1e-9, 101, float("nan")):
        with pytest.raises(ControlError, match="the speed must be"):
            control.day.set_speed(speed)
