"""The PRIME auction in a series (Rule 515A, S10)."""

from __future__ import annotations

from functools import partial
from typing import Final

from engine.commands import Cross, NewOrder
from engine.complex.allocation import Claim
from engine.complex.entry import (
    IN_AUCTION,
    NO_SUCH_AUCTION,
    simple_market_instruction,
    strategy_book_instruction,
)
from engine.complex.evaluation import RESPONSE_EXPIRED
from engine.complex.interval import Ending, new_notice
from engine.complex.order_state import OrderState
from engine.crosses.prime_allocation import GUARANTEE_UNUSED, INITIATOR
from engine.crosses.prime_interest import PrimeInterest
from engine.crosses.simple_cross import OUTSIDE_NBBO, is_within_nbbo, print_trade
from engine.events import Accepted, Booked, Notice, Rejected, Replaced
from engine.ranks import NO_PRICE
from engine.reasons import Category, Reason
from engine.simple import ledger
from engine.simple.entry import OTHER_SIDE_OR_SERIES, only_lowers_the_size, refuse_replace
from engine.simple.order import AOC, Order
from engine.simple.put_bound import refuse_above
from engine.simple.series import Series
from engine.simple.validation import BAD_PRICE, BAD_QUANTITY, as_late
from engine.timers import Timer
from miaxwire.terms import MAX_PRICE, MAX_QUANTITY, NoticeKind, Side, TradeKind

_RULE: Final = "Rule 515A(a)(2)"

WRONG_SIDE: Final = Reason(321, "A response must be opposite the agency order", _RULE)
NOT_BETTER_THAN_BOOK: Final = Reason(
    322, "The start price must better every order on the agency's side of the book", _RULE
)
NOT_FOR_A_RESPONSE: Final = Reason(323, "Not offered for a response", _RULE, Category.UNSUPPORTED)


def refuse_start_price(series: Series, side: Side, price: int, iso: bool) -> Reason | None:
    """It is at or inside the NBBO, and better than any order on the agency's side.

    It may equal a quote there, but not pass over one that is booked better than it is displayed.
    The sender of an ISO has cleared the better away prices, so it is tested on our BBO alone.
    """
    is_within_bbo = price >= series.bids.shown() and -price >= series.offers.shown()
    if not (is_within_bbo if iso else is_within_nbbo(series, price)):
        return OUTSIDE_NBBO
    for level in series.book(side).best_first():
        if level.rank < side * price:
            break
        if level.rank > side * price or any(o.quote is None for o in level.orders.values()):
            return NOT_BETTER_THAN_BOOK
    return None


def refuse_size_or_price(terms: NewOrder) -> Reason | None:
    if not 0 < terms.quantity <= MAX_QUANTITY:
        return BAD_QUANTITY.about(str(terms.quantity))
    return None if terms.price is not None and 0 < terms.price <= MAX_PRICE else BAD_PRICE


