"""The calendar: which dates trade, and when each begins, opens and closes by itself."""

import datetime
from typing import Final

from config.market import NOON, MarketSettings
from miaxwire.times import eastern_date, eastern_time

_SATURDAY: Final = 5
_DAY: Final = datetime.timedelta(1)


class Schedule:
    """Times are those of the exchange's clock. None means that the operator decides."""

    def __init__(self, market: MarketSettings) -> None:
        self._market = market
        self._holidays = frozenset(market.holidays)

    def after(self, day: datetime.date) -> datetime.date:
        return self._trading_day(day + _DAY, _DAY)

    def opens_at(self, day: datetime.date) -> int | None:
        return None if self._market.open is None else eastern_time(day, self._market.open)

    def closes_at(self, day: datetime.date) -> int | None:
        return None if self._market.close is None else eastern_time(day, self._market.close)

    def rolls_at(self, day: datetime.date) -> int | None:
        """When this trade date gives way: on its own evening, or on the next one's morning."""
        roll = self._market.roll
        if roll is None:
            return None
        return eastern_time(self.after(day) if roll < NOON else day, roll)

    def trade_date_at(self, now: int) -> datetime.date:
        """With no scheduled roll, that is the calendar's date, whatever day it is."""
        today = eastern_date(now)
        if self._market.roll is None:
            return today
        day = self._trading_day(today - _DAY, -_DAY)
        while (rolls_at := self.rolls_at(day)) is not None and rolls_at <= now:
            day = self.after(day)
        return day

    def _trading_day(self, day: datetime.date, step: datetime.timedelta) -> datetime.date:
        while day.weekday() >= _SATURDAY or day in self._holidays:
            day += step
        return day
