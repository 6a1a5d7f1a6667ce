"""A store of every released format still opens, whole.

This writes the folder of today's format afresh. Once that is released, it is never written again.

    python -m tests.miaxsim.store.test_versions
"""

import asyncio
import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from datetime import date
from pathlib import Path

import pytest
from msgspec import structs

from config.sessions import SessionSettings
from engine import events as e
from engine.commands import AwayBehaviour, AwayQuote
from gateway.traffic import SessionNumbers
from miaxsim.client import (
    FixClient,
    Message,
    Order,
    OrderLeg,
    QuoteEntry,
    Report,
    Status,
    cancel_order,
    mass_quote,
    new_order,
    order_status,
    replace_order,
)
from miaxsim.control import Control
from miaxsim.express import ExpressClient, QuoteSide
from miaxsim.server import running
from miaxsim.store import journal, older_formats, older_prices, store, writer
from miaxsim.store.database import FORMAT_VERSION, format_of, reading
from miaxsim.store.opening import open_store
from miaxsim.store.read.reader import read_store
from miaxsim.store.records import SessionRemoved
from miaxsim.store.recovery import snapshot
from miaxsim.store.recovery.backup import back_up
from miaxsim.store.recovery.recovered import Recovered
from miaxwire.terms import (
    BUY,
    MILLISECOND,
    SELL,
    Contract,
    MarketState,
    NoticeKind,
    Origin,
    TimeInForce,
    TradeKind,
)
from tests.harness import quiet_settings
from tests.miaxsim.store.rig import journal_of, numbers, reopened, reports

VERSIONS = Path(__file__).with_name("versions")
SETTINGS = quiet_settings(market={"date": "2034-01-03", "time": "10:00:00"})
CALL, HIGH_CALL = (Contract("XYZ", False, date(2035, 1, 19), k) for k in (500_000, 550_000))

FIRST = Order("first", CALL, BUY, 10, 405, TimeInForce.GTC, Origin.CUSTOMER, account="ACCT")
SECOND = Order("second", CALL, BUY, 10, 405, origin=Origin.CUSTOMER)
SOLD, GONE = Order("sold", CALL, SELL, 4, 405), Order("gone", CALL, BUY, 1, 300)
PUT = Contract("XYZ", True, date(2035, 1, 19), 500_000)
ROUTED = Order("routed", PUT, BUY, 9, 100, origin=Origin.CUSTOMER)
SPREAD = Order("spread", (OrderLeg(CALL, BUY), OrderLeg(HIGH_CALL, SELL)), SELL, 3, 318)


async def record_what_format_1_lacks(server):
    """A session that was added, one that was removed, a resend, a cancel that waits, a series
    that was listed, and an MEI quote."""
    await Control(server).listing.add(["XYZ 2035-01-19 60C"])
    async with ExpressClient(server.ports["express"], "MM001", "MMAA", "miax") as maker:
        await maker.reset("XYZ")
        await maker.quote([QuoteSide(4, SELL, 900, 10)])
    server.roster.add(SessionSettings(member="FIRM2", exchange="OTHER", dialect="lenient"))
    async with FixClient(server.ports["fix"], "REMOVED"):
        pass
    await server.roster.remove(server.exchange.gateway.fix.sessions["REMOVED"])
    away = AwayBehaviour("AWAY", delay_ms=5_000), AwayQuote("AWAY", 2, 0, 0, 100, 4)
    server.exchange.execute("XYZ", *away)
    async with FixClient(server.ports["fix"], "FIRM2", "OTHER") as firm:
        firm.send(new_order(ROUTED))
        await firm.sync()
        server.exchange.step_clock(150 * MILLISECOND)
        firm.send(cancel_order(ROUTED, "waiting"), Message("2", ((7, "1"), (16, "0"))))
        await firm.sync()


async def record(folder):
    """Leave some of the day in the snapshot, some in the journal alone, and some in the tail."""
    writer.MOVE_SECONDS = writer.UNSYNCED_SECONDS = 600
    store.tail_bytes = lambda _: 32 << 10
    with tempfile.TemporaryDirectory() as live:
        async with (
            running(SETTINGS, Path(live), http=False) as server,
            FixClient(server.ports["fix"], "FIRM1") as firm,
        ):
            await record_what_format_1_lacks(server)
            entries = QuoteEntry(CALL, 400, 10, 420, 10), QuoteEntry(HIGH_CALL, 100, 10, 120, 10)
            firm.send(mass_quote("q", entries), *map(new_order, (FIRST, SECOND, GONE)))
            firm.send(cancel_order(GONE, "cancel"))
            await firm.sync()
            server.exchange.store.flush()
            snapshot.take(Path(live))
            firm.send(new_order(SPREAD), new_order(SOLD))
            await firm.sync()
            server.exchange.store.flush()
            journal_of(server.exchange.store).execute("UPDATE exchange SET boot = ''")
            journal_of(server.exchange.store).execute("PRAGMA wal_checkpoint(TRUNCATE)")
            firm.send(replace_order(replace(SECOND, client_id="less", quantity=8), "second"))
            await firm.sync()
            shutil.copytree(live, folder, ignore=shutil.ignore_patterns("*-shm", "*-wal", "lock"))


