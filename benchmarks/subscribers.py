"""Many subscribers get identical streams under load, while another one is stalled.

Workload: an exchange in this process, with its store in memory, takes seeded limit orders in
batches of 100, as fast as it can. About half trade, and the rest are booked and later cancelled.
The subscribers read MOR over loopback TCP in a second process, and each hashes its stream. One
more logs in and never reads. The load runs once without that one, and once with.
It also times `Publisher.publish` alone, on the same orders' events, with all five feeds on.

Excluded: FIX, the disk, and any real network. The two processes share the machine's cores.
"""

import argparse
import asyncio
import hashlib
import logging
import socket
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from random import Random

import structlog

from config.loader import settings_from
from config.settings import Settings
from engine.commands import CancelOrder, Command, NewOrder
from engine.events import Event
from engine.ids import Ids
from marketdata.publishing.publisher import Publisher
from miaxsim.event_loop import run
from miaxsim.server import running
from miaxwire.sesm import sesm
from miaxwire.terms import BUY, SELL

HOST = "127.0.0.1"
BATCH = 100
HEARTBEAT = sesm.packet(sesm.SERVER_HEARTBEAT)


def market(backlog_kb: int) -> Settings:
    return settings_from(
        {
            "market": {"simulate": False, "start": "open"},
            "classes": [{"symbol": "XYZ", "monthlies": 1, "strikes": [50, 55]}],
            "feeds": {"backlog_kb": backlog_kb, "idle_seconds": 0},
        }
    )


def batches(ids: Ids, orders: int) -> Iterator[list[Command]]:
    random, recent = Random(1), deque[int]()
    for _ in range(orders // BATCH):
        batch: list[Command] = []
        for _ in range(BATCH):
            side, product_id = random.choice((BUY, SELL)), random.randint(1, 4)
            price = 200 + side * random.randint(-4, 2)
            recent.append(ids.order())
            batch.append(NewOrder(recent[-1], "", "LOAD", "", product_id, side, 10, price))
            if len(recent) > 1_000:
                batch.append(CancelOrder(recent.popleft()))
        yield batch


def read_streams(port: int, subscribers: int) -> list[str]:
    """Return the hash of the messages that each subscriber got."""

    async def read() -> str:
        reader, writer = await asyncio.open_connection(HOST, port, limit=1 << 20)
        writer.write(sesm.login("MOR"))
        await reader.readexactly(3 + sesm.LOGIN_REPLY_BODY.size)
        # Heartbeats come only before and after the load, and differ with the moment of joining.
        while (tail := await reader.readexactly(len(HEARTBEAT))) == HEARTBEAT:
            pass
        digest = hashlib.sha256()
        while data := await reader.read(1 << 20):
            data = tail + data
            digest.update(data[:-4_096])
            tail = data[-4_096:]
        writer.close()
        tail = tail[: tail.rfind(sesm.packet(sesm.END_OF_SESSION))]
        while tail.endswith(HEARTBEAT):
            tail = tail.removesuffix(HEARTBEAT)
        digest.update(tail)
        return digest.hexdigest()

    async def read_all() -> list[str]:
        return await asyncio.gather(*(read() for _ in range(subscribers)))

    return run(read_all())


async def under_load(options: argparse.Namespace, stall: bool) -> bool:
    loop = asyncio.get_running_loop()
    with ProcessPoolExecutor(1, get_context("spawn")) as readers, socket.socket() as stalled:
        async with running(market(options.backlog_kb), http=False) as server:
            exchange, port = server.exchange, server.ports["feed"]
            stream = exchange.feeds.streams["MOR"]
            streams = loop.run_in_executor(readers, read_streams, port, options.subscribers)
            if stall:
                stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4_096)
                stalled.connect((HOST, port))
                stalled.sendall(sesm.login("MOR"))
            while len(stream.subscribers) < options.subscribers + stall and not streams.done():
                await asyncio.sleep(0.05)
            first, began = stream.sequence + 1, time.perf_counter()
            for batch in batches(exchange.ids, options.orders):
                exchange.execute("XYZ", *batch)
                await asyncio.sleep(0)
            rate = options.orders / (time.perf_counter() - began)
            await asyncio.sleep(3)  # for the readers to finish, and the stall to be noticed
            sent = bytearray()
            while first <= stream.sequence:
                frames, first = stream.history.read(first, stream.sequence)
                sent += frames
        identical = (await streams).count(hashlib.sha256(sent).hexdigest())
    print(
        f"{'with' if stall else 'without'} a stalled subscriber: {rate:,.0f} orders/s; "
        f"{identical} of {options.subscribers} streams are what was published "
        f"({stream.sequence:,} messages, {len(sent) / 1e6:.1f} MB); {stream.cut_off} cut off"
    )
    return identical == options.subscribers and stream.cut_off == stall


async def publishing_alone(options: argparse.Namespace) -> None:
    settings = market(options.backlog_kb)
    async with running(settings, http=False) as server:
        exchange = server.exchange
        orders = min(options.orders, 50_000)
        recorded: list[list[Event]] = [
            exchange.execute("XYZ", *batch) for batch in batches(exchange.ids, orders)
        ]
    publisher, began = Publisher(settings, 1, exchange.now, exchange.findings), time.process_time()
    for events in recorded:
        publisher.publish(events)
    spent = time.process_time() - began
    messages = sum(stream.sequence for stream in publisher.streams.values())
    for stream in publisher.streams.values():
        stream.history.close()
    print(
        f"publishing: {spent / orders * 1e6:.2f} us and {messages / orders:.2f} messages an order"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subscribers", type=int, default=50)
    parser.add_argument("--orders", type=int, default=100_000)
    parser.add_argument("--backlog-kb", type=int, default=1_024)
    options = parser.parse_args()
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger(logging.ERROR))
    run(publishing_alone(options))
    held = [run(under_load(options, stall)) for stall in (False, True)]
    if not all(held):
        raise SystemExit("failed: a stream differs, or the wrong subscribers were cut off")


if __name__ == "__main__":
    main()
