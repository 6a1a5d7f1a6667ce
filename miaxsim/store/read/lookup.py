"""Looking back through the batches, in the journal or on their way to it."""

import asyncio
import sqlite3
import time
from bisect import bisect_left
from collections.abc import Iterator
from typing import Any, Final, NamedTuple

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
from engine.ids import ORDER_IDS
from gateway.errors import PrunedError
from gateway.traffic import Traffic
from miaxsim.store import journal
from miaxsim.store.journal import Row
from miaxsim.store.writer import Writer

_SLICE_SECONDS: Final = 0.001
_STORIES_KEPT: Final = 32
_AFTER: Final = "WHERE session = ? AND epoch = ? AND next_out > ?"
# One statement, or pruning could spare a message between the two looks.
_NEXT_SENT: Final = f"""
SELECT * FROM (
    SELECT 0, day, time, x'', x'', traffic FROM spared {_AFTER} ORDER BY next_out LIMIT 1
) UNION ALL SELECT * FROM batches WHERE id = (
    SELECT batch FROM session_batches {_AFTER} ORDER BY next_out, batch LIMIT 1
) LIMIT 1
"""
_ROW: Final = "SELECT * FROM batches WHERE id = ?"
_NEXT_ROW: Final = "SELECT {} FROM batches WHERE id > ? ORDER BY id LIMIT 1"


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
    """It reads one row at a time, and leaves no cursor open: a long read spans many commits."""

    def __init__(self, reader: sqlite3.Connection, writer: Writer) -> None:
        self._reader = reader
        self._writer = writer
        self._stories: dict[int, tuple[int, list[Event]]] = {}  # order id: batches read, events

    def sent(self, session: str, epoch: int, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        key = session, epoch
        with self._writer.stopping_at_damage():
            while first <= last:
                unmoved = [b for b in self._writer.unmoved() if b.next_out.get(key, 0) > first]
                row = self._one(_NEXT_SENT, *key, first, *key, first)
                if not (row or unmoved):
                    return
                following = first + 1
                for batch in journal.batches_in(row or unmoved[0].row(), session.encode()):
                    for part in journal.decode(journal.TRAFFIC, batch[5]):
                        if (part.session, part.epoch) == key:
                            yield from (one for one in _numbered(part) if first <= one[0] <= last)
                            following = max(following, part.next_out)
                first = following

    def latest_messages(self, session: str, limit: int) -> list[LoggedMessage]:
        found: list[LoggedMessage] = []
        with self._writer.stopping_at_damage():
            for row in self._newest_rows(session, limit):
                for _, _, at, _, _, record in reversed(journal.batches_in(row, session.encode())):
                    found[:0] = messages_in(record, at, session)
                if len(found) >= limit:
                    break
        return found[-limit:]

    def batch_that_took(
        self, counter: int, value: int, last: int
    ) -> tuple[list[Event], list[Traffic]]:
        events: list[Event] = []
        traffic: list[Traffic] = []
        committed = None  # the pieces of a batch share their time and ids
        with self._writer.stopping_at_damage():
            for _, _, at, ids, some, parts in self._between(self._before(counter, value), last):
                if journal.decode(journal.IDS, ids)[counter] < value:
                    continue
                if committed not in (None, (at, ids)):
                    break
                committed = at, ids
                events += journal.decode(journal.EVENTS, some)
                traffic += journal.decode(journal.TRAFFIC, parts)
        return events, traffic

    def events_since(self, counter: int, value: int, last: int) -> Iterator[list[Event]]:
        with self._writer.stopping_at_damage():
            read = max(self._before(counter, value), journal.identity(self._reader).pruned)
            while read < last and (row := self._row_after(read)):
                if journal.identity(self._reader).pruned > read:
                    raise PrunedError("the store's cap pruned the day's trades as they were read")
                for batch, _, _, ids, events, _ in journal.batches_in(row):
                    if read < batch <= last and journal.decode(journal.IDS, ids)[counter] >= value:
                        yield journal.decode(journal.EVENTS, events)
                read = row[0]

    async def order_story(self, order_id: int, last: int) -> list[Event]:
        """Search a millisecond at a time, and on a second call only what is new."""
        with self._writer.stopping_at_damage():
            earlier = self._stories.pop(order_id, None)
            read, known = earlier or (self._before(ORDER_IDS, order_id), [])
            story, needle = list(known), journal.encode(order_id)
            pause_at = time.monotonic() + _SLICE_SECONDS
            while read < last and (row := self._row_after(read)):
                for batch in journal.batches_in(row) if needle in row[4] else ():
                    if read < batch[0] <= last and needle in batch[4]:
                        events = journal.decode(journal.EVENTS, batch[4])
                        story += (event for event in events if _names(event, order_id))
                read = row[0]
                if time.monotonic() > pause_at:
                    await asyncio.sleep(_SLICE_SECONDS)
                    pause_at = time.monotonic() + _SLICE_SECONDS
        self._stories[order_id] = (last, story)
        if len(self._stories) > _STORIES_KEPT:
            del self._stories[next(iter(self._stories))]
        return list(story)

    def _before(self, counter: int, value: int) -> int:
        """Return the journal's last row from before a counter reached a value."""

        def has_reached(batch: int) -> bool:
            row = self._one(_NEXT_ROW.format("ids"), batch)
            return not row or journal.decode(journal.IDS, row[0])[counter] >= value

        return bisect_left(range(journal.last_batch(self._reader)), True, key=has_reached)

    def _between(self, after: int, last: int) -> Iterator[Row]:
        while after < last and (row := self._row_after(after)):
            yield from (batch for batch in journal.batches_in(row) if after < batch[0] <= last)
            after = row[0]

    def _row_after(self, batch: int) -> Row | None:
        unmoved = [bundle for bundle in self._writer.unmoved() if bundle.last > batch]
        row: Row | None = self._one(_NEXT_ROW.format("*"), batch)
        return row or (unmoved[0].row() if unmoved else None)

    def _newest_rows(self, session: str, most: int) -> Iterator[Row]:
        unmoved = self._writer.unmoved()
        for bundle in reversed(unmoved):
            if any(name == session for name, _ in bundle.next_out):
                yield bundle.row()
        indexed = self._reader.execute(
            "SELECT batch FROM session_batches WHERE session = ? "
            "ORDER BY epoch DESC, next_out DESC, batch DESC LIMIT ?",
            (session, most + len(unmoved)),
        ).fetchall()
        for (batch,) in dict.fromkeys(indexed):
            if not unmoved or batch < unmoved[0].last:
                yield from self._reader.execute(_ROW, (batch,)).fetchall()

    def _one(self, query: str, *values: object) -> Any:
        return next(iter(self._reader.execute(query, values).fetchall()), None)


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
