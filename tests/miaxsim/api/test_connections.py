"""Connections to the HTTP port that are silent, slow or malformed."""

import asyncio
import logging
from contextlib import suppress

import pytest

from miaxsim.api import connections
from miaxsim.server import running
from tests.harness import quiet_settings

HEALTH = b"GET /healthz HTTP/1.1\r\nhost: localhost\r\n\r\n"
POST = b"POST /api/flow HTTP/1.1\r\nhost: localhost\r\n"


async def connect(server, data=b""):
    reader, writer = await asyncio.open_connection("127.0.0.1", server.ports["http"])
    writer.write(data)
    return reader, writer


async def until_closed(link):
    with suppress(ConnectionError):
        return await link[0].read()


async def is_healthy(link):
    link[1].write(HEALTH)
    return b"200 OK" in await link[0].readuntil(b"}")


@pytest.mark.parametrize(
    "sent", [b"", b"GET /hea", HEALTH + b"G", POST + b"content-length: 9\r\n\r\n"]
)
async def test_at_the_cap_idle_connections_make_room_for_a_caller(sent):
    async with running(quiet_settings(http={"max_connections": 4})) as server:
        idle = [await connect(server, sent) for _ in range(12)]
        assert await is_healthy(await connect(server))
        ends = [asyncio.create_task(until_closed(link)) for link in idle]
        async with asyncio.timeout(connections.SILENT_SECONDS - 1):
            while sum(end.done() for end in ends) < 9:
                await asyncio.sleep(0.01)


async def test_silent_connections_go_before_one_that_has_been_used():
    async with running(quiet_settings(http={"max_connections": 4})) as server:
        assert await is_healthy(regular := await connect(server))
        idle = [await connect(server) for _ in range(12)]
        await until_closed(idle[8])
        assert await is_healthy(regular)


@pytest.mark.parametrize("sent", [b"", b"GET /hea", HEALTH + b"G"])
async def test_a_silent_connection_is_closed(monkeypatch, sent):
    monkeypatch.setattr(connections, "SILENT_SECONDS", 0.05)
    async with running(quiet_settings()) as server, asyncio.timeout(30):
        await until_closed(await connect(server, sent))


async def test_a_body_that_turns_bad_leaves_no_traceback(caplog):
    chunked = b"transfer-encoding: chunked\r\n\r\n"
    async with running(quiet_settings()) as server:
        for head in (POST, HEALTH[:-2]):
            await until_closed(await connect(server, head + chunked + b"zz\r\n"))
        link = await connect(server, HEALTH[:-2] + chunked)
        await link[0].readuntil(b"}")
        link[1].write(b"zz\r\n")
        await until_closed(link)
        assert await is_healthy(await connect(server))
    assert [record for record in caplog.records if record.levelno >= logging.ERROR] == []


async def test_an_offer_of_http_2_is_passed_over_in_silence(caplog):
    as_java_sends = b"connection: Upgrade, HTTP2-Settings\r\nhttp2-settings: AA\r\nupgrade: h2c\r\n"
    async with running(quiet_settings()) as server:
        link = await connect(server, HEALTH[:-2] + as_java_sends + b"\r\n")
        assert b"200 OK" in await link[0].readuntil(b"}")
        assert await is_healthy(link)
    assert [record for record in caplog.records if record.levelno >= logging.WARNING] == []
