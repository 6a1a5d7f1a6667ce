"""What is told of many series at once is what would have been told of each."""

from datetime import date
from random import Random

import pytest

from engine.events import DayStarted, IdleSeriesChanged, MarketReset, SeriesDelisted, TopOfMarket
from marketdata.streams.history import CHUNK_BYTES, History
from marketdata.streams.runs import Run
from miaxwire.feeds.layouts import SERIES
from miaxwire.feeds.reference import series_fields
from miaxwire.sesm import sesm
from miaxwire.terms import Contract, MarketState
from tests.engine.market import one_by_one
from tests.marketdata.rig import NANOS, NOW, TODAY, Feeds

STATES = MarketState.REGULAR, MarketState.HALTED, MarketState.NOT_OPEN
MANY = {
    n: Contract("ABC", n % 2 == 0, date(2035 + n % 3, 1, 19), n * 5_000) for n in range(4, 1_500)
}


@pytest.mark.parametrize("first", [1, 200, 65_000, 2**24 - 3, 2**32 - 700])
def test_a_run_is_numbered_across_every_carry(first):
    ids = range(65_000, 66_000)
    run = Run.of_one_message(ids, sesm.sequenced(0, b"X" + bytes(9)))
    nanos = NANOS.to_bytes(4, "little")
    (part,) = run.parts
    assert list(sesm.split(part.numbered(first, NANOS))) == [
        sesm.sequenced(number, b"X" + nanos + n.to_bytes(4, "little") + b"\0")
        for number, n in enumerate(ids, first)
    ]


def test_a_days_series_are_each_what_the_layout_encodes():
    assert Feeds().raw("AIS", DayStarted(NOW, "ABC", TODAY, MANY)) == [
        SERIES.encode(
            {"nanoseconds": NANOS, **series_fields(n, contract, "ABC", TODAY, None, "P", 500)}
        )
        for n, contract in MANY.items()
    ]


def refreshed(feeds, kind):
    return list(feeds.publisher.refresh(feeds.publisher.streams["TOM"], kind))


def story(random):
    idle, state, listed = list(MANY), MarketState.NOT_OPEN, dict(MANY)
    yield [DayStarted(NOW, "ABC", TODAY, MANY)]
    for _ in range(40):
        step = random.choice(["state", "state", "quote", "use", "delist", "reset", "test"])
        if step == "state":
            state = random.choice([other for other in STATES if other is not state])
            yield [IdleSeriesChanged(NOW, "ABC", list(idle), state)]
        elif step == "test":
            yield step
        elif step == "reset":
            idle, state = list(listed), MarketState.NOT_OPEN
            yield [MarketReset(NOW), DayStarted(NOW, "ABC", TODAY, dict(listed))]
        else:
            product_id = idle.pop(random.randrange(len(idle)))
            if step == "quote":
                yield [TopOfMarket(NOW, product_id, 0, 100, 5, 0, 0, 0, 0, state)]
            elif step == "delist":
                del listed[product_id]
                yield [SeriesDelisted(NOW, "ABC", (product_id,), ())]


@pytest.mark.parametrize("seed", range(4))
def test_the_quotes_of_idle_series_are_those_of_empty_ones(seed):
    together, singly = Feeds(channels=1), Feeds(channels=1)
    for events in story(Random(seed)):
        before = together.sequence("TOM") + 1
        for feeds in (together, singly):
            if events != "test":
                feeds.publish(*(events if feeds is together else one_by_one(events)))
            elif feeds.publisher.in_test():
                feeds.publisher.end_test()
            else:
                feeds.publisher.start_test()
        sent = [list(sesm.split(feeds.history("TOM", before))) for feeds in (together, singly)]
        assert sorted(map(sesm.message_of, sent[0])) == sorted(map(sesm.message_of, sent[1]))
        for kind in "PQ":
            replies = refreshed(together, kind)[1:]
            assert sorted(m for _, m in replies) == sorted(
                m for _, m in refreshed(singly, kind)[1:]
            )
            assert replies == sorted(replies)
        # A refresh gives each quote the number of its last message.
        now_sent = {sesm.sequence_of(frame): frame[16:20] for frame in sent[0]}
        assert all(now_sent.get(n, m[5:9]) == m[5:9] for n, m in refreshed(together, "Q")[1:])


def test_history_gives_back_runs_and_single_messages_from_any_number():
    random, history, sent = Random(1), History("TOM", 1 << 30), []
    for _ in range(40):
        ids = range(random.randrange(1, 2_500))
        for part in Run.of_one_message(ids, sesm.sequenced(0, b"X" + bytes(9))).parts:
            history.add_packed(part, len(sent) + 1, NANOS)
            sent += sesm.split(part.numbered(len(sent) + 1, NANOS))
        for _ in range(random.randrange(3)):
            sent.append(sesm.sequenced(len(sent) + 1, random.randbytes(random.randrange(1, 99))))
            history.add(sent[-1], len(sent))
    assert sum(map(len, sent)) > 10 * CHUNK_BYTES
    for _ in range(30):
        first, last = sorted(random.choices(range(1, len(sent) + 1), k=2))
        read, following = b"", first
        while following <= last:
            frames, following = history.read(following, last)
            read += frames
        assert read == b"".join(sent[first - 1 : last])
    history.close()
