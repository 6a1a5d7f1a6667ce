"""Rows as CSV, in which a user's text cannot become a spreadsheet's formula."""

import csv
import io
import re
from collections.abc import Iterable

from miaxwire.text import printable

# Where the list separator is a semicolon, a cell begins after each of those too.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[=+\-@])""")
_GUARD = re.compile(r"""(?:^|(?<=;))'(?=[\s"]*[=+\-@])""")


def as_csv(rows: Iterable[Iterable[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(
        [_FORMULA.sub("'", printable(cell)) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return text.getvalue()


def unguarded(cell: str) -> str:
    return _GUARD.sub("", cell)