def test_the_current_format_has_a_folder():
    assert (VERSIONS / str(FORMAT_VERSION)).is_dir()


@pytest.mark.parametrize("stored", sorted(VERSIONS.glob("*")), ids=lambda folder: folder.name)
async def test_a_released_store_opens_whole(tmp_path, stored):
    folder = shutil.copytree(stored, tmp_path / "data")
    async with running(SETTINGS, folder, http=False) as server:
        firm = FixClient(server.ports["fix"], "FIRM1")
        firm.next_out = 13  # where the recording left off
        await firm.log_on()
        resent = [Report.read(m) for m in await firm.sync() if m.type == "8"]
        assert [(report.client_id, report.kind) for report in resent] == [
            *((name, Status.NEW) for name in ("first", "second", "gone")),
            ("cancel", Status.CANCELLED),
            ("spread", Status.NEW),
            ("sold", Status.NEW),
            ("sold", Status.FILLED),
            ("first", Status.PARTIAL),
            ("less", Status.REPLACED),
        ]

        firm.send(*map(order_status, (SOLD, GONE, SPREAD)), new_order(GONE))
        firm.send(new_order(Order("more", CALL, SELL, 7, 405)))
        reports = [Report.read(message) for message in await firm.sync()]
        assert [
            (r.client_id, r.status, r.filled, r.leaves) for r in reports if r.client_id != "more"
        ] == [
            ("sold", Status.FILLED, 4, 0),
            ("gone", Status.CANCELLED, 0, 0),
            ("spread", Status.NEW, 0, 3),
            ("gone", Status.REJECTED, 0, 0),
            ("first", Status.FILLED, 10, 0),
            ("less", Status.PARTIAL, 1, 7),
        ]
        assert [r.message[1] for r in reports if r.client_id == "first"] == ["ACCT"]
        assert {r.execution_id for r in resent}.isdisjoint(r.execution_id for r in reports)
        story = await server.exchange.store.order_story(resent[0].order_id)
        assert [type(event).__name__ for event in story][:4] == [
            "Accepted",
            "Booked",
            "Traded",
            "Filled",
        ]
        await firm.log_out()


@pytest.mark.parametrize("stored", sorted(VERSIONS.glob("[!1]")), ids=lambda folder: folder.name)
async def test_what_format_1_lacks_comes_back_too(tmp_path, stored):
    folder = shutil.copytree(stored, tmp_path / "data")
    async with running(SETTINGS, folder, http=False) as server:
        assert sorted(server.exchange.gateway.fix.sessions) == ["FIRM1", "FIRM2"]
        assert str(server.exchange.directory.contracts[5]) == "XYZ 2035-01-19 60C"
        firm = FixClient(server.ports["fix"], "FIRM2", "OTHER")
        firm.next_out = server.exchange.gateway.fix.sessions["FIRM2"].sequence.next_in
        await firm.log_on()
        reports = [Report.read(message) for message in await firm.sync()]
        assert [(report.client_id, report.kind) for report in reports] == [
            ("routed", Status.NEW),
            ("waiting", Status.CANCELLED),
        ]
        await firm.log_out()


@pytest.mark.parametrize("in_the_snapshot", [False, True])
@pytest.mark.parametrize("stored", ["1", "3"])
async def test_net_prices_in_cents_are_converted_once(tmp_path, stored, in_the_snapshot):
    folder = shutil.copytree(VERSIONS / stored, tmp_path / "data")
    if in_the_snapshot:
        snapshot.take(folder)
        with closing(sqlite3.connect(folder / "snapshot.db")) as older:
            older.execute(f"PRAGMA user_version = {stored}")
    for _ in range(2):
        async with running(SETTINGS, folder, http=False) as server:
            control = Control(server)
            [offer] = control.books.strategy_book("+1 XYZ 50C -1 XYZ 55C").offers
            assert (offer.limit, offer.book_price, offer.protection_price) == (318, 318, 260)
            story = await control.orders.story(offer.order_id)
            assert [step.detail for step in story.steps[:3]] == [
                *("buy 3 at -3.18, DAY", "MPC Price -2.60", "at -3.18")
            ]
        snapshot.take(folder)


