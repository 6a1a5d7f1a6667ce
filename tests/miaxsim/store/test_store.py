import asyncio
import os
import random
import resource
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from datetime import timedelta

import pytest
from msgspec.structs import replace
from structlog.testing import capture_logs

from engine import finished
from engine.commands import OpenOrder
from engine.events import (
    Accepted,
    Booked,
    Cancelled,
    DayStarted,
    Filled,
    MarketReset,
    Replaced,
    SeriesOpened,
    TradeAmended,
    Traded,
)
from engine.reasons import DAY_ENDED, REQUESTED
from gateway.traffic import SessionNumbers
from miaxsim.exchange import chores
from miaxsim.store import journal, pieces
from miaxsim.store.database import StoreError
from miaxsim.store.opening import open_store
from miaxsim.store.read.reader import read_store
from miaxsim.store.recovery import snapshot
from miaxsim.store.upkeep import upkeep
from miaxwire.terms import Contract, TradeKind
from tests.harness import quiet_settings
from tests.miaxsim.store.rig import (
    MONDAY,
    SETTINGS,
    as_if_killed,
    day_started,
    journal_of,
    order,
    reopened,
    reports,
    write,
)


def test_orders_come_back_with_their_fills_priority_and_spent_ids(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, day_started(MONDAY), *(Accepted(2, order(n), n) for n in (1, 2, 3, 4)))
        write(store, Filled(3, 1, 1, 4, 99, 6, 4, 396), Replaced(3, order(1, "r", 12), 9, 8))
        write(store, Filled(4, 2, 2, 10, 100, 0, 10, 1_000), Cancelled(4, 3, 10, REQUESTED, "x"))
        write(store, Cancelled(5, 4, 10, DAY_ENDED), traffic=[reports(1, 3)], newest_order=4)
    past = reopened(tmp_path)
    assert past.orders == {1: OpenOrder(order(1, "r", 12), 9, 4, 396)}
    assert {k: finished.unpack_finished(v) for k, v in past.finished["MPID"].items()} == {
        "c1": finished.Finished(1, finished.SUPERSEDED, 1, 0, 0),
        "c2": finished.Finished(2, finished.FILLED, 1, 10, 1_000),
        "x": finished.Finished(3, finished.CANCELLED, 1, 0, 0),
        "c3": finished.Finished(3, finished.CANCELLED, 1, 0, 0),
        "c4": finished.Finished(4, finished.EXPIRED, 1, 0, 0),
    }
    assert (past.sessions, past.ids[0], past.time) == ({"FIRM1": SessionNumbers(0, 7, 4)}, 4, 5)


def test_snapshots_at_any_points_change_nothing_that_is_recovered(tmp_path):
    rng, day, open_ids = random.Random(5), MONDAY, []
    with (
        open_store(tmp_path / "plain", SETTINGS) as (plain, _),
        open_store(tmp_path / "snapshots", SETTINGS) as (store, _),
    ):
        for number in range(1, 400):
            if number % 150 == 0:
                day += timedelta(1)
            if number == 200:
                event, open_ids = MarketReset(number), []
            elif number % 50 == 0:
                event = day_started(day)
            elif open_ids and rng.random() < 0.4:
                event = Cancelled(number, open_ids.pop(rng.randrange(len(open_ids))), 1, REQUESTED)
            else:
                event = Accepted(number, order(number), number)
                open_ids.append(number)
            for each in (plain, store):
                write(each, event, traffic=[reports(number, number)], newest_order=number)
            if rng.random() < 0.05:
                store.flush()
                snapshot.take(tmp_path / "snapshots")
    assert snapshot.extent(tmp_path / "snapshots")[0] > 300
    past = reopened(tmp_path / "snapshots")
    plain = reopened(tmp_path / "plain")
    assert past == replace(
        plain, store_id=past.store_id, last_seen=past.last_seen, written=past.written
    )
    assert list(past.orders) == open_ids


