"""The demo market, on a hand-moved clock."""

from collections import Counter
from contextlib import asynccontextmanager

import pytest

from config.loader import settings_from
from engine.commands import Close, Halt, NewOrder, Resume
from engine.events import (
    Accepted,
    Filled,
    Notice,
    QuoteFilled,
    QuoteRejected,
    Refused,
    Rejected,
    TopOfMarket,
    Traded,
)
from miaxsim.exchange.simulation.makers import MAX_BUSY_SERIES
from miaxsim.exchange.simulation.trader import MAX_RESTING
from miaxsim.server import running
from miaxwire.terms import BUY, MILLISECOND, SECOND, SELL, NoticeKind, Origin, TimeInForce, opposite

VENUES = ["miax", "emerald", "pearl"]
XYZ = {"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": [50, 55]}


class Market:
    def __init__(self, server):
        self.server, self.exchange = server, server.exchange
        self.events = []
        self.exchange.observers.append(lambda events, _: self.events.extend(events))

    def wait(self, milliseconds):
        self.exchange.step_clock(milliseconds * MILLISECOND)
        self.exchange.commit()

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def views(self):
        contracts, classes = self.exchange.directory.contracts, self.exchange.classes
        return [classes[c.symbol].series_view(n) for n, c in contracts.items()]

    def is_open_and_quoted(self):
        return all(v.open and v.bbo.bid_size and v.bbo.offer_size for v in self.views())

    def house_orders(self, symbol):
        option_class = self.exchange.classes[symbol]
        books = [option_class.depth(n) for n in self.exchange.directory.of_class(symbol)]
        books += [option_class.strategy_depth(n) for n in option_class.strategy_ids()]
        return {view.order_id for book in books for view in book if view.order}

    def order(self, symbol, product_id, side, quantity, price, **terms):
        order_id = self.exchange.ids.order()
        order = NewOrder(order_id, "", "USER", "", product_id, side, quantity, price, **terms)
        self.exchange.execute(symbol, order)
        return order_id

    def filled(self):
        totals = Counter()
        for fill in self.seen(Filled):
            totals[fill.order_id] += fill.quantity
        return totals


@asynccontextmanager
async def demo(venue="miax", data_dir=None, market=None, **tables):
    held = {"hold_clock": True, "date": "2034-11-01", "time": "10:00:00", **(market or {})}
    settings = settings_from({"venue": venue, "market": held, **tables})
    async with running(settings, data_dir, http=False) as server:
        yield Market(server)


@pytest.mark.parametrize("venue", VENUES)
async def test_every_series_opens_after_the_pause_at_plausible_prices(venue):
    async with demo(venue) as market:
        market.wait(500)
        assert market.is_open_and_quoted()
        spots = {c.symbol: c.underlying_price for c in market.exchange.settings.classes}
        for view in market.views():
            spot, strike = spots[view.contract.symbol], view.contract.strike // 100
            intrinsic = strike - spot if view.contract.put else spot - strike
            assert 0 < view.bbo.bid < view.bbo.offer <= view.bbo.bid + 70
            assert intrinsic - 10 <= view.bbo.offer <= max(intrinsic, 0) + spot // 10
            assert view.abbo.bid <= view.bbo.bid and view.bbo.offer <= view.abbo.offer


@pytest.mark.parametrize("venue", VENUES)
async def test_the_first_minute(venue):
    async with demo(venue) as market:
        market.wait(60_000)
        assert not market.seen(Rejected | QuoteRejected | Refused)
        assert len(market.seen(Traded)) > 60
        assert all(type(top.bid) is type(top.offer) is int for top in market.seen(TopOfMarket))
        # The makers never trade with each other as they move.
        assert max(Counter(fill.trade_id for fill in market.seen(QuoteFilled)).values()) == 1
        assert all(len(market.house_orders(s)) <= MAX_RESTING for s in market.exchange.classes)
        notices = Counter((n.kind, bool(n.strategy_id)) for n in market.seen(Notice))
        if venue == "pearl":
            assert not notices
        else:
            assert notices[NoticeKind.RFR, True] >= 10
            assert notices[NoticeKind.EXPOSURE, True] >= 6
            assert notices[NoticeKind.PRIME, False] >= 4
            assert notices[NoticeKind.PRIME, True] >= 4


