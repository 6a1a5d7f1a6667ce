"""What must hold in the complex market after every step, beside the simple market's invariants.

It is worked out from events and views, by the slow and obvious method.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass

from msgspec.structs import replace

from engine import commands as c
from engine import events as e
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, SELL, NoticeKind, Origin, TimeInForce, TradeKind
from tests.engine.invariants import Checker

BETWEEN_COMPLEX_ORDERS = (TradeKind.COMPLEX, TradeKind.COMPLEX_PRIME, TradeKind.COMPLEX_CROSS)
INFINITY = 10**18


@dataclass
class Standing:
    """A complex order in canonical terms."""

    terms: c.NewOrder
    strategy_id: int
    sign: int
    paired: bool
    mpc: int | None = None

    @property
    def side(self):
        return self.terms.side * self.sign


@dataclass
class LegBook:
    bid: int  # 0 if there is none
    offer: int  # INFINITY if there is none
    sizes: Counter
    customers: set
    national_bid: int
    national_offer: int


def spread_bound(market, legs, side):
    """Return how far X2 lets a side of a canonical strategy go, as side x price."""
    variance = market.rules.complex.spread_variance * PER_CENT
    if legs[0].is_stock:
        option, parity = market.contracts[legs[1].product_id], market.rules.complex.parity_variance
        is_held = [leg.ratio for leg in legs] == [100, 1] and (side == BUY) != option.put
        return side * option.strike + parity * PER_CENT if is_held else INFINITY
    if [leg.side * leg.ratio for leg in legs] == [1, -2, 1] and market.venue.edition > 2019:
        low, middle, high = (market.contracts[leg.product_id] for leg in legs)
        gap = middle.strike - low.strike
        if (middle, high) == tuple(replace(low, strike=low.strike + n * gap) for n in (1, 2)):
            return variance + (gap if side == BUY else 0)
    if [(leg.side, leg.ratio) for leg in legs] != [(BUY, 1), (SELL, 1)]:
        return INFINITY
    one, other = (market.contracts[leg.product_id] for leg in legs)
    if one.put != other.put or (one.strike != other.strike and one.expiry != other.expiry):
        return INFINITY
    most = INFINITY if one.strike == other.strike else other.strike - one.strike
    long_the_spread = (side == BUY) == (one.expiry == other.expiry and not one.put)
    return min(INFINITY, most + variance if long_the_spread else variance)


def nets_with_leg_prices(legs, books, allows=lambda product_id, price: True):
    """Try every price of every leg. One with no offer is tried for a dollar above its bid."""
    states = {(0, False, False)}  # the net, at a customer's price, strictly inside
    for leg in legs:
        book = books[leg.product_id]
        highest = book.bid + 100 if book.offer == INFINITY else book.offer
        states = {
            (
                net + leg.side * leg.weight * price,
                at_customer or price in book.customers,
                inside or book.bid < price < book.offer,
            )
            for net, at_customer, inside in states
            for price in range(max(book.bid, 1), highest + 1)
            if allows(leg.product_id, price)
        }
    return {net for net, at_customer, inside in states if inside or not at_customer}


class ComplexChecker(Checker):
    def __init__(self, market):
        super().__init__(market)
        self._legs = {}
        self._standing = {}
        self._auctions = {}  # by strategy id
        self._strategy_tops = {}
        self._books = self._read_books()

    def play(self, step):
        events = super().play(step)
        before, self._books = self._books, self._read_books()
        trades = {event.trade_id: event for event in events if isinstance(event, e.Traded)}
        filled = Counter()
        for place, event in enumerate(events):
            self._follow(event)
            if isinstance(event, e.Filled | e.QuoteFilled) and not event.away:
                for fill in (event, *getattr(event, "legs", ())):
                    trade = trades[fill.trade_id]
                    assert (fill.quantity, fill.price) == (trade.quantity, trade.price)
                    filled[fill.trade_id] += 1
            if isinstance(event, e.Filled) and event.legs:
                trade = trades[event.trade_id]
                self._check_fill(event, trade, trades)
                if books := self._books_then(step, events, place, before):
                    self._check_leg_prices(event, trade, books)
        for trade in trades.values():
            legged = trade.strategy_id and trade.kind is TradeKind.LEGGED
            assert filled[trade.trade_id] == (1 if legged else 2), "buys equal sells"
        if isinstance(step, c.Cross) and step.auto_match:
            self._let_auto_match(replace(step.contra, price=step.auto_match_limit))
        for order_id in self._standing.keys() - self.open_orders.keys():
            del self._standing[order_id]
        self._check_responses()
        for strategy_id in self.market.engine.strategy_ids():
            self._check_strategy(strategy_id)
        return events

    def _let_auto_match(self, contra):
        for orders in (self.open_orders, self._standing):
            if contra.order_id in orders:
                orders[contra.order_id].terms = contra

    def _follow_order(self, event):
        super()._follow_order(event)
        if isinstance(event, e.Accepted):
            life, answered = self.open_orders[event.order.order_id], event.order.event_id
            if event.cross:
                life.place = (None, None)  # it is never booked
            elif answered and self._running[answered].kind is NoticeKind.PRIME:
                life.protection = None  # a response trades at its own price

    def _follow(self, event):
        match event:
            case e.StrategyListed():
                self._legs[event.strategy_id] = event.legs
                self._strategy_tops.pop(event.strategy_id, None)
            case e.Accepted(order=terms) if terms.legs:
                sign = -1 if event.reversed else 1
                self._standing[terms.order_id] = Standing(
                    terms, event.strategy_id, sign, event.cross
                )
            case e.Replaced(order=terms) if terms.legs:
                order, old = self._standing[terms.order_id], self._standing[terms.order_id].terms
                if terms.price != old.price or terms.quantity >= old.quantity:
                    order.mpc = None
                order.terms = terms
            case e.Collared():
                order = self._standing[event.order_id]
                step = order.side * self.market.rules.complex.mpc * PER_CENT
                assert order.mpc is None or event.mpc_price == order.mpc + step
                order.mpc = event.mpc_price
            case e.Notice() if event.strategy_id:
                assert event.strategy_id not in self._auctions, "one auction at a time"
                self._auctions[event.strategy_id] = event
                self.seen[f"complex {event.kind}"] += 1
            case e.NoticeEnded():
                self._auctions = {
                    n: notice
                    for n, notice in self._auctions.items()
                    if notice.event_id != event.event_id
                }
                self.seen[event.why] += 1
            case e.Traded() if event.strategy_id:
                assert event.strategy_id not in self._auctions, "nothing trades in the interval"
                self.seen[f"{len(self._legs[event.strategy_id])} legs"] += 1
            case e.TopOfMarket() if event.strategy_id:
                self._strategy_tops[event.strategy_id] = event

    def _limit(self, order):
        """Return the limit, held to the spread's bound, as side x price."""
        price = order.terms.price
        limit = INFINITY if price is None else order.terms.side * price
        return min(limit, spread_bound(self.market, self._legs[order.strategy_id], order.side))

    def _effective_limit(self, order):
        collar = INFINITY if order.mpc is None or order.paired else order.side * order.mpc
        return min(self._limit(order), collar)

    def _check_fill(self, fill, trade, trades):
        order = self._standing[fill.order_id]
        legs = self._legs[order.strategy_id]
        assert order.side * fill.price <= self._effective_limit(order)
        assert fill.order_id == (trade.buy_order_id if order.side == BUY else trade.sell_order_id)
        sizes, net = Counter(), 0
        for part in fill.legs:
            leg_trade = trades[part.trade_id]
            party = leg_trade.buy_order_id if part.side is BUY else leg_trade.sell_order_id
            assert (party, leg_trade.product_id) == (fill.order_id, part.product_id)
            assert part.price > 0
            sizes[part.product_id, part.side] += part.quantity
            net += order.side * part.side * part.quantity * part.price * PER_CENT
        whole = {(leg.product_id, leg.side * order.side): leg.ratio * fill.quantity for leg in legs}
        assert sizes == whole, "all legs or none"
        assert net == fill.quantity * fill.price, "leg prices add up"
        if trade.kind is TradeKind.LEGGED:
            assert self._may_leg(order)

    def _books_then(self, step, events, place, before):
        """Return the legs' books at the time of an event, if they can be told from outside."""
        terms = step.order if isinstance(step, c.ReplaceOrder) else getattr(step, "agency", step)
        in_strategy = isinstance(step, int) or getattr(terms, "legs", ())
        moves = [n for n, event in enumerate(events) if self._moves_a_leg(event, events[place])]
        if in_strategy and all(n > place for n in moves):
            return before
        prime = events[place].rule == "Rule 515A.12"  # it may execute on the markets as they stood
        legged = events[place].rule == "Rule 518(c)(2)(iii)"
        return self._books if all(n < place for n in moves) and not (prime or legged) else None

    def _moves_a_leg(self, event, fill):
        match event:
            case e.Traded():
                own = event.trade_id in {fill.trade_id, *(leg.trade_id for leg in fill.legs)}
                return event.kind not in BETWEEN_COMPLEX_ORDERS and not own
            case e.Booked() | e.Cancelled():
                return event.order_id not in self._standing
            case e.TopOfMarket():
                return bool(event.product_id)
        return isinstance(event, e.Routed | e.PhaseChanged)

    def _check_leg_prices(self, fill, trade, books):
        self.seen["leg prices checked"] += 1
        pairs = [(books[part.product_id], part) for part in fill.legs]
        at_customer = any(part.price in book.customers for book, part in pairs)
        in_nbbo = all(book.national_bid <= p.price <= book.national_offer for book, p in pairs)
        if trade.kind is TradeKind.LEGGED:
            assert in_nbbo
            assert all(p.price == (b.offer if p.side is BUY else b.bid) for b, p in pairs)
        elif fill.rule == "Rule 515(h)(4)":
            assert in_nbbo and not at_customer
        else:
            assert all(book.bid <= part.price <= book.offer for book, part in pairs)
            assert not at_customer or any(b.bid < p.price < b.offer for b, p in pairs)

    def _check_responses(self):
        running = {notice.event_id for notice in self.market.engine.notices()}
        for life in self.open_orders.values():
            if life.terms.time_in_force is TimeInForce.AOC and life.terms.event_id:
                assert life.terms.event_id in running, "a response ends with its auction"

    def _check_strategy(self, strategy_id):
        view = self.market.engine.strategy_view(strategy_id)
        orders = {n: o for n, o in self._standing.items() if o.strategy_id == strategy_id}
        shown = defaultdict(Counter)
        for order_id, order in orders.items():
            life, auction = self.open_orders[order_id], view.notice
            price = self.market.engine.order_view(order_id).display_price
            assert life.place == (price, price)
            if order.terms.time_in_force is TimeInForce.IOC:
                assert auction.kind is NoticeKind.EXPOSURE and auction.order_id == order_id
            if price is not None:
                assert order.side * price <= self._effective_limit(order)
                shown[order.side][order.side * price] += life.leaves
            if view.state == "regular":
                self._check_at_rest(order, price, orders.values())
            elif auction is None:
                limit = self._effective_limit(order)
                assert price == (order.side * limit if limit < INFINITY else None)
        top = self._strategy_tops.get(strategy_id)
        assert (top.state if top else "not-open") == view.state
        published = {BUY: (top.bid, top.bid_size), SELL: (top.offer, top.offer_size)} if top else {}
        for side in (BUY, SELL):
            best = max(shown[side], default=0)
            assert published.get(side, (0, 0)) == (side * best, shown[side][best])

    def _check_at_rest(self, order, price, everyone):
        """In free trading an order posts where X3 says, and has nothing left to do."""
        legs, limit = self._legs[order.strategy_id], self._limit(order)
        icbbo, customer, can_leg = 0, False, self._may_leg(order)
        for leg in legs:
            book, buys = self._books[leg.product_id], leg.side == order.side
            leg_price = book.offer if buys else book.bid
            icbbo += leg.weight * (leg_price if buys else -leg_price)
            customer |= leg_price in book.customers
            can_leg &= book.sizes[leg_price] >= leg.ratio
            can_leg &= book.national_bid <= leg_price <= book.national_offer
        assert (
            order.side * price == min(limit, icbbo - customer * PER_CENT) <= order.side * order.mpc
        )
        assert not (can_leg and limit >= icbbo)
        others = [self._effective_limit(other) for other in everyone if other.side != order.side]
        if others and limit + max(others) >= 0:
            nets = [order.side * net for net in nets_with_leg_prices(legs, self._books)]
            assert not any(-max(others) <= net <= limit for net in nets)

    def _may_leg(self, order):
        legs, terms = self._legs[order.strategy_id], order.terms
        one_way = len({leg.side for leg in legs}) == 1
        kinds = {self.market.contracts[leg.product_id].put for leg in legs}
        return not (
            len(legs) > self.market.rules.complex.max_legging_legs
            or (one_way and (len(legs) == 3 or len(kinds) == 1))
            or terms.time_in_force is TimeInForce.AOC
            or (terms.time_in_force is TimeInForce.IOC and terms.origin is Origin.MM)
        )

    def _read_books(self):
        return {product_id: self._read_book(product_id) for product_id in self.market.contracts}

    def _read_book(self, product_id):
        view = self.market.engine.series_view(product_id)
        booked = [o for o in self.market.engine.depth(product_id) if o.book_price is not None]
        sizes = Counter()
        for order in booked:
            sizes[order.book_price] += order.leaves
        return LegBook(
            max((o.book_price for o in booked if o.side is BUY), default=0),
            min((o.book_price for o in booked if o.side is SELL), default=INFINITY),
            sizes,
            {o.book_price for o in booked if o.order and o.order.origin is Origin.CUSTOMER},
            max(view.bbo.bid or 0, view.abbo.bid or 0),
            min(view.bbo.offer or INFINITY, view.abbo.offer or INFINITY),
        )
