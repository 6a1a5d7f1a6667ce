"""Looking back through the batches, in the journal or on their way to it."""

import asyncio
import re
import sqlite3
import time
from bisect import bisect_left
from collections.abc import Callable, Hashable, Iterable, Iterator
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
_STORIES_KEPT: Final = 2_000
_SEARCHES_KEPT: Final = 16
_MOST_NAMES: Final = 16  # past these, looking for each in a row is slower than decoding it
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
_ROW_UP_TO: Final = "SELECT * FROM batches WHERE id <= ? ORDER BY id DESC LIMIT 1"


class LoggedMessage(NamedTuple):
    time: int  # when its batch was committed: wall clock, nanoseconds since the epoch
    session: str
    kind: int  # one of the kinds in gateway/traffic.py
    data: bytes


class Sought(NamedTuple):
    """What took an id of one counter, such as orders or trades."""

    counter: int
    after: int
    before: int | None
    limit: int
    names: frozenset[str]  # a batch that has none of these texts may be skipped; or empty
    key: Hashable  # whatever else decides what is picked


# From a batch's events, what is wanted, by its id
Pick = Callable[[list[Event]], dict[int, Any]]


class _Pace:
    """Orders come first: a search takes every other millisecond."""

    def __init__(self) -> None:
        self._pause_at = time.monotonic() + _SLICE_SECONDS

    async def keep(self) -> None:
        if time.monotonic() > self._pause_at:
            await asyncio.sleep(_SLICE_SECONDS)
            self._pause_at = time.monotonic() + _SLICE_SECONDS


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
        self._searches: dict[Sought, tuple[int, dict[int, Any]]] = {}  # batches read, finds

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
        return (await self.order_stories([order_id], last))[order_id]

    async def order_stories(self, order_ids: Iterable[int], last: int) -> dict[int, list[Event]]:
        """One pass serves them all, and a second call reads only what is new."""
        earlier = {order_id: self._stories.get(order_id) for order_id in order_ids}
        with self._writer.stopping_at_damage():
            oldest = min((n for n, known in earlier.items() if known is None), default=0)
            start = self._before(ORDER_IDS, oldest) if oldest else last
            marks = {n: known[0] if known else start for n, known in earlier.items()}
            stories = {n: list(known[1]) if known else [] for n, known in earlier.items()}
            is_named = re.compile(b"|".join(re.escape(journal.encode(n)) for n in marks)).search
            read, pace = min(marks.values(), default=last), _Pace()
            while read < last and (row := self._row_after(read)):
                for batch in journal.batches_in(row) if is_named(row[4]) else ():
                    if read < batch[0] <= last and is_named(batch[4]):
                        for event in journal.decode(journal.EVENTS, batch[4]):
                            for order_id in _orders_in(event):
                                if marks.get(order_id, last) < batch[0]:
                                    stories[order_id].append(event)
                read = row[0]
                await pace.keep()
        for order_id, story in stories.items():
            known = max(last, marks[order_id]), list(story)
            _remember(self._stories, order_id, known, _STORIES_KEPT)
        return stories

    async def newest(self, sought: Sought, pick: Pick, last: int) -> dict[int, Any]:
        """Go back through the batches until there is enough. The highest id is first.

        The same search again reads only what is new.
        """
        counter, after, before, limit, names, _ = sought
        needles = list(map(journal.encode, names)) if 0 < len(names) <= _MOST_NAMES else [b""]
        read, earlier = self._searches.get(sought, (0, {}))
        found: dict[int, Any] = {}
        with self._writer.stopping_at_damage():
            top, pace = last if before is None else self._past(counter, before, last), _Pace()
            while top > read and (row := self._row_up_to(top)):
                # Nothing in a row, or before it, has an id above its counter.
                enough = sorted(found)[-limit] if len(found) >= limit else after
                if journal.decode(journal.IDS, row[3])[counter] <= enough:
                    break
                is_named = any(needle in row[4] for needle in needles)
                for batch in journal.batches_in(row) if is_named else ():
                    if read < batch[0] <= last and any(needle in batch[4] for needle in needles):
                        picked = pick(journal.decode(journal.EVENTS, batch[4])).items()
                        found.update(one for one in picked if after < one[0] < (before or 2**64))
                top = row[0] - 1
                await pace.keep()
        found |= earlier
        found = {number: found[number] for number in sorted(found, reverse=True)[:limit]}
        _remember(self._searches, sought, (max(last, read), found), _SEARCHES_KEPT)
        return found

    def _past(self, counter: int, value: int, last: int) -> int:
        """Return a row after which there is nothing that took a lower value."""
        row = self._one(_NEXT_ROW.format("ids"), self._before(counter, value))
        if not row:
            return last
        # The pieces of a batch share their ids.
        return self._before(counter, journal.decode(journal.IDS, row[0])[counter] + 1)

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

    def _row_up_to(self, batch: int) -> Row | None:
        unmoved = [bundle for bundle in self._writer.unmoved() if bundle.last <= batch]
        row: Row | None = unmoved[-1].row() if unmoved else self._one(_ROW_UP_TO, batch)
        return row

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


def _remember(kept: dict[Any, Any], key: object, value: object, most: int) -> None:
    kept.pop(key, None)
    kept[key] = value
    if len(kept) > most:
        del kept[next(iter(kept))]


def _orders_in(event: Event) -> set[int]:
    match event:
        case Accepted() | Rejected() | Replaced() | SingleSideEngaged():
            return {event.order.order_id}
        case Restored():
            return {event.facts.order.order_id}
        case QuoteFilled() | QuoteCancelled():
            return {event.quote.order_id}
        case Traded():
            return {event.buy_order_id, event.sell_order_id}
        case TradeAmended():
            return _orders_in(event.trade)
    return {getattr(event, "order_id", 0)}
