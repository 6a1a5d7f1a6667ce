"""Which trade date an order or a trade is of. The clock cannot say: a roll need not move it."""

from datetime import date

from gateway.clearing.records import ClearingDayBegan
from miaxsim.exchange.exchange import Exchange


class TradeDates:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange

    def of_order(self, order_id: int) -> date | None:
        return next((d.trade_date for d in self._days() if d.last_order_id < order_id), None)

    def of_trade(self, trade_id: int) -> date | None:
        return next((d.trade_date for d in self._days() if d.last_trade_id < trade_id), None)

    def last_unlisted_order(self) -> int:
        """Lists of orders go back to the start of the day before, or else to a reset."""
        today, *earlier = self._days()
        is_after_a_roll = earlier and earlier[0].trade_date != today.trade_date
        return (earlier[0] if is_after_a_roll else today).last_order_id

    def _days(self) -> list[ClearingDayBegan]:
        return self._exchange.gateway.clerk.day.earlier[::-1]
