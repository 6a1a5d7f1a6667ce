"""The leg prices of a trade between two complex orders (Rule 518(c)(1), X3)."""

from collections.abc import Iterator, Sequence
from enum import Enum, auto
from typing import Final

from engine.complex.legs import MAX_RATIO
from engine.complex.net_search import PriceRange, distance, nearest_prices, net_of, net_range
from engine.complex.snapshots import LegMarket
from engine.complex.sparse_search import first_prices
from engine.views import Top
from miaxwire.terms import MAX_PRICE, Leg

_MOST_REMEMBERED: Final = 256
_FURTHEST_COMPARED: Final = 12


class Bounds(Enum):
    """Where a leg may trade. All but the last are inside our own book."""

    BOOK = auto()
    NBBO = auto()  # for an order with ABBO protection
    WIDE_RATIO = auto()  # within the NBBO, and at no Priority Customer's price
    QCC = auto()  # within the NBBO and clear of Priority Customers, whatever our book


def price_range(leg: Leg, market: LegMarket, within: Top, from_nbbo: bool = False) -> PriceRange:
    """Return the prices at or inside `within`. No leg trades at zero."""
    low, high = within.bid or 1, min(within.offer or MAX_PRICE, market.highest)
    # With no offer to take a midpoint from, the rest of the market says what the leg is worth.
    guide = market.nbbo if from_nbbo or within.offer is None else within
    bid = guide.bid or 0
    return PriceRange(leg.side * leg.ratio, low, high, bid + (guide.offer or bid))


class LegPricer:
    """Finds leg prices in the legs' books as they stood at one moment. Its net prices are cents."""

    def __init__(
        self,
        legs: tuple[Leg, ...],
        markets: tuple[LegMarket, ...],
        bounds: Bounds = Bounds.BOOK,
        from_nbbo: bool = False,
        customers: Sequence[tuple[int, int]] = (),
    ) -> None:
        """For a QCC, `customers` has each leg's best Priority Customer bid and offer."""
        self._markets = markets
        self._is_a_qcc = bounds is Bounds.QCC
        self._ranges = [
            _within(bounds, price_range(leg, market, market.book, from_nbbo), market)
            for leg, market in zip(legs, markets, strict=True)
        ]
        for n, (bid, offer) in enumerate(customers):
            leg = price_range(legs[n], markets[n], markets[n].nbbo)
            self._ranges[n] = leg._replace(low=max(leg.low, bid + 1), high=min(leg.high, offer - 1))
        self._lowest, self._highest = net_range(self._ranges)
        self._has_none = any(leg.low > leg.high for leg in self._ranges)
        self._is_sparse = max(leg.ratio for leg in legs) > MAX_RATIO
        self._found: dict[int, tuple[int, ...] | None] = {}

    def at(self, net: int) -> tuple[int, ...] | None:
        """Return the leg prices of a trade at `net`, or None if it has none."""
        if net not in self._found:
            if self._is_sparse:
                self.first(net, net)
                return self._found.get(net)
            if len(self._found) == _MOST_REMEMBERED:
                self._found.clear()
            self._found[net] = self._search(net)
        return self._found[net]

    def first(self, start: int, end: int) -> int | None:
        """Return the net price nearest `start` that has leg prices, going as far as `end`."""
        if self._has_none:
            return None
        if self._is_sparse:
            return self._first_of_few(start, end)
        # Between the lowest and highest, such prices are never more than a few ratios apart.
        nets = range(max(min(start, end), self._lowest), min(max(start, end), self._highest) + 1)
        for net in nets if start <= end else reversed(nets):
            if self.at(net) is not None:
                return net
        return None

    def near_the_midpoints(self, low: int, high: int) -> list[tuple[int, int]]:
        """Of the net prices from `low` to `high`, those whose legs may be nearest their midpoints.

        Each comes with that distance.
        """
        ranges = self._ranges
        midpoints = [min(max(leg.twice_midpoint // 2, leg.low), leg.high) for leg in ranges]
        middle = min(max(net_of(ranges, tuple(midpoints)), low), high)
        nets = [self.first(middle, low), self.first(middle, high)]
        if self._is_sparse:
            nets += [net for net in self._found if low <= net <= high]
        else:
            reach = min(sum([abs(leg.weight) for leg in ranges]), _FURTHEST_COMPARED)
            nets += range(max(middle - reach, low), min(middle + reach, high) + 1)
        found = [(net, self.at(net)) for net in nets if net is not None]
        return [(net, distance(ranges, prices)) for net, prices in found if prices is not None]

    def _first_of_few(self, start: int, end: int) -> int | None:
        """That search can miss prices, so those that it has found are never forgotten."""
        if start in self._found:
            return start
        prices = first_prices(self._ranges, start, end)
        if prices is None:
            return None
        net = net_of(self._ranges, prices)
        self._found.setdefault(net, prices)
        return net

    def _search(self, net: int) -> tuple[int, ...] | None:
        prices = nearest_prices(self._ranges, net)
        if prices is None or self._is_a_qcc or self._respects_customers(prices):
            return prices
        choices = [nearest_prices(ranges, net) for ranges in self._ways_to_respect_customers()]
        found = [prices for prices in choices if prices is not None]
        return min(found, key=lambda prices: distance(self._ranges, prices)) if found else None

    def _respects_customers(self, prices: tuple[int, ...]) -> bool:
        """Rule 518(c)(3): to trade at a Priority Customer's price, improve on another leg."""
        at_customer = False
        for market, price in zip(self._markets, prices, strict=True):
            if price == market.book.bid:
                at_customer |= market.customer_bid
            elif price == market.book.offer:
                at_customer |= market.customer_offer
            else:
                return True
        return not at_customer

    def _ways_to_respect_customers(self) -> Iterator[list[PriceRange]]:
        """Keep every leg off the customers' prices, or any one leg strictly inside its book."""
        pairs = list(zip(self._ranges, self._markets, strict=True))
        yield [_narrowed(leg, m.customer_bid, m.customer_offer) for leg, m in pairs]
        for index, (leg, market) in enumerate(pairs):
            inside = _narrowed(leg, market.book.bid is not None, market.book.offer is not None)
            yield [*self._ranges[:index], inside, *self._ranges[index + 1 :]]


def _within(bounds: Bounds, leg: PriceRange, market: LegMarket) -> PriceRange:
    if bounds is Bounds.BOOK:
        return leg
    low, high = leg.low, leg.high
    if bounds is Bounds.WIDE_RATIO:
        low += market.customer_bid
        high -= market.customer_offer and high == market.book.offer
    low, high = max(low, market.nbbo.bid or 0), min(high, market.nbbo.offer or high)
    return PriceRange(leg.weight, low, high, leg.twice_midpoint)


def _narrowed(leg: PriceRange, off_bid: bool, off_offer: bool) -> PriceRange:
    return PriceRange(leg.weight, leg.low + off_bid, leg.high - off_offer, leg.twice_midpoint)
