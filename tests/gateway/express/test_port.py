import asyncio
import socket

import pytest
from typer.testing import CliRunner

from gateway.streams.connection import Connection
from gateway.streams.port import serve_streams
from miaxsim.cli import build_app
from miaxsim.express import ExpressClient, ExpressError
from miaxsim.express.message import build
from miaxwire.express import mei
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import BUY, SELL
from tests.gateway.express.fuzz import Link, fuzz
from tests.gateway.express.rig import TWO_SIDES, market, user
from tests.marketdata.rig import login, packet


async def test_a_day_starts_with_the_series_and_with_no_blocks():
    async with market() as m:
        assert [one.type for one in m.start_of_day] == ["SN", "RN", "SN", "UN"]
        assert len(m.maker.names.contracts) == 4
        await m.maker.mass_cancel("XYZ")
        await m.roll()
        states = [one["system_status"] for one in await m.maker.news() if one.type == "SN"]
        assert (states, await m.maker.quote(TWO_SIDES)) == (["C", "S", "P"], ["", ""])


@pytest.mark.parametrize(("username", "venue", "status"), [
    ("MM001", "miax", "L"),
    ("MM009", "miax", "X"),
    ("MM002", "pearl", "A"),
])  # fmt: skip
async def test_a_refused_login_leaves_a_finding(username, venue, status):
    async with market(express=[user(), user("MM002")]) as m:
        client = ExpressClient(m.ports["express"], username, "MMAA", venue)
        with pytest.raises(ExpressError):
            await client.log_in()
        assert f"status {status}" in m.causes()


@pytest.mark.parametrize("message", [b"", b"zz", b"qq\x01", b"QR" + bytes(40)])
async def test_a_bad_packet_costs_the_connection_and_leaves_a_finding(message):
    async with market() as m:
        m.maker.write(message)
        await m.maker.wait_until(lambda: bool(m.maker.ended), "a goodbye")
        assert "A bad packet cost the connection" in m.causes()


async def test_limited_and_purge_ports_send_only_what_they_may():
    ports = [user(), user("LIM", port_type="limited"), user("PURGE", port_type="purge")]
    async with market(express=ports) as m, m.client("LIM") as limited, m.client("PURGE") as purge:
        assert await limited.quote(TWO_SIDES) == ["X", "X"]
        assert (await limited.equote("I", BUY, 1, 200, product_id=1))["status"] == ""
        await m.maker.quote(TWO_SIDES)
        assert ((await purge.mass_cancel("XYZ")).statuses, m.top()) == (["", ""], [])
        assert "QP" in [one.type for one in await m.maker.news()]
        with pytest.raises(ExpressError):
            await purge.reset("XYZ")
        assert not purge.inbox


async def test_quotes_go_with_the_last_full_port_and_a_login_is_then_locked_out():
    tables = {"express": [user(), user("MM002")], "express_server": {"lockout_seconds": 60}}
    async with market(**tables) as m:
        async with m.client("MM002"):
            await m.maker.quote(TWO_SIDES)
            await m.maker.log_out()
            assert len(m.top()) == 2
        assert (m.top(), m.control.express.protections()[0].cause != "") == ([], True)
        with pytest.raises(ExpressError):
            await m.client("MM002").log_in()


async def test_a_skipped_message_is_replayed_and_a_duplicate_is_ignored():
    async with market() as m:
        await m.maker.quote(TWO_SIDES)
        for fault in (LineFault.DUPLICATE, LineFault.SKIP_NUMBER):
            m.control.express.inject("mm001", fault)
            await m.order(BUY, 1, 220)
        await m.order(BUY, 1, 220)
        await m.maker.wait_until(lambda: "missing" in m.maker.ended, "a gap")
        while m.control.express.all()[0].logged_in:
            await asyncio.sleep(0.01)
        await m.maker.log_in()
        assert [one["trade_id"] for one in await m.maker.news() if one.type == "EN"] == [1, 2, 3]


