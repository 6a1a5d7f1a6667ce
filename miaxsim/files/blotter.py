"""A firm's own export of its fills or its positions."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from miaxsim.files import headings
from miaxsim.files.cells import REMEMBERED, Row, clean
from miaxsim.files.lines import Lines
from miaxsim.files.read_as import DoubtError, ReadAs
from miaxsim.files.series_columns import NoSeriesError, SeriesColumns
from miaxsim.files.table import Table
from miaxwire.instruments import parse_root
from miaxwire.prices import PER_DOLLAR
from miaxwire.terms import BUY, SELL, Contract, Side
from miaxwire.text import printable

_BUYS = "b 1 buy bot bought by bto btc buytoopen buytoclose buyopen buyclose buytocover cover long"
_SELLS = (
    "s 2 5 6 sell sld sold sl sto stc selltoopen selltoclose sellopen sellclose ss short "
    "sellshort shortsell sellshortexempt"
)
_SIDES = dict.fromkeys(_BUYS.split(), BUY) | dict.fromkeys(_SELLS.split(), SELL)
_VOID = ("bust", "busted", "void", "voided", "canceled", "cancelled", "tradecancel")
_NEGATIVE = re.compile(r"[-\u2212](.+)|\((.+)\)|(.+)-")
_STOCK = re.compile(r"(?!TOTALS?$)[A-Z]{1,6}([./ _-][A-Z])?", re.IGNORECASE)
_OPTIONAL = ("price", "account", "execution_id", "trade_id", "client_order_id")


class Entry(NamedTuple):
    """What the file has no column for is empty, or 0."""

    line: int
    instrument: str
    side: Side
    quantity: int
    price: int  # fine
    account: str
    execution_id: str
    trade_id: str
    client_order_id: str


class Blotter:
    """The head is read at once, and the rows are streamed. Raises UnreadableFileError."""

    def __init__(self, lines: Lines, read_as: ReadAs, is_of_positions: bool = False) -> None:
        self.table = table = Table(lines, read_as)
        self.voided = 0  # rows that the file itself marks as busted
        columns = table.columns
        if not table.head.header and not read_as.columns:
            cause = "found no header; it needs the series, a side and a quantity"
            raise table.bad_header(cause, "symbol=1 --read-as side=2 --read-as quantity=3")
        series = SeriesColumns(table)
        self._series = series.readers[0]
        self._symbols = series.symbols or columns.find("symbol") or columns.find("root")
        self._strike = None if series.symbols else columns.take("strike")
        self._side, self._status = columns.take("side"), next(iter(columns.find("status")), None)
        sides = {self._word(row, self._side) for row in table.head.sample}
        has_no_fills = bool(columns.find("net") or not columns.find("price"))
        self.is_of_positions = is_of_positions or (
            has_no_fills if self._side is None else "long" in sides
        )
        quantity = columns.take("net") if self.is_of_positions else None
        if quantity is None and (quantity := columns.take("quantity")) is None:
            raise table.bad_header("found no column called quantity, or net", "quantity=HEADING")
        self._quantity = quantity
        width = columns.width
        wanted = ("account",) if self.is_of_positions else _OPTIONAL
        self.columns = {key: column for key in wanted if (column := columns.take(key)) is not None}
        self._width = max(width, self.columns.get("price", 0) + 1)
        self._size: Callable[[str], int] = lru_cache(REMEMBERED)(self._read_size)
        self._price: Callable[[str], int] = lru_cache(REMEMBERED)(self._read_price)
        self._side_in: Callable[[str], Side] = lru_cache(REMEMBERED)(_read_side)

    def __iter__(self) -> Iterator[Entry]:
        table = self.table
        for row in table.rows(self._width):
            try:
                entry = self._entry(row)
            except ValueError as error:
                table.pass_over(row, error)
                continue
            if self._word(row, self._status) in _VOID:
                self.voided += 1
            else:
                yield entry

    def _entry(self, row: Row) -> Entry:
        instrument, size = self._instrument(row), self._size(row[self._quantity])
        side = SELL if size < 0 else BUY
        if self._side is not None and (size or not self.is_of_positions):
            side = self._side_in(row[self._side])
            if size < 0 and side is BUY:
                raise ValueError(
                    f"a buy of {size} may be a sale or a reversal; export the fills as they stand"
                )
        price = self._price(row[self.columns["price"]]) if "price" in self.columns else 0
        account, client_order_id = self._text(row, "account"), self._text(row, "client_order_id")
        ids = self._id(row, "execution_id"), self._id(row, "trade_id"), client_order_id
        return Entry(self.table.line, instrument, side, abs(size), price, account, *ids)

    def _instrument(self, row: Row) -> str:
        try:
            (root, expiry), (strike, put) = self._series(row)
        except (ValueError, NoSeriesError) as error:
            symbol = clean(row[self._symbols[0]])
            has_strike = self._strike is not None and clean(row[self._strike]).strip("0.,-")
            if has_strike or not _STOCK.fullmatch(symbol):
                cause = error if str(error) else "the row names no series"
                raise DoubtError(cause, "symbol=HEADING") from None
            return parse_root(symbol)
        return str(Contract(root, put, expiry, strike))

    def _read_size(self, cell: str) -> int:
        text = clean(cell).removeprefix("+")
        negative = _NEGATIVE.fullmatch(text)
        try:
            size = self.table.size(negative[negative.lastindex or 0] if negative else text)
        except ValueError as error:
            raise DoubtError(error, "quantity=HEADING", "the quantity ") from None
        return -size if negative else size

    def _read_price(self, cell: str) -> int:
        try:
            return int(self.table.number(cell) * PER_DOLLAR)
        except ValueError as error:
            raise DoubtError(error, "price=HEADING, or none", "the price ") from None

    def _text(self, row: Row, name: str) -> str:
        column = self.columns.get(name)
        return "" if column is None or column >= len(row) else printable(clean(row[column]))

    def _id(self, row: Row, name: str) -> str:
        """Ours are numbers, which a spreadsheet may have padded or grouped."""
        text = self._text(row, name)
        if text.isdecimal():
            return text.lstrip("0")
        with suppress(ValueError):
            return text and str(self.table.size(text))
        return text

    @staticmethod
    def _word(row: Row, column: int | None) -> str:
        return "" if column is None or column >= len(row) else headings.plain(row[column])


def _read_side(cell: str) -> Side:
    text = clean(cell)
    side = SELL if text == "-1" else _SIDES.get(headings.plain(text))
    if side is None:
        raise DoubtError(f"the side {text!r} must be buy or sell", "side=HEADING")
    return side
