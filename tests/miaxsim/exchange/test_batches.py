import asyncio

import pytest
from structlog.testing import capture_logs

from engine.commands import Quote
from engine.events import Accepted
from miaxsim.client import ClientError, new_order
from miaxsim.client.message import utc_timestamp
from miaxsim.exchange.exchange import FULL_BATCH
from miaxsim.server import running
from miaxsim.store.database import StoreError
from tests.gateway.fix.orders.rig import buy, opened, table
from tests.harness import quiet_settings
from tests.miaxsim.store.rig import journal_of


async def test_a_connection_is_told_when_the_batch_is_full():
    async with running(quiet_settings(), http=False) as server:
        exchange, told = server.exchange, []

        def quote(has_room):
            told.append(has_room)
            size = len(told)
            exchange.submit(
                "XYZ", Quote(exchange.ids.order(), "", "MM1", "q", 1, 100, size, 110, 1)
            )

        exchange.commit_soon()
        for _ in range(FULL_BATCH + 1):
            exchange.serve(quote)
        exchange.commit()
        exchange.serve(quote)
    assert told == [True] * FULL_BATCH + [False, True]


async def test_a_client_that_half_closes_after_an_order_gets_its_report():
    async with opened() as floor:
        firm, other = await floor.join(), await floor.join("FIRM2")
        connection = floor.exchange.gateway.fix.sessions["FIRM1"].rules.connection
        await other.sync()
        connection.receive(
            firm.number(b"D", new_order(buy("a", mpid="FRMA")).body(), utc_timestamp())
        )
        connection.hang_up("the client hung up")
        assert table([await firm.receive()], 11, 150) == ["a 0"]


async def test_only_a_lone_sender_is_committed_before_the_loops_next_pass():
    async with opened() as floor:
        exchange, traders = floor.exchange, [await floor.join(name) for name in "AB"]

        async def is_committed_at_once_after(*senders):
            for sender in senders:
                await traders[sender].sync()
            await asyncio.sleep(0)
            before = exchange.store.last_batch()
            exchange.serve(lambda _: exchange.gateway.fix.sessions["A"].send(b"0", b""))
            return exchange.store.last_batch() > before

        assert await is_committed_at_once_after(0, 0)
        assert not await is_committed_at_once_after(0, 1)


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
            journal_of(floor.exchange.store).execute("PRAGMA query_only = ON")
            firm.send(new_order(buy("a")))
            await asyncio.wait([floor.exchange.failure])
            floor.traders.clear()  # it stays connected, to read all that was ever written
    with pytest.raises(ClientError, match="closed the connection"):
        await firm.receive()
    assert [stream.sequence for stream in feeds] == published
