"""The series that a file names: by their symbols, or by root, expiry, strike and kind."""

import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from operator import itemgetter
from typing import Any, TypeVar

from config.classes import Chain
from miaxsim.files import headings
from miaxsim.files.lines import Lines
from miaxsim.files.table import Row, Table, clean, series_named
from miaxwire.instruments import parse_kind, parse_root, parse_series

# A series in two halves. A listing has few of each, so each is read once and then shared.
Expiry = tuple[str, date]  # the root and the date
Strike = tuple[int, bool]  # the strike, and whether it is a put
SeriesReader = Callable[[Row], tuple[Expiry, Strike]]
_Value = TypeVar("_Value")

MAX_SERIES = 5_000_000
_MAX_STRIKE = 999_999_990
REMEMBERED = 50_000  # cells of a column, with what each was read as
_OSI_END = re.compile(r"[CPcp][0-9]{8}")
_UNDERLYING = re.compile(r"[$^]?[A-Za-z][A-Za-z0-9]{0,4}([./-]?[A-Za-z0-9])?")  # and not its price
_PARTS = {
    "root": headings.ROOT,
    "expiry": headings.EXPIRY,
    "strike": headings.STRIKE,
    "call_put": headings.KIND,
}


@dataclass(frozen=True)
class SeriesFile:
    chains: dict[str, Chain]  # by root, in the order of the file
    expired_rows: int
    underlyings: dict[str, str]  # by root, as the file spells them, if it has such a column


def read_series(lines: Lines, today: date) -> SeriesFile:
    """A series may be named any number of times. Raises UnreadableFileError."""
    table = Table(lines)
    readers, width = series_readers(table)
    found: defaultdict[Expiry, list[Strike]] = defaultdict(list)  # a tenth the size of sets
    expired, underlyings, column = 0, dict[str, str](), _underlying_column(table)
    for number, row in enumerate(table.rows(width), 1):
        if not table.header and len(row) > width and any(map(series_named, row[width:])):
            raise table.mistake("it has more symbols than the lines above; write one to a line")
        for read in readers:
            try:
                expiry, strike = read(row)
            except NoSeriesError:
                continue
            except ValueError as error:
                table.pass_over(row, error)
                break
            if expiry not in found and column is not None and column < len(row):
                underlyings.setdefault(expiry[0], clean(row[column]))
            strikes = found[expiry]
            if expiry[1] < today:
                expired += 1
            else:
                strikes.append(strike)
        if not number % 1_000_000:
            for strikes in found.values():
                strikes[:] = set(strikes)
            if len(found) + sum(map(len, found.values())) > MAX_SERIES:
                raise table.mistake(f"the file lists more than {MAX_SERIES:,} series")
    if not found:
        raise lines.mistake(0, "there are no series below the header")
    if not any(found.values()):
        raise lines.mistake(
            0,
            f"every series expired before the trade date, {today}; the last did on "
            f"{max(day for _, day in found)}. To trade them, set market.date",
        )
    chains: dict[str, Chain] = {}
    for (root, day), strikes in found.items():
        chain = chains.setdefault(root, {})
        if strikes:
            chain[day] = tuple(sorted(dict.fromkeys(strikes)))
    named = {root: name for root, name in underlyings.items() if _UNDERLYING.fullmatch(name)}
    return SeriesFile(chains, expired, named)


def _underlying_column(table: Table) -> int | None:
    return next(iter(table.columns(headings.UNDERLYING)), None)


class NoSeriesError(Exception):
    """One side of a chain that has calls beside puts is empty in this row."""


def series_readers(table: Table) -> tuple[list[SeriesReader], int]:
    """Return a reader for each series in a row, and how many cells they need."""
    if symbols := symbol_columns(table):
        return [_by_symbol(column, symbols) for column in symbols], max(symbols) + 1
    parts = {name: table.column(names) for name, names in _PARTS.items()}
    columns = [column for column in parts.values() if column is not None]
    if len(columns) == len(parts):
        return [_by_parts(table, *columns)], max(columns) + 1
    if (column := table.column(headings.SYMBOL)) is not None:
        return [_by_symbol(column, [column])], column + 1
    missing = " or ".join(name for name, column in parts.items() if column is None)
    raise table.bad_header(
        "found no OSI symbols such as SPY350119C00450000, and "
        + (
            f"no column called {missing}"
            if columns
            else "no header with root, expiry, strike and call_put"
        )
    )


def _remember(known: dict[Any, _Value], text: object, value: _Value) -> _Value:
    """Keep what a cell was read as, in bounded memory."""
    if len(known) >= REMEMBERED:
        known.clear()
    known[text] = value
    return value


def symbol_columns(table: Table) -> list[int]:
    """These are known by what they hold, since "symbol" may as well head the roots."""
    columns: set[int] = set()
    repeats: set[int] = set()
    for row in table.sample:
        named = [series_named(cell) for cell in row]
        for column, name in enumerate(named):
            if name:
                (repeats if name in named[:column] else columns).add(column)
    return sorted(columns - repeats if table.header else columns)


def _by_symbol(column: int, all_columns: list[int]) -> SeriesReader:
    expiries: dict[str, Expiry] = {}
    strikes: dict[str, Strike] = {}
    others: dict[str, tuple[Expiry, Strike]] = {}

    def read(row: Row) -> tuple[Expiry, Strike]:
        cell = row[column].rstrip()
        try:
            return expiries[cell[:-9]], strikes[cell[-9:]]
        except KeyError:
            if cell in others:
                return others[cell]
        if not cell and any(row[other].strip() for other in all_columns):
            raise NoSeriesError
        name = parse_series(clean(cell))
        if name.expiry is None:
            raise ValueError(f"{clean(cell)!r} has no expiry")
        halves = (name.symbol, name.expiry), (check_strike(name.strike, cell), name.put)
        if not _OSI_END.fullmatch(cell[-9:]):
            return _remember(others, cell, halves)
        return _remember(expiries, cell[:-9], halves[0]), _remember(strikes, cell[-9:], halves[1])

    return read


def _by_parts(table: Table, root: int, expiry: int, strike: int, kind: int) -> SeriesReader:
    first_half, second_half = itemgetter(root, expiry), itemgetter(strike, kind)

    @lru_cache(REMEMBERED)
    def read_expiry(cells: tuple[str, str]) -> Expiry:
        return parse_root(clean(cells[0])), table.date(cells[1])

    @lru_cache(REMEMBERED)
    def read_strike(cells: tuple[str, str]) -> Strike:
        try:
            amount = int(table.number(cells[0]) * 10_000)
        except ValueError as error:
            raise ValueError(f"the strike {error}") from None
        return check_strike(amount, cells[0]), parse_kind(clean(cells[1]))

    return lambda row: (read_expiry(first_half(row)), read_strike(second_half(row)))


def check_strike(strike: int, cell: str) -> int:
    if not 0 < strike <= _MAX_STRIKE or strike % 10:
        raise ValueError(f"the strike of {clean(cell)!r} must be dollars from 0.001 to 99999.999")
    return strike
