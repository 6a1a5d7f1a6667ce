"""S2's terms: the Expanded Quote Range, clean prices, and the plan at a price."""

from bisect import bisect_left
from itertools import accumulate

from engine.opening.policy import interest_at
from engine.simple.allocation import Shares, best_first
from engine.simple.book import BookSide
from engine.simple.order import Order, is_within
from engine.simple.series import Series

Range = tuple[int, int]


def valid_quotes(series: Series) -> dict[str, Range]:
    """Return our valid width quotes, by MPID."""
    widths = series.context.rules.quotes.valid_width
    return {
        mpid: (quote.bid_price() or 0, quote.offer_price() or 0)
        for mpid, quote in series.quotes.items()
        if quote.is_within(widths)
    }


def abbo_is_valid_width(series: Series) -> bool:
    bid, offer = series.bids.away.quoted_price(), series.offers.away.quoted_price()
    return is_within(bid, offer, series.context.rules.quotes.valid_width)


def expanded_quote_range(series: Series) -> Range | None:
    rules = series.context.rules
    quotes = list(valid_quotes(series).values())
    for exchange in series.away_exchanges():
        bid, offer = series.bids.away.price_at(exchange), series.offers.away.price_at(exchange)
        if is_within(bid, offer, rules.quotes.valid_width):
            quotes.append((bid or 0, offer or 0))
    if not quotes:
        return None
    bids, offers = [quote[0] for quote in quotes], [quote[1] for quote in quotes]
    if max(bids) > min(offers):
        low, high = min(bids), max(offers)
    else:
        margin = rules.opening.eqr_margin.at(max(bids))
        low, high = max(bids) - margin, min(offers) + margin
    has_a_bid = series.bids.away.size or any(q.bid_price() for q in series.quotes.values())
    return max(low, series.context.ticks.lowest if has_a_bid else 0), high


class Depth:
    """How many contracts one side has at or through any price."""

    def __init__(self, book: BookSide) -> None:
        sizes = {level.rank: level.size for level in book.levels.values()}
        for order in book.waiting.values():
            sizes[order.limit] = sizes.get(order.limit, 0) + order.leaves
        self.ranks: list[int] = sorted(sizes)
        self._sign: int = book.sign
        self._totals: list[int] = [*accumulate([sizes[r] for r in reversed(self.ranks)])][::-1]
        self._totals.append(0)

    def at(self, price: int) -> int:
        return self._totals[bisect_left(self.ranks, price * self._sign)]

    def through(self, price: int) -> int:
        return self._totals[bisect_left(self.ranks, price * self._sign + 1)]


def turning_points(series: Series, low: int, high: int) -> list[int]:
    """Return the ticks in a range at or beside which anything changes. The others are alike."""
    ticks = series.context.ticks
    low, high = ticks.ceiling(low), ticks.floor(high)
    prices = {low, high}
    for book in (series.bids, series.offers):
        ranks = {*book.levels, *[order.limit for order in book.waiting.values()]}
        for rank in ranks.union([quote[0] for quote in book.away.quotes.values()]):
            price = abs(rank)
            if low <= price <= high:
                prices |= {ticks.floor(price - 1), price, ticks.ceiling(price + 1)}
    return sorted([price for price in prices if low <= price <= high])


def clean_price(series: Series, low: int, high: int) -> int | None:
    """Return the midpoint of the clean prices in a range, if there are any."""
    buys, sells = Depth(series.bids), Depth(series.offers)
    clean = [
        price
        for price in turning_points(series, low, high)
        if series.bids.away.rank <= price <= -series.offers.away.rank
        and (matched := min(buys.at(price), sells.at(price)))
        and max(buys.through(price), sells.through(price)) <= matched
    ]
    return series.context.ticks.midpoint(clean[0], clean[-1]) if clean else None


def away_sizes(book: BookSide, price: int) -> tuple[int, int]:
    """Return what away markets show to one side at better prices, and at this price."""
    rank = price * book.sign
    quotes = [quote for quote in book.facing.away.quotes.values() if quote[0]]
    return (
        sum([size for away, size in quotes if away + rank > 0]),
        sum([size for away, size in quotes if away + rank == 0]),
    )


