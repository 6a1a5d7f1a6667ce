"""Looking back through the journal: a session's messages, and an order's story."""

import asyncio
import sqlite3
import time
from bisect import bisect_left
from collections.abc import Iterator
from typing import Final, NamedTuple

from engine.events import (
    Accepted,
    Event,
    QuoteCancelled,
    QuoteFilled,
    Rejected,
    Replaced,
    Restored,
    SingleSideEngaged,
    TradeAmended,
    Traded,
)
from gateway.traffic import Traffic
from miaxsim.store import journal

_SLICE_SECONDS: Final = 0.001
_BATCHES_AT_ONCE: Final = 32
_STORIES_KEPT: Final = 32
_AFTER: Final = "WHERE session = ? AND epoch = ? AND next_out > ?"
_NEXT_SPARED: Final = (
    f"SELECT 0, day, time, x'', x'', traffic FROM spared {_AFTER} ORDER BY next_out LIMIT 1"
)
_NEXT_BATCH: Final = (
    "SELECT batches.* FROM session_batches JOIN batches ON id = batch "
    f"{_AFTER} ORDER BY next_out, batch LIMIT 1"
)


class LoggedMessage(NamedTuple):
    time: int  # when its batch was committed: wall clock, nanoseconds since the epoch
    session: str
    kind: int  # one of the kinds in gateway/traffic.py
    data: bytes


def messages_in(record: bytes, at: int, session: str) -> Iterator[LoggedMessage]:
    """Yield one session's messages in a batch."""
    for part in journal.decode(journal.TRAFFIC, record):
        if part.session == session:
            for kind, data in zip(part.kinds, part.messages, strict=True):
                yield LoggedMessage(at, part.session, kind, data)


class Lookup:
    """Reads what `session_batches` indexes, and searches the rest."""

    def __init__(self, batches: sqlite3.Connection) -> None:
        self._journal = batches
        self._stories: dict[int, tuple[int, list[Event]]] = {}  # order id: batches read, events

    def sent(self, session: str, epoch: int, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        # One row at a time, with no cursor left open: a long resend spans many commits.
        while first <= last:
            row = self._journal.execute(_NEXT_SPARED, (session, epoch, first)).fetchone()
            row = row or self._journal.execute(_NEXT_BATCH, (session, epoch, first)).fetchone()
            if row is None:
                return
            following = first + 1
            for batch in journal.batches_in(row, session.encode()):
                for part in journal.decode(journal.TRAFFIC, batch[5]):
                    if (part.session, part.epoch) == (session, epoch):
                        yield from ((n, data) for n, data in _numbered(part) if first <= n <= last)
                        following = max(following, part.next_out)
            first = following

    def latest_messages(self, session: str, limit: int) -> list[LoggedMessage]:
        found: list[LoggedMessage] = []
        batches = self._journal.execute(
            "SELECT batch FROM session_batches WHERE session = ? "
            "ORDER BY epoch DESC, next_out DESC, batch DESC LIMIT ?",
            (session, limit),
        ).fetchall()
        query = "SELECT * FROM batches WHERE id = ?"
        for batch in dict.fromkeys(batches):
            for row in self._journal.execute(query, batch).fetchall():
                for _, _, at, _, _, record in reversed(journal.batches_in(row, session.encode())):
                    found[:0] = messages_in(record, at, session)
            if len(found) >= limit:
                break
        return found[-limit:]

    async def order_story(self, order_id: int) -> list[Event]:
        """Search a millisecond at a time, and on a second call only what is new."""
        last = journal.last_batch(self._journal)
        earlier = self._stories.pop(order_id, None)
        read, known = earlier or (self._before(order_id, last), [])
        story, needle = list(known), journal.encode(order_id)
        pause_at = time.monotonic() + _SLICE_SECONDS
        for start in range(read, last, _BATCHES_AT_ONCE):
            for row in self._journal.execute(
                "SELECT * FROM batches WHERE id > ? AND id <= ? AND instr(events, ?)",
                (start, min(start + _BATCHES_AT_ONCE, last), needle),
            ).fetchall():
                for batch in journal.batches_in(row):
                    events = journal.decode(journal.EVENTS, batch[4]) if needle in batch[4] else []
                    story += (event for event in events if _names(event, order_id))
            if time.monotonic() > pause_at:
                await asyncio.sleep(_SLICE_SECONDS)
                pause_at = time.monotonic() + _SLICE_SECONDS
        self._stories[order_id] = (last, story)
        if len(self._stories) > _STORIES_KEPT:
            del self._stories[next(iter(self._stories))]
        return list(story)

    def _before(self, order_id: int, last: int) -> int:
        """Return the last batch from before the order had its id."""

        def newest_order(batch: int) -> int:
            query = "SELECT ids FROM batches WHERE id >= ? ORDER BY id LIMIT 1"
            row = self._journal.execute(query, (batch,)).fetchone()
            return journal.decode(journal.IDS, row[0])[0] if row else 0

        pruned = journal.identity(self._journal).pruned
        return pruned + bisect_left(range(pruned + 1, last + 1), order_id, key=newest_order)


def _numbered(part: Traffic) -> Iterator[tuple[int, bytes]]:
    messages = journal.numbered_only(part).messages
    return enumerate(messages, part.next_out - len(messages))


def _names(event: Event, order_id: int) -> bool:
    match event:
        case Accepted() | Rejected() | Replaced() | SingleSideEngaged():
            return event.order.order_id == order_id
        case Restored():
            return event.facts.order.order_id == order_id
        case QuoteFilled() | QuoteCancelled():
            return event.quote.order_id == order_id
        case Traded():
            return order_id in (event.buy_order_id, event.sell_order_id)
        case TradeAmended():
            return _names(event.trade, order_id)
    return getattr(event, "order_id", 0) == order_id
