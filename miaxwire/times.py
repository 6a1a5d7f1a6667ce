"""The exchange's time zone, and its hours."""

import datetime
from zoneinfo import ZoneInfo

from miaxwire.terms import SECOND

EASTERN = ZoneInfo("America/New_York")
OPENING_BELL = datetime.time(9, 30)


def eastern_time(day: datetime.date, time_of_day: datetime.time) -> int:
    """Return nanoseconds since the epoch for a time of day in New York."""
    moment = datetime.datetime.combine(day, time_of_day, EASTERN)
    return int(moment.replace(microsecond=0).timestamp()) * SECOND + moment.microsecond * 1_000


def eastern_date(nanoseconds: int) -> datetime.date:
    return datetime.datetime.fromtimestamp(nanoseconds // SECOND, EASTERN).date()


class TimeOfDay:
    """Nanoseconds since midnight Eastern, with the day's bounds remembered."""

    def __init__(self) -> None:
        self._midnight = self._next_midnight = 0

    def of(self, time: int) -> int:
        if not self._midnight <= time < self._next_midnight:
            day = eastern_date(time)
            self._midnight = eastern_time(day, datetime.time())
            self._next_midnight = eastern_time(day + datetime.timedelta(1), datetime.time())
        return time - self._midnight
