"""Over several days and channels, handlers that trust only the specifications match the engine.

`MIAXSIM_FEED_SEEDS=50` runs that many more seeds for each venue.
"""

import os
from collections import Counter
from contextlib import AsyncExitStack, suppress
from random import Random
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from engine import commands, events
from miaxsim.control import Control, ControlError
from miaxsim.exchange.listings import delist_series, list_series
from miaxsim.server import running
from miaxsim.subscriber import Message, Subscriber
from miaxwire.feeds.layouts import layouts_of
from miaxwire.prices import PER_CENT
from miaxwire.serving.line_faults import LineFault
from miaxwire.sesm import sesm
from miaxwire.terms import (
    BUY,
    MILLISECOND,
    SELL,
    CrossKind,
    Leg,
    MarketState,
    Origin,
    TimeInForce,
    opposite,
)
from tests.engine.stories import WHOLE_DAY, Storyteller
from tests.harness import quiet_settings
from tests.marketdata.rig import HOST, free_udp_lines
from tests.miaxsim.subscriber.handler import Handler

FEEDS = {"miax": ("AISX", "TOM", "CTOM", "MOR"), "pearl": ("AISX", "TOM", "PLF")}
FEEDS["emerald"] = FEEDS["miax"]
CHANNELS = {"AAA": 1, "BBB": 2, "CCC": 1}  # and a third, with no class
# Half of the series expire on the second day, with GTC orders in them.
CLASSES = [
    {"symbol": symbol, "expiries": ["2034-06-06", "2035-01-19"], "strikes": [50]}
    for symbol in CHANNELS
]
MIX = {**WHOLE_DAY, "phase": 2, "behaviour": 2, "spread_order": 15, "block_order": 1, "cross": 2}
SEEDS = range(1 + int(os.environ.get("MIAXSIM_FEED_SEEDS", "0")))
STRATEGY_CONDITIONS = {"regular": "A", "wide": "W", "leg-busy": "S", "auction": "C"}
NOT_FIRM = {BUY: MarketState.BID_NOT_FIRM, SELL: MarketState.OFFER_NOT_FIRM}
NOT_OPEN = (MarketState.NOT_OPEN, MarketState.HALTED)


