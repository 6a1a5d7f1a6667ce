"""The underlying's market, and Limit Up-Limit Down (Rule 530, K0 and K5)."""

from collections.abc import Callable
from typing import Final

from msgspec.structs import replace

from engine.commands import Stock
from engine.complex.market import ComplexMarket
from engine.day import Day
from engine.events import StockChanged
from engine.reasons import IN_LIMIT_STATE
from engine.simple.context import Context
from engine.simple.ledger import cancel
from engine.simple.order import by_time
from engine.simple.routing import pending_cancel
from engine.timers import Timer
from miaxwire.terms import Phase, StockState

LIMIT_STATE_MS: Final = 15_000
PAUSE_MS: Final = 300_000


class StockMarket:
    def __init__(
        self, context: Context, day: Day, complex_market: ComplexMarket, halt: Callable[[], None]
    ) -> None:
        self._context: Context = context
        self._day: Day = day
        self._complex: ComplexMarket = complex_market
        self._halt = halt
        self._timer: Timer | None = None

    def change(self, stock: Stock) -> None:
        context = self._context
        before, was_limited = context.stock, context.in_limit_state
        if stock == before:
            return
        context.stock = stock
        context.in_limit_state = stock.state in (StockState.LIMIT, StockState.STRADDLE)
        context.emit(StockChanged(context.now, context.rules.symbol, stock))
        if (stock.state, stock.pauses) != (before.state, before.pauses):
            self._start_timer()
        if context.in_limit_state and not was_limited:
            self._cancel_market_orders()
            self._day.stop_openings()
        elif was_limited and stock.state is StockState.NORMAL:
            self._day.start_openings_afresh()
        if replace(stock, state=before.state, pauses=before.pauses) != before:
            self._complex.stock_moved()

    def end_pause(self) -> None:
        if self._context.stock.state is StockState.PAUSED:
            self.change(self._context.stock.without_limits())

    def _cancel_market_orders(self) -> None:
        context = self._context
        for order in sorted([o for o in context.orders.values() if o.is_market()], key=by_time):
            if pending_cancel(order) is None:
                cancel(context, order, IN_LIMIT_STATE)
                context.touch(order.book.series)
        self._complex.cancel_market_orders(IN_LIMIT_STATE)

    def _start_timer(self) -> None:
        context, stock = self._context, self._context.stock
        if self._timer is not None:
            self._timer.cancel()
        self._timer = None
        if stock.state is StockState.PAUSED:
            self._timer = context.timers.start(context.after(PAUSE_MS), self._resume)
        elif stock.state is StockState.LIMIT and stock.pauses:
            self._timer = context.timers.start(context.after(LIMIT_STATE_MS), self._pause)

    def _pause(self) -> None:
        if self._context.phase is Phase.TRADING:
            self._halt()
            self.change(replace(self._context.stock, state=StockState.PAUSED))

    def _resume(self) -> None:
        if self._context.phase is Phase.HALTED:
            self._day.resume()
        self.end_pause()
