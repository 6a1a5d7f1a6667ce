"""A table of series: its separator, its header, its rows, and how it spells dates and numbers."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import islice
from typing import TypeVar

from config.dates import DateOrder, order_shown_by, read_date, read_moment
from config.user_file import UnreadableFileError
from miaxsim.files import headings
from miaxsim.files.lines import Lines
from miaxsim.files.numbers import DecimalMark, mark_shown_by, read_number, read_size
from miaxwire.instruments import SeriesName, parse_series

Row = list[str]
_Proof = TypeVar("_Proof")

_SEPARATORS = ",;\t|"
_HEAD_LINES = 200
_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\u200b\ufeff"))
_NEARLY_A_SYMBOL = re.compile(r"\S{1,9} *\d{4,8} ?[A-Z] ?\d{3,10}", re.ASCII | re.IGNORECASE)
# A comment, but not a spreadsheet's #N/A; a code fence; a row of totals.
_NOT_DATA = re.compile(
    r"#(?!\d|N/A|[A-Z/0]+[!?]|#+$)|```|(grand )?totals?\b|\(\d+ rows?\)", re.IGNORECASE
)


def clean(cell: str) -> str:
    """Drop what cannot be seen, and the ="…" that keeps a spreadsheet from changing a value."""
    cell = unicodedata.normalize("NFKC", cell).translate(_INVISIBLE).strip()
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell


def series_named(cell: str) -> SeriesName | None:
    try:
        name = parse_series(clean(cell))
    except ValueError:
        return None
    return name if name.expiry else None


class Table:
    """The head is read at once, and the rows are streamed. A list of symbols has no header."""

    def __init__(self, lines: Lines) -> None:
        self.lines = lines
        self.line = 0  # where the latest row ends
        head = list(islice(lines, _HEAD_LINES))
        if not any(map(clean, head)):
            raise lines.mistake(0, "the file is empty")
        self._separator, self._start, self.header = _layout(head)
        self.sample = [_split(line, self._separator) for line in head[self._start :]]
        self._names = [headings.plain(clean(cell)) for cell in self.header]
        self._order: tuple[DateOrder, str] | None = None
        self._mark: tuple[DecimalMark, str] | None = None

    def columns(self, names: Sequence[str]) -> list[int]:
        """Find the columns with the first of these names that the header has."""
        name = next((name for name in names if name in self._names), None)
        return [n for n, own in enumerate(self._names) if own == name]

    def column(self, names: Sequence[str]) -> int | None:
        found = self.columns(names)
        if len(found) > 1:
            name = clean(self.header[found[0]])
            raise self.bad_header(f"{len(found)} columns are called {name!r}; rename all but one")
        return found[0] if found else None

    def rows(self, width: int) -> Iterator[Row]:
        """Yield each row with at least so many cells. Its reader calls `pass_over` on a mistake."""
        most = len(self.header)
        for line, row in self._rows():
            self.line = line
            if not most and len(row) < width:
                row += [""] * (width - len(row))
            if row[0][:1] == "#" and _NOT_DATA.match(row[0]):
                continue
            if len(row) < width or (len(row) > most > 0 and any(map(clean, row[most:]))):
                self.pass_over(row, f"the row has {len(row)} cells, and the header has {most}")
            else:
                yield row

    def pass_over(self, row: Row, cause: object) -> None:
        """A row could not be read. That is a mistake, unless it was never meant as data."""
        cells = [cell for cell in map(clean, row) if any(map(str.isalnum, cell))]
        if not cells or _NOT_DATA.match(clean(row[0]) or cells[0]):
            return
        are_units = self.header and self.line == self._start + 1
        if are_units and not any(map(str.isdigit, "".join(cells))):
            return
        if [headings.plain(clean(cell)) for cell in row] != self._names:
            raise self.mistake(str(cause))

    def mistake(self, cause: str) -> UnreadableFileError:
        return self.lines.mistake(self.line, cause)

    def bad_header(self, cause: str) -> UnreadableFileError:
        return self.lines.mistake(self._start if self.header else 0, cause)

    def date(self, cell: str) -> date:
        return read_date(self._dated(cell), lambda: self._settled_order)

    def moment(self, cell: str) -> int:
        return read_moment(self._dated(cell), lambda: self._settled_order)

    def number(self, cell: str) -> Decimal:
        text = clean(cell)
        self._mark = self._agreed(self._mark, mark_shown_by(text), text, "decimal mark")
        # Semicolons are the sign of a country where 4.500 may be thousands.
        usual: DecimalMark | None = "." if "." in text and self._separator != ";" else None
        return read_number(text, lambda: self._settled_mark or usual)

    def size(self, cell: str) -> int:
        return read_size(clean(cell), lambda: self._settled_mark)

    def _dated(self, cell: str) -> str:
        text = clean(cell)
        self._order = self._agreed(self._order, order_shown_by(text), text, "day and month")
        return text

    def _agreed(
        self, known: tuple[_Proof, str] | None, shown: _Proof | None, text: str, what: str
    ) -> tuple[_Proof, str] | None:
        if shown is None:
            return known
        if known and known[0] != shown:
            raise ValueError(f"{text!r} and {known[1]} disagree on the {what}; write all alike")
        return known or (shown, f"{text!r} on line {self.line}")

    @cached_property
    def _settled_order(self) -> DateOrder | None:
        return self._search(order_shown_by, headings.DATED)

    @cached_property
    def _settled_mark(self) -> DecimalMark | None:
        return self._search(mark_shown_by, headings.PRICED)

    def _search(self, shown_by: Callable[[str], _Proof | None], names: set[str]) -> _Proof | None:
        """Read the file again, as far as the first value that settles a doubt."""
        columns = [n for n, name in enumerate(self._names) if name in names]
        proof_in = lru_cache(1_000)(lambda cell: re.search(r"\d", cell) and shown_by(clean(cell)))
        proofs = (proof_in(row[n]) for _, row in self._rows() for n in columns if n < len(row))
        return next(filter(None, proofs), None)

    def _rows(self) -> Iterator[tuple[int, Row]]:
        lines = islice(copy(self.lines), self._start, None)
        reader = csv.reader(lines, delimiter=self._separator, skipinitialspace=True, strict=True)
        start, done = self._start, 0
        try:
            for row in reader:
                done = reader.line_num
                if row:
                    yield start + done, row
        except csv.Error as error:
            cause = f"a quotation mark is out of place, or is never closed ({error})"
            raise self.lines.mistake(start + done + 1, cause) from None


def _split(line: str, separator: str) -> Row:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _layout(head: list[str]) -> tuple[str, int, Row]:
    """Return the separator, the number of lines above the data, and the header if there is one."""
    separators, end, width = _SEPARATORS, len(head), 0
    for number, line in enumerate(head):
        splits = [(_split(line, separator), separator) for separator in _SEPARATORS]
        if named := [split for split in splits if any(map(series_named, split[0]))]:
            row, separators = max(named, key=lambda split: len(split[0]))
            end, width = number, max(n + 1 for n, cell in enumerate(row) if cell.strip())
            break
    best, found = 0, None
    for number, line in enumerate(head[:end]):
        for separator in separators:
            row = _split(line, separator)
            known = len({headings.plain(clean(cell)) for cell in row} & headings.KNOWN)
            if known > best and len(row) >= width:
                best, found = known, (separator, number + 1, row)
    if found:
        return found
    # A first symbol that is mistyped must not pass for a title.
    for number, line in enumerate(head[:end] if width else ()):
        if any(_NEARLY_A_SYMBOL.fullmatch(clean(cell)) for cell in _split(line, separators[0])):
            return separators[0], number, []
    return separators[0], end, []
