"""Subscribers rebuild the market from a running exchange's feeds, and agree with its engine."""

from contextlib import AsyncExitStack
from types import SimpleNamespace

import pytest
from msgspec.structs import replace

from engine import commands
from engine.views import Top
from miaxsim.server import running
from miaxsim.subscriber import Subscriber
from miaxwire.terms import BUY, MILLISECOND, SELL, Leg, TimeInForce
from tests.engine.stories import WHOLE_DAY, Storyteller
from tests.harness import quiet_settings
from tests.marketdata.rig import HOST, free_udp_lines

FEEDS = {"miax": ("AISX", "TOM", "CTOM", "MOR"), "pearl": ("AISX", "TOM", "PLF")}
FEEDS["emerald"] = FEEDS["miax"]


class Teller(Storyteller):
    def spread_order(self):
        side = self.random.choice((BUY, SELL))
        products = self.random.sample(self.products, 2)
        self.orders[-1] = order = replace(
            commands.NewOrder(*self._start(), 0, side, self.size(), self.random.randint(-9, 9)),
            legs=(Leg(products[0], BUY, 1), Leg(products[1], SELL, 1)),
            time_in_force=self.random.choice((TimeInForce.DAY, TimeInForce.GTC)),
            auction_on_arrival=self.chance(30),
        )
        return order

    def block_order(self):
        """Too large for the compact forms."""
        self.orders[-1] = replace(self.order(), quantity=70_000)
        return self.orders[-1]

    def phase(self):
        steps = (commands.Halt(), commands.Resume(), commands.ForceOpen())
        return self.random.choices(steps, (1, 2, 2))[0]

    def _start(self):
        simple = self.order()
        return simple.order_id, simple.member, simple.mpid, simple.client_id


def rebuilt(messages):
    """Return what one feed shows: non-empty tops by instrument, and open orders by id."""
    tops, orders = {}, {}
    for message in messages:
        fields = message.fields
        instrument = fields.get("product_id") or fields.get("strategy_id")
        for side in ("bid", "offer"):
            if side in fields:
                size = fields[f"{side}_size"]
                changes = {side: message.cents(side) if size else None, f"{side}_size": size}
                tops[instrument] = replace(tops.get(instrument, Top()), **changes)
        if message.type in "FR":
            side = BUY if fields["side"] == "B" else SELL
            row = (message.type, instrument, side, message.cents("price"), fields["open_quantity"])
            orders[fields["order_id"]] = row
        elif message.type == "x":
            orders.pop(fields["order_id"], None)
    return {key: top for key, top in tops.items() if top != Top()} or orders


def in_the_engine(exchange, feed):
    engine, products = exchange.classes["XYZ"], exchange.directory.contracts
    if feed in ("MOR", "PLF"):
        orders = {
            view.order_id: ("F", product, view.side, view.order.price or 0, view.leaves)
            for product in products
            for view in engine.depth(product)
            if view.order and not view.order.iso
        }
        for strategy in engine.strategy_ids():
            for view in engine.strategy_depth(strategy):
                side, prices = view.side, [view.order.price * view.side * view.order.side]
                prices += [] if view.protection_price is None else [view.protection_price]
                price = side * min(side * price for price in prices)
                orders[view.order_id] = ("R", strategy, side, price, view.leaves)
        return orders
    if feed == "CTOM":
        tops = {strategy: engine.strategy_view(strategy).book for strategy in engine.strategy_ids()}
    else:
        views = [engine.series_view(product) for product in products]
        tops = {view.product_id: view.bbo if feed == "TOM" else view.abbo for view in views}
    return {key: top for key, top in tops.items() if top != Top()}


@pytest.mark.parametrize(("venue", "seed"), [("miax", 1), ("emerald", 2), ("pearl", 3)])
async def test_live_late_and_lossy_subscribers_agree_with_the_engine(venue, seed):
    names = FEEDS[venue]
    udp = dict(zip(names, free_udp_lines(len(names)), strict=True))
    channels = [{"feed": name, "a": f"{HOST}:{port}"} for name, (_, port) in udp.items()]
    settings = quiet_settings(venue, feeds={"udp": channels})
    async with running(settings, http=False) as server, AsyncExitStack() as stack:
        exchange, port, gapfill = server.exchange, server.ports["feed"], server.ports["gapfill"]
        streams, readers, seen = exchange.feeds.streams, {}, set()

        async def join(who, feeds=names, **how):
            for name in feeds:
                lines = [udp[name]] if who == "lossy" else ()
                feed = Subscriber(HOST, port, name, gapfill_port=gapfill, udp=lines, **how)
                readers[who, name] = (await stack.enter_async_context(feed), [])

        async def compare():
            for name in names:
                # A last message that is not lost shows any gap, with no wait for a heartbeat.
                streams[name].faults.clear()
                exchange.feeds.repeat_state(name)
                streams[name].faults.drop(5, ["a"], seed=streams[name].sequence)
            for (who, name), (feed, messages) in readers.items():
                messages += await feed.catch_up(streams[name].sequence)
                expected = in_the_engine(exchange, name)
                assert rebuilt(messages) == expected, (who, name)
                if expected:
                    seen.add((who, name))

        await join("live")
        await join("lossy")
        market = SimpleNamespace(
            ids=exchange.ids, rules=settings.classes[0], venue=settings.profile
        )
        mix = {**WHOLE_DAY, "phase": 1, "spread_order": 15, "block_order": 1}
        teller = Teller(seed, market, mix, products=(1, 2, 3, 4))
        for stretch in range(12):
            if stretch == 3:
                server.day.roll()
                server.day.open()
            elif stretch == 6:
                server.day.reset()
                server.day.open()
            elif stretch == 9:
                await join("late")
                # MOR has no refresh of its orders.
                await join("refreshed", [n for n in names if n != "MOR"], start=0, refresh=True)
            await compare()
            for step in teller.tell(150):
                if isinstance(step, int):
                    exchange.step_clock(step * MILLISECOND)
                else:
                    exchange.execute("XYZ", step)
            exchange.step_clock(60_000 * MILLISECOND)  # orders in auctions and routes come to rest
            await compare()

        assert seen == readers.keys()
        for name in names:
            live, lossy, late = (readers[who, name] for who in ("live", "lossy", "late"))
            assert [m.raw for m in live[1]] == [m.raw for m in lossy[1]] == [m.raw for m in late[1]]
            assert (live[0].counts.gaps, lossy[0].counts.lost) == (0, 0)
            assert lossy[0].counts.gaps > 1