@pytest.mark.parametrize("restart", [False, True])
def test_a_resend_reads_exactly_its_range(tmp_path, restart):
    def check(store):
        assert list(store.sent("FIRM1", 0, 3, 6)) == [(n, b"%d" % n) for n in (3, 4, 5, 6)]
        assert list(store.sent("FIRM1", 0, 9, 99)) == [(9, b"9")]
        assert list(store.sent("FIRM1", 1, 1, 99)) == [(1, b"1"), (2, b"2")]
        assert list(store.sent("NOBODY", 0, 1, 99)) == []
        assert [message.data for message in store.messages("FIRM1", 4)] == [b"9", b"in", b"1", b"2"]

    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 4), reports(1, 50, session="OTHER")])
        write(store, traffic=[reports(5, 4)])
        write(store, traffic=[reports(5, 9), reports(1, 2, epoch=1)])
        if not restart:
            check(store)
    if restart:
        with open_store(tmp_path, SETTINGS) as (store, _):
            check(store)


async def test_an_orders_story_has_its_events_and_no_others():
    mine, other = 100_001, 100_002
    trade = Traded(3, 1, 1, 0, 10, 100, TradeKind.REGULAR, mine, other)
    story = [Accepted(2, order(mine), 1), Booked(2, mine, 100, 100), trade]
    with open_store(None, SETTINGS) as (store, _):
        write(store, day_started(MONDAY), newest_order=100_000)
        write(store, *story[:2], newest_order=mine)
        write(store, Accepted(3, order(other), mine), trade, newest_order=other)
        assert await store.order_story(mine) == story
        write(store, bust := TradeAmended(4, trade, 1, 0, 100), newest_order=other)
        assert await store.order_story(mine) == [*story, bust]
        assert await store.order_story(100_003) == []


async def test_old_days_are_pruned_and_their_open_orders_stay(tmp_path):
    settings = quiet_settings(store={"keep_days": 2})
    with open_store(tmp_path, settings) as (store, _):
        for n in (1, 2, 3):
            day = MONDAY + timedelta(n)
            events = day_started(day), Accepted(n, order(n), n)
            write(store, *events, traffic=[reports(n, n)], day=day)
        store.flush()
        await store.tidy()
        assert [number for number, _ in store.sent("FIRM1", 0, 1, 9)] == [2, 3]
    assert list(reopened(tmp_path, settings).orders) == [1, 2, 3]
    with read_store(tmp_path) as reader:
        assert [message.data for message in reader.messages("FIRM1")] == [b"in", b"2", b"in", b"3"]
    (tmp_path / "snapshot.db").unlink()
    with pytest.raises(StoreError, match=r"snapshot\.db is missing"):
        reopened(tmp_path, settings)


async def test_a_snapshot_is_taken_once_the_journal_has_grown(tmp_path):
    with open_store(tmp_path, quiet_settings(store={"snapshot_mb": 1})) as (store, _):
        for number, covered in ((1, 0), (2, 2), (3, 2)):
            write(store, traffic=[reports(number, number, size=600_000)])
            store.flush()
            await store.tidy()
            assert snapshot.extent(tmp_path)[0] == covered


def test_a_snapshots_process_does_not_load_the_server():
    """Under load one starts every few seconds, and these would be a third of its work."""
    code = "import sys, miaxsim.store.recovery.snapshot; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "sqlite3" in loaded
    assert not {"asyncio", "pydantic", "structlog"} & set(loaded)


async def test_without_a_folder_the_journal_stops_at_its_cap():
    with open_store(None, quiet_settings(store={"scratch_mb": 1})) as (store, _):
        for number in range(1, 31):
            write(store, traffic=[reports(number, number, size=100_000)])
        await store.tidy()
        kept = [number for number, _ in store.sent("FIRM1", 0, 1, 30)]
    assert 4 <= len(kept) <= 10
    assert kept == list(range(kept[0], 31))


