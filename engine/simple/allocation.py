"""S5, Rule 514: who gets what, within one price."""

from typing import Final, TypeVar

from config.classes import ClassSettings
from config.fields import PriceTable
from engine.commands import NewOrder
from engine.simple.level import Level
from engine.simple.order import CUSTOMER, MM, Order, by_time
from miaxwire.terms import MAX_QUANTITY

Shares = list[tuple[Order, int]]
_Party = TypeVar("_Party")

# A pro-rata key is a tier, then a size (largest first), then a timestamp, in 62 bits.
_SIZE_SHIFT: Final = 40
_QUOTES: Final = 1 << 60
_OTHERS: Final = 2 << 60
_END: Final = 3 << 60

# Tiers
BY_TIME: Final = 0
_MARKET_MAKERS: Final = 1
_ALL_OTHERS: Final = 2

_SMALL_ORDER: Final = 5
_PERCENT_AGAINST_ONE: Final = 60
_PERCENT_AGAINST_MORE: Final = 40


def pro_rata(quantity: int, sizes: list[int]) -> list[int]:
    """Split a quantity over sizes given in time order. None gets more than its size.

    Each gets its share rounded down. Spare contracts go one each to the largest, earliest first.
    """
    total = sum(sizes)
    if quantity >= total:
        return list(sizes)
    shares = [quantity * size // total for size in sizes]
    largest_first = sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)
    for place in largest_first[: quantity - sum(shares)]:
        shares[place] += 1
    return shares


def pair_off(
    ours: list[tuple[_Party, int]], theirs: list[tuple[_Party, int]]
) -> list[tuple[_Party, _Party, int]]:
    """Turn two sides' allocations of one quantity into trades, each side in its order."""
    trades: list[tuple[_Party, _Party, int]] = []
    waiting = theirs[::-1]
    for one, wanted in ours:
        while wanted:
            other, offered = waiting.pop()
            quantity = min(wanted, offered)
            trades.append((one, other, quantity))
            wanted -= quantity
            if offered > quantity:
                waiting.append((other, offered - quantity))
    return trades


def _in_turn(quantity: int, claims: Shares, shares: Shares) -> int:
    """Add to `shares` what each claim gets, first come first served. Returns what is left."""
    for order, size in claims:
        if quantity and size:
            shares.append((order, min(quantity, size)))
            quantity -= min(quantity, size)
    return quantity


def _in_proportion(quantity: int, claims: Shares, shares: Shares) -> int:
    """As `_in_turn`, but pro rata."""
    sizes = pro_rata(quantity, [size for _, size in claims])
    shares += [(claim[0], size) for claim, size in zip(claims, sizes, strict=True) if size]
    return quantity - sum(sizes)


class Allocation:
    """Price-time. Allocating changes nothing: the caller makes the trades."""

    def key(self, order: Order) -> int:
        """Return the order's place in its level."""
        return order.priority

    def tier(self, terms: NewOrder) -> int:
        """The tier of a complex order or a response. The first goes by time, others pro rata."""
        return BY_TIME

    def in_level(self, level: Level, quantity: int, taker: Order | None) -> Shares:
        """Allocate against a level. Without a taker there is no entitlement."""
        first = level.first()
        if first.leaves >= quantity:
            return [(first, quantity)]
        shares: Shares = []
        self._in_time(level, quantity, _END, shares)
        return shares

    def among(self, claims: Shares, quantity: int) -> Shares:
        """Allocate over sizes at one price, given in time order, without entitlements."""
        shares: Shares = []
        _in_turn(quantity, claims, shares)
        return shares

    def _in_time(self, level: Level, quantity: int, below: int, shares: Shares) -> int:
        drawn: list[Order] = []
        while quantity and (order := level.draw(below)) is not None:
            share = min(quantity, order.leaves)
            drawn.append(order)
            shares.append((order, share))
            quantity -= share
        level.put_back(drawn)
        return quantity


