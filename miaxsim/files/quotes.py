"""Recorded quotes, streamed in the order of their times."""

import heapq
import re
from collections.abc import Callable, Generator, Iterator, Sequence
from functools import lru_cache
from itertools import count
from operator import itemgetter
from typing import NamedTuple

from config.dates import DAY, in_new_york
from config.fields import COMP_ID_PATTERN
from config.user_file import UnreadableFileError
from miaxsim.files import headings
from miaxsim.files.lines import Lines
from miaxsim.files.series import REMEMBERED, NoSeriesError, series_readers
from miaxsim.files.table import Row, Table, clean
from miaxwire.prices import whole_cents
from miaxwire.terms import MAX_PRICE, MAX_QUANTITY, MILLISECOND, Contract

READ_AHEAD = 10_000  # rows: so many are checked before the first plays, and sorted as they go
USUAL_SIZE = 10
_NO_VALUE = {"", "-", "--", "nan", "n/a", "#n/a", "na", "null", "none"}

_Cell = Callable[[Row], int | None]


class RecordedQuote(NamedTuple):
    """A side with size 0 is empty. A zero bid has a size."""

    time: int  # nanoseconds; 0 throughout a snapshot
    number: int  # its place in the file, which breaks ties
    line: int
    series: Contract
    exchange: str  # empty if the file names none
    bid: int
    bid_size: int
    offer: int
    offer_size: int


def read_quotes(lines: Lines) -> Generator[RecordedQuote]:
    """Raises UnreadableFileError: at once for an early mistake, or else when its turn comes."""
    waiting: list[RecordedQuote] = []
    played: RecordedQuote | None = None
    mistake = None
    try:
        for quote in _in_file_order(Table(lines)):
            if played and quote.time < played.time:
                raise lines.mistake(
                    quote.line,
                    f"its time is before that of line {played.line}, which has been played; "
                    "sort the file by time",
                )
            if len(waiting) < READ_AHEAD:
                heapq.heappush(waiting, quote)
            else:
                yield (played := heapq.heappushpop(waiting, quote))
    except UnreadableFileError as error:
        if played is None:
            raise
        mistake = error
    if not waiting:
        raise lines.mistake(0, "there are no quotes below the header")
    while waiting:
        yield heapq.heappop(waiting)
    if mistake:
        raise mistake


def _in_file_order(table: Table) -> Iterator[RecordedQuote]:
    columns = _Columns(table)
    numbers = count()
    for row in table.rows(columns.width):
        for read_series, bid_of, bid_size_of, offer_of, offer_size_of in columns.series:
            try:
                (root, expiry), (strike, put) = read_series(row)
                bid, offer = bid_of(row), offer_of(row)
                bid_size, offer_size = bid_size_of(row), offer_size_of(row)
                time, exchange = columns.time(row), columns.exchange(row)
            except NoSeriesError:
                continue
            except ValueError as error:
                table.pass_over(row, error)
                break
            offer_size = 0 if not offer else USUAL_SIZE if offer_size is None else offer_size
            if bid:
                bid_size = USUAL_SIZE if bid_size is None else bid_size
            else:
                bid_size = int(bid == 0 and offer_size > 0)
            yield RecordedQuote(
                time,
                next(numbers),
                table.line,
                Contract(root, put, expiry, strike),
                exchange,
                bid if bid and bid_size else 0,
                bid_size,
                offer if offer and offer_size else 0,
                offer_size,
            )


