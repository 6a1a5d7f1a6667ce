import asyncio

import pytest
from structlog.testing import capture_logs

from engine.commands import Quote
from engine.events import Accepted
from miaxsim.client import ClientError, new_order
from miaxsim.server import running
from miaxsim.store.database import StoreError
from tests.gateway.fix.orders.rig import buy, opened, table
from tests.harness import quiet_settings


async def test_a_batch_fills_up_even_if_it_is_run_after_every_command():
    async with running(quiet_settings(), http=False) as server:
        exchange = server.exchange
        for size in range(1, 2_000):
            quote = Quote(exchange.ids.order(), "", "MM1", "q", 1, 100, size, 110, size)
            exchange.submit("XYZ", quote)
            assert exchange.run() or size > 100
        assert not exchange.run()
        exchange.commit()
        assert exchange.run()


async def test_a_slip_in_an_observer_stops_neither_trading_nor_the_other_observers():
    async with opened() as floor:
        firm, seen = await floor.join(), []
        floor.exchange.observers += [lambda *_: 1 / 0, lambda events, _: seen.extend(events)]
        with capture_logs() as logs:
            for n in range(12):
                assert table(await firm.ask(new_order(buy(f"b{n}"))), 150) == ["0"]
    assert sum(type(event) is Accepted for event in seen) == 12
    assert [line["event"] for line in logs] == [
        "internal error in an observer; trading goes on"
    ] * 10


async def test_nothing_is_sent_of_a_batch_that_the_store_did_not_take(tmp_path):
    with pytest.raises(StoreError, match="trading stopped: cannot write"):
        async with opened(tmp_path, store={"survives": "power-loss"}) as floor:
            firm, feeds = await floor.join(), floor.exchange.feeds.streams.values()
            published = [stream.sequence for stream in feeds]
            floor.exchange.store._journal.execute("PRAGMA query_only = ON")
            firm.send(new_order(buy("a")))
            await asyncio.wait([floor.exchange.failure])
            floor.traders.clear()  # it stays connected, to read all that was ever written
    with pytest.raises(ClientError, match="closed the connection"):
        await firm.receive()
    assert [stream.sequence for stream in feeds] == published
