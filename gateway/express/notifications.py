"""What happened to express interest: executions, cancels, order copies and protection notices."""

from collections.abc import Callable
from typing import Final

from engine import finished
from engine.commands import NewOrder, as_a_side
from engine.events import (
    Accepted,
    Cancelled,
    ChangeRejected,
    Event,
    Filled,
    PhaseChanged,
    ProtectionEngaged,
    QuoteCancelled,
    QuoteFilled,
    QuoteRejected,
    Refused,
    Rejected,
    Replaced,
    SingleSideEngaged,
    SlapEngaged,
)
from engine.makers.commands import COMPLEX, SIMPLE, MassCancel
from engine.makers.reasons import ARM_ENGAGED
from engine.opening.policy import OPENING_RULE
from engine.reasons import DAY_ENDED
from engine.simple.ledger import PRIORITY_RULE
from gateway.executions import ECHO, of_a_quote, of_an_order
from gateway.express import statuses
from gateway.express.context import Context
from gateway.express.participants import ExpressOrder, Participant
from gateway.express.units import Unit
from miaxwire.express import mei, meo, shared
from miaxwire.layout import Layout
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, STOCK, Phase, Side

# Is given each fill for the drop copy: the terms, and an execution id for each leg
CopyFill = Callable[[NewOrder, Filled | QuoteFilled, list[int]], None]

_LIQUIDITY: Final = {PRIORITY_RULE: b"M", OPENING_RULE: b" "}
_STOPPED: Final = (Phase.HALTED, Phase.CLOSED)


