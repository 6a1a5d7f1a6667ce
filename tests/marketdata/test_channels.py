"""Several channels of a running exchange: their classes, numbers, addresses and faults."""

import asyncio
import json
import socket
from contextlib import asynccontextmanager

import pytest
from typer.testing import CliRunner

from config.loader import settings_from
from engine.views import Top
from marketdata.streams.channels import Channels
from miaxsim.cli import build_app
from miaxsim.control import Control, ControlError
from miaxsim.control.feeds import FeedLine
from miaxsim.server import PortError, running
from miaxsim.subscriber import FeedError, Subscriber
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import BUY
from tests.harness import quiet_settings
from tests.marketdata.rig import HOST, free_udp_lines, login, numbers, packets, retransmit, rows_of
from tests.miaxsim.control.rig import controlled

SYMBOLS = ("AAA", "BBB", "CCC")
CLASSES = [{"symbol": one, "expiries": ["2035-01-19"], "strikes": [50]} for one in SYMBOLS]


def settings(**feeds):
    return quiet_settings(classes=CLASSES, feeds={"channels": 2, **feeds})


@asynccontextmanager
async def on_udp():
    """ToM's second channel carries BBB, and has lines A and B."""
    a, b = (f"{HOST}:{port}" for _, port in free_udp_lines(2))
    udp = [{"feed": "TOM", "channel": 2, "a": a, "b": b}]
    async with controlled(settings(udp=udp)) as control:
        yield control


def subscriber(control, feed="TOM", **how):
    ports = control.runtime.ports
    return Subscriber(HOST, ports["feed"], feed, **{"gapfill_port": ports["gapfill"], **how})


def sequences(control, feed="TOM"):
    return {one.channel: one.sequence for one in control.feeds.all() if one.name == feed}


async def ask(port, protocol, request):
    reader, writer = await asyncio.open_connection(HOST, port)
    try:
        writer.write(login(protocol) + request)
        return packets(await reader.read())
    finally:
        writer.close()


async def test_one_channel_has_no_ports_of_its_own():
    async with controlled() as control:
        assert list(control.runtime.addresses()) == ["feed", "gapfill", "fix", "express", "ctd"]
        assert list(control.runtime.exchange.feeds.streams) == ["AISX", "AIS", "TOM", "CTOM", "MOR"]
        with pytest.raises(ControlError, match="TOM has no primary port; set feeds"):
            control.feeds.inject("TOM", LineFault.DOWN, line=FeedLine.PRIMARY)


@pytest.mark.parametrize(
    ("placement", "classes"),
    [({}, [("AAA", "CCC"), ("BBB",)]), ({"ccc": 1, "BBB": 1}, [("BBB", "CCC"), ("AAA",)])],
)
async def test_classes_are_spread_or_placed_and_each_channel_numbers_its_own(placement, classes):
    async with controlled(settings(placement=placement)) as control:
        listed = [one for one in control.runtime.addresses()["channels"] if one["feed"] == "AIS"]
        assert [tuple(one["classes"]) for one in listed] == classes
        streams = control.runtime.exchange.feeds.streams
        for label, symbols in zip(("AIS", "AIS/2"), classes, strict=True):
            rows = rows_of(streams[label], 1, "underlying")
            assert rows[:2] == [("1",), ("S",)] and {row[1] for row in rows[2:]} == set(symbols)


@pytest.mark.parametrize("protocol", [b"", b"TOM2.5", b"ANY"])
async def test_a_channels_own_ports_need_no_feed_name(protocol):
    async with controlled(settings()) as control:
        second = control.runtime.exchange.feeds.status()["TOM/2"]
        answers = [
            await ask(port, protocol, retransmit(1, 99))
            for port in (second.primary_port, second.backup_port)
        ]
        assert (
            answers
            == [await ask(control.runtime.ports["gapfill"], b"TOM/2", retransmit(1, 99))] * 2
        )
        assert numbers(answers[0]) == list(range(1, second.sequence + 1))
        assert control.runtime.exchange.findings.listed() == []


async def test_logins_that_miss_their_feed_or_name_no_channel_are_warned_of():
    async with controlled(settings()) as control:
        port = control.runtime.exchange.feeds.status()["TOM/2"].primary_port
        await ask(port, b"MOR2.5", retransmit(1, 1))
        await ask(control.runtime.ports["gapfill"], b"TOM2.5", retransmit(1, 1))
        assert [one.text for one in control.runtime.exchange.findings.listed()] == [
            "The login to TOM names no channel, and so gets the first of 2",
            "The feed login is for MOR, on a port that serves TOM/2",
        ]


def test_one_table_gives_every_channel_its_addresses():
    udp = [{"a": "127.0.0.1:30001", "b": "127.0.0.1:30002"}]
    [table] = settings_from({"feeds": {"channels": 2, "udp": udp}}).feeds.udp
    assert [(channel, name, port) for channel, name, (_, port) in table.lines(2)] == [
        (1, "a", 30_001),
        (1, "b", 30_002),
        (2, "a", 30_003),
        (2, "b", 30_004),
    ]


async def test_a_taken_retransmission_port_is_named():
    with socket.create_server((HOST, 0)) as taken:
        port = taken.getsockname()[1]
        given = settings(port=0, gapfill_port=0, retransmission_port=port)
        with pytest.raises(PortError, match=rf"{port} \(feeds.retransmission_port\): address"):
            await running(given, any_ports=False).__aenter__()


