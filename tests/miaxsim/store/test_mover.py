"""Whatever is bundled, indexed or still in the tail, every message can be sent again."""

import sqlite3
import time
from collections import defaultdict
from itertools import count
from random import Random
from types import SimpleNamespace

import pytest

from engine.events import MarketReset
from miaxsim.store import index, pieces
from miaxsim.store.database import StoreError
from miaxsim.store.opening import open_store
from miaxsim.store.read.reader import read_store
from miaxsim.store.records import SessionRemoved
from miaxsim.store.recovery.backup import back_up
from miaxsim.store.tail import read_tail
from tests.miaxsim.store.rig import SETTINGS, as_if_killed, reports, write

SESSIONS = [f"FIRM{n}" for n in range(1, 13)]


def numbers(store, session, epoch):
    return [(n, int(data)) for n, data in store.sent(session, epoch, 1, 10**6)]


@pytest.mark.parametrize("seed", range(2))
def test_after_a_kill_or_from_a_backup_each_session_has_its_own_messages(tmp_path, seed):
    random, epochs, last = Random(seed), defaultdict(int), defaultdict(int)

    def check(store):
        for (session, epoch), newest in last.items():
            assert numbers(store, session, epoch) == [(n, n) for n in range(1, newest + 1)]

    with open_store(tmp_path / "live", SETTINGS) as (store, _):
        for step in range(1, 2_401):
            # The later sessions are seldom heard from, so their entries wait the longest.
            session = SESSIONS[min(int(random.expovariate(0.7)), len(SESSIONS) - 1)]
            epochs[session] += random.random() < 0.02
            key, size = (session, epochs[session]), random.choice([2_000] * 99 + [40_000])
            first, last[key] = last[key] + 1, last[key] + random.randint(1, 3)
            write(store, traffic=[reports(first, last[key], key[1], session, size)])
            store.move_a_little(for_one_member=step > 2_000)
            if step == 1_500:
                store.forget(["FIRM1"])
                write(store, SessionRemoved(0, "FIRM1"))
                last.update({key: 0 for key in last if key[0] == "FIRM1"})
                epochs["FIRM1"] = 0
            if step % 400 == 0:
                with open_store(as_if_killed(tmp_path / "live", tmp_path / "copy"), SETTINGS) as it:
                    check(it[0])
        back_up(tmp_path / "live", tmp_path / "backup")
        with read_store(tmp_path / "live") as reader:
            assert reader.sessions() == sorted({session for session, _ in last})
        check(store)
    with open_store(tmp_path / "backup", SETTINGS) as (store, _):
        check(store)


def test_a_move_that_fails_loses_nothing_and_can_be_tried_again(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 2)])
        store._journal.set_authorizer(lambda *_: sqlite3.SQLITE_DENY)
        with pytest.raises(StoreError, match="cannot write"):
            store.flush()
        store._journal.set_authorizer(None)
        write(store, traffic=[reports(3, 3)])
        assert numbers(store, "FIRM1", 0) == [(1, 1), (2, 2), (3, 3)]


def rows_and_indexed(store):
    rows = store._journal.execute("SELECT count(*) FROM batches").fetchone()[0]
    indexed = store._journal.execute("SELECT DISTINCT session FROM session_batches").fetchall()
    return rows, [session for (session,) in indexed]


@pytest.mark.parametrize(
    ("for_one_member", "microseconds_apart", "batches_to_a_row"),
    [(False, 1, 5), (True, 1_000, 5), (True, 1, 79)],
)
def test_batches_move_in_small_bundles_unless_one_member_sends_back_to_back(
    monkeypatch, for_one_member, microseconds_apart, batches_to_a_row
):
    with open_store(None, SETTINGS) as (store, _):
        monkeypatch.setattr(time, "time_ns", count(10**18, microseconds_apart * 1_000).__next__)
        for _ in range(50):
            write(store)
        store.flush()
        for number in range(1, 161):
            write(store, traffic=[reports(number, number, size=10_000)])
            store.move_a_little(for_one_member)
        ends = [last - 50 for (last,) in store._journal.execute("SELECT id FROM batches")]
    assert ends == list(range(0, 161, batches_to_a_row))