@pytest.mark.parametrize("has_folder", [False, True])
async def test_at_the_cap_a_flood_costs_a_quiet_session_nothing(tmp_path, has_folder):
    settings = quiet_settings(store={"scratch_mb": 32, "max_mb": 32})
    with open_store(tmp_path if has_folder else None, settings) as (store, _):
        for number in range(1, 201):
            quiet = [reports(number // 50 + 1, number // 50 + 1, session="QUIET")]
            write(
                store, traffic=[reports(number, number, size=300_000), *quiet[: number % 50 == 1]]
            )
            if number % 10 == 0:
                store.flush()
                await store.tidy()
        assert list(store.sent("QUIET", 0, 1, 9)) == [(n, b"%d" % n) for n in (1, 2, 3, 4)]
        flood = [number for number, _ in store.sent("FIRM1", 0, 1, 200)]
        assert 30 < len(flood) < 112
        assert flood == list(range(flood[0], 201))
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 32 << 20
        if has_folder:
            with read_store(tmp_path) as reader:
                assert [m.data for m in reader.messages("QUIET")][:2] == [b"1", b"2"]
                journal_of(store).execute("DELETE FROM session_batches WHERE session = 'QUIET'")
                assert reader.sessions() == ["FIRM1", "QUIET"]
            write(store, day=MONDAY + timedelta(7))
            store.flush()
            await store.tidy()
            assert list(store.sent("QUIET", 0, 1, 9)) == []


@pytest.mark.skipif(sys.platform != "linux", reason="counts one thread's reads from the disk")
async def test_pruning_leaves_the_disk_to_another_thread(tmp_path):
    def blocks_read():
        return [
            resource.getrusage(who).ru_inblock
            for who in (resource.RUSAGE_THREAD, resource.RUSAGE_SELF)
        ]

    with open_store(tmp_path, SETTINGS) as (store, _):
        for number in range(1, 301):
            write(store, traffic=[reports(number, number, size=60_000)])
        write(store, day=MONDAY + timedelta(30))
    snapshot.take(tmp_path)
    with (tmp_path / "journal.db").open("rb") as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, day=MONDAY + timedelta(30))
        store.flush()
        before = blocks_read()
        await store.tidy()
        ours, in_all = (now - then for now, then in zip(blocks_read(), before, strict=True))
        assert list(store.sent("FIRM1", 0, 1, 300)) == []
    assert not (tmp_path / "journal.db-wal").exists()
    if not in_all:
        pytest.skip("the temporary folder is in memory")
    assert ours < in_all / 2


async def test_pruning_leaves_the_index_with_the_entries_of_the_kept_batches_and_no_others():
    with open_store(None, quiet_settings(store={"scratch_mb": 2})) as (store, _):
        for number in range(1, 1_001):
            # The later sessions fall silent, and every one begins a new epoch now and then.
            session = f"FIRM{number % (30 if number < 500 else 20)}"
            write(store, traffic=[reports(number, number, number // 70, session, size=10_000)])
            if number % 50 == 0:
                await store.tidy()
        store.flush()
        rows = journal_of(store).execute("SELECT * FROM batches").fetchall()
        entries = journal_of(store).execute("SELECT * FROM session_batches").fetchall()
        assert 20 < len(entries) < 200
        assert sorted(entries) == sorted(journal.entries_of(rows))


@pytest.mark.parametrize(("max_mb", "waits"), [(538, False), (540, True)])
async def test_a_snapshot_waits_for_leftover_time_only_far_from_the_cap(
    tmp_path, monkeypatch, max_mb, waits
):
    asked = []

    async def run(command, *, can_wait):
        asked.append(can_wait)
        return 0, b""

    monkeypatch.setattr(upkeep, "run_in_background", run)
    settings = quiet_settings(store={"snapshot_mb": 1, "max_mb": max_mb})
    with open_store(tmp_path, settings) as (store, _):
        write(store, traffic=[reports(1, 1, size=2 << 20)])
        store.flush()
        await store.tidy()
    assert asked == [waits]


async def test_a_lowered_cap_shrinks_the_folder_at_the_next_start(tmp_path):
    with open_store(tmp_path, quiet_settings()) as (store, _):
        for number in range(1, 71):
            write(store, traffic=[reports(number, number, size=1 << 20)])
    settings = quiet_settings(store={"max_mb": 32})
    with open_store(tmp_path, settings) as (store, _):
        await store.tidy()
    with open_store(tmp_path, settings) as (_, past):
        assert past.sessions["FIRM1"].next_out == 71
        assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 32 << 20


def test_a_batch_or_a_snapshot_too_large_for_one_record_is_cut_up(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "RECORD_BYTES", 1_000)
    orders = [replace(order(n), echo=b"x" * 600) for n in range(1, 301)]
    events = [Accepted(1, terms, terms.order_id) for terms in orders]
    events += [Cancelled(2, n, 10, REQUESTED) for n in range(101, 301)]
    with open_store(tmp_path, SETTINGS) as (store, _):
        journal_of(store).setlimit(sqlite3.SQLITE_LIMIT_LENGTH, 140_000)
        write(store, *events, traffic=[reports(1, 90, size=200), reports(1, 0, session="SILENT")])
        assert [(n, int(data)) for n, data in store.sent("FIRM1", 0, 1, 99)] == [
            (n, n) for n in range(1, 91)
        ]
        assert bytes(one.kind for one in store.messages("FIRM1", 99)) == reports(1, 90).kinds
        snapshot.take(tmp_path)
    with closing(sqlite3.connect(tmp_path / "snapshot.db")) as database:
        for table in ("orders", "finished"):
            assert (
                database.execute(f"SELECT max(length(record)) FROM {table}").fetchone()[0] < 2_000
            )
    past = reopened(tmp_path)
    assert [facts.order for facts in past.orders.values()] == orders[:100]
    assert len(past.finished["MPID"]) == 200
    assert past.sessions == {"FIRM1": SessionNumbers(0, 7, 91), "SILENT": SessionNumbers(0, 7, 1)}


async def test_upkeep_that_fails_is_tried_again_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(chores, "_UPKEEP_SECONDS", 0.001)
    commands = iter([["/no/such/program"], ["false"]])
    real = upkeep.own_process
    monkeypatch.setattr(upkeep, "own_process", lambda module: next(commands, real(module)))
    with open_store(tmp_path, quiet_settings(store={"snapshot_mb": 1})) as (store, _):
        write(store, traffic=[reports(1, 1, size=2 << 20)])
        store.flush()
        with capture_logs() as logs:
            tidying = asyncio.create_task(chores.keep_tidy(store))
            while not (snapshot.extent(tmp_path)[0] or tidying.done()):
                await asyncio.sleep(0.02)
        assert tidying.cancel()
    assert [(entry["log_level"], entry["cause"]) for entry in logs] == [
        ("warning", "no such file or directory"),
        ("warning", "the snapshot's process ended with 1"),
    ]


def test_a_session_is_long_gone_by_the_trade_date_or_by_the_wall_clock(tmp_path, monkeypatch):
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 1, session="OLD")])
        store.flush()
        write(
            store,
            day_started(MONDAY + timedelta(7)),
            traffic=[reports(1, 1)],
            day=MONDAY + timedelta(7),
        )
        assert store.long_gone(by_the_wall_clock=True) == ["OLD"]
    with open_store(tmp_path, SETTINGS) as (store, _):
        assert store.long_gone(by_the_wall_clock=True) == ["OLD"]
        later = store.messages("FIRM1", 1)[0].time + 7 * 86_400 * 10**9
        monkeypatch.setattr(time, "time_ns", lambda: later)
        assert store.long_gone(by_the_wall_clock=False) == ["OLD"]
        assert store.long_gone(by_the_wall_clock=True) == ["OLD", "FIRM1"]
        store.forget(["OLD"])
        assert store.long_gone(by_the_wall_clock=True) == ["FIRM1"]


def test_a_snapshot_lets_go_of_expired_series_but_not_of_the_newest_id(tmp_path):
    expired = Contract("XYZ", False, MONDAY, 500_000)
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, DayStarted(1, "XYZ", MONDAY, {2: expired, 3: expired}))
        write(store, day_started(MONDAY + timedelta(30)))
        store.flush()
        snapshot.take(tmp_path)
    assert sorted(reopened(tmp_path).contracts) == [1, 3]


