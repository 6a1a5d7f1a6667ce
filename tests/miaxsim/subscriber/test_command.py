"""`miaxsim feed`, against ports served in this process."""

import asyncio
import json
import struct
import subprocess

import pytest
from typer.testing import CliRunner

from engine.events import AbboChanged, Cancelled, Notice, PhaseChanged, StrategyListed, Traded
from engine.reasons import REQUESTED
from marketdata.serving.server import serve_feeds, serve_gapfill
from miaxsim.cli import build_app
from miaxwire.sesm import mach
from miaxwire.terms import BUY, SELL, Leg, NoticeKind, Origin, Phase, TradeKind
from tests.harness import MIAXSIM
from tests.marketdata.rig import (
    HOST,
    NOW,
    Feeds,
    free_udp_lines,
    login,
    order,
    quotes,
    rests,
    top,
    until,
)

RFR = Notice(NOW, NoticeKind.RFR, 4, 0, 9, BUY, -3_500, 0, imbalance=8, origin=Origin.FIRM)


@pytest.fixture
async def market():
    [line] = free_udp_lines(1)
    feeds = Feeds(udp=[{"feed": "TOM", "a": f"{HOST}:{line[1]}"}])
    feeds.publish(StrategyListed(NOW, "XYZ", 9, (Leg(1, BUY, 1), Leg(2, SELL, 2))))
    async with (
        serve_feeds(feeds.publisher, HOST, 0) as port,
        serve_gapfill(feeds.publisher, HOST, 0) as gapfill,
    ):
        feeds.tcp, feeds.gapfill = f"--port {port}", f"--gapfill-port {gapfill}"
        feeds.udp = f"--udp {HOST}:{line[1]}"
        yield feeds


async def feed(arguments):
    command = ["feed", "--seconds", "60", *arguments.split()]
    return await asyncio.to_thread(CliRunner().invoke, build_app(("feed",)), command)


def payloads(pcap):
    """Return (protocol, payload) for each packet, having checked its IP and TCP headers."""
    data, found = pcap.read_bytes(), []
    assert struct.unpack_from("<IHH12xI", data) == (0xA1B23C4D, 2, 4, 1)
    data = data[24:]
    while data:
        size = struct.unpack_from("<I", data, 8)[0]
        ip, data = data[30 : 16 + size], data[16 + size :]
        assert sum(struct.unpack_from("!10H", ip)) % 0xFFFF == 0
        assert struct.unpack_from("!H", ip, 2)[0] == len(ip)
        if ip[9] == 6:
            words = struct.iter_unpack("!H", ip[12:] + bytes(len(ip) % 2))
            assert (6 + len(ip) - 20 + sum(word for (word,) in words)) % 0xFFFF == 0
        found.append((ip[9], ip[40 if ip[9] == 6 else 28 :]))
    return found


@pytest.mark.parametrize("has_gapfill", [True, False])
async def test_by_default_it_joins_live_and_knows_the_names(market, has_gapfill):
    market.publish(AbboChanged(NOW, 1, 5, 5, 6, 6))
    run = asyncio.create_task(feed(f"{market.tcp} {market.gapfill * has_gapfill} --count 3"))
    await until(lambda: market.publisher.status()["AISX"].subscribers)
    market.publish(RFR, AbboChanged(NOW, 3, 120, 5, 0, 0), PhaseChanged(NOW, "XYZ", Phase.HALTED))
    result = await run
    assert (result.exit_code, result.stderr) == (0, "subscribed to AISX: session 1, at 7\n")
    assert [" ".join(line.split()) for line in result.stdout.splitlines() if "[" not in line] == [
        "02:14:05.016909 8 l rfr XYZ 2035-01-19 +1 50C -2 50P "
        "buy @ -0.35 event_id=4 imbalance=8 firm",
        "02:14:05.016909 9 a abbo XYZ 2037-01-16 55.25C bid 5 @ 1.20 no offer condition=A",
        "02:14:05.016909 10 H underlying-status XYZ halted reason=M",
    ]