class ProRataAllocation(Allocation):
    """Priority Customers, one entitlement, the priority quotes, and then everything else."""

    def __init__(self, rules: ClassSettings) -> None:
        self._priority_width: PriceTable = rules.quotes.priority_width
        self._plmm: str = rules.plmm
        self._lmms: frozenset[str] = frozenset((rules.plmm, *rules.lmms))

    def key(self, order: Order) -> int:
        if order.customer:
            return order.priority
        return _by_size(order) if order.quote is None else _QUOTES + order.priority

    def tier(self, terms: NewOrder) -> int:
        """Rule 518(c)(3) and (d)(7): Priority Customers, MMs, and all others."""
        if terms.origin is CUSTOMER:
            return BY_TIME
        return _MARKET_MAKERS if terms.origin is MM else _ALL_OTHERS

    def in_level(self, level: Level, quantity: int, taker: Order | None) -> Shares:
        if len(level.orders) == 1:
            return [(level.first(), min(quantity, level.size))]
        shares: Shares = []
        if level.customer_size:
            quantity = self._in_time(level, quantity, _QUOTES, shares)
            if not quantity:
                return shares
        drawn: list[Order] = []
        priority_quotes: Shares = []
        others: list[Order] = []
        total = level.size - level.customer_size
        while (order := level.draw(_OTHERS)) is not None:
            drawn.append(order)
            if self._is_priority_quote(order):
                priority_quotes.append((order, order.leaves))
                total -= order.leaves
            elif not order.customer:
                others.append(order)
        if priority_quotes:
            quantity = self._to_priority_quotes(quantity, priority_quotes, taker, shares)
        if quantity and total:
            self._to_the_largest(level, min(quantity, total), total, others, shares)
        level.put_back(drawn)
        return shares

    def among(self, claims: Shares, quantity: int) -> Shares:
        customers: Shares = []
        priority_quotes: Shares = []
        others: Shares = []
        for claim in claims:
            if claim[0].customer:
                customers.append(claim)
            else:
                (priority_quotes if self._is_priority_quote(claim[0]) else others).append(claim)
        shares: Shares = []
        quantity = _in_turn(quantity, customers, shares)
        quantity = _in_proportion(quantity, priority_quotes, shares)
        _in_proportion(quantity, others, shares)
        return shares

    def _is_priority_quote(self, order: Order) -> bool:
        return order.quote is not None and order.quote.is_within(self._priority_width)

    def _to_priority_quotes(
        self, quantity: int, quotes: Shares, taker: Order | None, shares: Shares
    ) -> int:
        entitlement = None if taker is None else self._entitlement(quantity, quotes, taker)
        if entitlement is None:
            return _in_proportion(quantity, quotes, shares)
        entitled, share = entitlement
        rest: Shares = []
        quantity = _in_proportion(
            quantity - share, [q for q in quotes if q[0] is not entitled], rest
        )
        extra = min(quantity, entitled.leaves - share)
        if share + extra:
            shares.append((entitled, share + extra))
        shares += rest
        return quantity - extra

    def _entitlement(self, quantity: int, quotes: Shares, taker: Order) -> tuple[Order, int] | None:
        """Rule 514(g) and (h): the directed LMM's share, or else the PLMM's."""
        at_the_nbbo = {o.terms.mpid: o for o, _ in quotes if o.booked >= o.book.away.rank}
        directed = taker.customer and taker.terms.directed_to in self._lmms
        directed_quote = at_the_nbbo.get(taker.terms.directed_to) if directed else None
        entitled = directed_quote or at_the_nbbo.get(self._plmm)
        if entitled is None:
            return None
        if not directed and taker.terms.quantity <= _SMALL_ORDER:
            share = quantity
        else:
            percent = _PERCENT_AGAINST_ONE if len(quotes) == 2 else _PERCENT_AGAINST_MORE
            share = max(
                quantity * entitled.leaves // sum([size for _, size in quotes]),
                quantity * percent // 100,
                0 if directed_quote is None else 1,
            )
        return entitled, min(share, entitled.leaves)

    def _to_the_largest(
        self, level: Level, quantity: int, total: int, wide_quotes: list[Order], shares: Shares
    ) -> None:
        """Pro rata without a pass over the level: only the largest orders can get anything.

        They are drawn until one's share rounds down to nothing and the spare contracts have takers.
        """
        drawn: list[Order] = []
        spare = quantity
        while (order := level.draw(_END)) is not None:
            drawn.append(order)
            share = quantity * order.leaves // total
            spare -= share
            if not spare or (not share and len(drawn) >= spare):
                break
        level.put_back(drawn)
        if wide_quotes:
            spare -= sum([quantity * quote.leaves // total for quote in wide_quotes])
            drawn = sorted(drawn + wide_quotes, key=_by_size)
        for order in drawn:
            share = quantity * order.leaves // total
            if spare:
                share += 1
                spare -= 1
            if share:
                shares.append((order, share))


def _by_size(order: Order) -> int:
    return _OTHERS + ((MAX_QUANTITY - order.leaves) << _SIZE_SHIFT) + order.priority


def best_first(allocation: Allocation, claims: Shares, quantity: int, *, booked: bool) -> Shares:
    """Allocate over several prices of one side: book prices, or else limits."""
    prices: dict[int, Shares] = {}
    for claim in sorted(claims, key=lambda claim: by_time(claim[0])):
        prices.setdefault(claim[0].booked if booked else claim[0].limit, []).append(claim)
    shares: Shares = []
    for rank in sorted(prices, reverse=True):
        if quantity:
            at_price = allocation.among(prices[rank], quantity)
            quantity -= sum([size for _, size in at_price])
            shares += at_price
    return shares
