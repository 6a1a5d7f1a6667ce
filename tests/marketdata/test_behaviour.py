"""What a handler relies on, from a real engine's events. Sections are those of MIAX's documents."""

import pytest
from msgspec.structs import replace

from engine.commands import ReplaceOrder
from engine.views import Top
from miaxsim.control import ConflictError
from miaxsim.exchange.listings import list_series
from miaxwire.terms import BUY, SELL, Origin, TimeInForce
from tests.harness import quiet_settings
from tests.marketdata.rig import Feeds, order, rests, rows_of
from tests.miaxsim.control.rig import C50, VERTICAL, controlled

CALL = "XYZ 50C"
CONDITIONS = "bid_condition offer_condition"
GTC, AOC = TimeInForce.GTC, TimeInForce.AOC
CUSTOMER = Origin.CUSTOMER


class Market:
    """Each reading gives the messages since the last one of that feed."""

    def __init__(self, control):
        self.control, self.day, self.house = control, control.day, control.house
        self.exchange = control.runtime.exchange
        self._read = dict.fromkeys(self.exchange.feeds.streams, 0)

    def order(self, side, quantity, price, instrument=CALL, **terms):
        self.house.order(instrument, side, quantity, price, **terms)
        return self.exchange.ids.last()[0]

    def quote(self, bid, offer, series=CALL, size=10):
        self.house.quote(series, Top(bid, size, offer, size))

    def away(self, bid, offer, size=10):
        self.house.away_quote(CALL, Top(bid, size, offer, size))

    def replace(self, order_id, **changes):
        terms = self.exchange.classes["XYZ"].order_view(order_id).order
        self.exchange.execute("XYZ", ReplaceOrder(replace(terms, **changes)))

    def news(self, feed, letters="", fields=""):
        stream = self.exchange.feeds.streams[feed]
        first, self._read[feed] = self._read[feed] + 1, stream.sequence
        return [row for row in rows_of(stream, first, fields) if row[0] in letters]


@pytest.fixture
async def market(request):
    options = {"venue": "miax", "start": "open", **getattr(request, "param", {})}
    async with controlled(quiet_settings(options["venue"], {"start": options["start"]})) as control:
        yield Market(control)


def on(*options):
    return pytest.mark.parametrize("market", options, indirect=True, ids=str)


pre_open = on({"start": "pre-open"})
both_order_feeds = on({"venue": "miax"}, {"venue": "pearl"})


def order_feed(market):
    return "MOR" if "MOR" in market.exchange.feeds.streams else "PLF"


@pre_open
async def test_a_series_first_regular_quote_says_that_it_is_open(market):
    """ToM 1.3."""
    market.house.cancel(market.order(BUY, 5, 100))
    assert market.news("TOM", "BOd", CONDITIONS) == [("B", "C"), ("B", "C")]
    market.day.open(force=True)
    assert market.news("TOM", "BOd", CONDITIONS) == [("d", "A", "A")] * 4
    market.day.halt()
    assert market.news("TOM", "BOd", CONDITIONS) == [("d", "T", "T")] * 4
    market.day.resume()
    market.day.step(5_000)  # no quote comes, so nothing reopens
    assert market.news("TOM", "BOd", CONDITIONS) == [("d", "C", "C")] * 4
    market.day.reset(open=False)
    assert market.news("TOM", "BOd", CONDITIONS) == []


async def test_a_strategys_condition_shows_on_empty_sides_from_its_listing_on(market):
    """cToM 1.3 and Appendix A."""
    market.quote(300, 310)
    market.quote(100, 110, "XYZ 55C")
    market.order(BUY, 1, 190, VERTICAL, time_in_force=TimeInForce.IOC)
    market.quote(10, 900)
    market.quote(300, 310)
    market.order(BUY, 10, 205, VERTICAL, auction_on_arrival=True)
    seen = market.news("CTOM", "Cbom", CONDITIONS)
    assert seen == [("C",), *(("m", letter, letter) for letter in "AWAC")]