@pytest.mark.parametrize("venue", VENUES)
async def test_a_newcomer_always_finds_a_fill(venue):
    async with demo(venue) as market:
        market.wait(500)
        sent = []
        # The steps are uneven, so that orders also land in the middle of auctions.
        for round_ in range(12):
            market.wait(610)
            for view in market.views():
                side = BUY if (view.product_id + round_) % 2 else SELL
                price = view.abbo.offer if side is BUY else view.abbo.bid
                terms = view.product_id, side, 1, price if round_ % 3 == 0 else None
                sent.append(market.order(view.contract.symbol, *terms))
        market.wait(1_000)
        filled = market.filled()
        assert [order_id for order_id in sent if filled[order_id] != 1] == []


async def test_a_swept_book_is_back_at_the_next_turn():
    async with demo(classes=[XYZ]) as market:
        market.wait(500)
        offer = market.views()[0].bbo.offer
        market.order("XYZ", 1, BUY, 9_999, offer + 50, iso=True)
        assert not market.is_open_and_quoted()
        market.wait(100)
        assert market.is_open_and_quoted()


@pytest.mark.parametrize("venue", ["miax", "emerald"])
async def test_with_no_rivals_a_response_at_the_published_price_is_filled(venue):
    async with demo(venue, rivals=[]) as market:
        responses, answered = [], 0
        for _ in range(200):
            market.wait(50)
            notices = market.seen(Notice)
            for notice in notices[answered:]:
                [option_class] = [
                    c for c in market.exchange.classes.values() if notice in c.notices()
                ]
                strategy_id = notice.strategy_id
                order_id = market.order(
                    option_class.symbol,
                    notice.product_id,
                    opposite(notice.side),
                    1,
                    notice.price,
                    time_in_force=TimeInForce.AOC,
                    legs=option_class.strategy_view(strategy_id).legs if strategy_id else (),
                    event_id=notice.event_id,
                )
                responses.append((notice.kind, order_id))
            answered = len(notices)
        market.wait(500)
        filled = market.filled()
        assert {kind for kind, _ in responses} == {"rfr", "exposure", "prime"}
        assert [response for response in responses if not filled[response[1]]] == []
        assert not [a for a in market.seen(Accepted) if a.order.origin is Origin.MM]


async def test_the_settings_give_the_auctions_and_the_rivals():
    auctions = {"every_ms": 500, "mix": ["prime", "cprime"], "sizes": [7]}
    sure = {"chance_percent": 100, "doubt_percent": 0, "edge_percent": 0}
    rivals = [
        {"mpid": "MID", **sure, "size_percent": 50, "reaction_ms": 40},
        {"mpid": "SLOW", **sure, "reaction_ms": 300},
        {"mpid": "DEAR", **sure, "edge_percent": 60},
        {"mpid": "AWAY", **sure, "chance_percent": 0},
    ]
    async with demo(auctions=auctions, rivals=rivals) as market:
        market.wait(5_000)
        notices = {notice.event_id: notice for notice in market.seen(Notice)}
        assert len(notices) >= 8
        assert {(n.kind, n.matched) for n in notices.values()} == {(NoticeKind.PRIME, 7)}
        answers = [a for a in market.seen(Accepted) if a.order.event_id]
        assert [(a.order.mpid, a.order.quantity) for a in answers] == [("MID", 4)] * len(notices)
        for answer in answers:
            notice = notices[answer.order.event_id]
            assert 20 * MILLISECOND <= answer.time - notice.time <= 60 * MILLISECOND
            assert notice.side * (notice.price - answer.order.price) > 0


async def test_the_same_seed_gives_the_same_events():
    async def events(seed):
        async with demo(market={"seed": seed}) as market:
            market.wait(8_000)
            return market.events

    assert await events(7) == await events(7) != await events(8)


