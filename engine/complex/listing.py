"""A class's strategies. The first order in one creates it (X1)."""

from typing import Final

from engine.commands import NewOrder
from engine.complex.leg_watch import SeriesWatch, StockWatch, Watch
from engine.complex.legs import STOCK_RULE, canonical, refuse_legs
from engine.complex.strategy import Strategy
from engine.events import StrategyListed
from engine.reasons import Category, Reason
from engine.simple.context import Context
from miaxwire.terms import Contract, Leg

TOO_MANY_STRATEGIES: Final = Reason(
    205, "The class has all the strategies that it may have today", category=Category.OVER_LIMIT
)
SHARE_USED_UP: Final = Reason(
    206, "The member has made its share of the class's strategies", category=Category.OVER_LIMIT
)
NO_STOCK: Final = Reason(
    209, "An index class or an adjusted root takes no stock leg", STOCK_RULE, Category.UNSUPPORTED
)
_LEAST_SHARE: Final = 100


class Listing:
    def __init__(self, context: Context) -> None:
        self.strategies: dict[int, Strategy] = {}  # by id
        self.watches: dict[int, SeriesWatch] = {}  # by product id
        self.stock: StockWatch = StockWatch(context)
        self.homes: dict[int, Strategy] = {}  # the strategy of each open order, by order id
        self.in_use: dict[str, int] = {}  # by member: the strategies in which it has orders
        self._created: dict[str, int] = {}  # by member
        self._context: Context = context
        self._by_legs: dict[tuple[Leg, ...], Strategy] = {}

    def canonical_form(self, legs: tuple[Leg, ...]) -> tuple[tuple[Leg, ...], bool] | Reason:
        if not self._context.rules.takes_stock and any(leg.is_stock for leg in legs):
            return NO_STOCK
        contracts = self._contracts(legs)
        return refuse_legs(legs, contracts, self._context.venue) or canonical(legs, contracts)

    def find(self, legs: tuple[Leg, ...]) -> tuple[Strategy, bool] | None:
        """Return the listed strategy with these legs, and whether they are written reversed."""
        form = self.canonical_form(legs)
        if isinstance(form, Reason) or form[0] not in self._by_legs:
            return None
        return self._by_legs[form[0]], form[1]

    def resolve(self, terms: NewOrder) -> tuple[Strategy, bool] | Reason:
        """As `find`, but a new strategy is drafted: it is listed only if its order is accepted."""
        form = self.canonical_form(terms.legs)
        if isinstance(form, Reason):
            return form
        legs, is_reversed = form
        strategy = self._by_legs.get(legs)
        if strategy is None:
            if (reason := self._refuse_another(terms.member)) is not None:
                return reason
            strategy = self._draft(legs, terms.member)
        strategy.wake()
        return strategy, is_reversed

    def restore(
        self, legs: tuple[Leg, ...], creator: str, strategy_id: int = 0
    ) -> tuple[Strategy, bool]:
        """List a strategy that was accepted before a restart, whatever the limits are now."""
        legs, is_reversed = canonical(legs, self._contracts(legs))
        strategy = self._by_legs.get(legs) or self._draft(legs, creator)
        self.add(strategy, strategy_id)
        return strategy, is_reversed

    def add(self, strategy: Strategy, strategy_id: int = 0) -> None:
        """List a drafted strategy. One that is listed already stays as it is."""
        if strategy.strategy_id:
            return
        strategy.strategy_id = strategy_id or self._context.ids.strategy()
        self.strategies[strategy.strategy_id] = self._by_legs[strategy.legs] = strategy
        self._created[strategy.creator] = self._created.get(strategy.creator, 0) + 1
        for watch in strategy.watches:
            watch.follow(strategy)
            if isinstance(watch, SeriesWatch):
                self.watches[watch.series.product_id], watch.series.watched = watch, True
        self.announce(strategy)

    def remove(self, strategy: Strategy) -> None:
        del self.strategies[strategy.strategy_id], self._by_legs[strategy.legs]
        self._created[strategy.creator] -= 1
        for watch in strategy.watches:
            watch.unfollow(strategy)
            if isinstance(watch, SeriesWatch) and not watch.strategies:
                watch.series.watched = False
                del self.watches[watch.series.product_id]

    def announce(self, strategy: Strategy) -> None:
        context = self._context
        context.emit(
            StrategyListed(
                context.now,
                context.rules.symbol,
                strategy.strategy_id,
                strategy.legs,
                strategy.creator,
            )
        )

    def _refuse_another(self, member: str) -> Reason | None:
        """A member's share ends when it has made as many as are left for the others."""
        most = self._context.rules.complex.max_strategies
        made, left = self._created.get(member, 0), most - len(self.strategies)
        if left <= 0:
            return TOO_MANY_STRATEGIES.about(f"complex.max_strategies is {most}")
        if made >= max(left, _LEAST_SHARE):
            return SHARE_USED_UP.about(f"it has made {made}, and complex.max_strategies is {most}")
        return None

    def _draft(self, legs: tuple[Leg, ...], creator: str) -> Strategy:
        watches = [self._watch(leg) for leg in legs]
        strategy = Strategy(self._context, legs, watches, self.homes, self.in_use)
        strategy.creator = creator
        return strategy

    def _watch(self, leg: Leg) -> Watch:
        if leg.is_stock:
            return self.stock
        return self.watches.get(leg.product_id) or SeriesWatch(
            self._context.chain.get(leg.product_id)
        )

    def _contracts(self, legs: tuple[Leg, ...]) -> dict[int, Contract]:
        listed = self._context.chain.contracts
        return {leg.product_id: listed[leg.product_id] for leg in legs if leg.product_id in listed}
