"""The operator sets and moves an underlying, and the house follows."""

from decimal import Decimal

import pytest

from engine.events import QuoteFilled, QuoteRejected, Refused, Rejected, Traded
from engine.views import Top
from miaxsim.control import ConflictError, Control, ControlError
from miaxwire.terms import BUY, SELL, Phase, StockState, TimeInForce, opposite
from tests.gateway.fix.orders.test_stock import TWO_ROOTS
from tests.miaxsim.control.rig import controlled, told
from tests.miaxsim.exchange.simulation.test_simulation import demo

BUY_WRITE = "+100 XYZ -1 XYZ 50C"


@pytest.fixture
async def market():
    async with demo() as market:
        market.control = Control(market.server)
        market.wait(1_000)
        market.events.clear()
        yield market
        assert not market.seen(Rejected | QuoteRejected | Refused)
        makers_fills = [fill.trade_id for fill in market.seen(QuoteFilled)]
        assert len(makers_fills) == len(set(makers_fills))  # they never trade with each other


def middles(control, series="XYZ 50C"):
    """Of the stock, our market and the away market."""
    view = control.books.series_book(series).series
    return [(top.bid + top.offer) // 2 for top in (control.stocks.one("XYZ"), view.bbo, view.abbo)]


async def test_what_is_left_out_stays_and_every_root_has_it():
    async with controlled(classes=TWO_ROOTS) as control:
        control.stocks.change("xyz1", bid=5_200, offer=5_202, lower_band=5_000, pauses=True)
        stock = control.stocks.change("XYZ", offer=0, short_sale_test=True)
        assert control.stocks.all() == [stock] and stock.roots == ["XYZ", "XYZ1"]
        assert (stock.bid, stock.offer, stock.price, stock.lower_band) == (
            5_200,
            None,
            5_201,
            5_000,
        )
        assert stock.short_sale_test and stock.pauses and not stock.broker_refuses
        assert len({one.stock for one in control.runtime.exchange.classes.values()}) == 1


async def test_a_root_that_is_listed_later_joins_its_underlyings_halt():
    async with controlled() as control:
        control.stocks.change("XYZ", bid=5_200, offer=5_202)
        control.day.halt("XYZ")
        await control.listing.add(["XYZ1 2035-01-19 50C"])
        later = control.runtime.exchange.classes["XYZ1"]
        assert (later.phase, later.stock.bid) == (Phase.HALTED, 5_200)


@pytest.mark.parametrize(
    ("change", "error"),
    [
        ({"bid": 5_203, "offer": 5_202}, "not be above its offer"),
        ({"lower_band": 50, "upper_band": 50}, "below the upper band"),
        ({"bid": -1}, "bid must be from"),
        ({"bid": 1, "price": 2}, "or else a price"),
        ({"offer": 1, "over_ms": 2}, "or else a price"),
        ({"price": 0}, "price must be from"),
        ({"volatility": 0.5}, "from 1 to 1,000 percent"),
        ({"volatility": float("nan")}, "from 1 to 1,000 percent"),
        ({"price": 1, "over_ms": -1}, "a move takes"),
        ({"state": StockState.PAUSED}, "a pause is a halt"),
    ],
)
async def test_a_bad_change_says_why_and_changes_nothing(control, change, error):
    before = control.stocks.one("XYZ")
    with pytest.raises(ControlError, match=error):
        control.stocks.change("XYZ", short_sale_test=True, **change)
    assert control.stocks.one("XYZ") == before


async def test_an_index_has_only_a_price(market):
    stocks = market.control.stocks
    index = stocks.change("IDX", price=31_000)
    assert (index.index, index.price, index.bid) == (True, 31_000, None)
    with pytest.raises(ConflictError, match="IDX is an index"):
        stocks.limit_state("IDX")


async def test_the_makers_and_away_exchanges_follow_a_move_at_once(market):
    control = market.control
    calm = middles(control)[1]
    control.stocks.change("XYZ", volatility=60)
    assert 1.8 * calm < middles(control)[1] < 2.2 * calm
    control.stocks.change("XYZ", price=6_000, volatility=5)
    assert middles(control) == pytest.approx([6_000, 1_000, 1_000], abs=10)
    market.wait(10_000)
    assert middles(control) == pytest.approx([6_000, 1_000, 1_000], abs=20)


async def test_a_series_that_staging_holds_follows_once_it_is_free(market):
    await market.control.stage.auction(BUY_WRITE)
    market.control.stocks.change("XYZ", price=6_000)
    market.wait(1_400)
    assert middles(market.control) == pytest.approx([6_000, 1_000, 1_000], abs=20)


async def test_a_move_over_a_time_goes_in_a_straight_line(market):
    stocks = market.control.stocks
    stocks.change("XYZ", price=5_000)
    assert stocks.change("XYZ", price=4_000, volatility=10, over_ms=10_000).moving
    for price, volatility in (4_500, 20), (4_000, 10):
        market.wait(5_000)
        stock = stocks.one("XYZ")
        assert (stock.price, stock.volatility) == pytest.approx((price, volatility), abs=1)
        assert middles(market.control, "XYZ 60P")[1] == pytest.approx(6_000 - price, abs=15)
    assert not stock.moving and market.is_open_and_quoted()


@pytest.mark.parametrize("before_the_open", [False, True])
async def test_a_gap_opens_at_the_new_price(market, before_the_open):
    control = market.control
    if before_the_open:
        control.day.reset(open=False)
    price = control.stocks.one("XYZ").price
    assert control.stocks.gap("XYZ", 20).price == pytest.approx(price * 6 / 5, abs=1)
    assert not control.books.series_book("XYZ 50C").series.open
    market.wait(500)
    assert control.books.series_book("XYZ 50C").series.open
    assert middles(control)[1] == pytest.approx(1_000, abs=50)


async def test_a_fast_market_swings_and_comes_back(market):
    stocks = market.control.stocks
    start, path = stocks.fast_market("XYZ", 6_000), []
    for _ in range(6):
        market.wait(1_000)
        path.append(stocks.one("XYZ"))
    assert [round(100 * one.price / start.price) for one in path] == [103, 98, 104, 96, 101, 100]
    assert [one.volatility for one in path] == [60] * 5 + [30]


@pytest.mark.parametrize("side", [BUY, SELL])
async def test_a_limit_state_becomes_a_pause_and_then_reopens(side):
    async with demo(classes=TWO_ROOTS) as market:
        control = Control(market.server)
        market.wait(1_000)
        stock = control.stocks.limit_state("XYZ", side)
        at_the_band = (
            stock.bid - stock.upper_band if side is BUY else stock.offer - stock.lower_band
        )
        assert (stock.state, at_the_band) == (StockState.LIMIT, 0)
        market.wait(14_999)
        assert control.stocks.one("XYZ") == stock
        market.wait(1)
        assert {one.phase for one in control.day.status().classes} == {Phase.HALTED}
        with pytest.raises(ConflictError, match="halted"):
            control.stocks.limit_state("XYZ")
        market.wait(301_000)
        assert market.is_open_and_quoted() and control.stocks.one("XYZ").lower_band is None


async def test_the_house_trades_some_buy_writes(market):
    market.wait(60_000)
    assert {trade.stock for trade in market.seen(Traded)} == {"", "XYZ", "ACME"}


async def test_the_story_and_the_tape_name_the_stock(control):
    control.stocks.change("XYZ", bid=5_200, offer=5_202, broker_refuses=True)
    control.house.quote("XYZ 50C", Top(300, 10, 320, 10))
    seller = control.house.order(BUY_WRITE, SELL, 2, Decimal("4890.5")).order_id
    control.house.order("-1 XYZ 50C +100 XYZ", BUY, 2, 4_891)
    control.stocks.change("XYZ", bid=5_199, broker_refuses=False)
    story = await control.orders.story(seller)
    assert "sells the stock long" in story.order.instructions
    assert ("Stock refused", "it was matched, and nothing traded") in told(story)
    assert "sold 200 XYZ at 52.0050" in story.steps[-1].detail
    assert [(one.instrument, one.quantity) for one in control.trades.latest("XYZ")] == [
        ("XYZ 2035-01-19 50C", 2),
        ("XYZ", 200),
        ("+100 XYZ -1 XYZ 2035-01-19 50C", 2),
    ]


@pytest.mark.parametrize(
    ("name", "error"),
    [("+100 ABC -1 XYZ 50C", "the options' underlying, XYZ"), ("+100 XYZ -1 XYZ", "option legs")],
)
async def test_a_stock_leg_is_the_options_own(control, name, error):
    with pytest.raises(ControlError, match=error):
        control.house.order(name, BUY, 1, 4_890)


@pytest.mark.parametrize("side", [BUY, SELL])
@pytest.mark.parametrize("what", ["auction", "clep"])
async def test_an_auction_is_staged_in_a_buy_write(control, side, what):
    stage, legs = getattr(control.stage, what), "+47 XYZ -1 XYZ 50C"
    with pytest.raises(ConflictError, match="the stock XYZ has no market"):
        await stage(legs, side)
    control.stocks.change("XYZ", bid=5_200, offer=5_202)
    staged = await stage(legs, side)
    answer = {"time_in_force": TimeInForce.AOC, "event_id": staged.event_id}
    control.house.order(legs, opposite(side), 10, staged.price, **answer)
    control.day.step(1_000)
    assert (await control.orders.story(staged.order_id)).status == "filled"
