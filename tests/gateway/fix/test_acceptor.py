"""The FIX port of a whole exchange, over real sockets, on each event loop."""

import asyncio
import socket
import ssl
import time
from contextlib import suppress

import pytest
import trustme
from structlog.testing import capture_logs

from gateway.errors import TlsError
from gateway.fix.sessions.faults import Fault
from miaxsim.server import running
from tests.gateway.rig import echo_session, fields_of, framed
from tests.harness import quiet_settings

ORDER = (
    "50=FIRM|11={}|38=1|40=2|44=1.00|54={}|55=XYZ|59=0|60=20350101-00:00:00|77=O|167=OPT|200=203501|"
    "201=1|202=50|204=1|205=19|"
)


class Peer:
    def __init__(self, reader, writer, member, number):
        self.reader, self.writer, self.member, self.number = reader, writer, member, number

    @classmethod
    async def connect(cls, server, member="FIRM", number=1, **options):
        streams = await asyncio.open_connection("127.0.0.1", server.ports["fix"], **options)
        # Left to grow, the kernel's buffer can swallow a whole flood, and no backlog would form.
        streams[1].get_extra_info("socket").setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 131_072)
        return cls(*streams, member, number)

    @classmethod
    async def log_on(cls, server, member="FIRM", number=1, extra="", **options):
        peer = await cls.connect(server, member, number, **options)
        peer.send("A", f"98=0|108=60|{extra}")
        peer.greeting = await peer.read()
        return peer

    def send(self, kind, body=""):
        now = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime())
        header = f"35={kind}|34={self.number}|49={self.member}|52={now}|56=MIAX|"
        self.writer.write(framed(header + body))
        self.number += 1

    async def read_frame(self):
        return await self.reader.readuntil(b"\x0110=") + await self.reader.readexactly(4)

    async def read(self):
        return fields_of(await self.read_frame())


def exchange(sessions=(), data_dir=None, **fix):
    return running(quiet_settings(sessions=list(sessions), fix=fix), data_dir, http=False)


async def until(condition):
    async with asyncio.timeout(60):
        while not condition():
            await asyncio.sleep(0.005)


async def test_replies_keep_the_order_of_requests():
    async with exchange() as server:
        peer = await Peer.log_on(server)
        peer.send("D", ORDER.format("A", 1))
        peer.send("D", ORDER.format("B", 9))
        peer.send("D", ORDER.format("C", 1))
        peer.send("1", "112=X|")
        peer.send("D", ORDER.format("D", 1))
        peer.send("5")
        assert [(await peer.read())[35] for _ in range(6)] == list("838085")
        assert await peer.reader.read() == b""


async def test_a_client_that_stops_sending_still_gets_its_replies():
    async with exchange() as server:
        peer = await Peer.log_on(server)
        for number in range(600):
            peer.send("D", ORDER.format(number, 1))
        peer.writer.write_eof()
        assert (await peer.reader.read()).count(b"\x01150=0\x01") == 600


async def test_a_clean_stop_logs_out_and_a_restart_resends(tmp_path):
    async with exchange(data_dir=tmp_path) as server:
        peer = await Peer.log_on(server)
        peer.send("D", ORDER.format("A", 1))
        accepted = await peer.read()
    assert (await peer.read())[58] == "the exchange is stopping"
    assert await peer.reader.read() == b""
    async with exchange(data_dir=tmp_path) as server:
        assert server.exchange.gateway.fix.sessions["FIRM"].status().next_in == 3
        peer = await Peer.log_on(server, number=3)
        peer.send("2", "7=2|16=2|")
        resent = await peer.read()
        assert (peer.greeting[34], resent[17], resent[122]) == ("4", accepted[17], accepted[52])


async def test_cancel_on_disconnect_locks_the_member_out_for_a_time():
    async with exchange(lockout_seconds=600) as server:
        peer = await Peer.log_on(server, extra="95=1|96=1|")
        peer.send("D", ORDER.format("A", 1))
        await peer.read()
        peer.writer.close()
        session = server.exchange.gateway.fix.sessions["FIRM"]
        await until(lambda: not session.logged_on)
        refused = await Peer.log_on(server, extra="141=Y|")
        assert refused.greeting[35] == "5" and "cancel on disconnect" in refused.greeting[58]
        carrying_on = await Peer.connect(server, number=3)
        carrying_on.send("A", "98=0|108=60|")
        assert await carrying_on.reader.read() == b""
        assert "cancel on disconnect" in session.status().last_disconnect
        session.end_lockout()
        peer = await Peer.log_on(server, number=3)
        peer.send("2", "7=3|16=3|")
        assert (await peer.read())[150] == "4"


async def test_burst_drop_and_reconnect_at_once():
    async with exchange([echo_session()]) as server:
        old = await Peer.log_on(server)
        for number in range(3_000):
            old.send("D", f"11={number}|")
        old.writer.transport.abort()
        new = await Peer.log_on(server, extra="141=Y|")
        new.send("1", "112=X|")
        assert [(m[35], m[34]) for m in (new.greeting, await new.read())] == [
            ("A", "1"),
            ("0", "2"),
        ]


