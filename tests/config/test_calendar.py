import subprocess
import sys
from datetime import date, time

import pytest

from config.calendar import NYSE, Calendar
from config.classes import ClassSettings
from config.market import MarketSettings
from miaxwire.terms import Contract

day = date.fromisoformat


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("2027-03-25", "2027-03-29"),  # Good Friday
        ("2027-07-02", "2027-07-06"),  # the Fourth is a Sunday
        ("2027-10-08", "2027-10-11"),  # Columbus Day is the banks' alone
        ("2027-11-24", "2027-11-26"),  # a half day trades
        ("2027-12-30", "2027-12-31"),  # a New Year's Day on a Saturday is not made up
        ("2028-12-29", "2029-01-02"),
        ("2025-01-08", "2025-01-10"),  # a day of mourning
    ],
)
def test_trading_days_that_follow_one_another(before, after):
    assert (NYSE.before(day(after)), NYSE.after(day(before))) == (day(before), day(after))


@pytest.mark.parametrize(
    ("today", "hours", "close"),
    [
        ("2027-11-26", {"close": "16:00"}, time(13)),
        ("2027-11-26", {"open": "09:30", "close": "16:15"}, time(13, 15)),
        ("2027-11-26", {"close": "12:00"}, time(12)),
        ("2027-11-26", {"open": "13:00", "close": "16:00"}, time(16)),
        ("2027-11-26", {}, None),
        ("2027-11-24", {"close": "16:00"}, time(16)),
    ],
)
def test_a_scheduled_close_is_early_on_a_half_day(today, hours, close):
    assert MarketSettings(**hours).close_on(day(today)) == close


@pytest.mark.parametrize(
    ("today", "dated", "known", "expiries"),
    [
        ("2027-05-22", {"monthlies": 2}, [], ["2027-06-17", "2027-07-16"]),
        ("2027-06-17", {"monthlies": 1}, [], ["2027-06-17"]),
        ("2027-06-18", {"monthlies": 1}, [], ["2027-07-16"]),
        ("2027-06-18", {"weeklies": 2}, [], ["2027-06-25", "2027-07-02"]),
        ("2027-03-22", {"weeklies": 2}, [], ["2027-03-24", "2027-04-02"]),
        ("2027-06-01", {"expiries": ["2027-06-18"]}, [], ["2027-06-18"]),
        ("2027-06-01", {"monthlies": 1}, ["2027-06-18"], ["2027-06-18"]),
        ("2027-06-01", {"monthlies": 1}, ["2027-06-17", "2027-06-18"], ["2027-06-17"]),
    ],
)
def test_an_expiry_on_a_holiday_moves_unless_it_is_given_or_listed(today, dated, known, expiries):
    calendar = Calendar({day("2027-03-25")})
    contracts = {Contract("A", False, day(expiry), 50_000) for expiry in known}
    listed = ClassSettings(symbol="A", strikes=[5], **dated).listed(day(today), calendar, contracts)
    assert [str(expiry) for expiry, _, call in listed if call] == expiries


def test_the_library_is_not_imported_until_it_is_needed():
    program = "import sys, config.loader as c; c.settings_from({}); exit('holidays' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
