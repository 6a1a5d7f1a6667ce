"""The subscriber against real ports: order, recovery and names."""

import asyncio
import socket
from contextlib import asynccontextmanager
from decimal import Decimal

import pytest

from engine.events import Notice, StrategyListed
from marketdata.serving.server import serve_feeds, serve_gapfill
from miaxsim.subscriber import FeedError, Subscriber, sequencer
from miaxsim.subscriber.gapfill import refresh
from miaxwire.events import Notice as Heard
from miaxwire.serving.line_faults import LineFault
from miaxwire.terms import BUY, SELL, Leg, NoticeKind, Origin
from tests.marketdata.rig import CONTRACTS, HOST, NOW, Feeds, free_udp_lines, quotes, top, until

LEGS = (Leg(1, BUY, 1), Leg(2, BUY, 1), Leg(3, SELL, 2))


@asynccontextmanager
async def ports(feeds, port=0):
    async with (
        serve_feeds(feeds.publisher, HOST, port) as live,
        serve_gapfill(feeds.publisher, HOST, 0) as gapfill,
    ):
        yield live, gapfill


def a_and_b():
    lines = free_udp_lines(2)
    return lines, {key: f"{HOST}:{port}" for key, (_, port) in zip("ab", lines, strict=True)}


def sequences(messages):
    return [message.sequence for message in messages if not message.refreshed]


async def test_notices_come_back_in_cents_and_ids_have_names():
    feeds = Feeds()
    rfr = Notice(NOW, NoticeKind.RFR, 4, 0, 9, SELL, -3_550, 0, 2, 0, 8, 0, 0, "AB", Origin.MM)
    route = Notice(NOW, NoticeKind.ROUTE, 5, 3, 0, BUY, 125, 0, 1, 2, 3, 4)
    async with ports(feeds) as (port, _), Subscriber(HOST, port) as feed:
        feeds.publish(StrategyListed(NOW, "XYZ", 9, LEGS), rfr, route)
        assert [message.type for message in await feed.catch_up()] == list("1SPPP")
        listing, *notices = [await feed.receive() for _ in range(3)]
    assert [message.notice() for message in (listing, *notices)] == [
        None,
        Heard(NOW, NoticeKind.RFR, 4, 0, 9, SELL, Decimal("-35.5"), 2, 0, 8, 0, "AB", Origin.MM),
        Heard(NOW, NoticeKind.ROUTE, 5, 3, 0, BUY, 125, 1, 2, 3, 4),
    ]
    assert (feed.names.contracts, feed.names.strategies) == (CONTRACTS, {9: LEGS})
    assert [feed.names.of(message) for message in notices] == [
        "XYZ 2035-01-19 +1 50C +1 50P 2037-01-16 -2 55.25C",
        "XYZ 2037-01-16 55.25C",
    ]


@pytest.mark.parametrize("has_gapfill", [True, False])
async def test_gaps_repeats_and_disconnections_leave_no_trace(has_gapfill):
    feeds = Feeds()
    stream = feeds.publisher.streams["TOM"]
    async with (
        ports(feeds) as (port, gapfill),
        Subscriber(HOST, port, "tom", gapfill_port=gapfill if has_gapfill else None) as feed,
    ):
        messages = await feed.catch_up()
        for fault in (LineFault.SKIP_NUMBER, LineFault.DUPLICATE, LineFault.DISCONNECT):
            stream.faults.inject(fault)
            feeds.publish(*quotes(3))
            messages += await feed.catch_up(stream.sequence)
    assert sequences(messages) == list(range(1, 15))
    counts = feed.counts
    assert (counts.gaps, counts.duplicates, counts.lost) == (1, 1, 0)
    assert counts.reconnects == (1 if has_gapfill else 2)


async def test_without_recovery_a_gap_is_counted_and_a_goodbye_is_the_end():
    feeds = Feeds()
    serving = serve_feeds(feeds.publisher, HOST, 0)
    async with Subscriber(HOST, await serving.__aenter__(), "TOM", start=0, recover=False) as feed:
        feeds.publisher.streams["TOM"].faults.inject(LineFault.SKIP_NUMBER, count=2)
        feeds.publish(*quotes(3))
        await serving.__aexit__(None, None, None)
        assert [message.sequence async for message in feed] == [8]
        with pytest.raises(FeedError, match="goodbye: the exchange is stopping"):
            await feed.receive()
    assert (feed.counts.gaps, feed.counts.lost) == (1, 2)


