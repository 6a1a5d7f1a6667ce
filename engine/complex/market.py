"""The complex market of one option class: the way in for commands, leg changes and views."""

from engine.commands import CancelOrder, NewOrder, ReplaceOrder, Restore
from engine.complex import dozing, entry, evaluation, ledger, publishing
from engine.complex.collar import set_mspp
from engine.complex.interval import Ending
from engine.complex.listing import Listing
from engine.complex.order import NO_LIMIT, ComplexOrder
from engine.complex.strategy import Strategy
from engine.events import Notice, Restored
from engine.reasons import DAY_ENDED, SERIES_EXPIRED, Reason
from engine.simple.context import Context
from engine.simple.entry import refuse_cancel
from engine.simple.order import GTC
from engine.simple.series import NOTHING_PUBLISHED, Series
from engine.views import OrderView
from miaxwire.terms import Contract, Leg


class ComplexMarket:
    def __init__(self, context: Context) -> None:
        self.listing: Listing = Listing(context)
        self._context: Context = context

    def submit(self, terms: NewOrder) -> None:
        entry.submit(self._context, self.listing, terms)

    def cancel(self, request: CancelOrder) -> bool:
        """Return False if this is no open complex order."""
        strategy = self.listing.homes.get(request.order_id)
        if strategy is None:
            return False
        order = strategy.orders[request.order_id]
        if order.in_cross:
            refuse_cancel(self._context, request, entry.IN_AUCTION)
        else:
            ledger.cancel(strategy, order, request.reason, request.client_id)
            evaluation.settle(strategy)
        return True

    def replace(self, request: ReplaceOrder) -> bool:
        """Return False if this is no open complex order."""
        terms = request.order
        strategy = self.listing.homes.get(terms.order_id)
        if strategy is not None:
            strategy.wake()
            entry.replace(self.listing, strategy, strategy.orders[terms.order_id], terms)
        return strategy is not None

    def evaluate(self, changed: list[Series]) -> None:
        """Evaluate the strategies that have one of these series as a leg, the oldest first."""
        affected: dict[int, Strategy] = {}
        for series in changed:
            affected.update(self.listing.watches[series.product_id].affected())
        self._evaluate(affected)

    def stock_moved(self) -> None:
        self._evaluate(dict(self.listing.stock.affected()))

    def cancel_market_orders(self, reason: Reason) -> None:
        """Rule 530: an auction that is left with nothing on its own side ends with no trade."""
        for strategy in self.listing.strategies.values():
            orders = [order for order in strategy.orders.values() if order.terms.price is None]
            if not orders:
                continue
            for order in orders:
                ledger.cancel(strategy, order, reason)
            auction = strategy.auction
            if auction is not None and auction.is_deserted_by(orders):
                evaluation.end_auction(strategy, Ending.LIMIT_STATE)
            evaluation.settle(strategy)

    def _evaluate(self, affected: dict[int, Strategy]) -> None:
        for strategy_id in sorted(affected):
            if self._context.unreviewed:
                self._context.guard.review()
            strategy = affected[strategy_id]
            if strategy.active:
                evaluation.evaluate(strategy)
                dozing.doze(strategy)
            else:
                publishing.publish_state(strategy)

    def end_auctions(self, ending: Ending) -> None:
        """At a halt or the close, while the legs' markets still stand. Evaluation follows the legs.

        Rule 518(d)(3): the close ends the Response Time Interval as its timer would.
        """
        for strategy in self._in_auction():
            if ending is Ending.HALT:
                evaluation.end_auction(strategy, ending)
            else:
                evaluation.conclude(strategy, ending)
        for watch in self.listing.watches.values():
            self._context.touch(watch.series)

    def close(self) -> None:
        """Day orders expire."""
        for strategy in self.listing.strategies.values():
            for order in [o for o in strategy.orders.values() if o.terms.time_in_force is not GTC]:
                ledger.cancel(strategy, order, DAY_ENDED)
            if strategy.gap is not None:
                strategy.gap.cancel()
                strategy.gap = None

    def delist(self, contracts: dict[int, Contract]) -> None:
        """Expire the orders that have a leg which the new day does not list."""
        for strategy in self.listing.strategies.values():
            if strategy.orders and any(one.product_id not in contracts for one in strategy.series):
                for order in list(strategy.orders.values()):
                    ledger.cancel(strategy, order, SERIES_EXPIRED)
                evaluation.settle(strategy)

    def strategies_with(self, product_ids: set[int]) -> list[Strategy]:
        listed = self.listing.strategies.values()
        return [one for one in listed if any(leg.product_id in product_ids for leg in one.legs)]

    def remove(self, strategy: Strategy, reason: Reason) -> None:
        """Cancel its orders, and list it no more. No auction may be running in it."""
        for order in list(strategy.orders.values()):
            ledger.cancel(strategy, order, reason)
        if strategy.gap is not None:
            strategy.gap.cancel()
        self.listing.remove(strategy)

    def start_day(self) -> None:
        """Only the strategies that have GTC orders are listed again."""
        listing = self.listing
        for strategy in list(listing.strategies.values()):
            if strategy.orders:
                listing.announce(strategy)
                strategy.published = NOTHING_PUBLISHED
                evaluation.evaluate(strategy)
            else:
                listing.remove(strategy)

    def restore(self, command: Restore) -> None:
        """Each order is booked where it was, and nothing is evaluated before `carry_on`."""
        context = self._context
        for strategy_id, legs in command.strategies.items():
            self.listing.restore(legs, command.creators.get(strategy_id, ""), strategy_id)
        for facts in command.orders:
            terms = facts.order
            if not terms.legs:
                continue
            strategy, is_reversed = self.listing.restore(terms.legs, terms.member)
            order = ComplexOrder(terms, facts.priority, is_reversed, strategy.bounds)
            order.filled, order.notional = facts.filled, facts.notional
            order.leaves -= facts.filled
            if facts.mpc_price is not None:
                order.mpc = order.side * facts.mpc_price
                first = facts.mpc_price if facts.first_mpc_price is None else facts.first_mpc_price
                set_mspp(strategy, order, order.side * first)
            ledger.register(strategy, order)
            context.emit(Restored(context.now, facts, strategy.strategy_id, is_reversed))
            rank = order.effective_limit()
            if facts.book_price is not None and command.trading is not None:
                rank = min(rank, order.side * facts.book_price)
            ledger.book(strategy, order, rank)
        for strategy in self.listing.strategies.values():
            strategy.collars_due = True
            strategy.bids.priced_against = strategy.offers.priced_against = -NO_LIMIT
            publishing.publish(strategy)

    def carry_on(self) -> None:
        for strategy in self.listing.strategies.values():
            if strategy.orders:
                self._context.guard.review()
                evaluation.evaluate(strategy)

    def order_view(self, order_id: int) -> OrderView | None:
        strategy = self.listing.homes.get(order_id)
        if strategy is None:
            return None
        return publishing.order_view(strategy, strategy.orders[order_id])

    def notices(self) -> list[Notice]:
        return [s.auction.notice for s in self._in_auction() if s.auction is not None]

    def find_strategy(self, legs: tuple[Leg, ...]) -> tuple[int, bool] | None:
        found = self.listing.find(legs)
        return None if found is None else (found[0].strategy_id, found[1])

    def _in_auction(self) -> list[Strategy]:
        return [s for s in self.listing.strategies.values() if s.auction is not None]
