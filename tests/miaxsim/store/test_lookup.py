"""Reading back an order's events and a session's messages."""

import asyncio
import time
from datetime import timedelta
from itertools import count

import pytest

from engine import events as e
from engine.commands import OpenOrder, Quote
from engine.reasons import REQUESTED
from miaxsim.store import pieces
from miaxsim.store.opening import open_store
from miaxsim.store.read import lookup
from miaxsim.store.read.reader import read_store
from miaxwire.terms import BUY, TradeKind
from tests.miaxsim.store.rig import MONDAY, SETTINGS, journal_of, order, reports, write

MINE, OTHER = 100_001, 100_002


def events_of(order_id):
    quote = Quote(order_id, "M", "MM", "q", 1, 100, 1, None, 0)
    return [
        e.Rejected(1, order(order_id), REQUESTED),
        e.Restored(1, OpenOrder(order(order_id), 1)),
        e.QuoteCancelled(1, quote, BUY, 1, 0, 0, REQUESTED),
        e.Traded(1, 1, 1, 0, 1, 100, TradeKind.REGULAR, 7, order_id),
        e.Cancelled(1, order_id, 1, REQUESTED),
    ]


@pytest.fixture
def store():
    with open_store(None, SETTINGS) as (store, _):
        yield store


def in_rows_of_their_own(store, order_ids):
    for order_id in order_ids:
        write(store, e.Accepted(1, order(order_id), 1), newest_order=order_id)
        store.flush()


async def test_a_story_has_each_kind_of_event_that_names_the_order(store):
    write(store, *events_of(OTHER), *events_of(MINE), e.MarketReset(MINE), newest_order=OTHER)
    assert await store.order_story(MINE) == events_of(MINE)


async def test_a_story_is_found_wherever_it_begins_and_no_earlier_batch_is_searched(store):
    order_ids, searches = range(MINE, MINE + 70), []
    in_rows_of_their_own(store, order_ids)
    journal_of(store).execute("DELETE FROM batches WHERE id <= 3")
    journal_of(store).execute("UPDATE exchange SET pruned = 3")
    journal_of(store).set_trace_callback(searches.append)
    for batch, order_id in enumerate(order_ids[3:], 4):
        searches.clear()
        assert await store.order_story(order_id) == [e.Accepted(1, order(order_id), 1)]
        start = batch - 1 if batch > 4 else 0
        assert f"id > {start} " in next(query for query in searches if "SELECT *" in query)


async def test_only_the_latest_stories_are_remembered(store, monkeypatch):
    monkeypatch.setattr(lookup, "_STORIES_KEPT", 2)
    in_rows_of_their_own(store, order_ids := range(MINE, MINE + 3))
    for order_id in order_ids:
        await store.order_story(order_id)
    journal_of(store).execute("UPDATE batches SET events = x'90', traffic = x'90'")
    assert [len(await store.order_story(n)) for n in reversed(order_ids)] == [1, 1, 0]


async def test_a_long_search_pauses_after_each_millisecond(store, monkeypatch):
    pauses = []

    async def sleep(seconds):
        pauses.append(seconds)

    in_rows_of_their_own(store, range(MINE, MINE + 5))
    with monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", count(step=0.0004).__next__)
        patch.setattr(asyncio, "sleep", sleep)
        await store.order_story(MINE)
    assert pauses == [0.001]


@pytest.mark.parametrize("moved", range(5))
@pytest.mark.parametrize(("trade_id", "place"), [(10, 1), (20, 2), (21, 3), (40, 4), (41, 0)])
def test_a_trade_is_found_with_the_messages_of_its_batch(store, moved, trade_id, place):
    trades = {n: e.Traded(1, n, 1, 0, 1, 100, TradeKind.REGULAR, 1, 2) for n in range(1, 41)}
    for n in (1, 2, 3, 4):
        events = [trades[n * 10 - back] for back in range(10)]
        store.append(MONDAY, (0, 0, n * 10), events, [reports(n, n)])
        store.append(MONDAY, (0, 0, n * 10), [], [])
        if n in (1, moved):
            store.flush()
    assert store.trade(trade_id) == trades.get(trade_id)
    assert store.batch_that_took(2, trade_id)[1] == ([reports(place, place)] if place else [])


def test_a_trades_messages_are_found_in_a_batch_that_was_cut(store, monkeypatch):
    monkeypatch.setattr(pieces, "RECORD_BYTES", 20)
    monkeypatch.setattr(store, "_longest", 0)
    trades = [e.Traded(1, n, 1, 0, 1, 100, TradeKind.REGULAR, 1, 2) for n in (1, 2, 3)]
    store.append(MONDAY, (0, 0, 3), trades, [reports(1, 30)])
    assert store.last_batch() > 2
    assert [store.trade(n) for n in (1, 2, 3)] == trades
    assert [m for part in store.batch_that_took(2, 2)[1] for m in part.messages] == reports(
        1, 30
    ).messages


def test_what_moves_during_a_read_is_read_once(tmp_path):
    with open_store(tmp_path, SETTINGS) as (store, _):
        for number in (1, 2):
            write(store, traffic=[reports(number, number)], day=MONDAY + timedelta(number))
        store._lookup._reader.set_trace_callback(lambda _: store.flush())
        assert [one.data for one in store.messages("FIRM1", 9)] == [b"in", b"1", b"in", b"2"]


def test_the_latest_messages_are_read_from_no_more_rows_than_hold_them(store):
    for number in (1, 2, 3):
        write(store, traffic=[reports(number, number)])
        store.flush()
    queries = []
    journal_of(store).set_trace_callback(queries.append)
    assert [one.data for one in store.messages("FIRM1", 2)] == [b"in", b"3"]
    assert sum("FROM batches" in query for query in queries) == 1


@pytest.mark.parametrize("moved", range(4))
def test_a_reader_has_each_message_once_wherever_it_is(tmp_path, moved):
    with open_store(tmp_path, SETTINGS) as (store, _):
        for number in (1, 2, 3):
            write(store, traffic=[reports(number, number), reports(1, 1, number, f"S{number}")])
            if number <= moved:
                store.flush()
        with read_store(tmp_path) as reader:
            store.flush()  # what moves meanwhile is not read twice
            messages = list(reader.messages("FIRM1"))
            assert [one.data for one in messages[1::2]] == [b"1", b"2", b"3"]
            assert (reader.venue(), reader.last_time()) == ("miax", messages[-1].time)
            assert reader.sessions() == ["FIRM1", "S1", "S2", "S3"]