async def test_a_professional_makes_the_condition_b_and_adds_no_customer_size(market):
    """ToM 4.4."""
    market.order(SELL, 5, 110)
    professional = market.order(SELL, 3, 110, origin=Origin.PROFESSIONAL)
    market.replace(professional, origin=Origin.FIRM)
    assert market.news("TOM", "O", "offer_size offer_customer_size offer_condition") == [
        ("O", 5, 0, "A"),
        ("O", 8, 0, "B"),
        ("O", 8, 0, "A"),
    ]


async def test_a_correction_cancels_the_old_print_and_an_earlier_days_is_left_alone(market):
    """ToM 4.9."""
    market.quote(100, 110)
    market.order(BUY, 5, 110)
    trades = market.control.trades
    [trade] = trades.latest()
    trades.correct(trade.trade_id, quantity=3)
    seen = market.news("TOM", "TX", "correction size")
    assert seen == [("T", 0, 5), ("X", 0, 5), ("T", 1, 3)]
    market.day.roll()
    market.quote(100, 110)
    market.order(BUY, 1, 110)
    trades.correct(trade.trade_id, quantity=2)
    trades.bust(trade.trade_id)
    assert market.news("TOM", "TX", "correction size") == [("T", 0, 1)]


@both_order_feeds
async def test_a_new_day_shows_gtc_orders_again(market):
    feed = order_feed(market)
    gtc = market.order(BUY, 5, 100, time_in_force=GTC)
    market.order(SELL, 2, 100)
    market.news(feed)
    market.day.roll()
    market.order(SELL, 3, 100)
    assert market.news(feed, "SFx", "status order_id open_quantity") == [
        ("S", "C"),
        ("S", "S"),
        ("F", gtc, 3),
        ("x", gtc),
    ]


async def test_a_new_day_lists_a_gtc_orders_strategy_as_new_before_the_order(market):
    market.order(BUY, 5, 50, VERTICAL, time_in_force=GTC)
    market.news("MOR")
    market.day.roll()
    assert market.news("MOR", "CR", "reason") == [("C", "N"), ("R",)]


@both_order_feeds
@pytest.mark.parametrize(
    ("size", "fill_percent", "opens"), [(10, 100, [4]), (10, 50, [4, 7]), (6, 50, [0, 3])]
)
async def test_what_is_at_an_away_exchange_is_not_open(market, size, fill_percent, opens):
    """MOR and PLF 4.5."""
    market.house.away_behaviour("AWAY", 5_000, fill_percent)
    market.away(100, 110, size=6)
    market.order(BUY, size, 110, origin=CUSTOMER)
    market.day.step(6_000)
    on_the_timer = [size] * (order_feed(market) == "MOR")
    seen = market.news(order_feed(market), "Fx", "open_quantity")
    assert seen == [("F", quantity) for quantity in on_the_timer + opens]


@on({"venue": "pearl"})
async def test_a_cancel_that_waits_for_an_away_exchange_leaves_nothing_open(market):
    market.house.away_behaviour("AWAY", 5_000, 50)
    market.away(100, 110, size=6)
    order_id = market.order(BUY, 10, 110, origin=CUSTOMER)
    market.order(SELL, 1, 110)
    market.house.cancel(order_id)
    market.day.step(6_000)
    assert market.news("PLF", "Fx", "open_quantity") == [("F", 4), ("F", 3), ("F", 0), ("x",)]


@pre_open
async def test_an_aoc_order_shows_only_for_an_opening(market):
    """MOR 4.5."""
    market.quote(100, 120)
    market.away(100, 115)
    market.order(BUY, 20, 120, origin=CUSTOMER)
    market.day.open()
    market.day.step(500)
    [(_, kind, event_id)] = market.news("AIS", "L", "event_type event_id")
    market.order(SELL, 1, 125, time_in_force=AOC, event_id=event_id)
    assert (kind, market.news("MOR", "F", "time_in_force")) == ("R", [("F", "D"), ("F", "A")])
    market.day.step(1_000)
    market.away(100, 110)
    market.order(BUY, 5, 110, origin=CUSTOMER)
    market.news("MOR")
    market.order(SELL, 7, 115, time_in_force=AOC)
    assert market.news("MOR", "F") == []


