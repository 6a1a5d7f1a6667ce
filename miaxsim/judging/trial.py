"""All that a test has to work with."""

from typing import Final

from config.sessions import DROP_COPY_SUFFIX
from engine.events import Event, Notice
from gateway.fix.sessions.session import Session
from gateway.traffic import Traffic
from miaxsim.client.order import Instrument
from miaxsim.exchange.runtime import Runtime
from miaxsim.judging.desk import Desk, Placed
from miaxsim.judging.facts import Fact
from miaxsim.judging.features import Feature
from miaxsim.judging.staged_market import StagedMarket
from miaxsim.judging.taps.clearing_tap import ClearingTap
from miaxsim.judging.taps.express_tap import ExpressTap
from miaxsim.judging.taps.feed_tap import FeedTap
from miaxsim.judging.taps.fix_tap import FixTap
from miaxsim.judging.taps.tap import Script
from miaxsim.judging.tickets import Ticket, describe, instrument_params
from miaxsim.judging.transcript import Source
from miaxsim.judging.witnesses import Witness, examine
from miaxwire.prices import format_price
from miaxwire.terms import BUY, SELL, Contract

RESTING_PRICE: Final = 100
AUCTION_FEED: Final = "AISX"
_HARMLESS_PRICE: Final = 10


class Trial:
    def __init__(
        self,
        runtime: Runtime,
        member: str,
        features: frozenset[Feature],
        script: Script,
        market: StagedMarket | None = None,
    ) -> None:
        sessions = runtime.exchange.gateway.fix.sessions
        self.script = script
        self.features = features
        self.market = market or StagedMarket(runtime)
        self.orders = self._new_tap(Source.ORDERS, sessions[member])
        self.drop_copy = self._new_tap(Source.DROP_COPY, sessions[member + DROP_COPY_SUFFIX])
        self.feed = FeedTap(script, runtime.exchange.feeds)
        self.express = ExpressTap(script, runtime.exchange)
        self.clearing = ClearingTap(script, runtime.exchange)
        self.desk = Desk(script, self.orders)
        self.witness: Witness | None = None

    def observe(self, _events: list[Event], traffic: list[Traffic]) -> None:
        for batch in traffic:
            if Feature.EXPRESS in self.features:
                self.express.record(batch)
            for tap in (self.orders, self.drop_copy):
                if batch.session == tap.session.name:
                    tap.record(batch)
        self.feed.record()

    async def open_market(self) -> StagedMarket:
        """Log the client on, and quote both series 0.80 x 2.00 at an away exchange."""
        await self.orders.ready()
        for series in (self.market.call, self.market.put):
            self.market.away(series, 80, 200)
        return self.market

    async def quoted_legs(self) -> StagedMarket:
        """Log the client on, and quote the legs so that the spread is 2.70 x 3.50."""
        await self.orders.ready()
        self.market.quote(self.market.call, 600, 650)
        self.market.quote(self.market.put, 300, 330)
        return self.market

    async def resting_order(self) -> Placed:
        market = await self.open_market()
        return await self.desk.place(Ticket(BUY, 10, market.call, RESTING_PRICE))

    async def filled_order(self, *sizes: int) -> Placed:
        """A resting order, after the house has sold it each of these."""
        order = await self.resting_order()
        for size in sizes:
            self.market.order(SELL, size, self.market.call, RESTING_PRICE)
        self.desk.confirm(order, filled=sum(sizes), leaves=10 - sum(sizes))
        return order

    async def answer_auction(self, response: Ticket, filled: int) -> Placed:
        """Ask for a response, and let the auction end with so much of it `filled`."""
        order = await self.desk.place(response)
        self.market.run_out()
        self.desk.confirm(order, filled=filled, leaves=0)
        return order

    async def ask_quantity(self, fact: Fact) -> None:
        if self.witness is None:
            await self.desk.send(Ticket(BUY, fact, self.market.call, _HARMLESS_PRICE))
        else:
            await examine(self.witness, fact)

    async def prove_quantity(self, fact: Fact) -> str:
        await self.orders.catch_up()
        await self.ask_quantity(fact)
        return f"The client knew {fact.text}: {fact.value}."

    async def prove_price(self, fact: Fact, instrument: Instrument | None = None) -> str:
        """A price of four decimals needs an `instrument` that can have one."""
        await self.orders.catch_up()
        if self.witness is None:
            await self.desk.send(Ticket(BUY, 1, instrument or self.market.call, fact))
        else:
            await examine(self.witness, fact, is_price=True)
        return f"The client knew {fact.text}: {format_price(fact.value)}."

    async def prove_offer(self, offer: int, mistakes: dict[int, str]) -> str:
        fact = self.feed_fact("offer", "our best offer in", self.market.call, offer, mistakes)
        return await self.prove_price(fact)

    async def watch_auctions(self) -> None:
        if Feature.FEEDS in self.features:
            await self.feed.ready(AUCTION_FEED)

    def event_id(
        self, instrument: Instrument, notice: Notice, mistakes: dict[int, str] | None = None
    ) -> int | Fact:
        """A client that reads no feed is told the id."""
        if Feature.FEEDS not in self.features:
            return notice.event_id
        kind = "strategy" if notice.strategy_id else "product"
        wrong_id = f"the client answered with the wrong id, the {kind} id"
        return self.feed_fact(
            "event_id",
            "the id of the latest auction in",
            instrument,
            notice.event_id,
            {notice.strategy_id or notice.product_id: wrong_id, **(mistakes or {})},
        )

    def imbalance(self, series: Contract, notice: Notice) -> int | Fact:
        if Feature.FEEDS not in self.features:
            return notice.imbalance
        matched = {notice.matched: "the client read the matched quantity"}
        return self.feed_fact(
            "imbalance", "the latest imbalance in", series, notice.imbalance, matched
        )

    def feed_fact(
        self, fact: str, text: str, instrument: Instrument, value: int, mistakes: dict[int, str]
    ) -> Fact:
        """SesM has no TestRequest, so the prompt says how far the handler must have read."""
        query = {
            "fact": fact,
            "source": Source.FEED,
            **instrument_params(instrument),
            "sequence": self.feed.stream.sequence,
        }
        return Fact(f"{text} {describe(instrument)} on {self.feed.name}", query, value, mistakes)

    def _new_tap(self, source: Source, session: Session) -> FixTap:
        return FixTap(source, self.script, session, self.features)
