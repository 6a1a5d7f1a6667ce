"""S8, Rule 529: sending contracts to the simulated away exchanges."""

from typing import Final

from engine.commands import AwayQuote
from engine.events import AwayQuoted, ChangeRejected, InFlight, Routed
from engine.ranks import NO_PRICE
from engine.reasons import TOO_LATE, Reason
from engine.simple.context import Context
from engine.simple.ledger import announce, cancel, lift, reduce, report_fill
from engine.simple.order import Order
from engine.simple.series import Series
from engine.timers import Timer

ROUTING_RULE: Final = "Rule 529"


class Flight:
    """Contracts at a slow away exchange."""

    def __init__(
        self, order: Order, exchange: str, sent: int, fills: int, price: int, delay_ms: int
    ) -> None:
        context = order.book.series.context
        self.cancel: tuple[Reason, str] | None = None  # a cancel that waits for the answer
        self._context: Context = context
        self._order: Order = order
        self._exchange: str = exchange
        self._sent: int = sent
        self._fills: int = fills
        self._price: int = price
        self._event_id: int = context.event_id  # of the route timer
        self._timer: Timer = context.timers.start(context.after(delay_ms), self.land)
        context.flights.setdefault(order.terms.order_id, []).append(self)

    def land(self) -> None:
        """Take the answer. What comes back is handled as an arrival again."""
        context, order, terms = self._context, self._order, self._order.terms
        self._timer.cancel()
        context.flights[terms.order_id].remove(self)
        context.touch(order.book.series)
        order.in_flight -= self._sent
        if not order.in_flight:
            del context.flights[terms.order_id]
        if self._fills < self._sent:
            lift(order)
            order.leaves += self._sent - self._fills
            if self.cancel is None and order not in context.returning:
                context.returning.append(order)
        if self._fills:
            outer, context.event_id = context.event_id, self._event_id
            _fill_away(context, order, self._fills, self._price, self._exchange)
            context.event_id = outer
        else:
            _give_up_on(order, self._exchange, self._price)
        if self.cancel is not None and not order.in_flight:
            reason, client_id = self.cancel
            if order.leaves:
                cancel(context, order, reason, client_id)
            elif client_id:
                context.emit(
                    ChangeRejected(
                        context.now, terms.order_id, terms.member, client_id, False, TOO_LATE
                    )
                )
        elif order.leaves or order.in_flight:
            tell_of_flights(context, order)


def route(context: Context, order: Order, quantity: int, rule: str = ROUTING_RULE) -> int:
    """Send up to so many contracts to the exchange that is first at the ABBO. Returns how many.

    Its quote shrinks by all that was sent. What it refuses at once stays in the order's leaves.
    """
    away = order.book.facing.away
    price = abs(away.rank)
    exchange, size = away.first()
    sent = min(quantity, size)
    away.shrink(exchange, sent)
    _tell_of_away_quote(order.book.series, exchange)
    context.emit(Routed(context.now, order.terms.order_id, exchange, sent, price, rule))
    behaviour = context.away_behaviours[exchange]
    fills = sent * behaviour.fill_percent // 100
    if behaviour.delay_ms:
        reduce(order, sent)
        order.in_flight += sent
        Flight(order, exchange, sent, fills, price, behaviour.delay_ms)
    elif fills:
        reduce(order, fills)
        _fill_away(context, order, fills, price, exchange)
    elif order.book.series.is_open:  # an opening's plan counts on the sizes that it saw
        _give_up_on(order, exchange, price)
    if order.in_flight:
        tell_of_flights(context, order)
        if not order.leaves:
            announce(context, order, NO_PRICE, NO_PRICE, rule)
    return sent


def pending_cancel(order: Order) -> tuple[Reason, str] | None:
    """Return the cancel that waits for a slow away exchange's answer, if there is one."""
    if not order.in_flight:
        return None
    return order.book.series.context.flights[order.terms.order_id][0].cancel


def tell_of_flights(context: Context, order: Order) -> None:
    open_here = order.leaves if pending_cancel(order) is None else 0
    context.emit(InFlight(context.now, order.terms.order_id, order.in_flight, open_here))


def _give_up_on(order: Order, exchange: str, price: int) -> None:
    """An exchange that filled nothing loses its quote at that price (S8).

    Otherwise the same contracts would go there again and again, until they had worn it away.
    """
    away = order.book.facing.away
    if away.price_at(exchange) == price:
        away.quote(exchange, 0, 0)
        _tell_of_away_quote(order.book.series, exchange)


def _tell_of_away_quote(series: Series, exchange: str) -> None:
    bid, bid_size = series.bids.away.quotes.get(exchange, (0, 0))
    offer, offer_size = series.offers.away.quotes.get(exchange, (0, 0))
    quote = AwayQuote(exchange, series.product_id, bid, bid_size, -offer, offer_size)
    series.abbo_moved = True
    series.context.emit(AwayQuoted(series.context.now, quote, keeps_place=True))


def _fill_away(context: Context, order: Order, quantity: int, price: int, exchange: str) -> None:
    report_fill(context, order, quantity, price, context.ids.trade(), ROUTING_RULE, exchange)
