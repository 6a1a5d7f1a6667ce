"""From the tail to the journal: when batches move, who waits, and what a failure leaves."""

import sqlite3
import threading
from contextlib import closing, contextmanager

import pytest

from engine.events import MarketReset
from miaxsim.store import database, journal, pieces, writer
from miaxsim.store.database import StoreError
from miaxsim.store.opening import open_store
from miaxsim.store.tail import Marks, Tail, read_tail
from tests.miaxsim.store.rig import (
    SETTINGS,
    as_if_killed,
    journal_of,
    numbers,
    reopened,
    reports,
    write,
)


@contextmanager
def slow_disk(store):
    """Yields an event for when a commit has begun, and one that lets it end."""
    began, may_end = threading.Event(), threading.Event()

    def wait(statement):
        if statement == "COMMIT":
            began.set()
            may_end.wait(30)

    journal_of(store).set_trace_callback(wait)
    try:
        yield began, may_end
    finally:
        may_end.set()


def rows(store):
    return [row for (row,) in journal_of(store).execute("SELECT id FROM batches")]


def test_the_thread_moves_a_lone_batch_unasked(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "MOVE_SECONDS", 0.001)
    with open_store(tmp_path, SETTINGS) as (store, _), slow_disk(store) as (began, _):
        assert not store.is_moving()
        write(store, traffic=[reports(1, 1)])
        assert began.wait(30) and store.is_moving()


def test_trading_goes_on_during_a_move_until_the_other_half_is_full(tmp_path):
    live = tmp_path / "live"
    with open_store(live, SETTINGS) as (store, _), slow_disk(store) as (began, may_end):
        for number in range(1, 7):
            write(store, traffic=[reports(number, number, size=300_000)])
            if number == 2:
                assert began.wait(30)  # over a quarter of the tail is waiting
            if number == 5:
                assert numbers(store) == [1, 2, 3, 4, 5]
                assert sorted(read_tail(live).rows) == [1, 2, 3, 4, 5]
                as_if_killed(live, tmp_path / "killed")
                threading.Timer(0.05, may_end.set).start()
        assert (may_end.is_set(), numbers(store)) == (True, [1, 2, 3, 4, 5, 6])
    assert reopened(tmp_path / "killed").sessions["FIRM1"].next_out == 6


def test_trading_waits_for_a_disk_that_is_a_second_behind(tmp_path, monkeypatch):
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store)
        write(store)
        assert read_tail(tmp_path).marks.moved == 0
        monkeypatch.setattr(writer, "UNSYNCED_SECONDS", 0)
        write(store)
        assert read_tail(tmp_path).marks[2:] == (3, 2)


def test_a_move_that_fails_stops_trading_and_loses_nothing(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        journal_of(store).execute("PRAGMA query_only = ON")
        with pytest.raises(StoreError, match=r"cannot write to .* acknowledged is stored"):
            for number in range(1, 9):
                write(store, traffic=[reports(number, number, size=300_000)])
        journal_of(store).execute("PRAGMA query_only = OFF")
        with pytest.raises(StoreError, match="cannot write to"):
            write(store)
    assert reopened(tmp_path).sessions["FIRM1"].next_out == number


def test_a_move_that_is_interrupted_leaves_the_tail_for_the_next_start(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), open_store(tmp_path, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 1)])
        with monkeypatch.context() as patch:
            patch.setattr(database, "insert", interrupt)
            store.flush()
    assert reopened(tmp_path).sessions["FIRM1"].next_out == 2


def test_with_no_folder_each_full_bundle_is_a_row():
    with open_store(None, SETTINGS) as (store, _):
        for number in range(1, 11):
            write(store, traffic=[reports(number, number, size=50_000)])
        assert (rows(store), numbers(store)) == ([3, 6, 9], list(range(1, 11)))


def test_a_move_indexes_more_sessions_than_a_statement_takes_values(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        journal_of(store).setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
        write(store, traffic=[reports(1, 1, session=f"S{n}") for n in range(600)])
        store.flush()
        assert [numbers(store, f"S{n}") for n in range(600)] == [[1]] * 600


def test_a_batch_too_long_for_the_tail_goes_straight_to_the_journal(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        write(store, traffic=[reports(1, 1)])
        write(store, traffic=[reports(2, 2, size=1 << 20)])
        assert (read_tail(tmp_path).marks[2:], numbers(store)) == ((2, 2), [1, 2])


def test_a_batch_in_pieces_keeps_its_place_and_is_one_transaction(tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "RECORD_BYTES", 20_000)
    with open_store(tmp_path, SETTINGS) as (store, _):
        statements = []
        write(store, traffic=[reports(1, 1)])
        journal_of(store).set_trace_callback(statements.append)
        write(store, *[MarketReset(1)] * 9_000, traffic=[reports(2, 4, size=100_000)])
        assert read_tail(tmp_path).marks.moved == journal.last_batch(journal_of(store)) > 2
        assert statements.count("COMMIT") == 1
        write(store, traffic=[reports(5, 5)])
        assert numbers(store) == [1, 2, 3, 4, 5]
    assert reopened(tmp_path).fresh_starts == 9_000


def test_the_longest_record_fills_a_half_of_the_tail(tmp_path):
    with closing(Tail(tmp_path, Marks(1, 1, 0, 0), 4_096)) as tail:
        assert [tail.append(1, bytes(tail.longest)), tail.append(2, b"")] == [True, False]
