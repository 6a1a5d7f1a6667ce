"""What must hold after every step of any story. It is worked out from commands and events alone."""

from collections import Counter, defaultdict
from dataclasses import dataclass

from engine import commands as c
from engine import events as e
from miaxwire.terms import BUY, SELL, Origin, Phase, TimeInForce, TradeKind

INSIDE_THE_ABBO = (TradeKind.REGULAR, TradeKind.OPENING, TradeKind.REOPENING)
SIMPLE_TRADES = (*INSIDE_THE_ABBO, TradeKind.ISO, TradeKind.CROSSED_MARKET)


@dataclass
class Life:
    terms: c.NewOrder
    leaves: int
    filled: int = 0
    notional: int = 0
    routed: int = 0
    place: tuple | None = None
    protection: int | None = None


def protection_limit(market, terms, top, bid, offer):
    """S6, from our last TopOfMarket and the ABBO, in which an empty side is 0."""
    venue, rules, side = market.venue, market.rules, terms.side
    if top is None or top.state in ("not-open", "halted") or terms.iso or rules.proprietary:
        return None
    if terms.origin is Origin.MM and not venue.protects_mm_orders:
        return None
    crosses = (bid and top.offer and bid > top.offer) or (offer and offer < top.bid)
    ours, theirs = (top.offer, offer) if side is BUY else (top.bid, bid)
    prices = [ours] if crosses and ours else [price for price in (ours, theirs) if price]
    if not prices:
        return None
    limit = min(prices, key=lambda price: side * price)
    small, large = {"P": (1, 1), "N": (1, 5), "D": (5, 10)}[rules.ticks]
    ticks = rules.protection.ticks if terms.protection_ticks is None else terms.protection_ticks
    for _ in range(ticks):
        limit += side * (small if min(limit, limit + side) < 300 else large)
    return max(limit, small)


