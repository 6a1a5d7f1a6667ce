"""A table of series: its rows, and how it spells dates and numbers."""

import csv
import re
from collections.abc import Callable, Collection, Iterator
from copy import copy
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import islice
from typing import TypeVar

from config.dates import AmbiguousDateError, DateOrder, order_shown_by, read_date, read_moment
from config.user_file import UnreadableFileError
from miaxsim.files.cells import Row, clean
from miaxsim.files.columns import Columns
from miaxsim.files.head import read_head
from miaxsim.files.headings import plain
from miaxsim.files.lines import Lines
from miaxsim.files.numbers import (
    AmbiguousNumberError,
    DecimalMark,
    mark_shown_by,
    read_number,
    read_size,
)
from miaxsim.files.read_as import DoubtError, ReadAs, advice

_Value = TypeVar("_Value")

# A comment, but not a spreadsheet's #N/A; a code fence; a row of totals.
_NOT_DATA = re.compile(
    r"#(?!\d|N/A|[A-Z/0]+[!?]|#+$)|```|(grand )?totals?\b|\(\d+ rows?\)", re.IGNORECASE
)


class Table:
    """The head is read at once, and the rows are streamed."""

    def __init__(self, lines: Lines, read_as: ReadAs) -> None:
        self.lines, self.read_as = lines, read_as
        self.line = 0  # where the latest row ends
        self.head = read_head(lines, read_as.columns.values())
        self.columns = Columns(self.head, read_as.columns, self.bad_header)
        self._order: tuple[DateOrder, str] | None = None
        self._mark: tuple[DecimalMark, str] | None = None
        if order := read_as.date_order:
            self._order = order, "the date_order given"
        if mark := read_as.decimal_mark:
            self._mark = mark, "the decimal_mark given"

    def rows(self, width: int) -> Iterator[Row]:
        """Yield each row with at least so many cells. Its reader calls `pass_over` on a mistake."""
        most, given = len(self.head.header), self.columns.given
        for line, row in self._rows_of_data():
            self.line = line
            if not most and len(row) < width:
                row += [""] * (width - len(row))
            if len(row) < width or (len(row) > most > 0 and any(map(clean, row[most:]))):
                if self._is_data(row):
                    cause = f"the row has {len(row)} cells, and the header has {most}"
                    raise self.lines.mistake(line, cause)
            else:
                yield row + given if given else row

    def rows_at(self, lines: Collection[int]) -> list[Row]:
        return list(islice((row for line, row in self._rows() if line in lines), len(lines)))

    def pass_over(self, row: Row, cause: ValueError) -> None:
        """A row could not be read. That is a mistake, unless it was never meant as data."""
        if self._is_data(row[: len(row) - len(self.columns.given)]):
            raise self.mistake(str(cause), cause.say if isinstance(cause, DoubtError) else "")

    def mistake(self, cause: str, say: str = "", line: int | None = None) -> UnreadableFileError:
        told = f"{cause}. {advice(say)}" if say else cause
        return self.lines.mistake(self.line if line is None else line, told)

    def bad_header(self, cause: str, say: str) -> UnreadableFileError:
        return self.mistake(cause, say, self.head.start if self.head.header else 0)

    def told(self) -> str:
        """What was read as what."""
        scale, told = self.read_as.strike_scale or 1, self.columns.told()
        if scale > 1 and "strike" in self.columns.taken:
            told += f"; strikes divided by {scale:,}"
        if self._order and self._order[0] == "day first":
            told += "; the day before the month"
        return told + "; decimal commas" * bool(self._mark and self._mark[0] == ",")

    def date(self, cell: str) -> date:
        return self._dated(cell, lambda text: read_date(text, lambda: self._settled_order))

    def moment(self, cell: str) -> int:
        zone = self.read_as.zone
        return self._dated(cell, lambda text: read_moment(text, lambda: self._settled_order, zone))

    def number(self, cell: str) -> Decimal:
        text = clean(cell)
        self._mark = self._agreed(self._mark, mark_shown_by(text), text, "decimal mark")
        # Semicolons are the sign of a country where 4.500 may be thousands.
        usual: DecimalMark | None = "." if "." in text and self.head.separator != ";" else None
        try:
            return read_number(text, lambda: self._settled_mark or usual)
        except AmbiguousNumberError as error:
            raise DoubtError(error, "decimal_mark=point, or comma") from None

    def size(self, cell: str) -> int:
        return read_size(clean(cell), lambda: self._settled_mark)

    def _dated(self, cell: str, read: Callable[[str], _Value]) -> _Value:
        text = clean(cell)
        self._order = self._agreed(self._order, order_shown_by(text), text, "day and month")
        try:
            return read(text)
        except AmbiguousDateError as error:
            raise DoubtError(error, "date_order=month-first, or day-first") from None

    def _agreed(
        self, known: tuple[_Value, str] | None, shown: _Value | None, text: str, what: str
    ) -> tuple[_Value, str] | None:
        if shown is None:
            return known
        if known and known[0] != shown:
            raise ValueError(f"{text!r} and {known[1]} disagree on the {what}; write all alike")
        return known or (shown, f"{text!r} on line {self.line}")

    @cached_property
    def _settled_order(self) -> DateOrder | None:
        return self.read_as.date_order or self._search(order_shown_by, "expiry", "time", "date")

    @cached_property
    def _settled_mark(self) -> DecimalMark | None:
        said = self.read_as.decimal_mark
        return said or self._search(mark_shown_by, "strike", "bid", "ask", "price")

    def _search(self, shown_by: Callable[[str], _Value | None], *keys: str) -> _Value | None:
        """Read the file again, as far as the first value that settles a doubt."""
        columns = [n for key in keys for n in self.columns.find_pair(key).columns if n >= 0]
        proof_in = lru_cache(1_000)(lambda cell: re.search(r"\d", cell) and shown_by(clean(cell)))
        proofs = (proof_in(row[n]) for _, row in self._rows() for n in columns if n < len(row))
        return next(filter(None, proofs), None)

    def _is_data(self, row: Row) -> bool:
        cells = [cell for cell in map(clean, row) if any(map(str.isalnum, cell))]
        if not cells or _NOT_DATA.match(clean(row[0]) or cells[0]):
            return False
        may_be_units = self.head.header and self.line == self.head.start + 1
        if may_be_units and not any(map(str.isdigit, "".join(cells))):
            return False
        return not self._is_header(row)

    def _is_header(self, row: Row) -> bool:
        return [plain(clean(cell)) for cell in row] == self.columns.names

    def _rows_of_data(self) -> Iterator[tuple[int, Row]]:
        """A chain may give each expiry a title, with the header again below it."""
        title, is_wide = None, len(self.head.header) > 1
        for found in self._rows():
            row = found[1]
            if title and not self._is_header(row):
                yield title
            title = None
            if row[0][:1] == "#" and _NOT_DATA.match(row[0]):
                continue
            if is_wide and not any(islice(row, 1, None)):
                title = found
            else:
                yield found
        if title:
            yield title

    def _rows(self) -> Iterator[tuple[int, Row]]:
        start, done = self.head.start, 0
        lines = islice(copy(self.lines), start, None)
        reader = csv.reader(
            lines, delimiter=self.head.separator, skipinitialspace=True, strict=True
        )
        try:
            for row in reader:
                done = reader.line_num
                if row:
                    yield start + done, row
        except csv.Error as error:
            cause = f"a quotation mark is out of place, or is never closed ({error})"
            raise self.lines.mistake(start + done + 1, cause) from None
