"""The two ports and the UDP lines over real sockets, read without our own subscriber."""

import asyncio
import socket
import struct
from contextlib import ExitStack, asynccontextmanager

import pytest

from marketdata.serving.server import serve_feeds, serve_gapfill
from miaxwire.serving.line_faults import LineFault
from tests.marketdata.rig import (
    HOST,
    Feeds,
    kinds,
    login,
    numbers,
    packets,
    quotes,
    retransmit,
    until,
)


@asynccontextmanager
async def client(port, **terms):
    reader, writer = await asyncio.open_connection(HOST, port)
    try:
        writer.write(login(**terms))
        yield reader, writer
    finally:
        writer.close()


async def next_packet(reader):
    head = await reader.readexactly(2)
    return packets(head + await reader.readexactly(int.from_bytes(head, "little")))[0]


async def next_numbers(reader, count):
    found = []
    while len(found) < count:
        found += numbers([await next_packet(reader)])
    return found


async def test_a_long_replay_a_heartbeat_and_the_end_of_the_session():
    feeds = Feeds()
    feeds.publish(*quotes(30_000))
    history = feeds.history("TOM")
    serving = serve_feeds(feeds.publisher, HOST, 0)
    async with client(await serving.__aenter__(), wanted=1) as (reader, _):
        assert (await next_packet(reader))[0] == "R"
        assert await reader.readexactly(len(history)) == history
        assert [(await next_packet(reader))[0] for _ in range(2)] == ["C", "0"]
        await serving.__aexit__(None, None, None)
        assert kinds(packets(await reader.read())).lstrip("0") == "EG"


async def test_a_client_that_closes_its_half_still_gets_the_whole_answer():
    feeds = Feeds()
    feeds.publish(*quotes(30_000))
    async with serve_gapfill(feeds.publisher, HOST, 0) as port, client(port) as (reader, writer):
        writer.write(retransmit(1, 10**9))
        writer.write_eof()
        found = packets(await reader.read())
    assert (numbers(found), found[-1][0]) == (list(range(1, 30_006)), "G")
    feeds.publisher.streams["TOM"].history.close()


async def test_a_subscriber_that_stops_reading_is_cut_off_and_another_misses_nothing():
    feeds = Feeds(backlog_kb=64, idle_seconds=0)
    stream = feeds.publisher.streams["TOM"]
    async with serve_feeds(feeds.publisher, HOST, 0) as port, client(port) as (reader, _):
        with socket.socket() as stalled:
            stalled.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4_096)
            stalled.connect((HOST, port))
            stalled.sendall(login())
            await until(lambda: len(stream.subscribers) == 2)
            await next_packet(reader)
            events = quotes(1_000)
            for _ in range(2_000):
                first = stream.sequence + 1
                feeds.publish(*events)
                expected = feeds.history("TOM", first)
                while (start := await reader.readexactly(3)) == b"\x01\x000":
                    pass
                assert start + await reader.readexactly(len(expected) - 3) == expected
                if stream.cut_off:
                    break
                if any(subscriber.is_transferring() for subscriber in stream.subscribers):
                    await asyncio.sleep(0.1)  # its socket is full, and time does the rest
            assert (stream.cut_off, len(stream.subscribers)) == (1, 1)


async def test_connections_over_the_limit_are_told_so():
    feeds = Feeds(max_connections=1)
    async with serve_feeds(feeds.publisher, HOST, 0) as port, client(port) as (first, _):
        assert (await next_packet(first))[0] == "R"
        async with client(port) as (second, _):
            assert packets(await second.read()) == [
                ("G", b"Aover 1 connections (feeds.max_connections)")
            ]


async def test_faults_change_what_goes_out_live_and_never_the_history():
    feeds = Feeds()
    faults = feeds.publisher.streams["TOM"].faults
    async with serve_feeds(feeds.publisher, HOST, 0) as port, client(port) as (reader, _):
        await next_packet(reader)
        faults.inject(LineFault.SKIP_NUMBER, count=2)
        faults.inject(LineFault.DUPLICATE)
        assert faults.active() == ("skip 2", "duplicate 1")
        feeds.publish(*quotes(4))
        assert (await next_numbers(reader, 3), faults.armed) == ([8, 8, 9], False)

        for lose_everything in (
            lambda: faults.inject(LineFault.SILENCE, seconds=600),
            lambda: faults.inject(LineFault.DROP_PACKETS, percent=100),
        ):
            lose_everything()
            feeds.publish(*quotes(2))
            faults.clear()
            feeds.publish(*quotes(1))
            assert await next_numbers(reader, 1) == [feeds.sequence("TOM")]

        faults.inject(LineFault.DELAY, seconds=0.05)
        began = asyncio.get_running_loop().time()
        feeds.publish(*quotes(1, 5))
        assert await next_numbers(reader, 1) == [15]
        assert asyncio.get_running_loop().time() - began >= 0.049

        assert numbers(packets(feeds.history("TOM"))) == list(range(1, 16))
        faults.inject(LineFault.DISCONNECT)
        assert set(kinds(packets(await reader.read()))) <= {"0"}
    with pytest.raises(ValueError, match="percent must be from 0 to 100"):
        faults.inject(LineFault.DROP_PACKETS, percent=101)


async def test_mach_on_two_lines():
    loop = asyncio.get_running_loop()

    async def datagram(line):
        data, found = await loop.sock_recv(line, 65_536), []
        assert len(data) <= 1_472
        while data:
            sequence, length, kind, session = struct.unpack_from("<QHBB", data)
            found.append((kind, session, sequence, data[12:length]))
            data = data[length:]
        return found

    with ExitStack() as stack:
        lines = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in "ab"]
        for line in lines:
            line.bind((HOST, 0))
            line.setblocking(False)
        a, b = (f"{HOST}:{line.getsockname()[1]}" for line in lines)
        feeds = Feeds(run_number=7, udp=[{"feed": "tom", "a": a, "b": b}])
        async with serve_feeds(feeds.publisher, HOST, 0):
            feeds.publish(*quotes(120))
            history = packets(feeds.history("TOM"))
            sent = [(3, 7, number, body[8:]) for number, (_, body) in enumerate(history, 1)]
            expected = [[(1, 7, 0, b"")], sent[:5], sent[5:54], sent[54:104], sent[104:]]
            expected.append([(0, 7, 125, b"")])
            for line in lines:
                assert [await datagram(line) for _ in expected] == expected
        for line in lines:
            while (last := await datagram(line)) == expected[-1]:
                pass
            assert last == [(2, 7, 125, b"")]