class Checker:
    """Plays steps on a Market. Complex orders and crosses are checked for conservation only."""

    def __init__(self, market):
        self.market = market
        self.open_orders = {}
        self.seen = Counter()  # what the story came across, to show that it was worth telling
        self._away = defaultdict(dict)  # product -> exchange -> {side: [price, size]}
        self._tops = {}
        self._abbos = {}
        self._running = {}
        self._unfilled = {}  # trade id -> (the trade, the sides that have no fill yet)
        self._time = 0

    def play(self, step):
        events = self.market.run(step)
        if isinstance(step, c.AwayQuote) and not any(isinstance(x, e.Refused) for x in events):
            sides = {BUY: [step.bid, step.bid_size], SELL: [step.offer, step.offer_size]}
            self._away[step.product_id][step.exchange] = sides
        was_crossed = {n: self._is_crossed(n) for n in self._away}
        for event in events:
            assert self._time <= event.time <= self.market.now
            self._time = event.time
            self.seen[getattr(event, "kind", type(event).__name__)] += 1
            self._follow_order(event)
            self._follow_market(event, was_crossed)
        assert not self._unfilled, "each trade has a buyer's fill and a seller's"
        assert all(notice.ends_at > self.market.now for notice in self._running.values())
        assert {n.event_id for n in self.market.engine.notices()} == self._running.keys()
        for product_id in self.market.contracts:
            self._check_book(product_id)
        for order_id, life in self.open_orders.items():
            view = self.market.engine.order_view(order_id)
            assert (view.leaves, view.filled) == (life.leaves, life.filled)
            assert life.terms.legs or life.place == (view.book_price, view.display_price)
        return events

    def finish(self):
        """Every timer ends, and the close leaves nothing but GTC orders."""
        self.play(600_000)
        assert not self._running
        self.play(c.Close())
        assert self.market.engine.next_deadline() is None
        assert all(o.terms.time_in_force is TimeInForce.GTC for o in self.open_orders.values())

    def _follow_order(self, event):
        match event:
            case e.Accepted(order=terms):
                assert terms.order_id not in self.open_orders
                life = self.open_orders[terms.order_id] = Life(terms, terms.quantity)
                life.protection = None if event.cross else self._protection_limit(terms)
            case e.Replaced(order=terms):
                life = self.open_orders[terms.order_id]
                assert event.leaves == terms.quantity - life.filled > 0
                life.terms, life.leaves, life.protection = terms, event.leaves, None
            case e.Booked():
                life = self.open_orders[event.order_id]
                life.place = (event.book_price, event.display_price)
                if event.display_price is not None and self.market.engine.phase is Phase.TRADING:
                    self._check_limits(life, event.book_price)
            case e.Routed():
                life = self.open_orders[event.order_id]
                assert life.terms.origin in (Origin.CUSTOMER, Origin.PROFESSIONAL)
                assert not (life.terms.do_not_route or life.terms.iso or life.terms.post_only)
                life.routed += event.quantity
                self._check_limits(life, event.price)
            case e.Filled():
                self._fill(event)
            case e.QuoteFilled():
                limit = event.quote.bid if event.side is BUY else event.quote.offer
                assert event.side * event.price <= event.side * limit
                self._match(event, event.side, event.quote.order_id)
            case e.Cancelled():
                assert self.open_orders.pop(event.order_id).leaves == event.quantity > 0
            case e.PhaseChanged() if event.phase is not Phase.TRADING:
                for life in self.open_orders.values():
                    life.protection = None  # it gets a new one after the next opening

    def _fill(self, event):
        life = self.open_orders[event.order_id]
        life.leaves -= event.quantity
        life.filled += event.quantity
        life.notional += event.quantity * event.price
        assert event.quantity > 0 and life.leaves >= 0
        assert (event.leaves, event.filled) == (life.leaves, life.filled)
        assert event.notional == life.notional
        self._check_limits(life, event.price)
        if event.away:
            life.routed -= event.quantity
            assert life.routed >= 0
        else:
            self._match(event, life.terms.side, event.order_id)
        if not life.leaves:
            del self.open_orders[event.order_id]

    def _match(self, fill, side, order_id):
        if fill.trade_id in self._unfilled:
            trade, sides = self._unfilled[fill.trade_id]
            assert (fill.quantity, fill.price) == (trade.quantity, trade.price)
            assert order_id == (trade.buy_order_id if side is BUY else trade.sell_order_id)
            sides.remove(side)
            if not sides:
                del self._unfilled[fill.trade_id]

    def _check_limits(self, life, price):
        side = life.terms.side
        if not life.terms.legs:
            assert price > 0
            for limit in (life.terms.price, life.protection):
                assert limit is None or side * price <= side * limit

    def _protection_limit(self, terms):
        abbo = [self._away_best(terms.product_id, side) for side in (BUY, SELL)]
        return protection_limit(self.market, terms, self._tops.get(terms.product_id), *abbo)

    def _follow_market(self, event, was_crossed):
        match event:
            case e.Traded() if event.kind in SIMPLE_TRADES:
                self._unfilled[event.trade_id] = (event, [BUY, SELL])
                self._check_trade_through(event, was_crossed)
            case e.Routed():
                terms = self.open_orders[event.order_id].terms
                assert event.price == self._away_best(terms.product_id, -terms.side)
                quote = self._away[terms.product_id][event.exchange][-terms.side]
                assert quote[0] == event.price and 0 < event.quantity <= quote[1]
                quote[1] -= event.quantity
            case e.Notice() if event.ends_at:
                self._running[event.event_id] = event
            case e.NoticeEnded():
                assert event.time <= self._running.pop(event.event_id).ends_at
            case e.TopOfMarket() if event.product_id:
                last = self._tops.get(event.product_id)
                assert last is None or _fields(last) != _fields(event), "only on change"
                self._tops[event.product_id] = event
            case e.AbboChanged():
                self._abbos[event.product_id] = event
            case e.DayStarted():
                self._away.clear()
                self._tops.clear()

    def _check_trade_through(self, trade, was_crossed):
        bid, offer = (self._away_best(trade.product_id, side) for side in (BUY, SELL))
        through = (bid and trade.price < bid) or (offer and trade.price > offer)
        if trade.kind is TradeKind.ISO:
            parties = [self.open_orders.get(n) for n in (trade.buy_order_id, trade.sell_order_id)]
            assert any(party and party.terms.iso for party in parties)
        elif trade.kind is TradeKind.CROSSED_MARKET:
            assert through and was_crossed[trade.product_id]
        else:
            assert not through

    def _away_best(self, product_id, side):
        quotes = [sides[side] for sides in self._away.get(product_id, {}).values()]
        prices = [price for price, size in quotes if price and size]
        return max(prices, key=lambda price: side * price, default=0)

    def _is_crossed(self, product_id):
        top = self._tops.get(product_id)
        bids = [self._away_best(product_id, BUY), top.bid if top else 0]
        offers = [self._away_best(product_id, SELL), top.offer if top else 0]
        return any(offer and offer < max(bids) for offer in offers)

    def _check_book(self, product_id):
        view = self.market.engine.series_view(product_id)
        depth = self.market.engine.depth(product_id)
        best, shown = {}, {BUY: Counter(), SELL: Counter()}
        for order in depth:
            if order.order is not None:
                assert order.order_id in self.open_orders
            if order.book_price is not None:
                best.setdefault(order.side, order.book_price)
            if order.display_price is not None:
                shown[order.side][order.display_price] += order.leaves
        if view.open and len(best) == 2:
            assert best[BUY] < best[SELL], "an open book is never locked or crossed"
        top, abbo = self._tops.get(product_id), self._abbos.get(product_id)
        bid, offer = max(shown[BUY], default=0), min(shown[SELL], default=0)
        assert (view.bbo.bid or 0, view.bbo.offer or 0) == (bid, offer)
        assert ((top.bid, top.offer) if top else (0, 0)) == (bid, offer)
        if top:
            assert top.state is view.state
            sizes = (top.bid_size, top.offer_size)
            assert sizes == (view.bbo.bid_size, view.bbo.offer_size)
            # What is at a slow away exchange is open, but not displayed.
            away = any(life.routed for life in self.open_orders.values())
            assert away or sizes == (shown[BUY][bid], shown[SELL][offer])
        theirs = (self._away_best(product_id, BUY), self._away_best(product_id, SELL))
        assert ((abbo.bid, abbo.offer) if abbo else (0, 0)) == theirs


def _fields(event):
    return [getattr(event, name) for name in event.__struct_fields__ if name != "time"]
