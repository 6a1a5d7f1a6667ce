"""The series that a file lists."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

from config.classes import Chain
from miaxsim.files.cells import clean, series_named
from miaxsim.files.lines import Lines
from miaxsim.files.read_as import ReadAs
from miaxsim.files.series_columns import Expiry, NoSeriesError, SeriesColumns, Strike
from miaxsim.files.strike_scale import check_strike_scale
from miaxsim.files.table import Table
from miaxwire.instruments import some
from miaxwire.terms import Contract

MAX_SERIES = 5_000_000
_UNDERLYING = re.compile(r"[$^]?[A-Z][A-Z0-9]{0,4}([./ _-]?[A-Z0-9])?", re.I)  # and not its price


@dataclass(frozen=True)
class SeriesFile:
    chains: dict[str, Chain]  # by root, in the order of the file
    underlyings: dict[str, str]  # by root, as the file spells them, if it has such a column
    told: list[str]  # what was read as what
    expired_rows: int
    first_expiry: date  # of all the rows

    def contracts(self) -> Iterator[Contract]:
        for root, chain in self.chains.items():
            for expiry, strikes in chain.items():
                yield from (Contract(root, put, expiry, strike) for strike, put in strikes)


def how_to_keep(first_expiry: date) -> str:
    return f"To trade them all, serve with --date {first_expiry} (market.date, in the settings)"


def read_series(lines: Lines, today: date, read_as: ReadAs) -> SeriesFile:
    """A series may be named any number of times. Raises UnreadableFileError."""
    table = Table(lines, read_as)
    series = SeriesColumns(table)
    width, readers = table.columns.width, series.readers
    check_strike_scale(table, series)
    found: defaultdict[Expiry, list[Strike]] = defaultdict(list)  # a tenth the size of sets
    expired, underlyings, column = (
        0,
        dict[str, str](),
        next(iter(table.columns.find("underlying")), None),
    )
    is_a_list = series.symbols and not table.head.header
    for number, row in enumerate(table.rows(width), 1):
        if is_a_list and len(row) > width and any(map(series_named, row[width:])):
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
    days = [day for _, day in found]
    if not any(found.values()):
        cause = f"every series expired before the trade date, {today}; the last did on {max(days)}"
        raise lines.mistake(0, f"{cause}. {how_to_keep(min(days))}")
    chains: dict[str, Chain] = {}
    for (root, day), strikes in found.items():
        chain = chains.setdefault(root, {})
        if strikes:
            chain[day] = tuple(sorted(dict.fromkeys(strikes)))
    named = {root: name for root, name in underlyings.items() if _UNDERLYING.fullmatch(name)}
    if named and column is not None:
        table.columns.taken["underlying"] = [column]
    count = sum(len(strikes) for chain in chains.values() for strikes in chain.values())
    roots = some([root for root, chain in chains.items() if chain], 8)
    told = [f"{lines.name} lists {count:,} series in {roots}.", f"  Read {table.told()}."]
    return SeriesFile(chains, named, told, expired, min(days))
