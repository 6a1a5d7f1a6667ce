"""A case against the rules alone: commands in, events out, on a clock that is only a number."""

from decimal import Decimal

from config.settings import Settings
from engine import events as e
from engine.commands import (
    CancelOrder,
    Command,
    Cross,
    NewOrder,
    Quote,
    ReplaceOrder,
    StartDay,
)
from engine.directory import Directory
from engine.ids import Ids
from engine.option_class import OptionClass
from engine.views import Top
from gateway.risk.events import RiskNotice
from gateway.risk.monitor import Monitor
from miaxsim.client.order import ATTRIBUTES
from miaxsim.scenario.driver import Driver, check_done, published
from miaxsim.scenario.engine_makers import EngineMakers
from miaxsim.scenario.instruments import Instrument
from miaxsim.scenario.outcomes import Cancel, Fill, Outcome, Reject, risk_alerts
from miaxsim.scenario.script import (
    Case,
    CaseOrder,
    CrossOrders,
    MakerAction,
    MakerQuote,
    OrderOrQuote,
    Replace,
    Request,
    maker_of,
    senders,
)
from miaxsim.scenario.settings import SYMBOL, TRADE_DATE
from miaxwire.prices import PER_CENT, PER_DOLLAR, as_cents, cents_in, whole_cents
from miaxwire.terms import Contract
from miaxwire.times import OPENING_BELL, eastern_time

# What the rules are told of an order, as it stands in the case.
_ATTRIBUTES = (ATTRIBUTES.keys() - {"event_id"}) & set(NewOrder.__struct_fields__)


class _SubCentError(Exception):
    """The rules know only cents. On the wire it is the gateway that refuses such a price."""


def _cents(price: Decimal | None) -> int | None:
    if price is None:
        return None
    if (cents := whole_cents(price)) is None:
        raise _SubCentError(f"{price} is not in whole cents")
    return cents


def _price(order: CaseOrder, dollars: Decimal | None) -> int | None:
    if dollars is None or not order.named.legs:
        return _cents(dollars)
    if dollars * PER_DOLLAR % 1:
        raise _SubCentError(f"{dollars} has more than four decimals")
    return int(dollars * PER_DOLLAR)


