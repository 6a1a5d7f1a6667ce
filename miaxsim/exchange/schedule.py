"""When each trade date begins, opens and closes by itself."""

import datetime

from config.calendar import Calendar
from config.market import NOON, MarketSettings
from miaxwire.times import eastern_date, eastern_time


class Schedule:
    """Times are those of the exchange's clock. None means that the operator decides."""

    def __init__(self, market: MarketSettings) -> None:
        self._market = market
        self.calendar = Calendar(frozenset(market.holidays))

    def opens_at(self, day: datetime.date) -> int | None:
        return None if self._market.open is None else eastern_time(day, self._market.open)

    def closes_at(self, day: datetime.date) -> int | None:
        close = self._market.close_on(day)
        return None if close is None else eastern_time(day, close)

    def rolls_at(self, day: datetime.date) -> int | None:
        """When this trade date gives way: on its own evening, or on the next one's morning."""
        roll = self._market.roll
        if roll is None:
            return None
        return eastern_time(self.calendar.after(day) if roll < NOON else day, roll)

    def trade_date_at(self, now: int) -> datetime.date:
        """With no scheduled roll, that is the calendar's date, whatever day it is."""
        today = eastern_date(now)
        if self._market.roll is None:
            return today
        day = self.calendar.before(today)
        while (rolls_at := self.rolls_at(day)) is not None and rolls_at <= now:
            day = self.calendar.after(day)
        return day
