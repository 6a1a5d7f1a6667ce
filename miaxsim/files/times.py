"""When a row was quoted."""

import re
from datetime import date
from decimal import Decimal
from operator import itemgetter

from config.dates import DAY, moment_of
from miaxsim.files.cells import Row, clean
from miaxsim.files.headings import MS_OF_DAY, plain
from miaxsim.files.read_as import DoubtError
from miaxsim.files.table import Table
from miaxwire.terms import MILLISECOND, SECOND
from miaxwire.times import eastern_date

_LAST = 4_102_444_800 * SECOND  # the year 2100
_SMALL_NUMBER = re.compile(r"\d{1,7}([.,]\d+)?", re.ASCII)
# Times since 1970, as a spreadsheet shows them. With fewer digits, the seconds have been lost.
_RAISED = re.compile(r"\d[.,]\d{9,18}E\+?[01]?\d", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"\d{1,3}([,.' ])\d{3}(\1\d{3})+", re.ASCII)
_LONGEST_LIFE = 3 * 366  # of a listed option, in days
_UNITS = "time_unit=s, or ms, us or ns"


class Times:
    """Nanoseconds since 1970; since midnight, if the file has no dates; or 0 if it has neither."""

    def __init__(self, table: Table) -> None:
        self._table, columns = table, table.columns
        self._date, self._time = columns.take("date"), columns.take("time")
        used = [n for n in (self._time, self._date) if n is not None]
        self.headings = [columns.heading(n) for n in used if n >= 0]
        self.are_the_quotes = any(
            columns.is_said(key) or "quote" in plain(columns.heading(columns.taken[key][0]))
            for key in ("time", "date")[: 1 + (self._time is None)]
            if key in columns.taken
        )
        self.tell_the_hour = False  # so far. If not, a day has one quote for each series
        self._unit = table.read_as.time_unit
        if self._time is not None and plain(self.headings[0]).endswith(MS_OF_DAY):
            self._unit = self._unit or MILLISECOND
        self._cells = itemgetter(*used) if used else None
        self._latest: tuple[object, int] = (None, 0)
        self._dated: bool | None = None

    def of(self, row: Row, expiry: date) -> int:
        if self._cells is not None and (cells := self._cells(row)) != self._latest[0]:
            try:
                self._latest = cells, self._read(row, expiry)
            except ValueError as error:
                key = "date" if self._time is None else "time"
                raise DoubtError(error, f"{key}=HEADING, or none") from None
        return self._latest[1]

    def _read(self, row: Row, expiry: date) -> int:
        table, zone = self._table, self._table.read_as.zone
        cell = clean(row[self._date or 0 if self._time is None else self._time])
        time = table.moment(cell) if self._time is None else self._time_in(cell, expiry)
        if time < DAY and self._time is not None and self._date is not None:
            time = moment_of(table.date(row[self._date]), time, zone)
        if not 0 <= time < _LAST:
            raise ValueError(f"{cell!r} must be in the years 1970 to 2099")
        if self._dated not in (None, time >= DAY):
            raise ValueError("some times have a date and some have none; write all alike")
        self._dated = time >= DAY
        self.tell_the_hour = self.tell_the_hour or time != moment_of(eastern_date(time), 0)
        return time

    def _time_in(self, cell: str, expiry: date) -> int:
        if _RAISED.fullmatch(cell):
            cell = f"{Decimal(cell.replace(',', '.')):f}"
        elif _GROUPED.fullmatch(cell):
            cell = re.sub(r"\D", "", cell)
        if self._unit:
            whole, _, part = cell.replace(",", ".").partition(".")
            if not (whole + part).isdecimal() or len(cell) > 30:
                raise ValueError(f"the time {cell!r} is not a number")
            return int(whole + part) * self._unit // int(10 ** len(part))
        is_number = re.sub("[.,]", "", cell).isdecimal()
        try:
            time = self._table.moment(cell)
        except ValueError as error:
            raise DoubtError(error, _UNITS) if is_number else error from None
        # 36000 is ten o'clock in seconds, and a day of 1998 to a spreadsheet.
        if (small := _SMALL_NUMBER.fullmatch(cell)) and (
            not small[1] or not 0 <= (expiry - eastern_date(time)).days <= _LONGEST_LIFE
        ):
            raise DoubtError(f"the time {cell!r} may count from midnight, or be a date", _UNITS)
        return time
