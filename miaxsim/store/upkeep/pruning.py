"""Deleting the oldest batches, a slice at a time."""

import sqlite3
import time
from contextlib import closing
from typing import Final, NamedTuple

from miaxwire.terms import SECOND
from miaxwire.times import eastern_date

DAY: Final = 86_400 * SECOND


class Cutoff(NamedTuple):
    """What is old is so by both of these."""

    day: int  # the ordinal of a trade date
    time: int  # the wall clock

    def covers(self, day: int, at: int) -> bool:
        return day <= self.day and at <= self.time


NOTHING: Final = Cutoff(-1, -1)
EVERYTHING: Final = Cutoff(1 << 62, 1 << 62)


def cutoff_on(today: int, keep_days: int) -> Cutoff:
    """A trade date that catches up with the calendar ages nothing. One that runs ahead does."""
    now = time.time_ns()
    ahead = max(today - eastern_date(now).toordinal(), 0)
    return Cutoff(today - keep_days, now + (ahead - keep_days) * DAY)


def oldest_slice(batches: sqlite3.Connection, cutoff: Cutoff, last: int, most_bytes: int) -> int:
    """Return the row, `last` at most, that ends a slice of old ones; or 0. The newest stays."""
    end = size = 0
    query = (
        "SELECT id, day, time, length(events) + length(traffic) FROM batches "
        "WHERE id <= ? AND id < (SELECT max(id) FROM batches) ORDER BY id"
    )
    with closing(batches.execute(query, (last,))) as oldest:
        for batch, day, at, length in oldest:
            if size >= most_bytes or not cutoff.covers(day, at):
                break
            end, size = batch, size + length
    return end