@pytest.mark.parametrize("venue", VENUES)
async def test_it_outlives_a_halt_a_close_a_new_day_and_a_reset(venue):
    async with demo(venue, classes=[XYZ]) as market:
        exchange, day = market.exchange, market.server.day

        def trades_again():
            market.wait(500)
            was_quoted = market.is_open_and_quoted()
            market.events.clear()
            market.wait(8_000)
            return was_quoted and market.seen(Traded) and not market.seen(Rejected | QuoteRejected)

        market.wait(3_100)
        exchange.execute("XYZ", Halt())
        market.wait(3_000)
        exchange.execute("XYZ", Resume())
        assert trades_again()
        exchange.execute("XYZ", Close())
        market.events.clear()
        market.wait(5_000)
        assert market.events == []
        for start_again in (day.roll, day.reset):
            start_again()
            day.open()
            assert trades_again()


async def test_it_outlives_the_expiry_of_its_last_series():
    async with demo(classes=[{**XYZ, "expiries": ["2034-11-01"]}]) as market:
        market.wait(3_000)
        market.server.day.roll()
        market.server.day.open()
        market.events.clear()
        market.wait(12_000)
        assert market.views() == [] and not market.seen(Accepted | Rejected)


async def test_after_a_restart_it_clears_its_old_orders_away(tmp_path):
    async with demo(data_dir=tmp_path, classes=[XYZ]) as market:
        market.wait(10_000)
        before = market.house_orders("XYZ")
    async with demo(data_dir=tmp_path, classes=[XYZ]) as market:
        assert before and market.house_orders("XYZ") == before
        market.wait(500)
        assert market.is_open_and_quoted() and not market.house_orders("XYZ") & before


async def test_it_stops_and_starts():
    async with demo(classes=[XYZ], market={"simulate": False, "start": "open"}) as market:
        simulation = market.server.simulation
        for _ in range(2):
            market.events.clear()
            market.wait(3_000)
            assert market.events == [] and not simulation.running
            simulation.start()
            market.wait(1_900)
            assert market.seen(Notice) and simulation.running
            simulation.stop()
            assert market.is_open_and_quoted()


async def test_it_leaves_series_alone_for_as_long_as_it_is_asked():
    async with demo(classes=[XYZ]) as market:
        market.wait(10_000)
        market.server.simulation.leave_alone([1, 2], market.exchange.now() + 20 * SECOND)
        market.wait(0)
        market.events.clear()
        market.wait(19_900)
        assert {top.product_id for top in market.seen(TopOfMarket)} - {0} == {3, 4}
        market.wait(100)
        assert {1, 2} < {top.product_id for top in market.seen(TopOfMarket)}


@pytest.mark.parametrize(
    "tables",
    [
        {"classes": [{**XYZ, "ticks": "D", "strikes": [0.5, 2.5, 99999]}]},
        {
            "classes": [
                {"symbol": "S", "series": [{"expiry": "2035-01-19", "strike": 5, "kind": "put"}]}
            ]
        },
        {"classes": [{**XYZ, "proprietary": True, "plmm": "HMM1", "lmms": []}]},
        {"classes": [{**XYZ, "underlying_price": 100_000}]},
        {"classes": [{**XYZ, "ticks": "N"}], "quotes": {"valid_width": "0.05"}},
        {"classes": [XYZ], "complex": {"auctions": False, "mpc": "1.00", "urip": 100}},
    ],
    ids=["odd-strikes", "one-series", "own-makers", "dear", "narrow", "no-auctions"],
)
async def test_it_runs_in_any_class(tables):
    async with demo(**tables) as market:
        market.wait(500)
        assert market.is_open_and_quoted()
        market.wait(12_000)
        assert market.seen(Traded) and not market.seen(QuoteRejected | Refused)


async def test_a_large_class_has_one_quote_a_series_and_a_bounded_rest():
    large = {"symbol": "BIG", "monthlies": 5, "strikes": list(range(50, 150))}
    async with demo(classes=[large]) as market:
        market.wait(500)
        assert market.is_open_and_quoted()
        market.events.clear()
        market.wait(10_000)
        option_class = market.exchange.classes["BIG"]
        depths = [len(option_class.depth(view.product_id)) for view in market.views()]
        assert len(depths) == 1_000 and sum(depth > 2 for depth in depths) == MAX_BUSY_SERIES
        assert len(market.events) < 3_000