class SidePlan:
    """What one side's interest at or through a price would do."""

    def __init__(self, book: BookSide, price: int) -> None:
        self.book: BookSide = book
        self.left: dict[Order, int] = dict(interest_at(book, price))
        self.to_better: Shares = []
        self.here: Shares = []
        self.to_equal: Shares = []
        self._rank: int = price * book.sign

    def route(self, quantity: int) -> Shares:
        """Route in priority order: by price, Priority Customers first, then by time."""
        shares: Shares = []
        routable = [order for order in self.left if order.is_routable()] if quantity else []
        for order in sorted(routable, key=lambda o: (-o.limit, not o.customer, o.priority)):
            if share := min(quantity, self.left[order]):
                shares.append((order, share))
                quantity -= share
        return self._spend(shares)

    def trade(self, quantity: int) -> Shares:
        claims = [claim for claim in self.left.items() if claim[1]]
        allocation = self.book.series.context.allocation
        return self._spend(best_first(allocation, claims, quantity, booked=False))

    def routed(self) -> int:
        return sum([size for _, size in self.to_better + self.to_equal])

    def unfilled(self) -> int:
        return sum(self.left.values())

    def must_fill(self) -> int:
        return sum([size for order, size in self.left.items() if order.limit > self._rank])

    def _spend(self, shares: Shares) -> Shares:
        for order, size in shares:
            self.left[order] -= size
        return shares


class Plan:
    """Route to better away prices, trade here, and route to equal ones. It starts empty."""

    def __init__(self, series: Series, price: int) -> None:
        self.price: int = price
        self.buys: SidePlan = SidePlan(series.bids, price)
        self.sells: SidePlan = SidePlan(series.offers, price)
        self.matched: int = 0

    def work_out(self) -> bool:
        """Returns whether it is admissible: no better away quote stands while it trades here."""
        standing = 0
        for side in (self.buys, self.sells):
            better = away_sizes(side.book, self.price)[0]
            side.to_better = side.route(better)
            standing += better - side.routed()
        self.match()
        for side in (self.buys, self.sells):
            side.to_equal = side.route(away_sizes(side.book, self.price)[1])
        return not (self.matched and standing)

    def match(self) -> None:
        self.matched = min(self.buys.unfilled(), self.sells.unfilled())
        for side in (self.buys, self.sells):
            side.here = side.trade(self.matched)

    def routed(self) -> int:
        return self.buys.routed() + self.sells.routed()

    def executed(self) -> int:
        return self.matched + self.routed()

    def must_fill(self) -> int:
        return self.buys.must_fill() + self.sells.must_fill()

    def left_over(self) -> SidePlan:
        return self.sells if self.sells.unfilled() > self.buys.unfilled() else self.buys


def expected_plan(series: Series, low: int, high: int) -> Plan:
    """Return the plan at the expected price."""
    midpoint = series.context.ticks.midpoint
    best = _plans_that_execute_most(series, turning_points(series, low, high))
    if not best:
        return Plan(series, midpoint(low, high))
    complete = [plan for plan in best if not plan.must_fill()]
    if complete:
        plan = Plan(series, midpoint(complete[0].price, complete[-1].price))
        return plan if plan.work_out() else complete[-1]
    return next((plan for plan in reversed(best) if plan.buys.unfilled()), best[0])


def _plans_that_execute_most(series: Series, prices: list[int]) -> list[Plan]:
    """Return them by price. A plan costs a pass over the orders, so hopeless ones are skipped."""
    buys, sells = Depth(series.bids), Depth(series.offers)

    def at_most(price: int) -> int:
        buying, selling = buys.at(price), sells.at(price)
        return (
            min(buying, selling)
            + min(buying, sum(away_sizes(series.bids, price)))
            + min(selling, sum(away_sizes(series.offers, price)))
        )

    best: list[Plan] = []
    most = 1
    for price in sorted(prices, key=at_most, reverse=True):
        if at_most(price) < most:
            break
        plan = Plan(series, price)
        if plan.work_out() and plan.executed() >= most:
            best = [*best, plan] if plan.executed() == most else [plan]
            most = plan.executed()
    return sorted(best, key=lambda plan: plan.price)
