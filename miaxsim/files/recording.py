"""A file of quotes, checked whole and put in the order of its times, in a temporary database."""

import sqlite3
import weakref
from collections.abc import Generator
from datetime import UTC, date, datetime
from functools import lru_cache
from pathlib import Path

from config.dates import DAY
from config.market import MarketSettings
from config.user_file import UnreadableFileError
from miaxsim.files import headings
from miaxsim.files.lines import Lines
from miaxsim.files.quotes import QuoteRows, RecordedQuote
from miaxsim.files.read_as import ReadAs, read_as
from miaxsim.files.table import Table
from miaxwire.instruments import some
from miaxwire.prices import format_price
from miaxwire.terms import SECOND
from miaxwire.times import EASTERN, eastern_date

_COLUMNS = "time, line, series, exchange, bid, bid_size, offer, offer_size"
_MOMENTS = "FROM quotes GROUP BY series, exchange, time"
_QUOTED_AGAIN = "SELECT 1 FROM quotes GROUP BY series, exchange HAVING min(time) < max(time)"
_OUT_OF_ORDER = "SELECT 1 FROM quotes a, quotes b ON b.rowid = a.rowid + 1 WHERE b.time < a.time"
_MANY_AT_EACH_TIME = "SELECT 1 WHERE (SELECT count(*) >= 10 * count(DISTINCT time) FROM quotes)"
# A snapshot has one quote for each series.
_TWO_IN_A_SNAPSHOT = f"""
    SELECT series, exchange, time {_MOMENTS}
    HAVING min(bid) < max(bid) OR min(offer) < max(offer)"""
# Ticks may share a time. But two markets that are far apart, or that are apart at each of a
# series' times, are of two contracts or two times.
_TWO_IN_A_RECORDING = f"""
    SELECT series, exchange, coalesce(min(CASE WHEN is_far THEN time END), min(time)) FROM (
        SELECT series, exchange, time, max(bid) > 2 * min(nullif(offer, 0)) + 100 AS is_far
        {_MOMENTS} HAVING min(bid) < max(bid) AND max(bid) > min(nullif(offer, 0))
    ) AS apart GROUP BY series, exchange
    HAVING max(is_far) OR count(*) > 1 AND count(*) = (
        SELECT count(DISTINCT time) FROM quotes
        WHERE series = apart.series AND exchange = apart.exchange)"""


