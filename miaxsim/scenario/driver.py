"""What plays a case: what the engine's driver and the wire's have in common."""

from abc import ABC, abstractmethod

from config.settings import Settings
from engine.commands import AwayQuote, Command
from engine.directory import Directory
from engine.events import Event, Notice, Refused
from engine.makers.commands import Place
from engine.option_class import OptionClass
from engine.views import OrderView, Top
from gateway.errors import RiskError
from gateway.risk.changes import RiskChanges
from gateway.risk.monitor import Monitor
from miaxsim.scenario.instruments import Instrument, Legs, key_of
from miaxsim.scenario.offered import lacking
from miaxsim.scenario.outcomes import NOTICE_FIELDS, Outcome, Published, Reject
from miaxsim.scenario.script import (
    Action,
    Away,
    Case,
    CaseOrder,
    Operation,
    Request,
    RiskStep,
    Wait,
    senders,
)
from miaxwire.events import Notice as FeedNotice
from miaxwire.prices import Cents
from miaxwire.terms import (
    BUY,
    MILLISECOND,
    SELL,
    STOCK,
    Contract,
    Leg,
    NoticeKind,
    Side,
    TimeInForce,
)


class DriverError(Exception):
    """A step could not be taken, or what came back makes no sense."""


def check_done(events: list[Event]) -> None:
    """An operator's step has no `reject` outcome, so a refusal fails the case."""
    for event in events:
        if isinstance(event, Refused):
            raise DriverError(f"the exchange refused this step: {event.reason}")


class Driver(ABC):
    risk: Monitor

    def __init__(
        self, case: Case, settings: Settings, option_class: OptionClass, directory: Directory
    ) -> None:
        self.settings = settings
        self._event_ids: dict[str, int] = {}
        self.option_class = option_class
        self.directory = directory
        self.order_ids: dict[str, int] = {}
        # Of two names for one instrument, what happens is told under the first.
        self.instruments = {one.key: one for one in reversed(case.instruments)}

    async def play(self, action: Action) -> list[Outcome]:
        """Take one step, and return all that it led to."""
        if isinstance(action, Operation):
            self.operate(action)
        elif isinstance(action, Wait):
            self.move_clock(action.milliseconds * MILLISECOND)
        elif isinstance(action, RiskStep):
            try:
                action.apply(RiskChanges(self.risk))
            except RiskError as error:
                raise DriverError(f"the exchange refused this step: {error}") from None
        elif isinstance(action, Away):
            top, product_id = action.top, self.directory.product_ids[action.contract]
            sides = top.bid or 0, top.bid_size, top.offer or 0, top.offer_size
            self.operate(AwayQuote(action.exchange, product_id, *sides))
        elif lack := lacking(action, self.settings) or self._unlisted(action):
            return [Reject(senders(action)[0], f"{self.settings.venue} does not have {lack}")]
        else:
            await self.send(action)
        return await self.collect()

    @abstractmethod
    def operate(self, command: Command) -> None:
        """Do what only the operator or another exchange can."""

    @abstractmethod
    def move_clock(self, nanoseconds: int) -> None: ...

    @abstractmethod
    async def send(self, request: Request) -> None:
        """Do what a member can."""

    @abstractmethod
    async def collect(self) -> list[Outcome]: ...

    @abstractmethod
    async def top(self, instrument: Instrument) -> Top:
        """Our displayed market, in canonical terms and fine prices."""

    @abstractmethod
    def leaves(self, order: CaseOrder) -> int: ...

    def is_open(self, contract: Contract) -> bool:
        return self.option_class.series_view(self.directory.product_ids[contract]).open

    def order_view(self, order: CaseOrder) -> OrderView | None:
        return self.option_class.order_view(self.order_ids.get(order.name, 0))

    def legs(self, legs: Legs) -> tuple[Leg, ...]:
        ids = self.directory.product_ids
        return tuple(
            Leg(
                STOCK if isinstance(contract, str) else ids[contract],
                BUY if ratio > 0 else SELL,
                abs(ratio),
            )
            for contract, ratio in legs
        )

    def place(self, instrument: Instrument, side: Side) -> Place:
        """A strategy that is not listed has id 0."""
        if isinstance(instrument.key, Contract):
            return self.directory.product_ids[instrument.key], 0, side
        found = self.option_class.find_strategy(self.legs(instrument.key))
        return 0, found[0] if found else 0, Side(side * instrument.sign)

    def event_of(self, order: CaseOrder) -> int:
        """The event that an order answered when it was first sent."""
        if order.name not in self._event_ids:
            self._event_ids[order.name] = self.running_event(order)
        return self._event_ids[order.name]

    def _unlisted(self, request: Request) -> str:
        """No eQuote creates a strategy."""
        if isinstance(request, CaseOrder) and request.maker and request.named.legs:
            return "" if self.place(request.named, BUY)[1] else "that strategy yet"
        return ""

    def instrument_of(self, notice: Notice) -> Instrument:
        contracts = self.directory.contracts
        if notice.product_id:
            return self.instruments[contracts[notice.product_id]]
        legs = self.option_class.strategy_view(notice.strategy_id).legs
        return self.instruments[key_of(legs, contracts)]

    def running_event(self, order: CaseOrder) -> int:
        """The id of the event that an AOC order answers: 0 for an opening, or if none runs."""
        if order.time_in_force is not TimeInForce.AOC:
            return 0
        instrument = order.named
        running = [
            n for n in self.option_class.notices() if self.instrument_of(n).key == instrument.key
        ]
        if not running:
            return 0
        # Of several, it is the latest on the other side.
        notice = max(running, key=lambda n: (n.side != order.side * instrument.sign, n.event_id))
        return 0 if notice.kind is NoticeKind.IMBALANCE else notice.event_id


def published(notice: Notice | FeedNotice, price: Cents, instrument: Instrument) -> list[Outcome]:
    """A notice as an outcome. The early ones, with price 0 before the opening, are none."""
    if notice.kind is NoticeKind.IMBALANCE and not price:
        return []
    quantities = notice.matched, notice.routable, notice.imbalance, notice.must_fill
    fields = dict(zip(NOTICE_FIELDS, quantities, strict=True))
    return [Published(notice.kind, instrument, notice.side, price, fields)]
