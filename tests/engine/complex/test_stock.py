"""What a scenario cannot say of a stock leg: its price, its terms, and a restart."""

import random
from itertools import product

import pytest
from msgspec.structs import replace

from engine import commands as c
from engine import events as e
from engine.complex.leg_prices import Bounds
from engine.complex.net_prices import NetPricer, stock_range
from miaxwire.terms import BUY, SELL, STOCK, Capacity, Leg, ShortSale, StockState, opposite
from tests.engine.complex.market import NEAR_50_CALL, VERTICAL, EightSeries
from tests.engine.complex.test_leg_prices import market as leg_market
from tests.engine.mixed.market import RESTART, RestartingMarket

BOTH_SIDES = pytest.mark.parametrize("side", [BUY, SELL])
BOUGHT, SOLD = c.StockTerms(Capacity.AGENCY), c.StockTerms(Capacity.AGENCY, ShortSale.LONG)


def buy_write(shares=100):
    return Leg(STOCK, BUY, shares), Leg(NEAR_50_CALL, SELL, 1)


def quoted(kind=EightSeries, **stock):
    market = kind()
    market.quote("MM1", 10, 300, 320, 10)
    market.run(c.SetStock(c.Stock(5_200, 5_202, **stock)))
    return market


def order(market, side, net, legs=buy_write(), **terms):  # noqa: B008
    terms.setdefault("stock", BOUGHT if side is BUY else SOLD)
    return replace(market.terms_for(side, 2, None, legs=legs, **terms), price=net)


@BOTH_SIDES
@pytest.mark.parametrize(
    ("shares", "net", "stock", "call"),
    [
        (100, 489_050, 520_050, 310),
        (47, 213_447, 520_100, 310),
        (47, 213_448, 520_102, 310),  # rounded from 52.010213
        (100, 488_000, 520_000, 320),
        (100, 490_100, 520_200, 301),
    ],
)
def test_the_option_is_near_its_midpoint_and_the_stock_takes_the_rest(
    side, shares, net, stock, call
):
    market = quoted()
    market.run(order(market, opposite(side), net, buy_write(shares)))
    events = market.run(order(market, side, net, buy_write(shares)))
    trades = [(t.product_id, t.quantity, t.price, t.stock) for t in events if type(t) is e.Traded]
    assert trades == [(0, 2, net, "XYZ"), (0, 2 * shares, stock, "XYZ"), (1, 2, call, "XYZ")]


@pytest.mark.parametrize("seed", range(40))
def test_a_net_price_can_trade_whenever_any_leg_prices_make_it(seed):
    pick = random.Random(seed).choice
    shares, bid, ratios = pick((13, 47, 100, 250)), pick((90, 5_200)), pick(((1,), (2,), (1, 2)))
    legs = Leg(STOCK, BUY, shares), *(Leg(n, pick((BUY, SELL)), r) for n, r in enumerate(ratios, 1))
    options = [leg_market(low := pick((1, 300)), low + pick((1, 4, 7))) for _ in ratios]
    markets = leg_market(bid, bid + pick((0, 1, 3))), *options
    low, high = stock_range(markets[0], 0, False)
    pricer = NetPricer(legs, markets, Bounds.BOOK, False, (low, high))

    def part(prices):
        return sum(leg.side * leg.weight * n for leg, n in zip(legs[1:], prices, strict=True))

    choices = list(product(*[range(one.book.bid, one.book.offer + 1) for one in options]))
    stock_parts = range(-(-shares * low // 100), shares * high // 100 + 1)
    nets = {part(prices) + stock for prices in choices for stock in stock_parts}
    least, most = min(nets) - 150, max(nets) + 150
    for net in [*range(least, most, 37), min(nets), max(nets), min(nets) - 1, max(nets) + 1]:
        found = pricer.at(net)
        assert (found is not None) == (net in nets)
        if found:
            assert found[1:] in choices and low <= found[0] <= high
            assert 2 * abs(found[0] * shares - 100 * (net - part(found[1:]))) <= shares
        assert pricer.first(net, most) == min((n for n in nets if n >= net), default=None)
        assert pricer.first(net, least) == max((n for n in nets if n <= net), default=None)


@pytest.mark.parametrize(
    ("side", "legs", "stock", "reason"),
    [
        (BUY, buy_write(), None, 240),
        (SELL, buy_write(), c.StockTerms(None, ShortSale.LONG), 240),
        (SELL, buy_write(), BOUGHT, 241),
        (
            BUY,
            tuple(Leg(n.product_id, opposite(n.side), n.ratio) for n in buy_write()),
            BOUGHT,
            241,
        ),
        (BUY, buy_write(), SOLD, 242),
        (SELL, VERTICAL, SOLD, 242),
    ],
)
def test_the_seller_marks_the_stock_and_each_side_gives_its_capacity(side, legs, stock, reason):
    market = quoted()
    assert market.do(order(market, side, 489_000, legs, stock=stock)) == [f"rejected 2: {reason}"]


@pytest.mark.parametrize("rules", [{"underlying": "ABC"}, {"style": "european"}])
def test_an_adjusted_root_or_an_index_takes_no_stock_leg(rules):
    market = EightSeries(**rules)
    assert market.do(order(market, BUY, 489_000)) == ["rejected 1: 209"]


def play(market, *steps):
    return [event for step in steps for _, events in market.moments(step) for event in events]


@BOTH_SIDES
def test_a_restart_keeps_the_stocks_market_and_an_orders_mark(side):
    market = RestartingMarket()
    stock = c.Stock(5_200, 5_202, True, StockState.STRADDLE, 5_000, 5_500)
    short = c.StockTerms(Capacity.PRINCIPAL, ShortSale.SHORT, "ACCT") if side is SELL else BOUGHT
    resting = order(market, side, 489_051, stock=short)
    play(market, RESTART, c.ForceOpen(), c.SetStock(stock), resting, RESTART)
    assert market.engine.stock == stock
    view = market.engine.order_view(resting.order_id)
    assert (view.order.stock, view.book_price) == (short, 489_051)
    assert market.order(side, 1, None)[0].endswith(": 11")


def test_a_pause_ends_after_a_restart_and_a_new_day_has_no_bands():
    market, limit = RestartingMarket(), c.Stock(5_200, 5_202, True, StockState.LIMIT, 5_202, 5_500)
    play(market, RESTART, c.ForceOpen(), c.SetStock(replace(limit, pauses=True)), 15_000, RESTART)
    assert (market.engine.phase, market.engine.stock.state) == ("halted", "paused")
    play(market, 301_000)
    assert (market.engine.phase, market.engine.stock.state) == ("trading", "normal")
    play(market, c.SetStock(limit), c.StartDay(market._past.trade_date, 0, market.contracts))
    assert market.engine.stock == c.Stock(5_200, 5_202, True)