@pytest.mark.parametrize(("days", "kept"), [(7, [2, 3, 4, 5]), (8, [3, 4, 5])])
def test_a_snapshot_keeps_a_series_for_a_week_or_while_it_is_in_use(tmp_path, days, kept):
    expired = dict.fromkeys((2, 3, 4, 5), Contract("XYZ", False, MONDAY, 500_000))
    in_use = Accepted(1, replace(order(1), product_id=3), 1), SeriesOpened(1, 4, None)
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, DayStarted(1, "XYZ", MONDAY + timedelta(days), expired), *in_use)
    snapshot.take(tmp_path)
    assert sorted(reopened(tmp_path).contracts) == kept


def test_a_kill_at_any_byte_of_the_tail_loses_only_the_batch_being_written(tmp_path):
    live, killed = tmp_path / "live", tmp_path / "killed"
    with open_store(live, SETTINGS) as (store, _):
        for number in (1, 2, 3):
            write(store, traffic=[reports(number, number)])
        store.flush()
        write(store, traffic=[reports(4, 4)])
        store.flush()
        write(store)
        old, start = (live / "tail").read_bytes(), store._writer._tail._map.tell()
        write(store, traffic=[reports(5, 5)])
        new, end = (live / "tail").read_bytes(), store._writer._tail._map.tell()
        for written in (*range(start, end, 5), end - 1, end):
            torn = old[:start] + new[start:written] + old[written:]
            (as_if_killed(live, killed) / "tail").write_bytes(torn)
            whole = torn[start:end] == new[start:end]
            with capture_logs() as logs, open_store(killed, SETTINGS) as (recovered, past):
                assert past.sessions["FIRM1"].next_out == 5 + whole
                assert len(list(recovered.sent("FIRM1", 0, 1, 9))) == 4 + whole
            assert logs == []


