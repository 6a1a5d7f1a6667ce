"""Reading back an order's events and a session's messages."""

import asyncio
import time
from datetime import timedelta
from itertools import count
from random import Random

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


def accepted(events):
    return {one.order.order_id: one for one in events if isinstance(one, e.Accepted)}


async def newest(store, pick=accepted, after=0, before=None, limit=3, names=()):
    return list(
        await store.newest(lookup.Sought(0, after, before, limit, frozenset(names), 0), pick)
    )


@pytest.mark.parametrize("seed", range(5))
async def test_the_newest_are_found_in_rows_of_any_size(store, seed):
    random, last = Random(seed), MINE
    for _ in range(40):
        taken = list(range(last + 1, last + random.randint(1, 4)))
        last = max(taken, default=last)
        random.shuffle(taken)
        write(store, *(e.Accepted(1, order(n), 1) for n in taken), newest_order=last)
        if random.random() < 0.3:
            store.flush()
        after, before = random.choice([MINE, last - 2]), random.choice([None, MINE + 9, last - 3])
        wanted = [n for n in range(last, max(after, MINE), -1) if n < (before or last + 1)]
        assert await newest(store, after=after, before=before) == wanted[:3]


async def test_a_search_reads_no_more_than_it_needs(store):
    read = []

    def pick(events):
        read.extend(accepted(events))
        return accepted(events)

    in_rows_of_their_own(store, range(MINE, MINE + 10))
    assert await newest(store, pick) == read == [MINE + 9, MINE + 8, MINE + 7]
    in_rows_of_their_own(store, [MINE + 10])
    assert await newest(store, pick) == [MINE + 10, MINE + 9, MINE + 8] and read[3:] == [MINE + 10]
    read.clear()
    assert await newest(store, pick, after=MINE + 3, before=MINE + 5) == [MINE + 4]
    assert await newest(store, pick, names=["nobody"]) == [] and read == [MINE + 5, MINE + 4]


async def test_a_page_may_begin_in_any_piece_of_a_batch(store, monkeypatch):
    monkeypatch.setattr(pieces, "RECORD_BYTES", 10)
    monkeypatch.setattr(store, "_longest", 0)
    order_ids = [MINE + 3, MINE + 2, MINE + 1, MINE]
    write(store, *(e.Accepted(1, order(n), 1) for n in order_ids), newest_order=MINE + 3)
    assert await newest(store, before=MINE + 2) == [MINE + 1, MINE]
    assert await newest(store, limit=1) == [MINE + 3]