def test_a_trade_in_a_strategy_is_converted_and_its_legs_are_not():
    legs = (e.LegFill(1, BUY, 2, 410, 8),)
    top, kind = (1, 0, 320, 1, 0, MarketState.REGULAR), TradeKind.COMPLEX

    def events(net):
        return [
            e.Notice(0, NoticeKind.RFR, 1, 0, 9, BUY, net, 0),
            e.Traded(0, 7, 0, 9, 2, net, kind, 1, 2),
            e.Traded(0, 8, 1, 0, 2, 410, kind, 1, 2),
            e.Filled(0, 1, 7, 2, net, 0, 2, 2 * net, legs=legs),
            e.Filled(0, 2, 8, 2, 410, 0, 2, 820),
            e.TopOfMarket(0, 0, 9, net, 1, 0, net, *top[3:]),
            e.TopOfMarket(0, 1, 0, 300, *top),
        ]

    assert [older_prices._event(event, set()) for event in events(-300)] == events(-30_000)


def test_format_1_is_read_as_it_is_and_migrated_at_its_first_start(tmp_path):
    folder = shutil.copytree(VERSIONS / "1", tmp_path / "data")
    with read_store(folder) as reader:
        assert reader.sessions() == ["FIRM1"]
        before = list(reader.messages("FIRM1"))
    state = reopened(folder)
    assert (bool(state.store_id), bool(state.day_began)) == (True, True)
    snapshot.take(folder)
    for name in ("journal.db", "snapshot.db"):
        with reading(folder / name) as database:
            assert format_of(database) == FORMAT_VERSION
    with read_store(folder) as reader:
        assert list(reader.messages("FIRM1")) == before


def format_3_with(folder, spared, *batches):
    """The sample, then batches that its index lacks. Each is an event, or a part of the traffic."""
    shutil.copytree(VERSIONS / "3", folder.with_name("killed"))
    back_up(folder.with_name("killed"), folder)
    with closing(sqlite3.connect(folder / "journal.db", isolation_level=None)) as database:
        last, day, at, ids, *_ = database.execute("SELECT * FROM batches").fetchall()[-1]
        for number, one in enumerate(batches, last + 1):
            both = ([one], []) if isinstance(one, SessionRemoved) else ([], [one])
            rows = [(number, day, at, ids, *map(journal.encode, both))]
            journal.insert(database, rows, journal.entries_of(rows) if number == last + 1 else [])
        for part in spared:
            row = part.session, part.epoch, part.next_out, day, at, journal.encode([part])
            database.execute("INSERT INTO spared VALUES (?, ?, ?, ?, ?, ?)", row)
    return folder


def own(first, last):
    return reports(first, last, session="X")


def strangers(first, last):
    return structs.replace(own(first, last), messages=[b"0"] * (last - first + 2))


@pytest.mark.parametrize(
    ("spared", "batches", "resent"),
    [
        ([], [strangers(1, 2), SessionRemoved(0, "X"), own(1, 3)], [1, 2, 3]),
        ([strangers(1, 2)], [SessionRemoved(0, "X"), own(3, 3)], [3]),
        ([strangers(1, 1), strangers(2, 5), own(1, 1), own(2, 2)], [own(3, 3)], [1, 2, 3]),
        ([strangers(1, 2)], [own(1, 3)], [1, 2, 3]),
        ([strangers(1, 2)], [own(7, 8)], [7, 8]),
    ],
)
def test_format_3_resends_nothing_of_a_removed_session(tmp_path, spared, batches, resent):
    folder = format_3_with(tmp_path / "data", spared, *batches, reports(1, 1, session="LATE"))
    with read_store(folder) as reader:
        assert "LATE" in reader.sessions()
    with open_store(folder, SETTINGS) as (opened, _):
        assert (numbers(opened, "X"), numbers(opened, "LATE")) == (resent, [1])


def test_a_format_1_exchange_that_never_finished_its_first_start_left_a_new_store(tmp_path):
    shutil.copy(VERSIONS / "1" / "journal.db", tmp_path)
    with closing(sqlite3.connect(tmp_path / "journal.db")) as database:
        database.executescript("DELETE FROM exchange; DELETE FROM batches")
    assert reopened(tmp_path).batch == 0


def test_the_sessions_of_a_format_1_snapshot_were_last_seen_on_its_day():
    day, new = date(2034, 1, 3), SessionNumbers(0, 1, 1)
    past = Recovered(trade_date=day, time=5, sessions={"OLD": new, "NEW": new})
    past.last_seen["NEW"] = 1, 1
    older_formats.fill_in(past)
    assert {name: seen[0] for name, seen in past.last_seen.items()} == {
        "NEW": 1,
        "OLD": day.toordinal(),
    }
    assert past.day_began == 5


if __name__ == "__main__":
    shutil.rmtree(VERSIONS / str(FORMAT_VERSION), ignore_errors=True)
    asyncio.run(record(VERSIONS / str(FORMAT_VERSION)))
