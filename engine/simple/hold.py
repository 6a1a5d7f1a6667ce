"""The timers of free trading: route timer and refresh pause (S8), liquidity exposure (S9).

Each publishes a notice and holds orders in the book, where opposite interest trades with them as
usual. When it ends, the orders that it held are handled as arrivals again.
"""

from typing import Final

from engine.events import Notice
from engine.reasons import Reason
from engine.simple.allocation import Shares
from engine.simple.book import BookSide
from engine.simple.context import Context
from engine.simple.ledger import cancel, lift, trade
from engine.simple.order import Order, by_time
from engine.simple.routing import ROUTING_RULE, pending_cancel, route
from engine.timers import Timer
from miaxwire.terms import NoticeKind, TradeKind

REFRESH_RULE: Final = "Rule 515(c)(3)"
EXPOSURE_RULE: Final = "Rule 515(c)(2)"

EVENT_ENDED: Final = Reason(140, "The event that the AOC order answered has ended", "Rule 516")
EXPOSED_ENOUGH: Final = Reason(
    141, "The market order was not filled in its last exposure", EXPOSURE_RULE
)


class Hold:
    def __init__(
        self,
        context: Context,
        order: Order,
        kind: NoticeKind,
        milliseconds: int,
        rule: str,
        *,
        routable: int = 0,
    ) -> None:
        """Start the timer for an order that has just been booked."""
        terms, series = order.terms, order.book.series
        rank = -order.book.facing.away.rank if kind is NoticeKind.ROUTE else order.booked
        imbalance = order.leaves - routable
        self.context: Context = context
        self.book: BookSide = order.book
        self.orders: dict[int, Order] = {}  # these two are by priority
        self.responses: dict[int, Order] = {}
        self.notice: Notice = Notice(
            context.now,
            kind,
            context.ids.event(),
            series.product_id,
            0,
            order.side,
            abs(rank),
            context.after(milliseconds),
            matched=_next_price_fills(order, imbalance, kind),
            routable=routable,
            imbalance=imbalance,
            must_fill=imbalance if order.limit > rank else 0,
            order_id=terms.order_id,
            mpid=terms.mpid if terms.attributable else "",
            origin=terms.origin,
            rule=rule,
        )
        self._timer: Timer = context.timers.start(self.notice.ends_at, self._expire)
        self.hold(order)
        series.holds.append(self)
        series.state_moved = True
        context.emit(self.notice)

    def hold(self, order: Order) -> None:
        order.hold = self
        self.orders[order.priority] = order

    def add_response(self, order: Order) -> None:
        order.hold = self
        self.responses[order.priority] = order

    def let_go(self, order: Order) -> None:
        order.hold = None
        if self.orders.pop(order.priority, None) is None:
            del self.responses[order.priority]

    def match_responses(self) -> None:
        """AOC interest trades with the orders held, and first with any better price (S1)."""
        context, book, rule = self.context, self.book, self.notice.rule
        responses = [response for response in self.responses.values() if response.book is not book]
        for response in sorted(responses, key=lambda order: (-order.limit, order.priority)):
            worst = -min(response.limit, response.protection)
            while response.leaves and self.orders and book.best >= worst:
                rank = book.best
                if rank < book.away.rank and not book.series.nbbo_is_crossed():
                    break
                through = rank < book.away.rank or rank + book.facing.away.rank > 0
                kind = TradeKind.CROSSED_MARKET if through else TradeKind.REGULAR
                for resting, share in self._at_the_best_price(response):
                    trade(context, response, resting, share, abs(rank), kind, rule, rule)

    def _at_the_best_price(self, response: Order) -> Shares:
        """At the least aggressive price of the orders held, no other order is open to it."""
        allocation, level = self.context.allocation, self.book.levels[self.book.best]
        held = sorted(self.orders.values(), key=by_time)
        if any(order.booked < level.rank for order in held):
            return allocation.in_level(level, response.leaves, response)
        return allocation.among([(order, order.leaves) for order in held], response.leaves)

    def why_ends_early(self) -> str:
        """Return the cause, if the market as it now stands ends this timer."""
        return "" if self.orders else "no order is held any more"

    def end(self, why: str) -> list[Order]:
        """Stop, with no trade. Returns the orders held, oldest first, taken off the book."""
        context, series = self.context, self.book.series
        self._timer.cancel()
        series.holds.remove(self)
        series.state_moved = True
        context.touch(series)
        context.end_notice(self.notice.event_id, why)
        for response in list(self.responses.values()):
            cancel(context, response, EVENT_ENDED)
        held = sorted(self.orders.values(), key=by_time)
        for order in held:
            lift(order)
        return held

    def at_expiry(self, held: list[Order]) -> None:
        """Do what this kind of timer does before its orders arrive again."""

    def _expire(self) -> None:
        held = self.end("the timer ran out")
        self.context.event_id = self.notice.event_id
        self.at_expiry(held)
        self.context.event_id = 0
        self.context.returning += [
            order for order in held if order.leaves and pending_cancel(order) is None
        ]


class RouteTimer(Hold):
    def __init__(self, context: Context, order: Order) -> None:
        milliseconds = context.rules.routing.timer_ms
        routable = min(order.leaves, order.book.facing.away.size)
        super().__init__(
            context, order, NoticeKind.ROUTE, milliseconds, ROUTING_RULE, routable=routable
        )

    def at_expiry(self, held: list[Order]) -> None:
        """Route to the best away price. A further price needs a new timer."""
        away = self.book.facing.away
        best = away.rank
        for order in held:
            while order.leaves and away.rank == best:
                route(self.context, order, order.leaves)


class RefreshPause(Hold):
    def __init__(self, context: Context, order: Order) -> None:
        milliseconds = context.rules.refresh.pause_ms
        super().__init__(context, order, NoticeKind.REFRESH, milliseconds, REFRESH_RULE)

    def why_ends_early(self) -> str:
        if self.orders and self.book.series.nbbo_is_crossed():
            return "the NBBO crossed"
        return super().why_ends_early()


class Exposure(Hold):
    def __init__(self, context: Context, order: Order) -> None:
        order.exposures += 1
        milliseconds = context.rules.exposure.timer_ms
        super().__init__(context, order, NoticeKind.EXPOSURE, milliseconds, EXPOSURE_RULE)

    def at_expiry(self, held: list[Order]) -> None:
        """Move the protected price one step further."""
        context, rules = self.context, self.context.rules.exposure
        for order in held:
            if order.is_market() and order.exposures >= rules.max_steps:
                cancel(context, order, EXPOSED_ENOUGH)
            else:
                order.protection = context.ticks.ahead(order.protection, rules.step_ticks)


def _next_price_fills(order: Order, quantity: int, kind: NoticeKind) -> int:
    """A notice's matched count (AIS Appendix C). An exposure's protected price will move on."""
    level = order.book.facing.best_level()
    reach = order.limit if kind is NoticeKind.EXPOSURE else min(order.limit, order.protection)
    return min(quantity, level.size) if level is not None and reach + level.rank >= 0 else 0