class Notifications:
    """Brings the open orders up to date, and tells the username that set an order's terms."""

    def __init__(self, context: Context, copy_fill: CopyFill) -> None:
        self._context = context
        self._orders = context.open_orders.orders
        self._copy_fill = copy_fill
        self._events: list[Event] = []
        self._stops: set[tuple[str, int]] | None = None

    def begin(self, events: list[Event]) -> None:
        self._events, self._stops = events, None

    def accepted(self, event: Accepted) -> None:
        if event.order.express:
            order = self._orders[event.order.order_id]
            self._copy_order(meo.ORDER_COPY, order, event.time, event.order.quantity)

    def replaced(self, event: Replaced) -> None:
        if event.order.express:
            order = self._orders[event.order.order_id]
            self._context.open_orders.replace(order, event.order)
            order.unit, order.next_unit = order.next_unit, None
            self._copy_order(meo.ORDER_COPY, order, event.time, event.order.quantity)

    def rejected(self, event: Rejected) -> None:
        if event.order.express:
            order = self._orders[event.order.order_id]
            self._context.refusals[event.order.order_id] = event.reason
            self._context.open_orders.finish(order, finished.REJECTED)
            _vacate(order)

    def change_rejected(self, event: ChangeRejected) -> None:
        if self._context.batch.held is not None:
            self._context.refusals[event.order_id] = event.reason

    def quote_rejected(self, event: QuoteRejected) -> None:
        if event.quote.express:
            self._context.refusals[event.quote.order_id] = event.reason

    def refused(self, event: Refused) -> None:
        self._context.refusals[0] = event.reason

    def filled(self, event: Filled) -> None:
        order = self._orders.get(event.order_id)
        if order is None:
            return
        self._context.open_orders.fill(order, event)
        if not event.leaves:
            _vacate(order)
        if order.unit is None:
            self._mei_fill(order.terms, b"C" if event.legs else b"E", event)
        else:
            self._meo_fill(order.terms, order.unit, event)

    def quote_filled(self, event: QuoteFilled) -> None:
        if event.quote.express:
            self._mei_fill(as_a_side(event.quote, event.side), b"Q", event)

    def cancelled(self, event: Cancelled) -> None:
        order = self._orders.get(event.order_id)
        if order is None:
            return
        terms, reason = order.terms, event.reason
        self._context.open_orders.finish(order, finished.outcome_of(reason), event.client_id)
        _vacate(order)
        if order.unit is not None:
            self._meo_cancel(order, order.unit, event)
        elif not (
            event.client_id
            or reason.number in statuses.UNTOLD_ON_MEI
            or self._class_stopped(order.symbol, event.time)
        ):
            interest = b"C" if terms.legs else b"E"
            instrument_id, code = order.strategy_id, statuses.of_a_cancelled_equote(reason)
            self._mei_cancel(terms, instrument_id, interest, event.quantity, code, event.time)

    def quote_cancelled(self, event: QuoteCancelled) -> None:
        if event.quote.express and event.reason.number not in statuses.UNTOLD_ON_MEI:
            code = statuses.of(statuses.MEI_CANCEL, event.reason)
            self._mei_cancel(as_a_side(event.quote, event.side), 0, b"Q", 0, code, event.time)

    def protection_engaged(self, event: ProtectionEngaged) -> None:
        context = self._context
        participant = context.participants.get(event.mpid)
        underlying = context.underlying_of(event.symbol)
        if participant is None:
            return
        news = event.scope
        if len(context.roots[underlying]) > 1:
            news = self._cover_every_root(participant, event)
        for letter, scope in (("QP", SIMPLE), ("QC", COMPLEX)):
            layout = context.layouts.get(letter)
            if layout is not None and news & scope:
                about = context.time_of_day(event.time), participant.code, underlying
                trigger = statuses.trigger(event.reason, context.settings.profile.express)
                participant.tell(layout.pack(layout.code, *about, trigger), False)

    def _cover_every_root(self, participant: Participant, event: ProtectionEngaged) -> int:
        """A notice names the underlying. Returns the part of the scope that is yet to be told."""
        context, underlying = self._context, self._context.underlying_of(event.symbol)
        told = participant.told.get(underlying, 0)
        participant.told[underlying] = told | event.scope
        for symbol in context.roots[underlying] if event.reason is ARM_ENGAGED else ():
            if symbol != event.symbol:
                context.submit(participant, symbol, MassCancel(event.mpid, event.scope))
        return event.scope & ~told

    def slap_engaged(self, event: SlapEngaged) -> None:
        participant = self._context.participants[event.mpid]
        underlying = self._context.underlying_of(event.symbol)
        if event.symbol != self._context.roots[underlying][0]:
            return
        about = self._context.time_of_day(event.time), participant.code, underlying
        codes = event.slap_codes, event.blocked_codes
        participant.tell(shared.SLAP_ENGAGED.pack(b"SL", *about, *codes), False)

    def single_side_engaged(self, event: SingleSideEngaged) -> None:
        context, terms = self._context, event.order
        participant, time = context.participants[terms.mpid], context.time_of_day(event.time)
        request = ECHO.unpack(terms.echo)
        if context.is_mei:
            scope = (b"S", event.strategy_id) if event.strategy_id else (b"P", terms.product_id)
            place = *scope, _bid_or_ask(event.side)
            message = mei.SINGLE_SIDE_ENGAGED.pack(b"QX", time, participant.code, *place, *request)
        else:
            series = terms.product_id, _bought_or_sold(event.side)
            message = meo.SINGLE_SIDE_ENGAGED.pack(b"QX", time, participant.code, *series, *request)
        participant.tell(message, True)

    def _mei_fill(self, terms: NewOrder, interest: bytes, event: Filled | QuoteFilled) -> None:
        context = self._context
        time = context.time_of_day(event.time)
        trades = [(terms.product_id, terms.side, event.quantity, event.price, event.trade_id)]
        if isinstance(event, Filled) and event.legs:
            options = [leg for leg in event.legs if leg.product_id != STOCK]
            trades = [(f.product_id, f.side, f.quantity, f.price, f.trade_id) for f in options]
        mpid, execution_ids = context.participants[terms.mpid].code, []
        for product_id, side, size, price, trade_id in trades:
            execution_ids.append(context.backend.ids.execution())
            about = b"EN", time, mpid, product_id, interest, *ECHO.unpack(terms.echo)
            ids = event.event_id, trade_id, execution_ids[-1]
            trade = b"E", price * PER_CENT, _bought_or_sold(side), size
            context.send(terms.member, mei.EXECUTION.pack(*about, *ids, *trade), True)
        if isinstance(event, Filled) and len(trades) < len(event.legs):
            execution_ids.insert(0, self._stock_fill(terms, event))
        self._copy_fill(terms, event, execution_ids)
        if isinstance(event, Filled):
            context.executions.extend(of_an_order(execution_ids, terms, event))
        else:
            context.executions.append(of_a_quote(execution_ids[0], event))

    def _stock_fill(self, terms: NewOrder, event: Filled) -> int:
        """Returns its execution id."""
        context, leg = self._context, event.legs[0]
        contract = context.backend.directory.contracts[event.legs[1].product_id]
        execution_id, mpid = context.backend.ids.execution(), context.participants[terms.mpid].code
        about = context.time_of_day(event.time), mpid, context.underlying_of(contract.symbol), b"C"
        ids = ECHO.unpack(terms.echo)[0], event.event_id, leg.trade_id, execution_id
        mark = mei.SHORT_SALE_CODES[terms.stock.short_sale if terms.stock else None]
        trade = b"E", leg.price, _bought_or_sold(leg.side), mark, leg.quantity
        context.send(terms.member, mei.STOCK_EXECUTION.pack(b"ST", *about, *ids, *trade), True)
        return execution_id

    def _meo_fill(self, terms: NewOrder, unit: Unit, event: Filled) -> None:
        context = self._context
        execution_id = context.backend.ids.execution()
        about = self._meo_head(b"EN", terms, unit, event.time)
        trade = b"E", event.price * PER_CENT, unit.side, event.quantity
        liquidity = _LIQUIDITY.get(event.rule, b"T")
        message = meo.EXECUTION.pack(*about, event.trade_id, execution_id, *trade, liquidity)
        context.send(terms.member, message, True)
        self._copy_fill(terms, event, [execution_id])
        context.executions.extend(of_an_order([execution_id], terms, event, unit.clearing_fields()))

    def _mei_cancel(
        self, terms: NewOrder, strategy_id: int, interest: bytes, size: int, code: bytes, time: int
    ) -> None:
        context = self._context
        about = b"XN", context.time_of_day(time), context.participants[terms.mpid].code
        what = strategy_id or terms.product_id, interest, *ECHO.unpack(terms.echo)
        number = context.backend.ids.order()
        message = mei.CANCEL.pack(*about, *what, _bid_or_ask(terms.side), size, number, code)
        context.send(terms.member, message, interest != b"Q")

    def _meo_cancel(self, order: ExpressOrder, unit: Unit, event: Cancelled) -> None:
        context, reason = self._context, event.reason
        if reason.number == DAY_ENDED.number:
            self._copy_order(meo.DONE_FOR_THE_DAY, order, event.time, event.quantity)
        elif reason.number not in statuses.UNTOLD_ON_MEO:
            about = self._meo_head(b"XN", order.terms, unit, event.time)
            number, code = context.backend.ids.order(), statuses.of(statuses.MEO_CANCEL, reason)
            message = meo.CANCEL.pack(*about, unit.side, event.quantity, number, code)
            context.send(order.terms.member, message, False)

    def _meo_head(
        self, letter: bytes, terms: NewOrder, unit: Unit, time: int
    ) -> tuple[object, ...]:
        request_id, index = ECHO.unpack(terms.echo)
        about = letter, self._context.time_of_day(time), unit.mpid, unit.product_id, b"O"
        return *about, request_id, unit.order_id, index

    def _copy_order(self, layout: Layout, order: ExpressOrder, time: int, size: int) -> None:
        unit = order.unit
        for user in order.member.users:
            if unit is not None and user.order_copies and user.started:
                about = layout.code, self._context.time_of_day(time), unit.order_id
                names = *ECHO.unpack(order.terms.echo), unit.target_id, unit.mpid, unit.product_id
                terms = *unit.terms[:5], size, *unit.terms[6:], unit.account
                user.send(layout.pack(*about, *names, *terms), False)

    def _class_stopped(self, symbol: str, time: int) -> bool:
        """A halt or the close first ends the auctions, and says nothing of their responses."""
        if self._stops is None:
            changes = [event for event in self._events if isinstance(event, PhaseChanged)]
            self._stops = {(one.symbol, one.time) for one in changes if one.phase in _STOPPED}
        return (symbol, time) in self._stops


def _vacate(order: ExpressOrder) -> None:
    """An auto-replace order that is done frees its id, unless its successor has it."""
    unit, places = order.unit, order.member.auto_replace
    if unit is not None and unit.kind == b"A":
        place = unit.product_id, order.terms.side
        if places.get(place, {}).get(unit.order_id) is order:
            del places[place][unit.order_id]
            if not places[place]:
                del places[place]


def _bid_or_ask(side: Side) -> bytes:
    return b"B" if side is BUY else b"A"


def _bought_or_sold(side: Side) -> bytes:
    return b"B" if side is BUY else b"S"