def test_to_survive_power_loss_each_batch_is_a_synced_transaction(tmp_path):
    with open_store(tmp_path, quiet_settings(store={"survives": "power-loss"})) as (store, _):
        write(store, traffic=[reports(1, 1)])
        assert journal_of(store).execute("PRAGMA synchronous").fetchone() == (2,)  # FULL
        with closing(sqlite3.connect(tmp_path / "journal.db")) as database:
            assert database.execute("SELECT count(*) FROM batches").fetchone() == (1,)


def test_each_run_has_the_next_number(tmp_path):
    for run in (1, 2):
        with open_store(tmp_path, SETTINGS) as (store, _):
            assert store.run_number == run


def test_a_store_from_a_newer_version_is_refused_untouched(tmp_path):
    reopened(tmp_path)
    with closing(sqlite3.connect(tmp_path / "journal.db")) as database:
        database.execute("PRAGMA user_version = 99")
    before = (tmp_path / "journal.db").read_bytes()
    with pytest.raises(StoreError, match="format 99, from a newer miaxsim"):
        reopened(tmp_path)
    assert (tmp_path / "journal.db").read_bytes() == before


def test_another_venues_store_is_refused(tmp_path):
    reopened(tmp_path)
    with pytest.raises(StoreError, match="is the store of miax, not pearl"):
        reopened(tmp_path, quiet_settings("pearl"))


def test_what_is_not_a_store_is_refused(tmp_path):
    (tmp_path / "journal.db").write_text("a shopping list, " * 20)
    with pytest.raises(StoreError, match="file is not a database"):
        reopened(tmp_path)
    with pytest.raises(StoreError, match="it is a file, not a folder"):
        reopened(tmp_path / "journal.db")


def test_a_listing_that_a_reset_repeats_is_stored_once_and_comes_back(tmp_path):
    contracts = {n: Contract("XYZ", False, MONDAY, n * 1_000) for n in range(1, 5_000)}
    day = DayStarted(1, "XYZ", MONDAY, contracts)
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, day)
        listing_bytes = store._writer.added_bytes
        write(store, MarketReset(2), day)
        assert store._writer.added_bytes < listing_bytes * 1.01
    assert reopened(tmp_path).contracts == contracts