async def test_an_order_replaced_to_ioc_or_into_a_trade_is_only_closed(market):
    market.quote(100, 110)
    for changes in ({"time_in_force": TimeInForce.IOC, "price": 105}, {"price": 110}):
        market.replace(market.order(BUY, 5, 101), **changes)
        assert market.news("MOR", "Fx", "price") == [("F", 10_100), ("x",)]


def test_market_makers_orders_are_neither_open_nor_close():
    """MOR and PLF 4.5."""
    orders = [rests(order(n, origin=one, position="O")) for n, one in enumerate(Origin, 1)]
    seen = Feeds().seen("MOR", "origin open_close", *(event for pair in orders for event in pair))
    assert {origin for _, origin, position in seen if not position} == {"4", "5"}


async def test_the_sizes_in_a_route_timer_a_refresh_pause_and_what_our_next_price_fills(market):
    """AIS Appendix C."""
    sizes = "event_type matched routable imbalance must_fill"
    market.quote(100, 112)
    market.away(100, 110, size=5)
    market.house.cancel(market.order(BUY, 20, 110, origin=CUSTOMER))
    market.house.cancel(market.order(BUY, 20, 112, origin=CUSTOMER))
    assert market.news("AIS", "L", sizes) == [("L", "R", 0, 5, 15, 0), ("L", "R", 10, 5, 15, 15)]
    market.away(100, 120)
    market.order(SELL, 4, 113)
    market.order(BUY, 16, 113)
    assert market.news("AIS", "L", sizes) == [("L", "L", 4, 0, 6, 6)]


@pre_open
@pytest.mark.parametrize(("second", "origin"), [(CUSTOMER, "5"), (Origin.FIRM, "")])
async def test_an_openings_origin_is_blank_only_if_its_initiators_differ(market, second, origin):
    """AIS 4.5."""
    market.quote(100, 110)
    market.order(BUY, 15, None, origin=CUSTOMER)
    market.order(BUY, 15, None, origin=second)
    market.day.step(5_000)
    market.day.open()
    market.day.step(500)
    assert market.news("AIS", "L", "event_type origin") == [("L", "O", origin)] * 2


async def test_a_test_session_is_followed_by_what_it_changed(market):
    """ToM 4.3."""
    feeds, fields = market.control.feeds, "status order_id open_quantity bid_size size"
    kept, gone, traded = (market.order(BUY, 5, price) for price in (90, 95, 100))
    market.order(SELL, 1, 100)
    [real] = market.control.trades.latest()
    feeds.start_test()
    market.house.cancel(gone)
    market.house.cancel(market.order(BUY, 1, 80))
    market.order(SELL, 2, 100)
    market.control.trades.bust(real.trade_id)
    assert ("X", 1) not in market.news("TOM", "X", "size")
    market.news("MOR")
    feeds.end_test()
    market.control.trades.bust(market.control.trades.latest()[0].trade_id)
    assert market.news("MOR", "SFx", fields) == [("S", "2"), ("x", gone), ("F", traded, 2)]
    assert market.news("TOM", "SBdX", fields) == [("S", "2"), ("d", 2), ("X", 1)]

    feeds.start_test()
    market.house.cancel(kept)
    feeds.end_test(restate=False)
    assert market.news("MOR", "SFx", "status") == [("S", "1"), ("x",), ("S", "2")]


async def test_a_class_listed_in_a_test_or_after_the_close_starts_no_new_day(market):
    market.control.feeds.start_test()
    await list_series(market.exchange, "NEW", [replace(C50, symbol="NEW")], force=True)
    assert market.exchange.feeds.in_test()
    market.day.close()
    await list_series(market.exchange, "LATE", [replace(C50, symbol="LATE")], force=True)
    assert [state for _, state in market.news("AIS", "S", "status")] == list("S12C")
    market.day.roll()
    assert market.news("AIS", "S", "status") == [("S", "S")]


async def test_the_close_ends_a_test_session(market):
    market.control.feeds.start_test()
    with pytest.raises(ConflictError, match="already running"):
        market.control.feeds.start_test()
    market.day.roll()
    assert [state for _, state in market.news("AIS", "S", "status")] == list("S12CS")
    with pytest.raises(ConflictError, match="no test session is running"):
        market.control.feeds.end_test()