class Teller(Storyteller):
    def spread_order(self):
        side = self.random.choice((BUY, SELL))
        products = self.random.sample(self.products, 2)
        self.orders[-1] = order = replace(
            commands.NewOrder(*self._start(), 0, side, self.size(), None),
            price=self.random.randint(-9, 9) * PER_CENT,
            legs=(Leg(products[0], BUY, 1), Leg(products[1], SELL, 1)),
            time_in_force=TimeInForce(self.random.choice(("day", "day", "gtc", "gtc", "ioc"))),
            auction_on_arrival=self.chance(20),
        )
        return order

    def block_order(self):
        """Too large for the compact forms."""
        self.orders[-1] = replace(self.order(), quantity=70_000)
        return self.orders[-1]

    def cross(self):
        like = self.spread_order() if self.chance(50) else self.order()
        agency, contra = (
            commands.NewOrder(*self._start(), like.product_id, side, 5, like.price, legs=like.legs)
            for side in (like.side, opposite(like.side))
        )
        return commands.Cross(CrossKind.PRIME, agency, contra)

    def amend(self):
        order = super().amend().order
        if order.legs:
            price = self.random.choice((order.price // PER_CENT % 700, -300))
            order = replace(order, price=price * PER_CENT)
        if self.chance(20):
            order = replace(
                order, time_in_force=TimeInForce(self.random.choice(self.times_in_force))
            )
        return commands.ReplaceOrder(order)

    def phase(self):
        steps = (
            commands.Halt(),
            commands.Resume(),
            commands.ForceOpen(),
            commands.UnderlyingOpened(),
        )
        return self.random.choices(steps, (1, 2, 3, 1))[0]

    def _start(self):
        simple = self.order()
        return simple.order_id, simple.member, simple.mpid, simple.client_id


class Truth:
    """What each feed should show, read from the engine's own books."""

    def __init__(self, exchange):
        self.exchange = exchange
        self.prints = {}  # today's, outside test sessions
        self._today = exchange.trade_date
        self._first_mpc = {}
        self._priorities = {}
        exchange.observers.append(self._observe)

    def of(self, feed):
        state = {"classes": {}, "open": set(), "quotes": {}, "orders": {}, "volume": Counter()}
        for symbol, engine in self.exchange.classes.items():
            for product in engine._context.chain.contracts:
                series = engine._context.chain.peek(product)
                state["classes"]["series", product] = CHANNELS[symbol], symbol
                self._series(feed, ("series", product), series, engine.series_view(product), state)
            for strategy in engine._complex.listing.strategies.values() if feed != "TOM" else ():
                key = "strategy", strategy.strategy_id
                state["classes"][key] = CHANNELS[symbol], symbol
                self._strategy(feed, key, strategy, engine, state)
            for order in engine._context.orders.values() if feed in ("MOR", "PLF") else ():
                self._order(order, state["orders"])
        for instrument, size in self.prints.values():
            if size and feed == {"series": "TOM", "strategy": "CTOM"}[instrument[0]]:
                state["volume"][instrument] += size
        return state

    def _series(self, feed, key, series, view, state):
        if feed == "TOM" and view.open:
            state["open"].add(key)
        for name, book in (("bid", series.bids), ("offer", series.offers)):
            if feed == "AISX" and book.away.size:
                state["quotes"][key, name] = abs(book.away.rank), book.away.size, 0, ""
            price, sizes = getattr(view.bbo, name), Counter()
            if feed == "TOM" and price is not None:
                for order in series.interest():
                    if order.book is book and order.level and abs(order.shown) == price:
                        sizes[order.terms.origin] += order.leaves
                condition = "B" if sizes[Origin.CUSTOMER] + sizes[Origin.PROFESSIONAL] else "A"
                if view.state in (*NOT_OPEN, NOT_FIRM[book.side]):
                    condition = "T" if view.state is MarketState.HALTED else "C"
                state["quotes"][key, name] = price, sizes.total(), sizes[Origin.CUSTOMER], condition

    def _strategy(self, feed, key, strategy, engine, state):
        view = engine.strategy_view(strategy.strategy_id)
        if feed == "CTOM":
            if view.state not in NOT_OPEN:
                state["open"].add(key)
            for name in ("bid", "offer"):
                if size := getattr(view.book, f"{name}_size"):
                    condition = STRATEGY_CONDITIONS.get(view.state, "T")
                    state["quotes"][key, name] = getattr(view.book, name), size, 0, condition
        for order_id, order in strategy.orders.items() if feed == "MOR" else ():
            if order.terms.time_in_force in ("day", "gtc") and not order.in_cross:
                side, prices = order.side, [order.terms.price * order.sign]
                prices += [self._first_mpc[order_id]] if order_id in self._first_mpc else []
                price = side * min(side * price for price in prices)
                state["orders"][order_id] = key, side.name[0], price, order.leaves

    def _order(self, order, orders):
        terms, series = order.terms, order.book.series
        if terms.time_in_force != "aoc" or not series.is_open:
            stands = order.level is not None or order.priority in order.book.waiting
            key = "series", series.product_id
            orders[terms.order_id] = (
                key,
                terms.side.name[0],
                terms.price or 0,
                order.leaves * stands,
            )

    def _observe(self, batch, _):
        for event in batch:
            match event:
                case events.Traded() if not self.exchange.feeds.in_test():
                    kind = "series" if event.product_id else "strategy"
                    instrument = kind, event.product_id or event.strategy_id
                    self.prints[event.trade_id] = instrument, event.quantity
                case events.TradeAmended(trade=trade) if trade.trade_id in self.prints:
                    self.prints[trade.trade_id] = ("series", trade.product_id), event.quantity
                case events.DayStarted() if event.trade_date != self._today:
                    self._today, self.prints = event.trade_date, {}
                case events.Collared():
                    self._first_mpc.setdefault(event.order_id, event.mpc_price)
                case events.Accepted(order=order) | events.Replaced(order=order):
                    if self._priorities.get(order.order_id) != event.priority:
                        self._first_mpc.pop(order.order_id, None)
                    self._priorities[order.order_id] = event.priority


class Tap:
    """Reads a feed from its history, so that it can be checked after every step."""

    def __init__(self, publisher, feed):
        self.handler, self.raw = Handler(), []
        self._layouts = layouts_of(feed)
        self._next = {stream: 1 for stream in publisher.streams.values() if stream.name == feed}

    def sequences(self):
        return {stream.channel: stream.sequence for stream in self._next}

    def read(self):
        for stream in self._next:
            while self._next[stream] <= stream.sequence:
                frames, self._next[stream] = stream.history.read(
                    self._next[stream], stream.sequence
                )
                for frame in sesm.split(frames):
                    number, raw = sesm.sequence_of(frame), sesm.message_of(frame)
                    self.raw.append((stream.channel, number, raw))
                    self.handler.read(
                        [Message(self._layouts, number, 0, raw, False, stream.channel)]
                    )
        return self.handler.state()


def settings_for(venue):
    places = [(feed, channel) for feed in FEEDS[venue] for channel in (1, 2, 3)]
    udp = [
        {"feed": feed, "channel": channel, "a": f"{HOST}:{port}"}
        for (feed, channel), (_, port) in zip(places, free_udp_lines(len(places)), strict=True)
    ]
    feeds = {"channels": 3, "placement": CHANNELS, "udp": udp}
    return quiet_settings(venue, {"date": "2034-06-05"}, classes=CLASSES, feeds=feeds)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("venue", FEEDS)
async def test_live_late_and_lossy_handlers_agree_with_the_engine(venue, seed):
    settings, names, random = settings_for(venue), FEEDS[venue], Random(f"{venue}{seed}")
    async with running(settings, http=False) as server, AsyncExitStack() as stack:
        exchange, control = server.exchange, Control(server)
        publisher, truth = exchange.feeds, Truth(exchange)
        taps = {name: Tap(publisher, name) for name in names}
        readers, seen = {}, set()
        market = SimpleNamespace(
            ids=exchange.ids, rules=settings.classes[0], venue=settings.profile
        )
        tellers = {symbol: Teller(random.random(), market, MIX) for symbol in CHANNELS}

        async def join(who, feeds=names, **how):
            for name in feeds:
                port, gapfill = server.ports["feed"], server.ports["gapfill"]
                feed = Subscriber(HOST, port, name, gapfill_port=gapfill, channel="all", **how)
                handler = Handler(from_the_start=who != "refreshed")
                readers[who, name] = await stack.enter_async_context(feed), handler, []

        def compare(step):
            for name in names if not publisher.in_test() else ():
                state, expected = taps[name].read(), truth.of(name)
                for subject in expected:
                    assert state[subject] == expected[subject], (name, subject, step)
                seen.update((name, subject) for subject in expected if expected[subject])

        async def compare_over_the_wire():
            for label, stream in publisher.streams.items():
                # A last message that is not lost shows any gap, with no wait for a heartbeat.
                stream.faults.clear()
                publisher.repeat_time(label)
                stream.faults.inject(LineFault.DROP_PACKETS, "a", percent=5)
                stream.faults.of["a"].random.seed(stream.sequence)
            for (who, name), (feed, handler, raw) in readers.items():
                expected = taps[name].read()
                messages = await feed.catch_up(taps[name].sequences())
                handler.read(messages)
                raw += [(message.channel, message.sequence, message.raw) for message in messages]
                ignored = {"volume": None} if who == "refreshed" else {}
                assert handler.state() | ignored == expected | ignored, (who, name)

        async def take_a_step():
            symbol = random.choice(list(tellers))
            tellers[symbol].products = list(exchange.directory.of_class(symbol))
            [step] = tellers[symbol].tell(1)
            if isinstance(step, int):
                exchange.step_clock(step * MILLISECOND)
            else:
                exchange.execute(symbol, step)
            if random.random() < 0.03 and (trades := control.trades.latest(limit=200)):
                trade_id = random.choice(trades).trade_id
                with suppress(ControlError):
                    if size := random.choice((0, 1, 77)):
                        control.trades.correct(trade_id, size)
                    else:
                        control.trades.bust(trade_id)
            if random.random() < 0.02:
                await relist(symbol)
            return step

        async def relist(symbol):
            listed = exchange.directory.of_class(symbol)
            spare = [
                n for n, one in listed.items() if (one.strike, one.expiry.year) != (500_000, 2035)
            ]
            if len(listed) > 3:
                delist_series(exchange, symbol, [random.choice(spare)])
            else:
                strike = 10_000 * random.randrange(51, 99)
                await list_series(
                    exchange, symbol, [replace(listed[max(listed)], strike=strike)], True
                )

        await join("live")
        await join("lossy", udp=True)
        for stretch in range(10):
            if stretch in (2, 4, 8):
                exchange.execute("BBB", commands.Close())
                compare("one class closed")
                control.day.roll(open=stretch != 4)
            elif stretch == 6:
                control.day.reset()
            elif stretch == 7:
                await join("late")
                # MOR has no refresh of its orders.
                await join("refreshed", [n for n in names if n != "MOR"], start=0, refresh=True)
            compare(f"the start of stretch {stretch}")
            for number in range(90):
                if number == 45 and stretch % 3 == 0:
                    publisher.start_test()
                elif number == 65:
                    publisher.end_test()
                compare(await take_a_step())
            await compare_over_the_wire()

        assert seen >= {("TOM", "open"), ("TOM", "volume"), (names[-1], "orders")}
        assert seen >= {(name, "quotes") for name in names[:-1]}
        for name in names:
            for who in ("live", "lossy", "late"):
                assert sorted(readers[who, name][2]) == sorted(taps[name].raw), (who, name)
            live, lossy = (readers[who, name][0].counts for who in ("live", "lossy"))
            assert (live.gaps, lossy.lost) == (0, 0) and lossy.gaps