async def test_a_subscriber_follows_one_class_or_all_channels():
    async with controlled(settings()) as control:
        for symbol in SYMBOLS:
            control.house.order(f"{symbol} 50C", BUY, 1, 100)
            control.house.cancel(control.runtime.exchange.ids.last()[0])
        async with (
            subscriber(control, "MOR", symbol="ccc") as one,
            subscriber(control, "MOR", channel="all") as every,
        ):
            assert [m.type for m in await one.catch_up()] == list("1SPPHFx")
            assert (one.joins.keys(), every.joins) == ({1}, sequences(control, "MOR"))
            orders = [
                (m.channel, every.names.symbol(m)) for m in await every.catch_up() if m.type == "F"
            ]
            assert orders == [(1, "AAA"), (1, "CCC"), (2, "BBB")]
            with pytest.raises(ValueError, match="each channel has its own numbers"):
                await every.catch_up(5)
        for how, why in (
            ({"symbol": "DDD"}, "TOM carries no class DDD"),
            ({"channel": 3}, "login to TOM/3 refused"),
            ({"udp": True}, r"channel 1 of TOM is not in \[\[feeds.udp"),
        ):
            with pytest.raises(FeedError, match=why):
                await subscriber(control, **how).__aenter__()


async def test_a_fault_hits_one_channel_or_one_line():
    async with on_udp() as control, subscriber(control, channel=2, udp=True) as feed:
        control.feeds.inject("TOM", LineFault.SKIP_NUMBER, channel=1)
        control.feeds.inject("TOM", LineFault.DOWN, line=FeedLine.A)
        faults = [one.faults for one in control.feeds.all() if one.name == "TOM"]
        assert faults == [("skip 1",), ("down on a",)]
        control.runtime.exchange.feeds.repeat_time("TOM/2")
        await feed.catch_up(sequences(control))
        before = feed.counts.gaps, feed.counts.duplicates
        control.house.quote("BBB 50C", Top(100, 1, 110, 1))
        assert [m.type for m in await feed.catch_up(sequences(control))] == ["d"]
        assert (feed.counts.gaps, feed.counts.duplicates) == before
        control.feeds.clear_faults("TOM", 2)
        assert [one.faults for one in control.feeds.all() if one.name == "TOM"] == [("skip 1",), ()]
        with pytest.raises(ControlError, match="can hit only tcp, a, b"):
            control.feeds.inject("TOM", LineFault.SKIP_NUMBER, line=FeedLine.PRIMARY)


@pytest.mark.parametrize("fault", [LineFault.DOWN, LineFault.SILENCE])
async def test_with_the_primary_port_out_a_gap_is_filled_from_the_backup(fault):
    async with on_udp() as control:
        control.feeds.inject("TOM", fault, seconds=600, channel=2, line=FeedLine.PRIMARY)
        async with subscriber(control, symbol="BBB", udp=True) as feed:
            control.runtime.exchange.feeds.repeat_time("TOM/2")
            messages = await feed.catch_up(sequences(control))
        assert [message.sequence for message in messages] == list(range(1, feed.sequence + 1))
        backup, primary, _ = control.feeds.connections()
        assert (primary.port, primary.asked_for) == ("primary", "")
        assert (backup.port, backup.feed, backup.asked_for[:14]) == (
            "backup",
            "TOM/2",
            "retransmission",
        )


async def test_the_feed_command_reads_every_channel_or_those_asked_for():
    async with running(settings(), http=False) as runtime:

        async def feed(options):
            line = "feed TOM --port {feed} --gapfill-port {gapfill} --seconds 60 --type P --json "
            words = (line.format(**runtime.ports) + options).split()
            return await asyncio.to_thread(CliRunner().invoke, build_app(("feed",)), words)

        async def listed(options):
            lines = (await feed(options)).stdout.splitlines()  # the exchange's log is among them
            records = [json.loads(line) for line in lines if line.startswith("{")]
            return {(record["channel"], record["symbol"]) for record in records}

        assert await listed("--from 1 --count 6") == {(1, "AAA"), (2, "BBB"), (1, "CCC")}
        assert await listed("--snapshot --count 2 --symbol bbb") == {(2, "BBB")}
        assert await listed("--from 4 --count 1 --channel 2") == {(2, "BBB")}
        assert "give --from 4 a --channel" in (await feed("--from 4")).stderr
        assert "TOM has no channel 3" in (await feed("--channel 3")).stderr
        Control(runtime).feeds.start_test()
        runtime.exchange.feeds.repeat_time("TOM/2")
        assert '"in_test": true' in (await feed("--from 8 --channel 2 --type 1 --count 1")).stdout


def test_a_series_has_its_class_until_the_day_after_it_is_retired():
    channels = Channels(settings(), [])
    channels.add_series("AAA", [1, 255, 256])
    channels.add_series("BBB", [2, 600])
    channels.retire([1, 256, 600], [])
    asked = [0, 1, 2, 255, 256, 257, 600, 10**9]
    assert [channels.symbol_of(n) for n in asked] == ["", "AAA", "BBB", "AAA", "AAA", "", "BBB", ""]
    channels.forget_retired()
    assert [channels.symbol_of(n) for n in asked] == ["", "", "BBB", "AAA", "", "", "", ""]
    assert len(channels._symbols) == 1  # or memory would grow with each day's listings
