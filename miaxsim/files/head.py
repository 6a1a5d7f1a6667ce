"""The first lines of a table: its separator, its header, and where its rows start."""

import csv
import re
from collections.abc import Collection
from itertools import islice
from typing import NamedTuple

from miaxsim.files.cells import Row, clean, series_named
from miaxsim.files.headings import KIND_MARKS, MARKED, NAMES, SIDE_MARKS, plain
from miaxsim.files.lines import Lines

_SEPARATORS = ",;\t|"
_HEAD_LINES = 200
_NEARLY_A_SYMBOL = re.compile(r"\S{1,9} *\d{4,8} ?[A-Z] ?\d{3,10}", re.ASCII | re.IGNORECASE)
_OTHER_FORMATS = {
    "JSON": re.compile(r'\s*(\[\s*)*(\{\s*"|(?<=\[)\s*"[^"\n]*"\s*[,\]])').match,
    "XML or HTML": re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE).match,
}
# How much a heading says that its line is the header. The stock's own quote may stand above.
_WEIGHTS = {
    name: 2 if key in ("expiry", "strike") else 1
    for key, names in NAMES.items()
    if key not in ("account", "execution_id", "trade_id", "client_order_id", "status")
    for name in names
} | {
    form.format(mark, name): 1
    for name in NAMES["bid"] + NAMES["ask"]
    for marks in KIND_MARKS + SIDE_MARKS
    for mark in marks
    for form in MARKED
}


class Head(NamedTuple):
    separator: str
    start: int  # how many lines are above the rows
    header: Row  # a list of symbols has none
    sample: list[Row]  # the first rows


def read_head(lines: Lines, said: Collection[str]) -> Head:
    """`said` has the columns that the user names, by heading or by number."""
    head = list(islice(lines, _HEAD_LINES))
    if not any(map(clean, head)):
        raise lines.mistake(0, "the file is empty")
    for name, is_such in _OTHER_FORMATS.items():
        if is_such("".join(head)):
            raise lines.other_format(name)
    separator, start, header = _layout(head, said)
    return Head(separator, start, header, [_split(line, separator) for line in head[start:]])


def _split(line: str, separator: str) -> Row:
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []


def _layout(head: list[str], said: Collection[str]) -> tuple[str, int, Row]:
    separators, end, width = _SEPARATORS, len(head), 0
    for number, line in enumerate(head):
        splits = [(_split(line, separator), separator) for separator in _SEPARATORS]
        if named := [split for split in splits if any(map(series_named, split[0]))]:
            row, separators = max(named, key=lambda split: len(split[0]))
            end, width = number, max(n + 1 for n, cell in enumerate(row) if cell.strip())
            break
    best, found = 0, None
    weights = _WEIGHTS | {plain(heading): 2 for heading in said if not heading.isdecimal()}
    for number, line in enumerate(head[:end]):
        for separator in separators:
            row = _split(line, separator)
            # A row of data may hold the root or the date that the user gives.
            known = [weights.get(name, 0) for name in {plain(clean(cell)) for cell in row} - {""}]
            if sum(known) > best and len(row) >= width and not _is_mostly_numbers(row):
                best, found = sum(known), (separator, number + 1, row)
    if found:
        return found
    # A first symbol that is mistyped must not pass for a title.
    for number, line in enumerate(head[:end] if width else ()):
        if any(_NEARLY_A_SYMBOL.fullmatch(clean(cell)) for cell in _split(line, separators[0])):
            return separators[0], number, []
    if not width and any(map(str.isdecimal, said)):
        return max(_SEPARATORS, key=head[-1].count), 0, []
    return separators[0], end, []


def _is_mostly_numbers(row: Row) -> bool:
    cells = [cell for cell in map(clean, row) if cell]
    return sum(cell[0].isdigit() for cell in cells) * 2 >= len(cells)