class _Columns:
    """Where a row has its series, prices, sizes, time and exchange, and how each is read."""

    def __init__(self, table: Table) -> None:
        self._table = table
        readers, self.width = series_readers(table)
        each = len(readers)
        bids = self._cells("bid", headings.BID, self._price, each)
        bid_sizes = self._cells("bid size", headings.BID_SIZE, self._size, each)
        offers = self._cells("ask", headings.OFFER, self._price, each)
        offer_sizes = self._cells("ask size", headings.OFFER_SIZE, self._size, each)
        self.series = list(zip(readers, bids, bid_sizes, offers, offer_sizes, strict=True))
        self._date, self._time = self._column(headings.DATE), self._column(headings.TIME)
        self._ms_of_day = self._column(headings.MS_OF_DAY)
        self._exchange = self._column(headings.EXCHANGE)
        timed = [n for n in (self._date, self._time, self._ms_of_day) if n is not None]
        self._time_cells = itemgetter(*timed) if timed else None
        self._latest: tuple[object, int] = (None, 0)
        self._dated: bool | None = None
        if self._time is None and self._ms_of_day is None:
            self._refuse_unnamed_times()

    def time(self, row: Row) -> int:
        if self._time_cells is not None and (cells := self._time_cells(row)) != self._latest[0]:
            self._latest = cells, self._read_time(row)
        return self._latest[1]

    def exchange(self, row: Row) -> str:
        return "" if self._exchange is None else _exchange_named(row[self._exchange])

    def _read_time(self, row: Row) -> int:
        table, time = self._table, 0
        if self._ms_of_day is not None:
            time = table.size(row[self._ms_of_day]) * MILLISECOND
        elif self._time is not None:
            time = table.moment(row[self._time])
        elif self._date is not None:
            return table.moment(row[self._date])
        if time < DAY and self._date is not None:
            time = in_new_york(table.date(row[self._date]), time)
        if self._dated not in (None, time >= DAY):
            raise ValueError("some times have a date and some have none; write all alike")
        self._dated = time >= DAY
        return time

    def _refuse_unnamed_times(self) -> None:
        """Times under a name that we do not know would play as a snapshot, all at once."""
        table = self._table
        for column, heading in enumerate(table.header):
            name = headings.plain(clean(heading))
            cells = {row[column] for row in table.sample if column < len(row)}
            timed = sum(bool(re.search(r"\d:\d\d", cell)) for cell in cells)
            if timed > 1 and name not in headings.KNOWN and not re.search("last|trade", name):
                raise table.bad_header(
                    f"the column {clean(heading)!r} holds times. If they are the quotes' own, call "
                    'it "time"; if not, remove it'
                )

    def _column(self, names: Sequence[str]) -> int | None:
        column = self._table.column(names)
        self.width = max(self.width, 0 if column is None else column + 1)
        return column

    def _cells(
        self, what: str, names: Sequence[str], read: Callable[[str], int], series: int
    ) -> list[_Cell]:
        """One reader for each series in a row, from left to right."""
        columns = self._table.columns(names)
        if not columns and "size" in what:
            return [lambda _: None] * series
        if len(columns) != series:
            raise self._table.bad_header(
                f"{len(columns)} columns are called {what}, and a row has {series} series"
                if columns
                else f"no column is called {what}"
            )
        self.width = max(self.width, columns[-1] + 1)
        return [_remembering(what, column, read) for column in columns]

    def _price(self, cell: str) -> int:
        cents = whole_cents(self._table.number(cell))
        if cents is None or cents > MAX_PRICE:
            raise ValueError(f"{clean(cell)!r} must be dollars and whole cents, up to 99999.99")
        return cents

    def _size(self, cell: str) -> int:
        if (size := self._table.size(cell)) > MAX_QUANTITY:
            raise ValueError(f"{clean(cell)!r} must be at most {MAX_QUANTITY:,}")
        return size


@lru_cache(256)
def _exchange_named(cell: str) -> str:
    name = clean(cell).upper().replace(" ", "_")
    if name and not re.fullmatch(COMP_ID_PATTERN, name):
        raise ValueError(f"the exchange {name!r} must be 1 to 32 ASCII characters")
    return name


def _remembering(what: str, column: int, read: Callable[[str], int]) -> _Cell:
    @lru_cache(REMEMBERED)
    def value_of(cell: str) -> int | None:
        try:
            return None if clean(cell).lower() in _NO_VALUE else read(cell)
        except ValueError as error:
            raise ValueError(f"the {what} {error}") from None

    return lambda row: value_of(row[column])