@pytest.mark.parametrize(
    ("events", "size", "rows"), [(255, 1, 0), (256, 1, 1), (0, 30_000, 0), (0, 33_000, 1)]
)
def test_only_a_large_batch_has_a_transaction_of_its_own(events, size, rows):
    with open_store(None, SETTINGS) as (store, _):
        write(store, *[MarketReset(1)] * events, traffic=[reports(1, 1, size=size)])
        assert (rows_and_indexed(store), store.last_batch()) == ((rows, []), 1)


def test_the_index_lags_by_two_megabytes_and_is_written_two_sessions_a_step():
    with open_store(None, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 1, session=name) for name in "ABCDE"])
        seen = {}
        for written in range(1, 101):
            write(store, traffic=[reports(1, 1, session="Z", size=25_000)])
            store.move_a_little(for_one_member=False)
            seen.setdefault("".join(rows_and_indexed(store)[1]), written)
    assert seen == {"": 1, "AB": 84, "ABCD": 86, "ABCDEZ": 88}


def test_a_large_batch_indexes_what_has_lagged_and_a_resend_only_its_own_session():
    with open_store(None, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 1, session=name) for name in "AB"])
        store.messages("B", 1)
        write(store, traffic=[reports(1, 1, session="C", size=1 << 20)])
        assert rows_and_indexed(store) == (2, ["B"])
        write(store, traffic=[reports(1, 1, session="D", size=3 << 19)])
        assert rows_and_indexed(store) == (3, ["A", "B", "C"])


def test_a_start_reads_back_only_as_far_as_the_index_can_lag():
    with open_store(None, SETTINGS) as (store, _):
        for name in "ABCD":
            write(store, traffic=[reports(1, 1, session=name, size=index.LOOK_BACK * 2 // 5)])
        assert [entry[0] for entry in index.latest_entries(store._journal)] == ["D", "C", "B"]


def test_a_full_tail_moves_to_the_journal_and_starts_again(tmp_path):
    with open_store(tmp_path / "live", SETTINGS) as (store, _):
        for number in range(1, 41):
            write(store, traffic=[reports(number, number, size=30_000)])
        tail = read_tail(tmp_path / "live")
        assert (tail.marks.moved, tail.marks.committed) == (35, 40)
        assert [row[0] for row in tail.rows] == [36, 37, 38, 39, 40]
        with open_store(as_if_killed(tmp_path / "live", tmp_path / "copy"), SETTINGS) as it:
            assert len(numbers(it[0], "FIRM1", 0)) == 40


def test_a_batch_in_pieces_keeps_its_place_and_is_counted_by_the_tail(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "RECORD_BYTES", 20_000)
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 1)])
        write(store, *[MarketReset(1)] * 9_000, traffic=[reports(2, 4, size=10_000)])
        assert read_tail(tmp_path).marks.moved == store.last_batch() > 2
        stored = "SELECT sum(length(events) + length(traffic)) FROM batches"
        assert store._upkeep.new_bytes == pytest.approx(
            store._journal.execute(stored).fetchone()[0], abs=10
        )
        assert numbers(store, "FIRM1", 0) == [(n, n) for n in (1, 2, 3, 4)]
        before = store._upkeep.new_bytes
        write(store, traffic=[reports(5, 5, size=1_000)])
        store.flush()
        assert 1_000 < store._upkeep.new_bytes - before < 1_100


def test_the_log_is_copied_on_a_thread_for_which_the_writer_waits_only_if_far_behind(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        checkpoints, waits = store._checkpoints, []
        before = (tmp_path / "journal.db").stat().st_size
        write(store, traffic=[reports(1, 1, size=500_000)])
        assert checkpoints._last is None
        write(store, traffic=[reports(2, 2, size=100_000)])
        checkpoints._last.result()
        assert (tmp_path / "journal.db").stat().st_size > before + 500_000

        stuck = SimpleNamespace(done=lambda: False, result=lambda: waits.append(half_megabytes))
        checkpoints._thread.submit = lambda _: stuck
        for half_megabytes in range(1, 8):  # noqa: B007
            checkpoints.note(512 << 10)
    assert waits == [4, 7]
