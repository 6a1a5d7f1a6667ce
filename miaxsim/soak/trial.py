"""All that a round has to work with."""

import copy
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from random import Random
from typing import Final, Self

from engine.commands import NewOrder, series_of
from engine.events import Accepted, Event
from gateway.fix.sessions.session import Session
from gateway.traffic import Traffic
from miaxsim.exchange.runtime import Runtime
from miaxsim.judging.desk import Placed
from miaxsim.judging.features import Feature
from miaxsim.judging.tickets import Ticket
from miaxsim.judging.transcript import Source
from miaxsim.judging.trial import Trial
from miaxsim.judging.verdicts import MistakeError
from miaxsim.soak.books import Books, Kept
from miaxsim.soak.busy_express import BusyExpress
from miaxsim.soak.busy_tap import BusyTap
from miaxsim.soak.counterparty import Counterparty
from miaxsim.soak.market import SoakMarket
from miaxsim.soak.plan import SoakPlan
from miaxsim.soak.script import SoakScript
from miaxsim.soak.watch import Watch
from miaxwire.terms import BUY, SELL, Contract

# On the widest tick, and no bid meets an offer.
_PRICES: Final = {BUY: range(80, 125, 5), SELL: range(150, 195, 5)}


class SoakTrial(Trial):
    script: SoakScript
    market: SoakMarket
    orders: BusyTap
    drop_copy: BusyTap
    express: BusyExpress

    def __init__(
        self,
        runtime: Runtime,
        plan: SoakPlan,
        script: SoakScript,
        on_mistake: Callable[[str, MistakeError], None],
    ) -> None:
        self.exchange = exchange = runtime.exchange
        self.plan = plan
        self.random = Random(plan.seed)  # each round has its own
        self.pause = 0.0  # between rounds, in seconds
        self.intrusions = 0  # the client's own orders in the staged series
        self.takes_orders = plan.harnessed and Feature.ORDERS in plan.features  # by prompt
        self.books = Books(plan.member, reconciled=self.takes_orders)
        self.watch = Watch(self.books, on_mistake)
        market = SoakMarket(runtime, self.books, reserves=plan.harnessed)
        super().__init__(runtime, plan.member, plan.features, script, market)
        self.express = BusyExpress(script, exchange)
        self.counterparty = Counterparty(exchange, self.market, self.books, plan.seed)

    def observe(self, events: list[Event], traffic: list[Traffic]) -> None:
        super().observe(events, traffic)
        self.books.observe(events)
        self.market.observe(events)
        if self.plan.harnessed and not self.express.prompting:
            self.intrusions += sum(type(e) is Accepted and self._intrudes(e.order) for e in events)
        self.counterparty.quoting = bool(
            self.watch.counts["mass quotes"] or self.express.own_quotes
        )
        self.counterparty.observe(events)

    def tap_of(self, source: Source) -> BusyTap:
        return self.orders if source is Source.ORDERS else self.drop_copy

    def through(self, tap: BusyTap) -> Self:
        """This trial, for playing one of certify's session tests on either session."""
        other = copy.copy(self)
        other.orders = tap
        return other

    @contextmanager
    def quiet(self) -> Iterator[None]:
        """The counterparty stands still."""
        was, self.counterparty.paused = self.counterparty.paused, True
        self.exchange.commit()
        try:
            yield
        finally:
            self.counterparty.paused = was

    async def working_order(self, series: Contract | None = None) -> tuple[Placed, Kept]:
        """Ask for an order that the counterparty may fill, and that is reconciled."""
        random, market = self.random, self.market
        side = random.choice((BUY, SELL))
        series = series or random.choice((market.call, market.put))
        ticket = Ticket(side, random.randint(5, 60), series, random.choice(_PRICES[side]))
        placed = await self.desk.place(ticket)
        kept = self.books.find(int(placed.order_id))
        assert kept is not None
        self.books.ask_about(kept)
        return placed, kept

    async def have_an_order_to_fill(self) -> None:
        if self.takes_orders:
            await self.working_order()

    def _new_tap(self, source: Source, session: Session) -> BusyTap:
        return BusyTap(source, self.script, session, self.plan, self.watch)

    def _intrudes(self, terms: NewOrder) -> bool:
        series = series_of(terms)
        is_own = bool(terms.member) and terms.client_id not in self.books.refs
        return is_own and not self.market.staged.isdisjoint(series)