class Recording:
    """Memory does not grow with the file. Raises UnreadableFileError."""

    def __init__(self, lines: Lines, said: ReadAs) -> None:
        self.name = lines.name
        self.date: date | None = None  # of its first quotes
        self._table = Table(lines, said)
        self._rows = QuoteRows(self._table)
        # It has no name, so it goes with the process, however that ends.
        self._db = sqlite3.connect("", check_same_thread=False, isolation_level=None)
        weakref.finalize(self, self._db.close)
        try:
            self._load()
        except sqlite3.OperationalError as error:
            cause = f"cannot sort it in a temporary file: {error}; set TMPDIR"
            raise lines.mistake(0, cause) from None

    def quotes(self, after: int = -1) -> Generator[RecordedQuote]:
        """By their times, and then as the file has them."""
        select = f"SELECT {_COLUMNS} FROM quotes WHERE time > ? ORDER BY time, line"
        yield from map(self._rows.quote, self._db.execute(select, (after,)))

    def told(self) -> list[str]:
        """What was read as what."""
        columns, count = self._table.columns, f"{self._count:,} quote{'s' * (self._count > 1)}"
        if self.start == self._end:
            what = f"a snapshot of {count}"
        else:
            what = f"{count}, from {_shown(self.start)} to {_shown(self._end)}"
        unread = some(list(dict.fromkeys(map(columns.heading, columns.unread()))), 6)
        told = [f"{self.name} is {what}.", f"  Read {self._table.told()}."]
        return told + [f"  Not read: {unread}."] * bool(unread)

    def _load(self) -> None:
        run = self._db.execute
        run("PRAGMA journal_mode = OFF")
        run("BEGIN")
        run(f"CREATE TABLE quotes ({_COLUMNS})")
        self._db.executemany("INSERT INTO quotes VALUES (?, ?, ?, ?, ?, ?, ?, ?)", self._rows)
        span = run("SELECT count(*), min(time), max(time) FROM quotes").fetchone()
        self._count, self.start, self._end = span
        if not self._count:
            raise self._table.lines.mistake(0, "there are no quotes below the header")
        self.date = eastern_date(self.start) if self.start >= DAY else None
        run("CREATE INDEX by_series ON quotes (series, exchange, time, bid, offer)")
        self._set_aside_trades_times()
        self._set_aside_trades_exchanges()
        self._check_repeats()
        run("DROP INDEX by_series")
        run(f"CREATE INDEX by_time ON quotes ({_COLUMNS})")
        run("COMMIT")

    def _set_aside_trades_times(self) -> None:
        """A chain has each series once, and a time in it is that of the series' last trade."""
        if self.start == self._end or self._rows.times.are_the_quotes:
            return
        if self._first(_QUOTED_AGAIN):
            return
        is_of_one_day = self.date in (None, eastern_date(self._end))
        if not self._first(_OUT_OF_ORDER) and (is_of_one_day or self._first(_MANY_AT_EACH_TIME)):
            return  # a few rows of a recording
        self.date = self.date and eastern_date(self._end)
        self.start = self._end = 0
        self._set_aside("time", "date")

    def _set_aside_trades_exchanges(self) -> None:
        """If it is where each trade was, the old quotes of the other exchanges would stand."""
        columns = self._table.columns
        trades = [n for n in columns.unread() if headings.OF_A_TRADE(columns.names[n])]
        if len(self._rows.exchanges) == 1 or columns.is_said("exchange") or not trades:
            return
        several = "SELECT 1 FROM quotes GROUP BY series HAVING min(exchange) < max(exchange)"
        if not self._first(several):
            self._rows.exchanges[:] = [""]
            self._set_aside("exchange")
        elif self.start < self._end:
            heading = columns.heading(columns.taken["exchange"][0])
            raise self._table.bad_header(
                f"a row has {columns.heading(trades[0])!r} too, so {heading!r} may be the quote's "
                "exchange or a trade's",
                f"exchange={heading}, or none if it is a trade's",
            )

    def _set_aside(self, *keys: str) -> None:
        self._db.execute(f"UPDATE quotes SET {keys[0]} = 0")
        for key in keys:
            self._table.columns.taken.pop(key, None)

    def _check_repeats(self) -> None:
        repeats = self._table.read_as.repeats
        if repeats == "first":
            others = f"DELETE FROM quotes WHERE rowid NOT IN (SELECT min(rowid) {_MOMENTS})"
            self._count -= self._db.execute(others).rowcount
        elif repeats is None:  # else the last stands, as it plays last
            has_ticks = self.start < self._end and self._rows.times.tell_the_hour
            if twice := self._first(_TWO_IN_A_RECORDING if has_ticks else _TWO_IN_A_SNAPSHOT):
                raise self._contradiction(twice)

    def _contradiction(self, where: tuple[int, ...]) -> UnreadableFileError:
        select = f"SELECT {_COLUMNS} FROM quotes WHERE series = ? AND exchange = ? AND time = ?"
        ends = (f"{select} ORDER BY bid {way}, offer {way} LIMIT 1" for way in ("ASC", "DESC"))
        one, other = sorted(
            self._rows.quote(self._db.execute(end, where).fetchone()) for end in ends
        )
        cause = (
            f"{other.series} is {_market(other)} here and {_market(one)} on line {one.line}, at "
            "the same time. If one is an adjusted contract, give it a root of its own"
        )
        say, columns = "repeats=first, or last", self._table.columns
        cells = list(zip(*self._table.rows_at({one.line, other.line}), strict=False))
        if differ := [n for n in columns.unread() if n < len(cells) and len(set(cells[n])) > 1]:
            cause += f". The rows also differ in {some([columns.heading(n) for n in differ], 6)}"
            say = f"time=HEADING, or exchange=HEADING, or {say}"
        return self._table.mistake(cause, say, other.line)

    def _first(self, select: str) -> tuple[int, ...] | None:
        found: tuple[int, ...] | None = self._db.execute(f"{select} LIMIT 1").fetchone()
        return found


def away_recording(market: MarketSettings, path: Path) -> Recording:
    """Each day plays it, and it is read again only if it has changed."""
    try:
        found = path.stat()
    except OSError as error:
        raise UnreadableFileError(f"{path}: {error.strerror}") from None
    return _read(path, market.read_as, (found.st_ino, found.st_size, found.st_mtime_ns))


@lru_cache(1)
def _read(path: Path, said: tuple[str, ...], version: object) -> Recording:
    return Recording(Lines(path), read_as(said, "away"))


def _market(quote: RecordedQuote) -> str:
    return f"{format_price(quote.bid)} x {format_price(quote.offer)}"


def _shown(time: int) -> str:
    if time < DAY:
        return f"{datetime.fromtimestamp(time // SECOND, UTC):%H:%M:%S}"
    return f"{datetime.fromtimestamp(time // SECOND, EASTERN):%Y-%m-%d %H:%M:%S} ET"