async def test_a_flood_larger_than_the_backlog_is_answered_and_resent_in_full():
    async with exchange([echo_session()], max_backlog_bytes=262_144, stalled_seconds=90) as server:
        session = server.exchange.gateway.fix.sessions["FIRM"]
        peer = await Peer.log_on(server)
        for number in range(8_000):
            peer.send("D", f"11={number}|58={'x' * 300}|")
        await until(lambda: session.rules.connection.send_queue.throttled)
        for again in (False, True):
            for number in range(8_000):
                frame = await peer.read_frame()
                assert b"\x0111=%d\x01" % number in frame and (b"\x0143=Y" in frame) == again
            peer.send("2", "7=2|16=0|")


async def test_a_client_that_stops_reading_is_cut_off_and_nobody_else_is():
    sessions = [echo_session(), echo_session("CALM")]
    async with exchange(sessions, max_backlog_bytes=65_536, stalled_seconds=1) as server:
        session = server.exchange.gateway.fix.sessions["FIRM"]
        deaf, calm = await Peer.log_on(server), await Peer.log_on(server, "CALM")
        deaf.writer.transport.pause_reading()
        with capture_logs() as logs:
            for _ in range(4_000):
                deaf.send("D", f"11=A|58={'x' * 900}|")
            while session.logged_on:
                calm.send("1", "112=X|")
                assert (await calm.read())[112] == "X"
                await asyncio.sleep(0.02)
        assert any("the client is not reading" in log.get("reason", "") for log in logs)


async def test_a_connection_past_the_limit_is_told_why():
    async with exchange(max_connections=1) as server:
        first = await Peer.log_on(server)
        assert "(fix.max_connections)" in (await Peer.log_on(server, "B")).greeting[58]
        first.send("1", "112=X|")
        assert (await first.read())[112] == "X"


async def test_timers_run_on_the_wall_clock_while_the_exchanges_is_held():
    async with exchange() as server:
        peer = await Peer.log_on(server)
        server.exchange.gateway.fix.sessions["FIRM"].inject(Fault.DELAY, seconds=0.05)
        start = time.time()
        peer.send("1", "112=X|")
        assert (await peer.read())[112] == "X" and time.time() - start >= 0.05


async def test_the_reject_order_fault_rejects_one_order():
    async with exchange() as server:
        peer = await Peer.log_on(server)
        server.exchange.gateway.fix.sessions["FIRM"].inject(Fault.REJECT_ORDER)
        peer.send("D", ORDER.format("A", 1))
        peer.send("D", ORDER.format("B", 1))
        assert [(await peer.read())[150] for _ in "AB"] == ["8", "0"]


@pytest.fixture
def authority(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "server.pem"
    )
    return authority


async def is_refused(server, **options):
    try:
        await Peer.log_on(server, "OTHER", **options)
    except (OSError, asyncio.IncompleteReadError):
        return "OTHER" not in server.exchange.gateway.fix.sessions
    return False


@pytest.mark.parametrize("mutual", [False, True])
async def test_tls(tmp_path, authority, mutual):
    files = {"tls_certificate": tmp_path / "server.pem"}
    client = ssl.create_default_context(cafile=tmp_path / "ca.pem")
    if mutual:
        files["tls_client_ca"] = tmp_path / "ca.pem"
    async with exchange(**files) as server:
        with capture_logs() as logs:
            assert await is_refused(server)
        assert [log["event"] for log in logs] == ["TLS handshake failed on the FIX port"]
        assert await is_refused(server, ssl=client) == mutual
        authority.issue_cert("firm.test").configure_cert(client)
        peer = await Peer.log_on(server, ssl=client)
        for number in range(1_000):
            peer.send("D", ORDER.format(number, 1))
        peer.send("5")
        replies = await peer.reader.read()
        assert replies.count(b"\x01150=0\x01") == 1_000 and b"\x0135=5\x01" in replies


@pytest.mark.parametrize("key", ["tls_certificate", "tls_key", "tls_client_ca"])
async def test_a_bad_tls_file_is_named(tmp_path, authority, key):
    (tmp_path / "bad.pem").write_text("not a certificate")
    files = {"tls_certificate": tmp_path / "server.pem", key: tmp_path / "bad.pem"}
    with pytest.raises(TlsError, match=rf"fix.{key} \(.*bad.pem\)"):
        async with exchange(**files):
            pass


@pytest.mark.parametrize("secure", [False, True])
async def test_silent_sockets_make_room_for_a_member(tmp_path, authority, secure):
    files = {"tls_certificate": tmp_path / "server.pem"} if secure else {}
    client = ssl.create_default_context(cafile=tmp_path / "ca.pem") if secure else None
    async with exchange(max_connections=3, logon_seconds=600, **files) as server:
        first = await Peer.log_on(server, ssl=client)
        silent = [await Peer.connect(server) for _ in range(9)]
        for peer in silent[:6]:
            with suppress(ConnectionError):
                assert await peer.reader.read() == b""
        for peer in (await Peer.log_on(server, "B", ssl=client), first):
            peer.send("1", "112=X|")
            assert (await peer.read())[112] == "X"