@pytest.mark.parametrize(("second_run", "crashes"), [(2, False), (2, True), (1, False), (1, True)])
async def test_a_new_session_is_read_from_its_start(second_run, crashes):
    before = Feeds()
    before.publish(*quotes(9))
    serving = serve_feeds(before.publisher, HOST, 0)
    port = await serving.__aenter__()
    async with Subscriber(HOST, port, "TOM") as feed:
        await feed.catch_up()
        if crashes:
            before.publisher.streams["TOM"].faults.inject(LineFault.DISCONNECT)
        await serving.__aexit__(None, None, None)
        async with ports(Feeds(run_number=second_run), port):
            assert [(await feed.receive()).sequence for _ in range(5)] == [1, 2, 3, 4, 5]
            assert feed.session == second_run


@pytest.mark.parametrize("second_run", [1, 2])
async def test_udp_takes_one_copy_of_each_message_across_a_restart(second_run):
    lines, addresses = a_and_b()
    news = []
    async with Subscriber(HOST, 0, "TOM", udp=lines, tell=news.append) as feed:
        with socket.socket(type=socket.SOCK_DGRAM) as stranger:
            stranger.sendto(b"this is not a MACH packet", lines[0])
        for run in (1, second_run):
            async with ports(Feeds(run_number=run, udp=[{"feed": "TOM", **addresses}])):
                assert [(await feed.receive()).sequence for _ in range(5)] == [1, 2, 3, 4, 5]
                await asyncio.sleep(0.05)  # as a restart would, let the slower line finish
    assert (feed.take(), feed.counts.lost) == ([], 0)
    assert [line.split(";")[0].split(":")[0] for line in news if "heartbeat" not in line] == [
        "ignoring datagrams that are not MACH",
        f"session {second_run} has begun",
    ]


async def test_a_heartbeat_reveals_a_loss_at_the_end_of_a_udp_feed():
    lines, addresses = a_and_b()
    feeds = Feeds(udp=[{"feed": "TOM", **addresses}])
    async with (
        ports(feeds) as (_, gapfill),
        Subscriber(HOST, 0, "TOM", udp=lines, gapfill_port=gapfill) as feed,
    ):
        feeds.publisher.streams["TOM"].faults.inject(LineFault.SKIP_NUMBER)
        feeds.publish(*quotes(1))
        assert sequences(await feed.catch_up(6)) == [1, 2, 3, 4, 5, 6]


async def test_what_history_has_forgotten_is_made_up_for_by_a_refresh():
    feeds = Feeds(history_mb=1)
    feeds.publish(*quotes(45_000))
    status = feeds.publisher.status()["TOM"]
    async with (
        ports(feeds) as (port, gapfill),
        Subscriber(HOST, port, "TOM", gapfill_port=gapfill) as feed,
    ):
        assert sequences(await feed.catch_up()) == list(range(status.oldest, status.sequence + 1))
    assert (feed.names.contracts, feed.counts.lost) == (CONTRACTS, status.oldest - 1)
    assert feed.counts.lost > 5


async def test_a_quote_that_changes_during_the_refresh_keeps_its_other_side(monkeypatch):
    feeds = Feeds()
    feeds.publish(top((100, 5, 0), (110, 5, 0)))

    async def move_the_bid(*request):
        feeds.publish(top((101, 5, 0), (110, 5, 0)))
        return await refresh(*request)

    monkeypatch.setattr(sequencer, "refresh", move_the_bid)
    async with (
        ports(feeds) as (port, gapfill),
        Subscriber(HOST, port, "TOM", start=0, refresh=True, gapfill_port=gapfill) as feed,
    ):
        quoted = [m for m in await feed.catch_up(7) if "bid" in m.fields]
    assert [(m.type, m.fields.get("offer")) for m in quoted] == [("d", 11_000), ("B", None)]


async def test_failures_to_subscribe_say_why():
    feeds = Feeds("pearl")
    async with ports(feeds) as (port, _):
        with pytest.raises(FeedError, match="login to MOR refused: no such feed on this venue"):
            await Subscriber(HOST, port, "MOR").__aenter__()
        with pytest.raises(FeedError, match="not available; the feed is at 5"):
            await Subscriber(HOST, port, start=99).__aenter__()
        await until(lambda: all(visit.ended for visit in feeds.publisher.visits))
    with pytest.raises(FeedError, match=f"cannot connect to {HOST}:{port}: connection refused"):
        await Subscriber(HOST, port).__aenter__()
