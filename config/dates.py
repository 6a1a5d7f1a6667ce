"""Dates and times as people and programs spell them. A ValueError says what is wrong."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from fractions import Fraction
from typing import Literal

from miaxwire.terms import MILLISECOND, SECOND
from miaxwire.times import EASTERN

DateOrder = Literal["day first", "month first"]
# Asked only about a date such as 3/4/2035. None: nothing settles it.
Settle = Callable[[], DateOrder | None]

DAY = 86_400 * SECOND
_MONTHS = (
    *("JANUARY", "FEBRUARY", "MARCH", "APRIL", "MAY", "JUNE"),
    *("JULY", "AUGUST", "SEPTEMBER", "OCTOBER", "NOVEMBER", "DECEMBER"),
)
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_FLAGS = re.ASCII | re.IGNORECASE
_YEAR_FIRST = re.compile(r"(\d{4})([-/. ]?)(\d\d?)\2(\d\d?)", _FLAGS)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4}|(?<!-)\d\d)", _FLAGS)
_SHORT = re.compile(r"(\d\d)(\d\d)(\d\d)", _FLAGS)
_SERIAL = re.compile(r"([3-7]\d{4})(?:[.,](\d{1,20}))?", _FLAGS)
_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*[.,]? +)?"
_DAY_OF_MONTH = r"(?P<day>\d\d?)(?:ST|ND|RD|TH)?"
_MONTH, _YEAR = r"(?P<month>[A-Z]{3,9})", r"'?(?P<year>\d{4}|\d\d)"
_WORDED = [
    re.compile(_WEEKDAY + pattern, _FLAGS)
    for pattern in (
        rf"{_DAY_OF_MONTH}[-/. ]*{_MONTH}[-/., ]*{_YEAR}",
        rf"{_MONTH}[-/. ]*{_DAY_OF_MONTH}(?:[-/, ]+|(?=')){_YEAR}",
        rf"(?P<year>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY_OF_MONTH}",
    )
]
_TIME = r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d{1,9}))?)? ?(?:([AP])\.?M\.?)?"
_TIME_OF_DAY = re.compile(_TIME, _FLAGS)
_MOMENT = re.compile(
    rf"(?:(?P<date>.*?\d),?(?:T|-| +))??(?P<time>{_TIME})"
    r" ?(?P<zone>Z|UTC|GMT|E[SD]?T|[-+]\d\d(?::?\d\d)?)?",
    _FLAGS,
)
_SINCE_1970 = re.compile(r"(\d{10})(?:[.,](\d{1,9})|(\d{3}|\d{6}|\d{9}))?", _FLAGS)
_LONGEST = 64


def nothing_settles() -> DateOrder | None:
    return None


def read_date(text: str, settle: Settle = nothing_settles) -> date:
    """Read a date. A time of day after it is dropped."""
    try:
        year, month, day = _parts(_date_part(text), settle)
        return date(year + 2000 if year < 100 else year, month, day)
    except AmbiguousDateError as error:
        raise AmbiguousDateError(f"{text!r} {error}") from None
    except ValueError:
        raise ValueError(f"{text!r} is not a date; write one such as 2035-01-19") from None


def order_shown_by(text: str) -> DateOrder | None:
    """What a date such as 19/1/2035 proves about the others in its file."""
    found = _YEAR_LAST.fullmatch(_date_part(text))
    if found is None or (int(found[1]) > 12) == (int(found[3]) > 12):
        return None
    return "day first" if int(found[1]) > 12 else "month first"


def read_time_of_day(text: str) -> int:
    """Read `9:30`, `09:30:00.25` or `4:00 PM`, as nanoseconds since midnight."""
    if found := _TIME_OF_DAY.fullmatch(text.strip()):
        hour, minute, second = (int(part or 0) for part in found.group(1, 2, 3))
        if hour < (13 if found[5] else 24) and minute < 60 and second < 60:
            if found[5]:
                hour = hour % 12 + 12 * (found[5].upper() == "P")
            fraction = int((found[4] or "").ljust(9, "0"))
            return (hour * 3_600 + minute * 60 + second) * SECOND + fraction
    raise ValueError(f"{text!r} is not a time of day; write one such as 09:30:00")


def read_moment(text: str, settle: Settle = nothing_settles, zone: tzinfo = EASTERN) -> int:
    """Return nanoseconds since 1970; or, for a time of day with no date, since midnight.

    A time that names no zone is in `zone`. A date alone is midnight in New York.
    """
    if found := _SINCE_1970.fullmatch(text):
        return int(found[1]) * SECOND + int((found[2] or found[3] or "").ljust(9, "0"))
    if found := _SERIAL.fullmatch(text):
        # A day's fraction is never exact, so it is rounded to what its digits can tell apart.
        unit = MILLISECOND if len(found[2] or "") > 7 else SECOND
        into_day = round(Fraction(f"0.{found[2] or 0}") * DAY / unit) * unit
        return moment_of(read_date(text), into_day, zone if found[2] else EASTERN)
    found = _MOMENT.fullmatch(text) if len(text) <= _LONGEST else None
    if found is None:
        if ":" in text or not _is_date(text):
            raise ValueError(f"{text!r} is not a time; write one such as 2035-01-19 09:30:00.250")
        return moment_of(read_date(text, settle), 0)
    into_day, named = read_time_of_day(found["time"]), (found["zone"] or "").upper()
    if not found["date"]:
        return into_day
    day = read_date(found["date"], settle)
    if not named or named.startswith("E"):
        return moment_of(day, into_day, EASTERN if named else zone)
    digits = named[1:].replace(":", "").ljust(4, "0") if named[0] in "+-" else "0000"
    ahead = (int(digits[:2]) * 3_600 + int(digits[2:]) * 60) * (-1 if named[0] == "-" else 1)
    return moment_of(day, into_day, UTC) - ahead * SECOND


def moment_of(day: date, into_day: int, zone: tzinfo = EASTERN) -> int:
    hour = min(into_day // (3_600 * SECOND), 23)
    start = int(datetime.combine(day, time(hour), zone).timestamp())
    return into_day + (start - hour * 3_600) * SECOND


class AmbiguousDateError(ValueError):
    pass


def _is_date(text: str) -> bool:
    # Six digits may as well be HHMMSS.
    try:
        read_date(text, lambda: "day first" if order_shown_by(text) != "month first" else None)
    except ValueError:
        return False
    return not _SHORT.fullmatch(text)


def _date_part(text: str) -> str:
    found = _MOMENT.fullmatch(text) if ":" in text and len(text) <= _LONGEST else None
    return found["date"] if found and found["date"] else text[:_LONGEST]


def _parts(text: str, settle: Settle) -> tuple[int, int, int]:
    if (found := _YEAR_FIRST.fullmatch(text)) and (found[2] or len(text) == 8):
        if not 1900 < int(found[1]) < 2200:
            raise ValueError
        return int(found[1]), int(found[3]), int(found[4])
    if found := _SHORT.fullmatch(text):
        return int(found[1]), int(found[2]), int(found[3])
    if found := _SERIAL.fullmatch(text):
        return (_SPREADSHEET_EPOCH + timedelta(int(found[1]))).timetuple()[:3]
    if found := _YEAR_LAST.fullmatch(text):
        first, second, year = map(int, found.group(1, 3, 4))
        order = order_shown_by(text)
        if order is None and first != second and 0 < min(first, second) <= 12:
            order = settle()
            if order is None:
                year += 2000 * (year < 100)
                raise AmbiguousDateError(
                    f"may be {year}-{first:02}-{second:02} or {year}-{second:02}-{first:02}, and "
                    "no other date settles which; write it in that form"
                )
        return (year, second, first) if order == "day first" else (year, first, second)
    for pattern in _WORDED:
        if found := pattern.fullmatch(text):
            for month, name in enumerate(_MONTHS, 1):
                if name.startswith(found["month"].upper()):
                    return int(found["year"]), month, int(found["day"])
    raise ValueError
