"""A burst arrives whole, and heartbeats go on while the event loop is held."""

import asyncio
import socket
import struct
import time
from contextlib import contextmanager
from datetime import date

from engine.events import DayStarted
from marketdata.serving.server import serve_feeds
from miaxwire.terms import Contract
from tests.marketdata.rig import HOST, NOW, TODAY, Feeds, quotes

DATA, HEARTBEAT = 3, 0


@contextmanager
def receiver():
    """It has the system's default buffer."""
    with socket.socket(type=socket.SOCK_DGRAM) as line:
        line.bind((HOST, 0))
        line.setblocking(False)
        yield line, {"feed": "TOM", "a": f"{HOST}:{line.getsockname()[1]}"}


def headers(data):
    """Return (type, number) for each packet of a datagram."""
    found, start = [], 0
    while start < len(data):
        sequence, length, kind = struct.unpack_from("<QHB", data, start)
        found.append((kind, sequence))
        start += length
    return found


async def numbers_up_to(line, last):
    """A loss would show as a heartbeat with a number that has not come."""
    numbers = []
    while len(numbers) < last:
        for kind, number in headers(await asyncio.get_running_loop().sock_recv(line, 2_048)):
            if kind == DATA:
                numbers.append(number)
            assert number == len(numbers)
    return numbers


async def test_a_start_of_day_burst_of_100_000_series_arrives_whole():
    """Half are listed before the session starts. The receiver reads only when the sender waits."""
    series = {n: Contract("XYZ", False, date(2035, 1, 19), 10 * n) for n in range(1, 50_001)}
    with receiver() as (line, udp):
        feeds = Feeds("pearl", udp=[{**udp, "burst_mbps": 100}])
        feeds.publish(DayStarted(NOW, "XYZ", TODAY, series))
        async with serve_feeds(feeds.publisher, HOST, 0):
            feeds.publish(DayStarted(NOW, "XYZ", TODAY, series))
            feeds.publish(*quotes(3))
            assert len(await numbers_up_to(line, feeds.sequence("TOM"))) == 100_008


async def test_live_traffic_is_not_held_to_the_pace_of_bursts():
    with receiver() as (line, udp):
        feeds = Feeds(udp=[{**udp, "burst_mbps": 1}])
        async with serve_feeds(feeds.publisher, HOST, 0):
            for turn in range(40):  # four seconds' worth, at the pace
                feeds.publish(*quotes(500, turn))
                last = 0
                while last < feeds.sequence("TOM"):
                    last = headers(line.recv(2_048))[-1][1]  # raises if it has not been sent


async def test_heartbeats_come_while_the_event_loop_is_held():
    with receiver() as (line, udp):
        feeds = Feeds(udp=[udp])
        async with serve_feeds(feeds.publisher, HOST, 0):
            await numbers_up_to(line, 5)
            line.settimeout(30)
            began = time.monotonic()
            assert [headers(line.recv(2_048)) for _ in range(2)] == [[(HEARTBEAT, 5)]] * 2
            assert time.monotonic() - began >= 1