@pytest.mark.parametrize("has_gapfill", [True, False])
async def test_json_from_a_number_with_filters(market, has_gapfill):
    market.publish(*rests(order()), Cancelled(NOW, 7, 10, REQUESTED))
    where = f"{market.tcp} {market.gapfill * has_gapfill}"
    result = await feed(
        f"mor {where} --from 7 --symbol xyz --type x,Complex-Order --json --count 1"
    )
    assert records(result) == [
        {
            "sequence": 8,
            "time": None,
            "type": "x",
            "name": "order-closed",
            "symbol": "XYZ",
            "instrument": "XYZ 2035-01-19 50C",
            "nanoseconds": 0x01020304,
            "kind": "F",
            "order_id": 7,
        }
    ]


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines() if line.startswith("{")]


async def test_another_symbol_shows_nothing_and_is_remarked_on(market):
    result = await feed(f"{market.tcp} {market.gapfill} --from 2 --symbol ABC --json --seconds 0.2")
    assert (result.exit_code, records(result)) == (0, [])
    assert "the feed lists no class ABC" in result.stderr


async def test_a_snapshot(market):
    market.publish(top((120, 5, 0)), top((121, 5, 0)))
    result = await feed(
        f"TOM {market.tcp} {market.gapfill} --snapshot --type quote --json --count 1"
    )
    assert [(r["bid"], r["refreshed"], r["time"]) for r in records(result)] == [("1.21", True, NOW)]


async def test_a_pcap_holds_the_bytes_of_both_directions(market, tmp_path):
    await feed(f"TOM {market.tcp} --from 1 --count 4 --pcap {tmp_path / 'tcp.pcap'}")
    (_, first), *rest = payloads(tmp_path / "tcp.pcap")
    assert first == login(b"TOM", 1, 0, b"MSIM", b"MIAXSIM")
    assert market.history("TOM") in b"".join(payload for _, payload in rest)


async def test_udp_with_a_gap_fill_and_a_pcap(market, tmp_path):
    market.publish(Traded(NOW, 1, 1, 0, 8, 125, TradeKind.REGULAR, 5, 6))
    pcap = tmp_path / "udp.pcap"
    result = await feed(
        f"TOM {market.udp} {market.gapfill} --from 1 --type T --json --count 1 --pcap {pcap}"
    )
    assert [(r["instrument"], r["price"]) for r in records(result)] == [
        ("XYZ 2035-01-19 50C", "1.25")
    ]
    assert market.publisher.visits[0].retransmit == (1, 6)
    assert payloads(pcap)[0] == (17, mach.packet(mach.HEARTBEAT, 1, 6))


async def test_it_is_quiet_when_its_reader_goes(market):
    market.publish(*quotes(5_000))
    command = [*MIAXSIM, "feed", "TOM", *market.tcp.split(), "--from", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"system-state" in await asyncio.to_thread(process.stdout.readline)
        process.stdout.close()
        errors = await asyncio.to_thread(process.stderr.read)
    assert (process.returncode, errors) == (0, b"subscribed to TOM: session 1, at 5005\n")


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("OPRA", 2, "no feed OPRA; the feeds are AISX, AIS"),
        ("TOM --type rfr", 2, "--type rfr: TOM has 1, S, P, H, B"),
        ("--udp 30001", 2, "--udp 30001: must be an IPv4 address and a port"),
        ("--seconds inf", 2, "--seconds inf: leave it out"),
        ("--snapshot", 2, "--snapshot needs --gapfill-port"),
        ("--username toolong", 2, "must be up to 5 ASCII characters"),
        ("--pcap /no/such/folder/x", 1, "cannot write /no/such/folder/x: no such file"),
        ("PLF", 1, "login to PLF refused: no such feed on this venue"),
        ("--from 99", 1, "not available; the feed is at 6"),
    ],
)
async def test_mistakes(market, arguments, code, words):
    result = await feed(f"{market.tcp} {arguments}")
    assert (result.exit_code, words in result.stderr) == (code, True), result.stderr
