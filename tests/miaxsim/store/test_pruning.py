"""The parts of pruning, each on a journal of a few rows."""

from contextlib import closing

import pytest
from structlog.testing import capture_logs

from miaxsim.store import journal
from miaxsim.store.database import connect
from miaxsim.store.opening import open_store
from miaxsim.store.upkeep.oldest import ANY_DAY, oldest_slice
from miaxsim.store.upkeep.spared import Spared
from miaxsim.store.upkeep.sweep import Sweep
from tests.harness import quiet_settings
from tests.miaxsim.store.rig import reports, write


@pytest.fixture
def batches():
    with closing(connect(None, journal.SCHEMA)) as batches:
        journal.begin(batches, "miax")
        yield batches


def add(batches, *parts, day=1, events=b"\x90"):
    """A row for each part."""
    first = journal.last_batch(batches) + 1
    rows = [(n, day, 0, b"", events, journal.encode([p])) for n, p in enumerate(parts, first)]
    journal.insert(batches, rows, journal.entries_of(rows))
    return rows


def thousands(session, last, epoch=0):
    return [reports(n, n, epoch, session, size=1_000) for n in range(1, last + 1)]


def spared(batches):
    rows = batches.execute("SELECT session, next_out - 1 FROM spared ORDER BY rowid")
    return [f"{session}{number}" for session, number in rows]


@pytest.mark.parametrize(
    ("last_day", "after", "end"), [(0, 0, 0), (1, 0, 1), (2, 0, 3), (ANY_DAY, 3, 5)]
)
def test_a_slice_is_small_and_old_enough_and_never_has_the_last_row(batches, last_day, after, end):
    half = b"x" * 100_000
    add(batches, reports(1, 1, size=100_000), events=half)
    add(batches, *[reports(2, 2, size=100_000)] * 5, day=2, events=half)
    assert oldest_slice(batches, last_day, after) == end


def test_a_session_is_spared_the_messages_that_are_within_its_share_of_the_newest(batches):
    doomed = add(batches, *thousands("A", 3), *thousands("B", 3), *thousands("C", 1))
    doomed += add(batches, reports(4, 3, session="A"), *thousands("REMOVED", 1))
    add(batches, reports(4, 7, session="B"), *thousands("C", 1, epoch=1))
    batches.execute("DELETE FROM session_batches WHERE session = 'REMOVED'")
    Spared(batches, 4 * 18_000).take_from(doomed, sessions=3)
    assert spared(batches) == ["A1", "A2", "A3", "B2", "B3"]


def test_over_the_budget_the_session_that_holds_most_loses_its_oldest(batches):
    keeper = Spared(batches, 4 * 5_000)  # room for four
    keeper.take_from(add(batches, *thousands("A", 1), *thousands("B", 3)), sessions=1)
    keeper = Spared(batches, 4 * 5_000)  # as after a restart
    keeper.take_from(add(batches, *thousands("C", 1)), sessions=1)
    assert spared(batches) == ["A1", "B2", "B3", "C1"]
    keeper.forget("B")
    keeper.take_from(add(batches, *thousands("D", 2)), sessions=1)
    assert spared(batches) == ["A1", "C1", "D1", "D2"]


def test_spared_messages_expire_with_their_day(batches):
    keeper = Spared(batches, 1 << 20)
    keeper.take_from(add(batches, *thousands("A", 1)) + add(batches, *thousands("B", 1), day=2), 2)
    assert [keeper.expire(day) for day in (0, 1, 1)] == [False, True, False]
    assert spared(batches) == ["B1"]


def test_a_sweep_takes_eight_sessions_a_step_and_rests_until_more_is_pruned(batches):
    add(batches, *(reports(1, 1, session=name) for name in "ABCDEFGHIJ"), reports(2, 2, 0, "A"))
    sweep, steps = Sweep(batches), []
    assert not sweep.step()
    journal.delete(batches, 10)
    while sweep.step() and len(steps) < 9:
        steps.append("".join(row[0] for row in batches.execute("SELECT * FROM session_batches")))
    assert steps == ["AIJ", "A"]


async def test_reaching_the_cap_is_warned_of_once_a_day():
    with (
        open_store(None, quiet_settings(store={"scratch_mb": 1})) as (store, _),
        capture_logs() as logs,
    ):
        for number in range(1, 6):
            write(store, traffic=[reports(number, number, size=600_000)])
            await store.tidy()
    assert [(entry["log_level"], entry["scratch_mb"]) for entry in logs] == [("warning", 1)]


@pytest.mark.parametrize(("max_mb", "room_mb"), [(100, 80), (32, 19)])
def test_the_cap_leaves_room_for_the_other_files_and_for_what_comes_in(tmp_path, max_mb, room_mb):
    with open_store(tmp_path, quiet_settings(store={"max_mb": max_mb})) as (store, _):
        assert store._upkeep._room() // 2**20 == room_mb


async def test_what_the_index_has_yet_to_learn_is_spared_too_until_its_session_is_removed():
    with open_store(None, quiet_settings(store={"scratch_mb": 1})) as (store, _):
        write(store, traffic=[reports(1, 1, session="QUIET")])
        for number in (1, 2):
            write(store, traffic=[reports(number, number, size=600_000)])
        await store.tidy()
        assert list(store.sent("QUIET", 0, 1, 9)) == [(1, b"1")]
        store.forget(["QUIET"])
        assert list(store.sent("QUIET", 0, 1, 9)) == []
