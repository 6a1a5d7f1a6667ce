import asyncio

import pytest

from engine.commands import Quote
from miaxsim.client import ClientError, new_order
from miaxsim.server import running
from miaxsim.store.database import StoreError
from tests.gateway.fix.orders.rig import buy, opened
from tests.harness import quiet_settings


async def test_a_batch_fills_up_even_if_it_is_run_after_every_command():
    async with running(quiet_settings(), http=False) as server:
        exchange = server.exchange
        for size in range(1, 2_000):
            quote = Quote(exchange.ids.order(), "", "MM1", "q", 1, 100, size, 110, size)
            exchange.submit("XYZ", quote)
            exchange.run_queued()
            assert size > 100 or not exchange.is_full()
        assert exchange.is_full()
        exchange.commit()
        assert not exchange.is_full()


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
