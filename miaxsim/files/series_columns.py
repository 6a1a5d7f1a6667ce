"""Where a row names its series: by their symbols, or by root, expiry, strike and kind."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter
from typing import Any, TypeVar

from miaxsim.files.cells import REMEMBERED, Row, clean, series_named
from miaxsim.files.read_as import DoubtError
from miaxsim.files.table import Table
from miaxwire.instruments import parse_kind, parse_root, parse_series

# A series in two halves. A listing has few of each, so each is read once and then shared.
Expiry = tuple[str, date]  # the root and the date
Strike = tuple[int, bool]  # the strike, and whether it is a put
SeriesReader = Callable[[Row], tuple[Expiry, Strike]]
_Value = TypeVar("_Value")

_MAX_STRIKE = 999_999_990
_OSI_END = re.compile(r"[CPcp][0-9]{8}")
_PARTS = {"root": "SPY", "expiry": "HEADING", "strike": "HEADING", "call_put": "HEADING"}


class NoSeriesError(Exception):
    """One side of a chain that has calls beside puts is empty in this row."""


class SeriesColumns:
    """`readers` has one for each series in a row, from left to right."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._puts_first = False
        self.symbols = self._symbol_columns()
        self.readers = self._by_symbols() if self.symbols else self._by_parts()

    def of_each(self, key: str) -> list[int]:
        """The columns of a heading, such as the bid's, in the order of the readers."""
        columns = self._table.columns
        if len(self.readers) == 1:
            return columns.find(key)
        found, is_by_kind = columns.find_pair(key)
        return found[::-1] if is_by_kind and self._puts_first else found

    def _symbol_columns(self) -> list[int]:
        """These are known by what they hold, since "symbol" may as well head the roots."""
        table = self._table
        if table.columns.is_said("symbol"):
            return sorted(table.columns.find_pair("symbol").columns)
        columns: set[int] = set()
        repeats: set[int] = set()
        for row in table.head.sample:
            named = [series_named(cell) for cell in row]
            for column, name in enumerate(named):
                if name:
                    (repeats if name in named[:column] else columns).add(column)
        return sorted(columns - repeats if table.head.header else columns)

    def _by_symbols(self) -> list[SeriesReader]:
        columns = self._table.columns
        columns.taken["symbol"] = self.symbols
        first = next(filter(None, map(series_named, columns.cells(self.symbols[0]))), None)
        self._puts_first = first is not None and first.put
        return [_by_symbol(column, self.symbols) for column in self.symbols]

    def _by_parts(self) -> list[SeriesReader]:
        table, columns = self._table, self._table.columns
        found = {key: column for key in _PARTS if (column := columns.take(key)) is not None}
        bids = [] if "call_put" in found else columns.find_pair("bid").columns
        missing = [key for key in _PARTS if key not in found]
        if not missing:
            return [_by_parts(table, found)]
        if len(bids) == 2:
            missing.remove("call_put")
            if not missing:
                self._puts_first = self._are_puts_first(found)
                return [_by_parts(table, found, put != self._puts_first) for put in (False, True)]
        if named := columns.find("symbol"):  # none of them can be read: the first will say why
            self.symbols, columns.taken = named[:1], {}
            return self._by_symbols()
        if not found:
            cause, say = "no header with root, expiry, strike and call_put", "symbol=HEADING"
        else:
            cause = f"no column called {' or '.join(missing)}"
            say = " --read-as ".join(f"{key}={_PARTS[key]}" for key in missing)
        raise table.bad_header(f"found no OSI symbols such as SPY350119C00450000, and {cause}", say)

    def _are_puts_first(self, parts: dict[str, int]) -> bool:
        """As the strike rises, a put gains on its call."""
        table = self._table
        (left, right), is_by_kind = table.columns.find_pair("bid")
        if is_by_kind:
            return right < left
        leads = []
        for row in table.head.sample:
            with suppress(ValueError, IndexError):
                strike, one, other = (table.number(row[n]) for n in (parts["strike"], left, right))
                leads.append(((row + table.columns.given)[parts["expiry"]], strike, one - other))
        steps = [(b[1] - a[1]) * (b[2] - a[2]) for a, b in pairwise(leads) if a[0] == b[0]]
        rises, falls = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
        if max(rises, falls) <= 3 * min(rises, falls):
            raise table.bad_header(
                "a row has two bids, and the prices do not show which is the call's",
                f"call_bid={left + 1} --read-as put_bid={right + 1}",
            )
        return rises > falls


def check_strike(strike: int, cell: str) -> int:
    if not 0 < strike <= _MAX_STRIKE or strike % 10:
        raise ValueError(f"the strike of {clean(cell)!r} must be dollars from 0.001 to 99999.999")
    return strike


def _remember(known: dict[Any, _Value], text: object, value: _Value) -> _Value:
    """Keep what a cell was read as, in bounded memory."""
    if len(known) >= REMEMBERED:
        known.clear()
    known[text] = value
    return value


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
        try:
            name = parse_series(clean(cell))
            if name.expiry is None:
                raise ValueError(f"{clean(cell)!r} has no expiry")
            halves = (name.symbol, name.expiry), (check_strike(name.strike, cell), name.put)
        except ValueError as error:
            raise DoubtError(error, "symbol=HEADING, or none") from None
        if not _OSI_END.fullmatch(cell[-9:]):
            return _remember(others, cell, halves)
        return _remember(expiries, cell[:-9], halves[0]), _remember(strikes, cell[-9:], halves[1])

    return read


def _by_parts(table: Table, parts: dict[str, int], put: bool | None = None) -> SeriesReader:
    """`put` is for a row that has no column for the kind."""
    first_half = itemgetter(parts["root"], parts["expiry"])
    second_half = itemgetter(parts["strike"], parts.get("call_put", parts["strike"]))

    def part(key: str, read: Callable[[str], _Value], cell: str) -> _Value:
        try:
            return read(clean(cell))
        except ValueError as error:
            raise DoubtError(error, f"{key}={_PARTS[key]}") from None

    def read_strike(cell: str) -> int:
        try:
            amount = table.number(cell) * 10_000 / (table.read_as.strike_scale or 1)
        except ValueError as error:
            raise DoubtError(error, "strike=HEADING", "the strike ") from None
        try:
            return check_strike(int(amount), cell)
        except ValueError as error:
            raise DoubtError(error, "strike_scale=1000, for thousandths") from None

    @lru_cache(REMEMBERED)
    def read_first(cells: tuple[str, str]) -> Expiry:
        return part("root", parse_root, cells[0]), part("expiry", table.date, cells[1])

    @lru_cache(REMEMBERED)
    def read_second(cells: tuple[str, str]) -> Strike:
        strike = read_strike(cells[0])
        return strike, part("call_put", parse_kind, cells[1]) if put is None else put

    return lambda row: (read_first(first_half(row)), read_second(second_half(row)))
