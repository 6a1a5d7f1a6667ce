"""Free trading in one penny series, done the naive way: one list, searched afresh each time.

It shares no code with the engine, and leaves out openings, AOC orders and slow away exchanges.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import count

from engine import commands as c

BUY, SELL = 1, -1
TIMER_MS = 100


@dataclass(eq=False)
class Interest:
    terms: c.NewOrder
    leaves: int
    time: int
    quote: list | None = None  # both sides of the quote that this is one side of
    filled: int = 0
    protection: int | None = None
    booked: int | None = None
    shown: int | None = None
    following: tuple | None = None  # the away and book prices that a managed order last saw
    timer: "Timer | None" = None

    def __post_init__(self):
        self.side, self.limit = int(self.terms.side), self.terms.price

    def reaches(self, price):
        return price is not None and (self.limit is None or self.side * (self.limit - price) >= 0)

    def may_go_to(self, price):
        protected = self.protection is not None and self.side * ((price or 0) - self.protection) > 0
        return self.reaches(price) and not protected


@dataclass(eq=False)
class Timer:
    kind: str
    side: int
    ends_at: int


def best(side, prices):
    prices = [price for price in prices if price is not None]
    return (max if side == BUY else min)(prices) if prices else None


def better(side, price, other):
    """Whether `price` is the better bid, or the better offer. Any price is better than none."""
    return price is not None and (other is None or side * (price - other) > 0)


def pro_rata(quantity, orders):
    total = sum(order.leaves for order in orders)
    quantity = min(quantity, total)
    shares = {order: quantity * order.leaves // total for order in orders}
    for order in sorted(orders, key=lambda o: (-o.leaves, o.time))[
        : quantity - sum(shares.values())
    ]:
        shares[order] += 1
    return shares


class Reference:
    def __init__(self, venue, priority_width):
        self.venue, self.priority_width = venue, priority_width
        self.book, self.timers, self.away = [], [], {}
        self.now, self.stamps = 0, count()
        self.outcomes = Counter()

    def run(self, step):
        """Return the step's outcomes."""
        self.outcomes = Counter()
        match step:
            case int():
                self.wait(self.now + step)
            case c.NewOrder():
                if not self.refuses(step):
                    self.receive(Interest(step, step.quantity, next(self.stamps)))
            case c.CancelOrder():
                self.cancel(self.find(step.order_id), step.order_id)
            case c.ReplaceOrder(order=terms):
                self.replace(self.find(terms.order_id), terms)
            case c.Quote():
                self.quote(step)
            case c.AwayQuote():
                self.away.pop(step.exchange, None)
                sides = {BUY: [step.bid, step.bid_size], SELL: [step.offer, step.offer_size]}
                self.away[step.exchange] = sides
        self.settle()
        return self.outcomes

    def abbo(self, side):
        return best(side, [sides[side][0] for sides in self.away.values() if sides[side][1]])

    def bbo(self, side):
        return best(side, [order.shown for order in self.book if order.side == side])

    def best_booked(self, side):
        return best(side, [order.booked for order in self.book if order.side == side])

    def nbbo(self, side):
        return best(side, [self.abbo(side), self.bbo(side)])

    def crossed(self):
        bid, offer = self.nbbo(BUY), self.nbbo(SELL)
        return bid is not None and offer is not None and bid > offer

    def find(self, order_id):
        return next((o for o in self.book if o.terms.order_id == order_id and not o.quote), None)

    def refuses(self, terms):
        immediate = terms.iso or terms.time_in_force in ("ioc", "fok")
        refused = (
            terms.time_in_force not in self.venue.times_in_force - {"opg", "aoc"}
            or (terms.post_only and (immediate or terms.price is None or not self.venue.post_only))
            or (terms.iso and terms.time_in_force == "fok")
            or (terms.price is None and (immediate or self.nbbo(-terms.side) is None))
        )
        if refused:
            self.outcomes["refused", terms.order_id] += 1
        return refused

    def cancel(self, order, order_id=0):
        if order is None:
            self.outcomes["refused", order_id] += 1
            return
        self.outcomes["cancel", order.terms.order_id] += order.leaves
        self.lift(order)

    def replace(self, order, terms):
        if order is None or terms.quantity <= order.filled:
            self.outcomes["refused", terms.order_id] += 1
        elif terms.price == order.terms.price and terms.quantity < order.terms.quantity:
            order.terms, order.leaves = terms, terms.quantity - order.filled
        elif not self.refuses(terms):
            self.lift(order)
            self.end_timers_with_cause()
            leaves = terms.quantity - order.filled
            self.receive(Interest(terms, leaves, next(self.stamps), filled=order.filled))

    def quote(self, quote):
        if quote.bid_size and quote.offer_size and quote.bid >= quote.offer:
            return
        old = [order for order in self.book if order.quote and order.terms.mpid == quote.mpid]
        sides, time = [], next(self.stamps)
        for side, price, size in (
            (BUY, quote.bid, quote.bid_size),
            (SELL, quote.offer, quote.offer_size),
        ):
            if size:
                terms = c.NewOrder(
                    quote.order_id, "", quote.mpid, "", 1, side, size, price, origin="mm"
                )
                sides.append(Interest(terms, size, time, sides))
        before, after = ({(o.side, o.limit): o for o in orders} for orders in (old, sides))
        same_prices = old and [(o.side, o.limit) for o in old[0].quote] == list(after)
        if same_prices and before.keys() == after.keys():
            changes = [after[key].leaves - before[key].leaves for key in after]
            if max(changes) <= 0 and min(changes) < 0:
                for key, order in before.items():
                    order.terms, order.leaves = after[key].terms, after[key].leaves
                return
        for order in old:
            self.lift(order)
        reaching = [
            order
            for order in sides
            if order.reaches(self.best_booked(-order.side)) or order.reaches(self.abbo(-order.side))
        ]
        for order in sides[::-1] if reaching and reaching[0].side == BUY else sides:
            self.arrive(order)

    def receive(self, order):
        terms, side = order.terms, order.side
        opposite, ours = self.nbbo(-side), self.bbo(-side)
        for one in (BUY, SELL):
            if ours and self.bbo(-one) and better(one, self.abbo(one), self.bbo(-one)):
                opposite = ours
        exempt = terms.iso or (terms.origin == "mm" and not self.venue.protects_mm_orders)
        if opposite is not None and not exempt:
            ticks = 5 if terms.protection_ticks is None else terms.protection_ticks
            order.protection = opposite + side * ticks
        self.arrive(order)

    def arrive(self, order):
        terms, side = order.terms, order.side
        while (pause := self.timer("refresh", side)) and order.reaches(self.nbbo(-side)):
            self.end(pause)
        if terms.iso or terms.time_in_force in ("ioc", "fok"):
            self.immediate(order)
            return
        routable = terms.origin in ("customer", "professional") and not (
            terms.do_not_route or terms.post_only
        )
        while order.leaves:
            ours, away = self.best_booked(-side), self.abbo(-side)
            away_is_better = better(-side, away, ours)
            if terms.post_only and order.reaches(ours) and not away_is_better:
                if order.may_go_to(ours - side):
                    self.follow(order, ours - side, ours - side)
                else:
                    self.cancel(order)
                return
            if (
                not terms.post_only
                and order.may_go_to(ours)
                and (not away_is_better or self.crossed())
            ):
                alone = better(-side, self.bbo(-side), away)
                took_a_quote = any(resting.quote for resting in self.trade(order, ours))
                through = order.limit is None or side * (order.limit - ours) > 0
                pauses = self.venue.refresh_pause and terms.origin != "mm" and not self.crossed()
                if pauses and alone and took_a_quote and through and order.leaves:
                    self.rest(order, ours)
                    self.start("refresh", order, ours)
                    return
            elif not order.may_go_to(away):
                self.rest(order, order.limit) if order.may_go_to(order.limit) else self.cancel(
                    order
                )
                return
            elif routable and (self.venue.routing == "immediate" or self.crossed()):
                self.route(order, away)
            else:
                self.follow(order, away, away - side)
                if routable:
                    order.timer = self.timer("route", side) or self.start("route", order, away)
                return

    def immediate(self, order):
        side, away = order.side, self.abbo(-order.side)
        if order.terms.iso:
            while order.leaves and order.reaches(self.best_booked(-side)):
                self.trade(order, self.best_booked(-side))
        elif self.bbo(-side) == self.nbbo(-side):
            while order.leaves and order.may_go_to(price := self.best_booked(-side)):
                size = sum(o.leaves for o in self.book if o.booked == price and o.side == -side)
                too_few = order.terms.time_in_force == "fok" and size < order.leaves
                if too_few or better(-side, away, price):
                    break
                self.trade(order, price)
        if order.leaves:
            self.cancel(order)

    def trade(self, order, price):
        level = [o for o in self.book if o.side == -order.side and o.booked == price]
        shares = self.allocate(order, sorted(level, key=lambda o: o.time), price)
        for resting, share in shares.items():
            self.fill(resting, share, price)
            self.fill(order, share, price)
        return level

    def allocate(self, order, level, price):
        shares = Counter()

        def left():
            return order.leaves - sum(shares.values())

        in_time = [o for o in level if self.venue.name == "pearl" or o.terms.origin == "customer"]
        for resting in in_time:
            shares[resting] = min(resting.leaves, left())
        quotes = [o for o in level if o not in in_time and self.is_priority_quote(o)]
        entitled = None
        if quotes and left() and not better(-order.side, self.abbo(-order.side), price):
            makers, to = {o.terms.mpid: o for o in quotes}, order.terms.directed_to
            directed = order.terms.origin == "customer" and to in ("PLMM", "LMM1")
            entitled = (directed and makers.get(to)) or makers.get("PLMM")
        if entitled:
            share = max(
                left() * entitled.leaves // sum(o.leaves for o in quotes),
                left() * (60 if len(quotes) == 2 else 40) // 100,
                1 if directed and entitled.terms.mpid == to else 0,
                left() if not directed and order.terms.quantity <= 5 else 0,
            )
            shares[entitled] = min(share, entitled.leaves)
        shares.update(pro_rata(left(), [o for o in quotes if o is not entitled]))
        if entitled:
            shares[entitled] += min(left(), entitled.leaves - shares[entitled])
        shares.update(pro_rata(left(), [o for o in level if o not in in_time and o not in quotes]))
        return +shares

    def is_priority_quote(self, order):
        sides = [side for side in order.quote or [] if side.leaves]
        return len(sides) == 2 and sides[1].limit - sides[0].limit <= self.priority_width

    def fill(self, order, quantity, price, exchange=""):
        self.outcomes["fill", order.terms.order_id, price, exchange] += quantity
        order.leaves -= quantity
        order.filled += quantity
        if not order.leaves:
            self.lift(order)

    def route(self, order, price):
        for exchange, sides in self.away.items():
            quote = sides[-order.side]
            if quote[0] == price and (quantity := min(order.leaves, quote[1])):
                quote[1] -= quantity
                self.fill(order, quantity, price, exchange)
                return

    def lift(self, order):
        order.timer = None
        if order in self.book:
            self.book.remove(order)

    def rest(self, order, price):
        order.booked, order.shown, order.following = price, price, None
        self.book.append(order)

    def follow(self, order, booked, shown):
        if order.following and better(order.side, order.shown, shown):
            booked = shown = order.shown
        order.booked, order.shown = booked, shown
        order.following = (self.abbo(-order.side), self.best_booked(-order.side))
        self.book.append(order)

    def timer(self, kind, side):
        return next((t for t in self.timers if (t.kind, t.side) == (kind, side)), None)

    def start(self, kind, order, price):
        order.timer = Timer(kind, order.side, self.now + TIMER_MS)
        self.timers.append(order.timer)
        self.outcomes["notice", kind, order.side, price] += 1
        return order.timer

    def end(self, timer, *, ran_out=False):
        self.timers.remove(timer)
        held = sorted((o for o in self.book if o.timer is timer), key=lambda o: o.time)
        price = self.abbo(-timer.side)
        for order in held:
            self.lift(order)
            while (
                ran_out
                and timer.kind == "route"
                and order.leaves
                and self.abbo(-timer.side) == price
            ):
                self.route(order, price)
        for order in held:
            self.arrive(order)

    def wait(self, until):
        while self.timers and self.timers[0].ends_at <= until:
            self.now = self.timers[0].ends_at
            self.end(self.timers[0], ran_out=True)
            self.settle()
        self.now = until

    def end_timers_with_cause(self):
        for timer in self.timers:
            holds = any(order.timer is timer for order in self.book)
            if not holds or (timer.kind == "refresh" and self.crossed()):
                self.end(timer)
                return True
        return False

    def settle(self):
        while self.follow_the_market() or self.end_timers_with_cause():
            pass

    def follow_the_market(self):
        stale = []
        for order in sorted((o for o in self.book if o.following), key=lambda o: o.time):
            side, (saw_away, saw_ours) = order.side, order.following
            order.following = away, ours = self.abbo(-side), self.best_booked(-side)
            if away is not None and side * (order.shown - away) >= 0:
                order.booked = order.shown
            if better(-side, saw_away, away) or (
                order.terms.post_only and better(-side, saw_ours, ours)
            ):
                stale.append(order)
        for order in stale:
            if order in self.book and order.following:
                self.lift(order)
                self.arrive(order)
        return bool(stale)
