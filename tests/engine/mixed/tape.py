"""The market at every event, rebuilt from commands and events as its members could rebuild it.

To follow a new command or event, add a method named after its class, as `_on_away_quote` is.
"""

import re
from collections import Counter, defaultdict
from functools import cache

from engine import commands as c
from engine import events as e
from engine.commands import as_a_quote
from engine.ticks import Ticks
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, MILLISECOND, SELL, NoticeKind, Origin, Phase, TradeKind
from tests.engine.complex.invariants import INFINITY, LegBook, spread_bound
from tests.engine.invariants import protection_limit
from tests.engine.mixed.market import RESTART
from tests.engine.mixed.records import Auction, AwaySide, Interest, Opening


class Tape:
    def __init__(self, market):
        self.market = market
        self.mpc_setting = market.rules.complex.mpc * PER_CENT
        self.moment = 0
        self.cause = None  # of this moment: a command, 0 for timers, or RESTART
        self.phase = Phase.CLOSED
        self.stopped = False  # a halt, a close or a new day came in this moment
        self.open_series = set()
        self.orders = {}  # by id; a quote's side by (id, side)
        self.books = defaultdict(dict)  # the same, for each book
        self.away = defaultdict(dict)  # by product id, then (exchange, side)
        self.unfilled_away = set()  # (product id, exchange, rank, when it answers) for no fill
        self.tops = {}
        self.legs = {}
        self.stock = c.Stock()
        self.auctions = {}  # by book: the one that is running, or has ended in this moment
        self.openings = {}  # by product id, until what the opening left has arrived again
        self.moved = set()  # the books that this moment has changed
        self.routed = Counter()  # how often each order has been routed in this moment
        self.legged = set()  # the strategies and prices that have legged in this moment
        self._behaviours = {}
        self._ticks = Ticks(market.rules.ticks)
        self._last_priority = 0

    def begin(self, cause, events):
        self.moment += 1
        self.moved, self.routed, self.stopped = set(), Counter(), False
        self.auctions = {book: one for book, one in self.auctions.items() if not one.why_ended}
        self.cause, self.legged = cause, set()
        if cause == RESTART:
            self.auctions.clear()
        elif not any(isinstance(event, e.QuoteRejected | e.Refused) for event in events):
            self.follow(cause)

    def follow(self, happening):
        if method := getattr(self, _method_for(type(happening)), None):
            method(happening)

    def side_of(self, book, side):
        return [one for one in self.books[book].values() if one.side == side]

    def party(self, order_id, side):
        return self.orders.get(order_id) or self.orders.get((order_id, side))

    def away_best(self, product_id, side):
        ranks = [one.rank for one in self.away[product_id].values() if one.side == side]
        return max(ranks, default=-INFINITY)

    def leg_books(self, strategy_id):
        books = {}
        for leg in self.legs[strategy_id]:
            booked = [o for o in self.books[leg.product_id, 0].values() if o.booked is not None]
            bid = max([o.booked for o in booked if o.side == BUY], default=0)
            offer = min([-o.booked for o in booked if o.side == SELL], default=INFINITY)
            customers = {abs(o.booked) for o in booked if o.is_customer}
            if leg.is_stock:
                bid, offer = self.stock.bid or 0, self.stock.offer or INFINITY
            books[leg.product_id] = LegBook(bid, offer, None, customers, None, None)
        return books

    def stock_range(self, orders, is_a_qcc=False):
        """K3: the fine prices at which the stock may trade, in a trade of these orders."""
        stock = self.stock
        if stock.bid is None or stock.offer is None:
            return 1, 0
        buffer = INFINITY if is_a_qcc else self.market.rules.complex.stock_buffer
        low = max(stock.bid - buffer, stock.lower_band or 1) * PER_CENT
        if stock.short_sale_test and any(one.is_short for one in orders):
            low = max(low, stock.bid * PER_CENT + 1)
        return low, min(stock.offer + buffer, stock.upper_band or INFINITY) * PER_CENT

    def national(self, product_id, side, given_up=()):
        shown = [one.shown for one in self.side_of((product_id, 0), side) if one.shown is not None]
        away = [
            one.rank
            for one in self.away[product_id].values()
            if one.side == side
            and (product_id, one.exchange, one.rank, self.market.now) not in given_up
        ]
        return max([-INFINITY, *away, *shown])

    def leg_may_trade(self, strategy_id, orders, product_id, price):
        """What the newer edition asks of a leg's price, in a trade of these orders."""
        first, *_ = legs = self.legs[strategy_id]
        ratios = [leg.ratio for leg in legs if not leg.is_stock]
        is_wide = max(ratios) > 3 * min(ratios)
        is_wide |= first.is_stock and 100 * sum(ratios) > 8 * first.ratio
        book = self.books[product_id, 0].values()
        if is_wide and any(one.is_customer and one.booked == one.side * price for one in book):
            return False
        is_protected = is_wide or any(one.terms.abbo_protection for one in orders)
        nbbo = {side: self.national(product_id, side, self.unfilled_away) for side in (BUY, SELL)}
        if is_protected and any(rank > side * price for side, rank in nbbo.items()):
            return False
        return price <= self.market.put_bound(product_id)

    def effective_limit(self, order, execution):
        """The least aggressive of its limit, its spread bound and its collars (X2)."""
        if not order.book[1]:
            return min(order.limit, order.protection)
        bound = spread_bound(self.market, self.legs[order.book[1]], order.side)
        limit = min(order.limit, bound, order.mpc, order.mspp)
        if execution.kind is TradeKind.COMPLEX_PRIME and not order.paired:
            auction = self.auctions[order.book]
            late = auction.started_wide and order.priority > auction.last_priority
            if late or (order.mpc == INFINITY and not order.is_response):
                tmpc = order.side * auction.notice.price + self.mpc_setting
                return min(limit, tmpc)
        return limit

    def catch_up(self, product_id, depth):
        """After a moment, take from the engine's views what no event tells exactly."""
        for view in depth:
            if side := self.orders.get((view.order_id, view.side)):
                side.priority, side.arriving = view.priority, False
                side.booked, side.shown = _ranks(side, view.book_price, view.display_price)
        quoted, away = self.market.engine.series_view(product_id).away, self.away[product_id]
        for exchange, side in list(away):
            top = quoted.get(exchange)
            if top is None or (top.bid if side == BUY else top.offer) is None:
                del away[exchange, side]

    def _on_quote(self, quote):
        self._withdraw(quote.mpid, [quote.product_id])
        sides = (BUY, quote.bid, quote.bid_size), (SELL, quote.offer, quote.offer_size)
        for side, price, size in sides:
            if price and size:
                book = quote.product_id, 0
                interest = Interest(quote, book, side, side * price, size, INFINITY, arriving=True)
                self._add((quote.order_id, side), interest)
                self._place_quote(interest)

    def _on_bulk_quote(self, bulk):
        [terms] = bulk.sides
        book, side = (terms.product_id, 0), terms.side
        self.cause = quote = as_a_quote(terms)
        for key, one in list(self.books[book].items()):
            if one.is_quote and (one.terms.mpid, one.side) == (terms.mpid, side):
                self.reduce(key, one.leaves)
        if terms.price:
            limit = side * terms.price
            interest = Interest(quote, book, side, limit, terms.quantity, INFINITY, from_bulk=terms)
            interest.arriving = True
            self._add((quote.order_id, side), interest)
            self._place_quote(interest)

    def _on_cancel_quotes(self, command):
        self._withdraw(command.mpid, command.product_ids or self.market.contracts)

    def _on_away_quote(self, quote):
        away = self.away[quote.product_id]
        sides = (BUY, quote.bid, quote.bid_size), (SELL, quote.offer, quote.offer_size)
        for side, price, size in sides:
            away.pop((quote.exchange, side), None)
            if price and size:
                one = AwaySide(quote.exchange, side, side * price, size, self.moment)
                away[quote.exchange, side] = one
        self.moved.add((quote.product_id, 0))
        for one in self.books[quote.product_id, 0].values():
            crossed_at = -self.away_best(quote.product_id, -one.side)
            if one.is_quote and one.shown is not None and one.shown >= crossed_at:
                one.booked = one.shown

    def _on_away_behaviour(self, behaviour):
        self._behaviours[behaviour.exchange] = behaviour

    def _on_accepted(self, event):
        order = self._enter(event.order, event.priority, event.strategy_id, event.reversed)
        order.paired, (product_id, _) = event.cross, order.book
        if event.cross and self.cause.auto_match and order.terms is self.cause.contra:
            limit = self.cause.auto_match_limit
            order.limit = INFINITY if limit is None else order.terms.side * limit
        elif product_id and not (
            event.cross or (order.is_response and order.book in self.auctions)
        ):
            abbo = [abs(self.away_best(product_id, side)) % INFINITY for side in (BUY, SELL)]
            price = protection_limit(self.market, order.terms, self.tops.get(product_id), *abbo)
            order.protection = INFINITY if price is None else order.side * price

    def _on_restored(self, event):
        order = self.orders[event.facts.order.order_id]
        order.booked = order.shown = None

    def _on_replaced(self, event):
        old = self.orders[event.order.order_id]
        if event.priority == old.priority:
            old.terms, old.leaves = event.order, event.leaves
        else:
            new = self._enter(event.order, event.priority, old.book[1], old.side != old.terms.side)
            new.leaves = event.leaves

    def _on_booked(self, event):
        order = self.orders[event.order_id]
        order.booked, order.shown = _ranks(order, event.book_price, event.display_price)
        order.arriving = False
        if order.terms.price is None and order.book[0]:  # S2, S4: a market sell may become a limit
            order.is_a_limit |= order.shown == -self._ticks.lowest
            order.limit = (
                order.booked if order.shown == -self._ticks.lowest else self._highest_bid(order)
            )
        self.moved.add(order.book)

    def _on_collared(self, event):
        order = self.orders[event.order_id]
        if not (order.paired and order.book in self.auctions):  # X6: none once it has started
            reach, kind = self.market.venue.strategy_protection, order.terms.time_in_force
            if reach and order.mpc == INFINITY and kind in ("day", "gtc") and not order.paired:
                order.mspp = order.side * event.mpc_price - self.mpc_setting + reach * PER_CENT
            order.mpc = order.side * event.mpc_price

    def _on_traded(self, event):
        if event.kind is TradeKind.LEGGED:
            self.legged.add((event.strategy_id, event.price))

    def _on_filled(self, event):
        self.reduce(event.order_id, event.quantity)

    _on_cancelled = _on_filled

    def _on_quote_filled(self, event):
        if event.quote.bid or event.side == SELL:  # a zero bid is not in the book
            self.reduce((event.quote.order_id, event.side), event.quantity)

    _on_quote_cancelled = _on_quote_filled

    def _on_routed(self, event):
        order = self.orders[event.order_id]
        away, key = self.away[order.book[0]], (event.exchange, -order.side)
        self.routed[order] += 1
        order.was_routed = True
        behaviour = self._behaviours.get(event.exchange, c.AwayBehaviour(event.exchange))
        if event.quantity * behaviour.fill_percent < 100:
            answered = event.time + behaviour.delay_ms * MILLISECOND
            self.unfilled_away.add((order.book[0], event.exchange, away[key].rank, answered))
        away[key].size -= event.quantity
        if not away[key].size:
            del away[key]

    def _on_abbo_changed(self, event):
        for one in self.books[event.product_id, 0].values():
            if one.is_quote:
                self._place_quote(one, -event.offer if one.side == BUY else event.bid)

    def _on_top_of_market(self, event):
        if event.product_id:
            self.tops[event.product_id] = event
            self.openings.pop(event.product_id, None)
            self.moved.add((event.product_id, 0))
            for one in self.books[event.product_id, 0].values():
                one.arriving = False

    def _on_notice(self, event):
        if event.strategy_id or event.kind is NoticeKind.PRIME:
            order = self.orders[event.order_id]
            wide = order.mpc == INFINITY
            if event.strategy_id and order.paired and not self.market.venue.collars_cprime:
                legs = [leg for leg in self.legs[event.strategy_id] if not leg.is_stock]
                wide = any(self._is_wide(leg.product_id) for leg in legs)
            auction = Auction(event, self.moment, wide, self._last_priority)
            self.auctions[event.product_id, event.strategy_id] = auction

    def _on_notice_ended(self, event):
        for auction in self.auctions.values():
            if auction.notice.event_id == event.event_id:
                auction.why_ended = event.why

    def _on_series_opened(self, event):
        self.open_series.add(event.product_id)
        if self.cause == RESTART:
            return
        book = self.books[event.product_id, 0].values()
        makers = [one for one in book if one.is_quote or one.terms.origin is Origin.MM]
        best = [max([o.limit for o in makers if o.side == s], default=-INFINITY) for s in (1, -1)]
        self.openings[event.product_id] = Opening(event.price, event.rule, sum(best) > 0)
        for one in book:
            one.arriving = True
            if one.is_quote:
                one.shown = None
                self._place_quote(one)

    def _on_stock_changed(self, event):
        self.stock = event.stock

    def _on_stock_refused(self, event):
        for order in self.books[self.orders[event.order_id].book].values():
            order.was_refused = True

    def _on_strategy_listed(self, event):
        self.legs[event.strategy_id] = event.legs

    def _on_day_started(self, event):
        if self.cause != RESTART:
            self.away.clear()
        self.tops.clear()

    def _on_phase_changed(self, event):
        self.phase = event.phase
        if event.phase is not Phase.TRADING:
            self.stopped = True
            self.open_series.clear()
            for order in self.orders.values() if self.cause != RESTART else ():
                order.protection = INFINITY  # the next opening gives it a new one

    def _enter(self, terms, priority, strategy_id, is_reversed):
        side, book = -terms.side if is_reversed else terms.side, (terms.product_id, strategy_id)
        limit = INFINITY if terms.price is None else terms.side * terms.price
        order = Interest(terms, book, side, limit, terms.quantity, priority)
        self._last_priority = priority
        self._add(terms.order_id, order)
        return order

    def _add(self, key, interest):
        if interest.book[0]:
            interest.limit = min(interest.limit, self._highest_bid(interest))
        self.orders[key] = self.books[interest.book][key] = interest
        self.moved.add(interest.book)

    def _is_wide(self, product_id):
        top, widths = self.tops[product_id], self.market.rules.quotes.valid_width
        return not top.offer or top.offer - top.bid > widths.at(top.bid)

    def _highest_bid(self, interest):
        bound = self.market.put_bound(interest.book[0])
        if interest.side == SELL or bound == INFINITY:
            return INFINITY
        in_cents = interest.book in self.auctions and interest.is_response
        return bound if in_cents or isinstance(self.cause, c.Cross) else self._ticks.floor(bound)

    def _withdraw(self, mpid, product_ids):
        for product_id in product_ids:
            for key, one in list(self.books[product_id, 0].items()):
                if one.is_quote and one.terms.mpid == mpid:
                    self.reduce(key, one.leaves)

    def reduce(self, key, quantity):
        interest = self.orders[key]
        interest.leaves -= quantity
        self.moved.add(interest.book)
        if not interest.leaves:
            del self.orders[key], self.books[interest.book][key]

    def _place_quote(self, side, away=None):
        """No event tells where a quote is booked, so this is S7."""
        if away is None:
            away = self.away_best(side.book[0], -side.side)
        booked = shown = side.limit
        if away and booked + away >= 0 and side.book[0] in self.open_series:
            booked, shown = -away, self._ticks.behind(-away)
        if side.entered.post_only and side.book[0] in self.open_series:
            ours = [one.booked for one in self.side_of(side.book, -side.side)]
            best = max([rank for rank in ours if rank is not None], default=-INFINITY)
            if side.limit + best >= 0 and best >= (away or -INFINITY):
                booked = shown = self._ticks.behind(-best)
        if side.shown is not None and side.shown > shown:
            booked = shown = side.shown
        side.booked, side.shown = booked, shown


@cache
def _method_for(kind):
    return "_on" + re.sub("([A-Z])", r"_\1", kind.__name__).lower()


def _ranks(interest, *prices):
    return [None if price is None else interest.side * price for price in prices]
