"""Which dates trade. The options exchanges keep the holidays and half days of the NYSE."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, time, timedelta
from functools import cache
from typing import Final

_SATURDAY: Final = 5
_DAY: Final = timedelta(1)
_EARLY_CLOSE: Final = time(13)
# Options on the large funds and on indexes trade for a quarter of an hour more, on half days too.
_LATE_CLOSE, _EARLY_LATE_CLOSE = time(16, 15), time(13, 15)


@dataclass(frozen=True)
class Calendar:
    more_holidays: Collection[date] = ()

    def trades_on(self, day: date) -> bool:
        is_holiday = day in self.more_holidays or day in _dates("public", day.year)
        return day.weekday() < _SATURDAY and not is_holiday

    def after(self, day: date) -> date:
        return self._nearest(day + _DAY, _DAY)

    def before(self, day: date) -> date:
        return self._nearest(day - _DAY, -_DAY)

    def _nearest(self, day: date, step: timedelta) -> date:
        while not self.trades_on(day):
            day += step
        return day


NYSE: Final = Calendar()


def scheduled_close(day: date, opening: time | None, close: time) -> time:
    """On a half day it is early, unless the schedule has closed by then or has yet to open."""
    early = _EARLY_LATE_CLOSE if close == _LATE_CLOSE else _EARLY_CLOSE
    is_early = (opening or time.min) < early < close and day in _dates("half_day", day.year)
    return early if is_early else close


@cache
def _dates(category: str, year: int) -> frozenset[date]:
    import holidays  # late, since most commands read the settings and need no calendar

    return frozenset(holidays.financial_holidays("NYSE", years=year, categories=category))
