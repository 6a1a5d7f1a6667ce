"""Research databases give strikes in thousandths of a dollar, and no heading says so."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import Decimal
from itertools import islice

from miaxsim.files.cells import Row
from miaxsim.files.series_columns import Expiry, NoSeriesError, SeriesColumns, Strike
from miaxsim.files.table import Table
from miaxwire.prices import format_strike

_DOLLAR = 10_000
_ROWS = 20_000
_HIGH_INDEXES = ("SPX", "SPEQ", "NDX", "NQX", "RUT", "RUI", "RLG", "RLV", "OEX", "XEO", "MXEA")
_Prices = tuple[Decimal, Decimal]  # a bid and an offer


def check_strike_scale(table: Table, series: SeriesColumns) -> None:
    """Refuse strikes that look like thousandths or cents, unless something shows them dollars.

    A dollar of strike moves an option's price by a dollar at most. So if prices move by over a
    hundredth of the strikes' difference, these are neither thousandths nor cents.
    """
    if series.symbols or table.read_as.strike_scale:
        return
    firsts: dict[tuple[Expiry, bool], tuple[int, _Prices]] = {}
    lines: dict[int, int] = {}  # by strike
    prices_differ = False
    for expiry, (strike, put), prices in _first_rows(table, series):
        if strike < 500 * _DOLLAR or strike % (10 * _DOLLAR) or expiry[0].startswith(_HIGH_INDEXES):
            return
        lines.setdefault(strike, table.line)
        if prices:
            other, others = firsts.setdefault((expiry, put), (strike, prices))
            moved = max(prices[0] - others[1], others[0] - prices[1])
            if put and prices[0] * 100 * _DOLLAR > strike:
                return
            if other != strike and moved * 100 * _DOLLAR > abs(strike - other):
                return
            prices_differ |= other != strike and moved > 0
    are_round = len(lines) > 2 and not any(strike % (500 * _DOLLAR) for strike in lines)
    if lines and (prices_differ or are_round or max(lines) >= 10_000 * _DOLLAR):
        highest = max(lines)
        raise table.mistake(
            f"the strike {format_strike(highest)} may be in thousandths of a dollar, and no other "
            "strike or price shows that it is not",
            "strike_scale=1000, or 100 for cents, or 1 for dollars",
            lines[highest],
        )


def _first_rows(
    table: Table, series: SeriesColumns
) -> Iterator[tuple[Expiry, Strike, _Prices | None]]:
    """A row that cannot be read is left to the pass that reads them all."""
    quoted = list(zip(series.of_each("bid"), series.of_each("ask"), strict=False))
    for row in islice(table.rows(table.columns.width), _ROWS):
        for n, read in enumerate(series.readers):
            with suppress(ValueError, NoSeriesError):
                yield *read(row), _prices(table, row, *quoted[n]) if n < len(quoted) else None


def _prices(table: Table, row: Row, bid: int, offer: int) -> _Prices | None:
    with suppress(ValueError, IndexError):
        if table.number(row[offer]):
            return table.number(row[bid]), table.number(row[offer])
    return None
