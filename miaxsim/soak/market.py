"""The market of a soak: the simulated one, less the series that the house needs to itself."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Set
from itertools import chain

from engine.commands import AwayQuote, CancelOrder, CancelQuotes, Command
from engine.events import Event, Notice, StrategyListed
from engine.makers.commands import EVERYTHING, Reset
from engine.option_class import OptionClass
from engine.views import OrderView
from gateway.fix.sessions.context import NEVER
from miaxsim.control.house import cancellation
from miaxsim.control.leg_markets import WHOLE_BOOK, is_house
from miaxsim.exchange.runtime import Runtime
from miaxsim.exchange.schedule import Schedule
from miaxsim.judging.staged_market import StagedMarket
from miaxsim.soak.books import Books
from miaxwire.terms import MILLISECOND, SECOND


class SoakMarket(StagedMarket):
    """With a harness, the prompts have certify's call and put: the staged series."""

    def __init__(self, runtime: Runtime, books: Books, *, reserves: bool) -> None:
        super().__init__(runtime)
        self.staged = frozenset(map(self.product_id, (self.call, self.put)))
        self._runtime, self._books = runtime, books
        self._reserves = reserves
        self._with_leg: defaultdict[int, set[int]] = defaultdict(set)  # strategy ids, by product

    def observe(self, events: list[Event]) -> None:
        for event in events:
            if type(event) is StrategyListed:
                for leg in event.legs:
                    self._with_leg[leg.product_id].add(event.strategy_id)

    def start(self, *, simulate: bool) -> None:
        self._reserve()
        if simulate:
            self._runtime.simulation.start()
        self.open()

    def open(self) -> None:
        """A series with no quote would wait for ever."""
        self.control.day.open(force=True)

    def roll(self) -> None:
        self._with_leg.clear()
        self.control.day.roll(open=False)
        self._reserve()
        self._books.start_a_day()

    def outlasts_a_roll(self) -> bool:
        """Whether all that the client trades is listed on the next day too."""
        contracts, today = self._exchange.directory.contracts, self._exchange.trade_date
        next_day = Schedule(self._exchange.settings.market).calendar.after(today)
        return all(contracts[n].expiry >= next_day for n in self.staged | self._books.series)

    def hold_the_clock(self) -> None:
        self._exchange.clock.set_speed(0)

    def release_the_clock(self) -> None:
        clock = self._exchange.clock
        if not clock.speed:
            clock.jump(max(time.time_ns() - clock.now(), 0))
            clock.set_speed(1)

    def clear_the_stage(self) -> None:
        """Leave nothing in the staged series but what the client has put there by itself."""
        self._exchange.commit()
        prompted = [n for n, order in self._books.open.items() if order.prompted]
        self._exchange.execute(self.call.symbol, *map(cancellation, prompted))
        self._withdraw(self.staged)
        self._exchange.commit()
        # An auction outlasts its orders, and the next round's would join it.
        notices = filter(self._is_staged, self._exchange.classes[self.call.symbol].notices())
        if (left := max((one.ends_at for one in notices), default=0) - self._exchange.now()) > 0:
            self.wait(-(-left // MILLISECOND))

    def lift_blocks(self) -> None:
        """A halt or a disconnect, in any earlier round, has left its maker blocked."""
        symbol = self.call.symbol
        blocked = [one.mpid for one in self._exchange.classes[symbol].makers() if one.blocked]
        self._exchange.execute(symbol, *(Reset(mpid, EVERYTHING) for mpid in blocked))

    def withdraw_maker(self, mpids: Collection[str]) -> None:
        """Take out a maker's prompted quotes, and let ARM forget its fills."""
        views = [view for view in self._interest(self.staged) if view.mpid in mpids]
        orders = [view.order_id for view in views if view.order]
        commands: list[Command] = [cancellation(n) for n in orders if n not in self._books.open]
        commands += [CancelQuotes(mpid, tuple(self.staged)) for mpid in mpids]
        self._exchange.execute(self.call.symbol, *commands)
        arms = [one for mpid in mpids for one in self.control.express.protections(mpid)]
        if period := max((one.arm_period_ms or 0 for one in arms), default=0):
            self.wait(period)

    def is_intruded(self) -> bool:
        self._exchange.commit()
        orders = self._books.open
        return any(
            not orders[view.order_id].prompted if view.order_id in orders else bool(view.member)
            for view in self._interest(self.staged)
        )

    def make_way(self, product_id: int) -> None:
        """Take the house and the away markets out of a series for a moment."""
        self._runtime.simulation.leave_alone([product_id], self._exchange.now() + SECOND // 2)
        self._withdraw({product_id})

    def class_of(self, product_id: int) -> OptionClass:
        return self._exchange.classes[self._exchange.directory.contracts[product_id].symbol]

    def _is_staged(self, notice: Notice) -> bool:
        """Other auctions run elsewhere in the class."""
        strategies = self._strategies(self.staged)
        return notice.product_id in self.staged or notice.strategy_id in strategies

    def _reserve(self) -> None:
        if self._reserves:
            self._runtime.simulation.leave_alone(self.staged, NEVER)
            self._withdraw(self.staged)

    def _withdraw(self, product_ids: Set[int]) -> None:
        """Nothing is committed here, so it may be called while the gateway reads a request."""
        self._exchange.run()
        option_class = self.class_of(next(iter(product_ids)))
        interest = [view for view in self._interest(product_ids) if is_house(view)]
        # Orders go first, or they would find their market gone and start an auction.
        commands: list[Command] = [CancelOrder(view.order_id) for view in interest if view.order]
        makers = {view.mpid for view in interest if not view.order}
        commands += [CancelQuotes(mpid, tuple(product_ids)) for mpid in sorted(makers)]
        for product_id in product_ids:
            away = option_class.series_view(product_id).away
            commands += [AwayQuote(name, product_id, 0, 0, 0, 0) for name in away]
        for command in commands:
            self._exchange.submit(option_class.symbol, command)
        self._exchange.run()

    def _interest(self, product_ids: Set[int]) -> Iterable[OrderView]:
        option_class = self.class_of(next(iter(product_ids)))
        return chain(
            *(option_class.strategy_depth(n, WHOLE_BOOK) for n in self._strategies(product_ids)),
            *(option_class.depth(product_id, WHOLE_BOOK) for product_id in product_ids),
        )

    def _strategies(self, product_ids: Set[int]) -> list[int]:
        return sorted({n for product_id in product_ids for n in self._with_leg[product_id]})
