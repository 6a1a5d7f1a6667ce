"""One side of a Strategy Book, and priority within its prices (Rule 518(c)(3), X3)."""

from bisect import bisect_left, insort
from collections.abc import Iterator

from engine.complex.allocation import in_turn
from engine.complex.order import NO_LIMIT, ComplexOrder
from engine.simple.allocation import BY_TIME, Allocation
from engine.simple.order import CUSTOMER
from miaxwire.terms import Side


class StrategyLevel:
    """The orders booked at one price."""

    __slots__ = ("_allocation", "_by_time", "_queues", "customer_size", "orders", "rank", "sizes")

    def __init__(self, rank: int, allocation: Allocation) -> None:
        self.rank: int = rank
        self.customer_size: int = 0
        self.orders: dict[int, ComplexOrder] = {}  # by priority
        self.sizes: list[int] = [0, 0, 0]  # by tier
        self._allocation: Allocation = allocation
        self._by_time: list[int] = []
        self._queues: list[list[tuple[int, int]]] = [[], [], []]  # by tier; see `_place`

    def oldest(self) -> ComplexOrder:
        return self.orders[self._by_time[0]]

    def in_time(self) -> Iterator[ComplexOrder]:
        for priority in self._by_time:
            yield self.orders[priority]

    def only(self, orders: list[ComplexOrder]) -> "StrategyLevel":
        """A copy with these of its orders."""
        some = StrategyLevel(self.rank, self._allocation)
        for order in orders:
            some.add(order)
        return some

    def add(self, order: ComplexOrder) -> None:
        tier = self._count(order, order.leaves)
        self.orders[order.priority] = order
        insort(self._by_time, order.priority)
        insort(self._queues[tier], _place(order, tier))

    def remove(self, order: ComplexOrder) -> None:
        tier = self._count(order, -order.leaves)
        del self.orders[order.priority]
        del self._by_time[bisect_left(self._by_time, order.priority)]
        queue = self._queues[tier]
        del queue[bisect_left(queue, _place(order, tier))]

    def allocate(self, quantity: int) -> list[tuple[ComplexOrder, int]]:
        """By the venue's tiers."""
        allocated: list[tuple[ComplexOrder, int]] = []
        for number, queue in enumerate(self._queues):
            total = self.sizes[number]
            taken = min(quantity, total)
            # Those who get anything are at the head of the queue, so a deep level costs no more.
            head = [self.orders[priority] for _, priority in queue[:taken]]
            if number == BY_TIME:
                shares = in_turn(taken, [order.leaves for order in head])
            else:
                shares = [taken * order.leaves // total for order in head]
                for place in range(taken - sum(shares)):
                    shares[place] += 1
            allocated += [pair for pair in zip(head, shares, strict=True) if pair[1]]
            quantity -= taken
        return allocated

    def _count(self, order: ComplexOrder, more: int) -> int:
        """Returns its tier."""
        tier = self._allocation.tier(order.terms)
        self.sizes[tier] += more
        if order.terms.origin is CUSTOMER:
            self.customer_size += more
        return tier


def _place(order: ComplexOrder, tier: int) -> tuple[int, int]:
    """A pro-rata tier queues as it gets spare contracts: the largest first."""
    return 0 if tier == BY_TIME else -order.leaves, order.priority


class StrategyBookSide:
    __slots__ = ("_allocation", "_levels", "_ranks", "held_back", "priced_against", "side")

    def __init__(self, side: Side, allocation: Allocation) -> None:
        self.side: Side = side
        self._allocation: Allocation = allocation
        # By priority, the orders that do not simply rest at their limit: those that are managed,
        # collared, not shown, or cIOC. Evaluation looks only at these and at the top.
        self.held_back: dict[int, ComplexOrder] = {}
        self.priced_against: int = NO_LIMIT  # the icBBO's cap when this side was last repriced
        self._levels: dict[int, StrategyLevel] = {}
        self._ranks: list[int] = []  # ascending, so the best is last

    def best(self) -> StrategyLevel | None:
        return self._levels[self._ranks[-1]] if self._ranks else None

    def level_at(self, rank: int) -> StrategyLevel:
        return self._levels[rank]

    def add(self, order: ComplexOrder) -> None:
        rank = order.booked
        order.resting = True
        may_have_to_go = order.is_immediate() or order.is_overridable()
        if rank != order.advertised_limit() or rank == NO_LIMIT or may_have_to_go:
            self.held_back[order.priority] = order
        if rank != NO_LIMIT:
            if rank not in self._levels:
                self._levels[rank] = StrategyLevel(rank, self._allocation)
                insort(self._ranks, rank)
            self._levels[rank].add(order)

    def remove(self, order: ComplexOrder) -> None:
        rank = order.booked
        order.resting = False
        self.held_back.pop(order.priority, None)
        if rank != NO_LIMIT:
            level = self._levels[rank]
            level.remove(order)
            if not level.orders:
                del self._levels[rank]
                del self._ranks[bisect_left(self._ranks, rank)]

    def booked_from(self, rank: int) -> Iterator[ComplexOrder]:
        """Yield the orders booked at `rank` or better, best price first and then oldest."""
        for level_rank in reversed(self._ranks):
            if level_rank < rank:
                return
            yield from self._levels[level_rank].in_time()

    def with_limits_from(self, rank: int) -> list[ComplexOrder]:
        """Return every order whose limit may reach `rank`: a superset, in no special order."""
        if not self._ranks or self._ranks[-1] < rank:
            return list(self.held_back.values())
        booked = [o for o in self.booked_from(rank) if o.priority not in self.held_back]
        return [*booked, *self.held_back.values()]
