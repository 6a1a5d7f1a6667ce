"""The parts of pruning, each on a journal of a few rows."""

import time
from contextlib import closing

import pytest
from structlog.testing import capture_logs

from miaxsim.store import journal
from miaxsim.store.database import connect
from miaxsim.store.opening import open_store
from miaxsim.store.upkeep.pruning import DAY, Cutoff, cutoff_on, oldest_slice
from miaxsim.store.upkeep.spared import Spared, has_expired
from miaxwire.times import eastern_date
from tests.harness import quiet_settings
from tests.miaxsim.store.rig import reports, write


@pytest.fixture
def batches():
    with closing(connect(None, journal.SCHEMA)) as batches:
        journal.begin(batches, "miax")
        yield batches


def add(batches, *parts, day=1, events=b"\x90"):
    """A row for each part. Returns the last."""
    first = journal.last_batch(batches) + 1
    rows = [(n, day, 0, b"", events, journal.encode([p])) for n, p in enumerate(parts, first)]
    journal.insert(batches, rows, journal.entries_of(rows))
    return rows[-1][0]


def prune(keeper, batches, last):
    keeper.take_from(batches, last, sessions=1)
    journal.delete(batches, last)


def thousands(session, last, epoch=0):
    return [reports(n, n, epoch, session, size=1_000) for n in range(1, last + 1)]


def spared(batches):
    rows = batches.execute("SELECT session, next_out - 1 FROM spared ORDER BY rowid")
    return [f"{session}{number}" for session, number in rows]


@pytest.mark.parametrize(
    ("day", "last", "size", "end"),
    [(0, 9, 10**6, 0), (1, 9, 10**6, 1), (2, 9, 10**6, 5), (2, 4, 10**6, 4), (2, 9, 500_000, 3)],
)
def test_a_slice_is_small_and_old_enough_and_never_has_the_last_row(batches, day, last, size, end):
    half = b"x" * 100_000
    add(batches, reports(1, 1, size=100_000), events=half)
    add(batches, *[reports(2, 2, size=100_000)] * 5, day=2, events=half)
    assert oldest_slice(batches, Cutoff(day, 0), last, size) == end


@pytest.mark.parametrize(
    ("rolled", "dated", "written", "is_old"),
    [
        (0, -8, 0, False),  # the trade date has only caught up
        (1, -8, 0, False),
        (0, -8, -6, False),
        (0, -8, -8, True),
        (0, -6, -8, False),
        (6, 0, 0, False),
        (7, 0, 0, True),
        (-30, -37, -6, False),
        (-30, -37, -8, True),
    ],
)
def test_a_batch_is_old_by_its_trade_date_and_by_when_it_was_written(
    rolled, dated, written, is_old
):
    now = time.time_ns()
    today = eastern_date(now).toordinal()
    assert cutoff_on(today + rolled, 7).covers(today + dated, now + written * DAY) == is_old


def test_a_session_is_spared_the_messages_that_are_within_its_share_of_the_newest(batches):
    add(batches, *thousands("A", 2), *thousands("REMOVED", 1))
    batches.execute("DELETE FROM session_batches")
    add(batches, *thousands("A", 3), *thousands("B", 3), *thousands("C", 1))
    doomed = add(batches, reports(4, 3, session="A"))
    add(batches, reports(4, 7, session="B"), *thousands("C", 1, epoch=1))
    Spared(batches, 4 * 18_000).take_from(batches, doomed, sessions=3)
    assert spared(batches) == ["A1", "A2", "A3", "B2", "B3"]


def test_over_the_budget_the_session_that_holds_most_loses_its_oldest(batches):
    keeper = Spared(batches, 4 * 5_000)  # room for four
    prune(keeper, batches, add(batches, *thousands("A", 1), *thousands("B", 3)))
    keeper = Spared(batches, 4 * 5_000)  # as after a restart
    prune(keeper, batches, add(batches, *thousands("C", 1)))
    assert spared(batches) == ["A1", "B2", "B3", "C1"]
    keeper.forget(batches, "B")
    prune(keeper, batches, add(batches, *thousands("D", 2)))
    assert spared(batches) == ["A1", "C1", "D1", "D2"]


def test_spared_messages_expire_with_their_day(batches):
    keeper = Spared(batches, 1 << 20)
    add(batches, *thousands("A", 1))
    prune(keeper, batches, add(batches, *thousands("B", 1), day=2))
    for cutoff, has_any in ((Cutoff(0, 0), False), (Cutoff(2, -1), False), (Cutoff(1, 0), True)):
        assert has_expired(batches, cutoff) == has_any
        keeper.expire(batches, cutoff)
    assert spared(batches) == ["B1"]


async def test_reaching_the_cap_is_warned_of_once_a_day():
    with (
        open_store(None, quiet_settings(store={"scratch_mb": 1})) as (store, _),
        capture_logs() as logs,
    ):
        for number in range(1, 6):
            write(store, traffic=[reports(number, number, size=600_000)])
            await store.tidy()
    assert [(entry["log_level"], entry["scratch_mb"]) for entry in logs] == [("warning", 1)]


async def test_a_message_is_spared_until_its_session_is_removed():
    with open_store(None, quiet_settings(store={"scratch_mb": 1})) as (store, _):
        write(store, traffic=[reports(1, 1, session="QUIET")])
        for number in (1, 2):
            write(store, traffic=[reports(number, number, size=600_000)])
        await store.tidy()
        assert list(store.sent("QUIET", 0, 1, 9)) == [(1, b"1")]
        store.forget(["QUIET"])
        assert list(store.sent("QUIET", 0, 1, 9)) == []