async def test_a_restart_cancels_the_quotes_blocks_the_class_and_remembers_ids(tmp_path):
    equote = {"id": 5, "product_id": 1, "action": "N", "kind": "I", "size": 1, "side": "B"}
    async with market(data_dir=tmp_path) as m:
        await m.maker.quote(TWO_SIDES)
        await m.order(SELL, 1, 200)
        assert (await m.maker.request("eq", **equote, price=100))["status"] == ""
    async with market(data_dir=tmp_path) as m:
        assert m.top() == []
        assert await m.maker.quote(TWO_SIDES) == ["R", "R"]
        await m.maker.reset("XYZ")
        assert (await m.maker.request("eq", **equote, price=100))["status"] == "4"


def connected(m):
    """A login with no socket, so that nothing happens until the test lets it."""
    exchange, link = m.control.runtime.exchange, Link()
    connection = Connection(exchange.gateway.express, link, "127.0.0.1", 1)
    connection.receive(login(b"MEI2.12"))
    exchange.commit()
    connection.pump()
    link.packets.clear()
    fields = {"mpid": "MMBB", "entries": [m.maker.entry(TWO_SIDES[0])] * 50}
    return connection, link, packet(b"U", build(mei.BULK_QUOTE, fields, {}))


async def test_a_guest_is_refused_if_it_is_not_on_loopback():
    async with market() as m:
        link = Link()
        Connection(m.control.runtime.exchange.gateway.express, link, "192.0.2.1", 1).receive(
            login(b"MEI2.12")
        )
        assert (link.packets[0][:2], link.closed) == (b"RX", True)
        assert "192.0.2.1 is neither loopback nor" in m.causes()


async def test_nothing_is_sent_before_it_is_stored():
    async with market() as m:
        connection, link, quote = connected(m)
        exchange, stored = m.control.runtime.exchange, []
        link.write = lambda _: stored.extend(exchange.store.messages("USER1:express", 1))
        connection.receive(quote)
        exchange.commit()
        assert [one.data[2:5] for one in stored] == [b"UQR"]


async def test_a_client_that_does_not_read_is_cut_off_and_its_quotes_go():
    async with market(express_server={"backlog_kb": 64}) as m:
        connection, link, quote = connected(m)
        link.full = True
        while connection.backlog <= 65_536:
            connection.receive(quote)
            m.control.runtime.exchange.commit()
        connection.tick(1)
        m.control.runtime.exchange.commit()
        assert (link.closed, connection.backlog, m.top()) == (True, 0, [])
        assert "express_server.backlog_kb" in m.causes()


async def test_the_log_command_reads_a_usernames_messages(tmp_path):
    async with market(data_dir=tmp_path) as m:
        response = await m.maker.request("qq", entries=[m.maker.entry(TWO_SIDES[0])])
    words = ["log", "--data-dir", str(tmp_path), "mm001", "--order", str(response["id"])]
    request, answer = CliRunner().invoke(build_app(("log",)), words).output.split("QR ")
    assert "qq bulk quote" in request
    assert "engine_number" in answer


async def test_the_log_decodes_both_ways():
    async with market() as m:
        await m.maker.quote(TWO_SIDES)
        request, response = await m.control.express.messages("MM001", 2)
        assert (request.name, response.name) == ("qq bulk quote", "QR bulk quote response")
        assert (2, "side", "A") in [(one.entry, one.name, one.value) for one in request.fields]


async def test_a_busy_default_port_gives_way_to_a_free_one():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        async with market() as m:
            express, port = m.control.runtime.exchange.gateway.express, busy.getsockname()[1]
            async with serve_streams(express, "127.0.0.1", port) as bound:
                assert bound != port
        async with market(express_server={"port": port}) as m:
            with pytest.raises(OSError):
                await serve_streams(
                    m.control.runtime.exchange.gateway.express, "127.0.0.1", port
                ).__aenter__()


async def test_bad_input_never_stops_the_exchange():
    seen = await fuzz(1, range(60))
    assert seen.keys() >= {"QR", "LR", "ER", "CR", "XN"}
