"""A case against a served exchange: its ports over loopback sockets, on a held clock.

The exchange runs in this process, so the operator's steps and what no feed shows (an order's book
and display prices, whether a series has opened, a PRIME's hidden price) need no other door.
"""

import asyncio
import dataclasses
from collections.abc import AsyncIterator, Mapping
from contextlib import AsyncExitStack, asynccontextmanager

from msgspec.structs import replace

from config.settings import Settings
from engine.commands import Command
from engine.events import Event, Notice
from engine.views import Top
from miaxsim.client import FixClient
from miaxsim.exchange.runtime import Runtime
from miaxsim.scenario.driver import Driver, DriverError, check_done, published
from miaxsim.scenario.instruments import Instrument, Key, key_of
from miaxsim.scenario.outcomes import Outcome
from miaxsim.scenario.script import (
    Case,
    CaseOrder,
    MakerAction,
    Replace,
    Request,
    Withdraw,
    maker_of,
)
from miaxsim.scenario.settings import MEMBER, SYMBOL
from miaxsim.scenario.wire_makers import WireMaker
from miaxsim.scenario.wire_member import WireMember
from miaxsim.server import running
from miaxsim.subscriber import Message, Subscriber
from miaxwire.events import Notice as FeedNotice
from miaxwire.prices import Cents, cents_in
from miaxwire.terms import Contract, NoticeKind

_PATIENCE_SECONDS = 60


@asynccontextmanager
async def wire_driver(case: Case, settings: Settings) -> AsyncIterator[Driver]:
    async with AsyncExitStack() as stack:
        runtime = await stack.enter_async_context(running(settings, http=False))
        port, comp_id = runtime.ports["fix"], settings.profile.comp_id
        session = FixClient(port, MEMBER, comp_id, timeout=_PATIENCE_SECONDS)
        await stack.enter_async_context(session)
        yield WireDriver(case, runtime, session, stack)


class WireDriver(Driver):
    def __init__(
        self, case: Case, runtime: Runtime, session: FixClient, stack: AsyncExitStack
    ) -> None:
        self._exchange = runtime.exchange
        super().__init__(
            case, self._exchange.settings, self._exchange.classes[SYMBOL], self._exchange.directory
        )
        self.risk = self._exchange.gateway.risk
        self._runtime = runtime
        self._makers: dict[str, WireMaker] = {}
        self._session = session
        self._stack = stack
        self._member = WireMember(self.order_ids)
        self._feeds: dict[str, Subscriber] = {}
        self._tops: dict[Key, Top] = {}
        self._prime_prices: dict[int, Cents] = {}  # by event id
        self._exchange.observers.append(self._note_primes)
        # A case is about the rules, so they get what MIAX's interface would have refused first.
        # That includes a directed complex order, for which 79 has no such meaning.
        member = self._exchange.gateway.fix.sessions[MEMBER]
        member.dialect = dataclasses.replace(
            member.dialect, refuses_departures=False, directing_tag=76
        )

    def operate(self, command: Command) -> None:
        check_done(self._exchange.execute(SYMBOL, command))

    def move_clock(self, nanoseconds: int) -> None:
        self._exchange.step_clock(nanoseconds)

    async def send(self, request: Request) -> None:
        if name := maker_of(request):
            assert isinstance(request, MakerAction | CaseOrder | Replace | Withdraw)
            if name not in self._makers:
                self._makers[name] = WireMaker(name, self, self._runtime, _PATIENCE_SECONDS)
                await self._makers[name].connect(self._stack)
            await self._makers[name].send(request)
            return
        assert not isinstance(request, MakerAction)
        event_id = self.running_event(request) if isinstance(request, CaseOrder) else 0
        self._session.send(self._member.message(request, event_id))

    async def collect(self) -> list[Outcome]:
        messages = await self._session.sync()
        deadline = self.option_class.next_deadline()
        if deadline is not None and deadline <= self._exchange.now():
            self.move_clock(0)
            messages += await self._session.sync()
        outcomes = [one for message in messages for one in self._member.outcomes(message)]
        for maker in self._makers.values():
            outcomes += await maker.collect()
        for update in await self._read("AISX"):
            if notice := update.notice():
                instrument = self.instruments[self._key("AISX", update.fields)]
                outcomes += published(notice, self._price_of(notice), instrument)
        return outcomes

    async def top(self, instrument: Instrument) -> Top:
        feed = "TOM" if isinstance(instrument.key, Contract) else "CTOM"
        for update in await self._read(feed) if feed in self._exchange.feeds.streams else []:
            fields = update.fields
            for side in ("bid", "offer"):
                if (size := f"{side}_size") in fields:
                    key = self._key(feed, fields)
                    changes = {side: fields[side], size: fields[size]}
                    self._tops[key] = replace(self._tops.get(key, Top()), **changes)
        return self._tops.get(instrument.key, Top())

    def leaves(self, order: CaseOrder) -> int:
        if order.maker in self._makers:
            interest = self._makers[order.maker].orders.get(order.name)
            return interest.leaves if interest else 0
        return self._member.leaves.get(order.name, 0)

    def _note_primes(self, events: list[Event], _: object) -> None:
        for event in events:
            if isinstance(event, Notice) and event.kind is NoticeKind.PRIME:
                self._prime_prices[event.event_id] = cents_in(event.product_id, event.price)

    def _price_of(self, notice: FeedNotice) -> Cents:
        """A case lists a PRIME's start price even where the feed must keep it back."""
        if notice.kind is not NoticeKind.PRIME or self.settings.profile.prime_price_is_public:
            return notice.price
        if notice.price:
            raise DriverError("the feed gave a PRIME's price, which this edition hides")
        return self._prime_prices[notice.event_id]

    async def _read(self, name: str) -> list[Message]:
        """Read a feed up to the last message published. It is joined when first needed."""
        async with asyncio.timeout(_PATIENCE_SECONDS):
            if name not in self._feeds:
                subscriber = Subscriber(
                    "127.0.0.1", self._runtime.ports["feed"], name, recover=False
                )
                self._feeds[name] = await self._stack.enter_async_context(subscriber)
            return await self._feeds[name].catch_up(self._exchange.feeds.streams[name].sequence)

    def _key(self, feed: str, fields: Mapping[str, int]) -> Key:
        names = self._feeds[feed].names
        if "product_id" in fields:
            return names.contracts[fields["product_id"]]
        return key_of(names.strategies[fields["strategy_id"]], names.contracts)
