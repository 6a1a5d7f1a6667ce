"""The quotes of a table, in the order of its rows."""

import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import NamedTuple

from config.fields import COMP_ID_PATTERN
from miaxsim.files import headings
from miaxsim.files.cells import REMEMBERED, Row, clean
from miaxsim.files.read_as import DoubtError
from miaxsim.files.series_columns import Expiry, NoSeriesError, SeriesColumns
from miaxsim.files.strike_scale import check_strike_scale
from miaxsim.files.table import Table
from miaxsim.files.times import Times
from miaxwire.prices import whole_cents
from miaxwire.terms import MAX_PRICE, MAX_QUANTITY, Contract

USUAL_SIZE = 10
MAX_EXCHANGES = 24  # of a class's 32, which leaves the operator and the house theirs
_NO_QUOTE = re.compile(
    r"[-.\u2013\u2014]*|#?n/?a( n/a)?|nan|null|none|\\n|<(empty|na)>|-(1|99+)([.,](0+|99))?"
)
_BOTH_SIZES = re.compile(r"(.+?) ?[x*\u00d7] ?(.+)", re.IGNORECASE)
_STRIKE_BITS = 31  # with one for the kind
_Cell = Callable[[Row], int | None]

# Time, line, series, exchange, bid, its size, offer, its size. `QuoteRows` names the numbers.
QuoteRow = tuple[int, int, int, int, int, int, int, int]


class RecordedQuote(NamedTuple):
    """A side with size 0 is empty. A zero bid has a size."""

    time: int  # nanoseconds; 0 throughout a snapshot
    line: int
    series: Contract
    exchange: str  # empty if the file names none
    bid: int
    bid_size: int
    offer: int
    offer_size: int


class QuoteRows:
    """Raises UnreadableFileError, when it is made and as it is read."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._series = SeriesColumns(table)
        check_strike_scale(table, self._series)
        self._prices = [self._cells(key, self._price) for key in ("bid", "ask")]
        self._sizes = [
            self._size_cells(key, n) for n, key in enumerate(("bid_size", "ask_size"), 1)
        ]
        self.times = Times(table)
        columns = table.columns
        # With an exchange for each side, it is an NBBO, and the row's own exchange is a trade's.
        is_nbbo = any(map(headings.OF_A_SIDES_EXCHANGE, columns.names))
        is_passed = is_nbbo and not columns.is_said("exchange")
        self._exchange = None if is_passed else columns.take("exchange")
        self.exchanges: list[str] = [""] if self._exchange is None else []
        self._expiries: list[Expiry] = []

    def __iter__(self) -> Iterator[QuoteRow]:
        table, time_of, column = self._table, self.times.of, self._exchange
        each = list(zip(self._series.readers, *self._prices, *self._sizes, strict=True))
        numbers: dict[Expiry, int] = {}
        exchange_named = lru_cache(256)(self._number_of_exchange)
        for row in table.rows(table.columns.width):
            for read_series, bid_of, offer_of, bid_size_of, offer_size_of in each:
                try:
                    expiry, (strike, put) = read_series(row)
                    bid, offer = bid_of(row), offer_of(row)
                    bid_size, offer_size = bid_size_of(row), offer_size_of(row)
                    time = time_of(row, expiry[1])
                    exchange = 0 if column is None else exchange_named(row[column])
                except NoSeriesError:
                    continue
                except ValueError as error:
                    table.pass_over(row, error)
                    break
                if (number := numbers.get(expiry)) is None:
                    number = numbers[expiry] = len(numbers) << _STRIKE_BITS
                    self._expiries.append(expiry)
                offer_size = 0 if not offer else USUAL_SIZE if offer_size is None else offer_size
                if bid:
                    bid_size = USUAL_SIZE if bid_size is None else bid_size
                else:
                    bid_size = int(bid == 0 and offer_size > 0)
                yield (
                    time,
                    table.line,
                    number + 2 * strike + put,
                    exchange,
                    bid if bid and bid_size else 0,
                    bid_size,
                    offer if offer and offer_size else 0,
                    offer_size,
                )

    def quote(self, row: QuoteRow) -> RecordedQuote:
        time, line, series, exchange, bid, bid_size, offer, offer_size = row
        number, strike = divmod(series, 1 << _STRIKE_BITS)
        root, expiry = self._expiries[number]
        contract = Contract(root, bool(strike & 1), expiry, strike >> 1)
        name = self.exchanges[exchange]
        return RecordedQuote(time, line, contract, name, bid, bid_size, offer, offer_size)

    def _number_of_exchange(self, cell: str) -> int:
        name, say = clean(cell).upper().replace(" ", "_"), "exchange=HEADING, or none"
        if name and not re.fullmatch(COMP_ID_PATTERN, name):
            raise DoubtError(f"the exchange {name!r} must be 1 to 32 ASCII characters", say)
        if name not in self.exchanges:
            if len(self.exchanges) == MAX_EXCHANGES:
                raise DoubtError(f"it names over {MAX_EXCHANGES} exchanges", say)
            self.exchanges.append(name)
        return self.exchanges.index(name)

    def _cells(self, key: str, read: Callable[[str], int | None]) -> list[_Cell]:
        """One reader for each series in a row, from left to right."""
        found, each, what = (
            self._series.of_each(key),
            len(self._series.readers),
            key.replace("_", " "),
        )
        if len(found) != each:
            keys = [f"call_{key}", f"put_{key}"] if each == 2 else [key]
            raise self._table.bad_header(
                f"{len(found)} columns are called {what}, and a row has {each} series"
                if found
                else f"no column is called {what}",
                " --read-as ".join(f"{one}=HEADING" for one in keys),
            )
        self._table.columns.taken[key] = found
        return [self._remembering(key, column, read) for column in found]

    def _size_cells(self, key: str, half: int) -> list[_Cell]:
        if self._series.of_each(key):
            return self._cells(key, self._size)

        def read_half(cell: str) -> int | None:
            if (both := _BOTH_SIZES.fullmatch(clean(cell))) is None:
                raise ValueError(f"{clean(cell)!r} must be two, as in 12 x 14")
            return self._size(both[half])

        columns, found = self._table.columns, self._series.of_each("sizes")
        if found and any(map(_BOTH_SIZES.fullmatch, columns.cells(found[0]))):
            return self._cells("sizes", read_half)
        return [lambda _: None] * len(self._series.readers)

    def _remembering(self, key: str, column: int, read: Callable[[str], int | None]) -> _Cell:
        @lru_cache(REMEMBERED)
        def value_of(cell: str) -> int | None:
            text = clean(cell).lower()
            if _NO_QUOTE.fullmatch(text) or text == self._table.read_as.no_quote:
                return None
            try:
                return read(cell)
            except ValueError as error:
                say = f"{key}=HEADING, or no_quote={text}"
                raise DoubtError(error, say, f"the {key.replace('_', ' ')} ") from None

        return lambda row: value_of(row[column])

    def _price(self, cell: str) -> int:
        cents = whole_cents(self._table.number(cell))
        if cents is None or cents > MAX_PRICE:
            raise ValueError(f"{clean(cell)!r} must be dollars and whole cents, up to 99999.99")
        return cents

    def _size(self, cell: str) -> int:
        if (size := self._table.size(cell)) > MAX_QUANTITY:
            raise ValueError(f"{clean(cell)!r} must be at most {MAX_QUANTITY:,}")
        return size