class EngineDriver(Driver):
    """It is the Risk Protection Monitor's `Market` too."""

    def __init__(self, case: Case, settings: Settings) -> None:
        self._ids = Ids()
        rules = settings.rules_for(settings.classes[0])
        super().__init__(
            case, settings, OptionClass(settings.profile, rules, self._ids), Directory()
        )
        self._now = eastern_time(TRADE_DATE, settings.market.time or OPENING_BELL)
        self._overrides = any(session.protection_override for session in settings.sessions)
        self._orders: dict[int, CaseOrder] = {}
        self._makers = EngineMakers(self, settings, self._ids)
        self._sender = ""  # the market maker whose step this is, over MEI or MEO
        self._refused: list[Outcome] = []
        self._events: list[e.Event] = []
        self._inbox: list[Command] = []  # the monitor's cancels
        self.risk = Monitor(settings, self, self._events.extend)
        self.risk.pull = lambda _, command: self._inbox.append(command)
        self.risk.open_orders = self._open_orders
        self.directory.list_day(settings.classes, TRADE_DATE)
        opens_at = eastern_time(TRADE_DATE, OPENING_BELL)
        self.operate(StartDay(TRADE_DATE, opens_at, self.directory.of_class(SYMBOL)))

    def operate(self, command: Command) -> None:
        self.option_class.handle(command, self._now)
        self.move_clock(0)

    def move_clock(self, nanoseconds: int) -> None:
        end = self._now + nanoseconds
        self.run()
        while (due := self.option_class.next_deadline()) is not None and due <= end:
            self._now = max(self._now, due)
            self.option_class.advance(self._now)
            self.run()
        self._now = end

    def now(self) -> int:
        return self._now

    def run(self) -> None:
        while True:
            events = self.option_class.take_events()
            self._events += events
            self.risk.report(events)
            if not self._inbox:
                return
            self.option_class.handle(self._inbox.pop(0), self._now)

    async def send(self, request: Request) -> None:
        self._sender = maker_of(request)
        if isinstance(request, MakerAction):
            for command in self._makers.commands(request):
                self.operate(command)
            return
        if self._sender and isinstance(request, CaseOrder):
            self.operate(self._makers.protections(request.mpid))
        try:
            command = self._command(request)
        except _SubCentError as error:
            self._refused += [Reject(name, str(error)) for name in senders(request)]
            return
        if blocked := self.risk.admit("", SYMBOL, self._mpids_of(command)):
            self._refused += [Reject(name, str(blocked)) for name in senders(request)]
            self.move_clock(0)
        else:
            self.operate(command)

    async def collect(self) -> list[Outcome]:
        outcomes, self._refused = self._refused, []
        events = self._events[:]
        self._events.clear()
        if not self._sender:
            check_done(events)
        for event in events:
            outcomes += self._makers.outcomes(event, self._sender) or self._outcomes(event)
        self._sender = ""
        return outcomes

    async def top(self, instrument: Instrument) -> Top:
        if isinstance(instrument.key, Contract):
            top = self.option_class.series_view(self.directory.product_ids[instrument.key]).bbo
            bid, offer = ((price or 0) * PER_CENT for price in (top.bid, top.offer))
            return Top(bid, top.bid_size, offer, top.offer_size)
        found = self.option_class.find_strategy(self.legs(instrument.key))
        return self.option_class.strategy_view(found[0]).book if found else Top()

    def leaves(self, order: CaseOrder) -> int:
        view = self.order_view(order)
        return view.leaves if view else 0

    def _open_orders(self) -> list[NewOrder]:
        views = map(self.option_class.order_view, self._orders)
        return [view.order for view in views if view and view.order]

    def _mpids_of(self, command: Command) -> tuple[str, ...]:
        """One for each order that the monitor would count."""
        if isinstance(command, Cross):
            return command.agency.mpid, command.contra.mpid
        if isinstance(command, ReplaceOrder):
            is_open = self.option_class.order_view(command.order.order_id) is not None
            return (command.order.mpid,) if is_open else ()
        return (command.mpid,) if isinstance(command, NewOrder) else ()

    def _command(self, request: OrderOrQuote) -> Command:
        if isinstance(request, CaseOrder):
            return self._new_order(request)
        if isinstance(request, Replace):
            return ReplaceOrder(self._new_order(request.order))
        if isinstance(request, CrossOrders):
            agency, contra = self._new_order(request.agency), self._new_order(request.contra)
            limit = _price(request.agency, request.auto_match_limit)
            instructions = request.auto_match, limit, request.last_to_fill, request.iso
            return Cross(request.kind, agency, contra, *instructions)
        if isinstance(request, MakerQuote):
            return Quote(
                self._ids.order(),
                request.mpid,
                request.mpid,
                request.name,
                self.directory.product_ids[request.contract],
                _cents(request.bid),
                request.bid_size,
                _cents(request.offer),
                request.offer_size,
            )
        return CancelOrder(self._order_id(request.order), request.order.mpid, request.order.name)

    def _order_id(self, order: CaseOrder) -> int:
        if order.name not in self.order_ids:
            self.order_ids[order.name] = order_id = self._ids.order()
            self._orders[order_id] = order
        return self.order_ids[order.name]

    def _new_order(self, order: CaseOrder) -> NewOrder:
        key = order.named.key
        return NewOrder(
            self._order_id(order),
            order.mpid,
            order.mpid,
            order.name,
            self.directory.product_ids[key] if isinstance(key, Contract) else 0,
            order.side,
            order.quantity,
            _price(order, order.dollars),
            legs=self.legs(order.named.legs),
            event_id=self.event_of(order),
            **{name: getattr(order, name) for name in _ATTRIBUTES},
            express=bool(order.maker),
            slap_codes=order.slap_codes,
            stock=order.stock_terms,
            protection_override=self._overrides and not order.maker,
        )

    def _outcomes(self, event: e.Event) -> list[Outcome]:
        match event:
            case e.Filled():
                order = self._orders[event.order_id]
                price = (as_cents(event.price) if event.legs else event.price) * order.named.sign
                return [Fill(order.name, event.quantity, price, event.away)]
            case e.QuoteFilled():
                return [Fill(event.quote.client_id, event.quantity, event.price, event.away)]
            case e.Cancelled() if event.order_id in self._orders:
                name = self._orders[event.order_id].name
                return [Cancel(name, event.quantity, str(event.reason))]
            case e.QuoteCancelled():
                name = event.quote.client_id
                return [Cancel(name, event.quantity, str(event.reason), of_a_quote=True)]
            case e.Rejected():
                return [Reject(event.order.client_id, str(event.reason))]
            case e.ChangeRejected() if event.client_id:  # and not the monitor's own cancel
                return [Reject(self._orders[event.order_id].name, str(event.reason))]
            case e.QuoteRejected():
                return [Reject(event.quote.client_id, str(event.reason))]
            case RiskNotice():
                return risk_alerts(event.group, event.metric, event.change)
            case e.Notice():
                return published(
                    event, cents_in(event.product_id, event.price), self.instrument_of(event)
                )
        return []