class Prime:
    def __init__(
        self,
        series: Series,
        cross: Cross,
        pair: tuple[OrderState, OrderState],
        homes: dict[int, Prime],
    ) -> None:
        context, terms = series.context, cross.agency
        self.series: Series = series
        self.cross: Cross = cross
        self.agency: OrderState = pair[0]
        self.contra: OrderState = pair[1]
        self.orders: dict[int, OrderState] = {}  # by id: the pair, and the responses
        self.notice: Notice = new_notice(
            context,
            NoticeKind.PRIME,
            0,
            terms,
            terms.side,
            terms.price or 0,
            context.rules.prime.timer_ms,
            (terms.quantity, 0),
            _RULE,
        )
        self._homes: dict[int, Prime] = homes  # the whole class's, by order id
        self._timer: Timer = context.timers.start(
            self.notice.ends_at, partial(self.end, Ending.TIMER)
        )

    def start(self) -> None:
        context = self.series.context
        self._hold(self.agency)
        self._hold(self.contra)
        self.series.prime = self
        context.touch(self.series)
        context.emit(self.notice)

    def respond(self, terms: NewOrder) -> None:
        context = self.series.context
        if (reason := self._refuse_response(terms)) is not None:
            context.emit(Rejected(context.now, terms, reason))
            return
        response = OrderState(terms, context.ids.priority())
        context.emit(Accepted(context.now, terms, response.priority))
        context.emit(Booked(context.now, terms.order_id, None, None, _RULE))
        self._hold(response)

    def replace(self, terms: NewOrder) -> None:
        context, response = self.series.context, self.orders[terms.order_id]
        if self.is_paired(response):
            reason: Reason | None = IN_AUCTION
        elif terms.side is not response.terms.side or terms.product_id != self.series.product_id:
            reason = OTHER_SIDE_OR_SERIES
        else:
            reason = self._refuse_response(terms)
        if reason is not None:
            refuse_replace(context, terms, reason)
            return
        if not only_lowers_the_size(response.terms, terms):
            response.priority = context.ids.priority()
        response.terms, response.leaves = terms, terms.quantity
        context.emit(Replaced(context.now, terms, response.priority, response.leaves))

    def withdraw(self, response: OrderState, reason: Reason, client_id: str) -> None:
        response.cancel(self.series.context, reason, client_id)
        del self.orders[response.terms.order_id], self._homes[response.terms.order_id]

    def is_paired(self, order: OrderState) -> bool:
        return order is self.agency or order is self.contra

    def before_arrival(self, order: Order, *, again: bool) -> None:
        """End before unrelated interest trades, or is booked ahead of the agency order.

        Opposite interest that only follows the market stays in the auction.
        """
        on_the_agencys_side = order.side is self.notice.side
        if order.limit + order.book.facing.national() >= 0 and (on_the_agencys_side or not again):
            self.end(Ending.UNRELATED_INTEREST)
        elif on_the_agencys_side and order.may_rest() and order.limit > -self._start():
            self.end(Ending.OVERTAKEN)

    def end(self, ending: Ending) -> None:
        """However it ends, it executes."""
        series, context = self.series, self.series.context
        self._timer.cancel()
        context.end_notice(self.notice.event_id, ending.value)
        context.event_id = self.notice.event_id
        self._execute()
        context.event_id = 0
        for order_id, order in self.orders.items():
            del self._homes[order_id]
            if order.leaves:
                order.cancel(
                    context, GUARANTEE_UNUSED if order is self.contra else RESPONSE_EXPIRED
                )
        series.prime = None
        context.touch(series)

    def _execute(self) -> None:
        context, side = self.series.context, self.contra.terms.side
        orders = {INITIATOR: self.contra}
        responses = [order for order in self.orders.values() if not self.is_paired(order)]
        orders |= {response.priority: response for response in responses}
        start, claims = self._start(), []
        booked: dict[int, Order] = {}
        for level in self.series.book(side).best_first():
            if level.rank < start:
                break
            for order in level.orders.values():
                booked[order.priority] = order
                claims.append(Claim(level.rank, order.priority, order.leaves, order.terms))
        interest = PrimeInterest(
            context.allocation,
            self.cross,
            start,
            self._furthest_response(),
            self.series.put_bound,
            [Claim(side * (o.terms.price or 0), o.priority, o.leaves, o.terms) for o in responses],
            claims,
        )
        if responses:
            context.keep_rerun(self.notice.event_id, interest.rerun)
        matches = interest.match(interest.responses)
        kind = TradeKind.ISO_PRIME if self.cross.iso else TradeKind.PRIME
        for priority, rank, quantity in matches:
            other = booked[priority] if priority in booked else orders[priority]
            price, other_id = side * rank, other.terms.order_id
            trade_id = print_trade(context, self.agency, other_id, quantity, price, kind)
            self.agency.fill(context, trade_id, quantity, price, _RULE)
            if isinstance(other, Order):
                origin = self.agency.terms.origin
                ledger.fill(context, other, quantity, price, trade_id, _RULE, origin)
            else:
                other.fill(context, trade_id, quantity, price, _RULE)

    def _start(self) -> int:
        """Return the start price, as a rank of the initiator's side."""
        return self.contra.terms.side * self.notice.price

    def _furthest_response(self) -> int:
        """Return the best rank that a response counts at: the NBBO on the agency's side.

        It stays at or inside our book there, and a cent short of a Priority Customer. Whatever
        has moved, the start price stands.
        """
        book = self.series.book(self.notice.side)
        # A replace that ends the auction has already taken its old price off the book.
        published = self.series.published
        best = max(book.national(), (published[0] if book.sign > 0 else -published[3]) or NO_PRICE)
        if (level := book.best_level()) is not None:
            best = max(best, level.rank + bool(level.customer_size))
        return max(min(-best, self.series.put_bound), self._start())

    def _hold(self, order: OrderState) -> None:
        self.orders[order.terms.order_id] = order
        self._homes[order.terms.order_id] = self

    def _refuse_response(self, terms: NewOrder) -> Reason | None:
        if terms.event_id != self.notice.event_id:
            another = NO_SUCH_AUCTION.about(f"that is event {self.notice.event_id}")
            return as_late(self.series.context, terms, another)
        if terms.side is self.notice.side:
            return WRONG_SIDE
        if terms.time_in_force is not AOC:
            return NOT_FOR_A_RESPONSE.about(terms.time_in_force.name)
        if instruction := strategy_book_instruction(terms) or simple_market_instruction(terms):
            return NOT_FOR_A_RESPONSE.about(instruction)
        return refuse_size_or_price(terms) or refuse_above(self.series.put_bound, terms)
