"""Order entry, as the session layer sees it."""

import re
from collections.abc import Callable
from datetime import date
from typing import Any, Final

from engine.commands import NewOrder, OpenOrder
from engine.events import (
    Accepted,
    Cancelled,
    ChangeRejected,
    DayStarted,
    Event,
    Filled,
    InFlight,
    MarketReset,
    QuoteCancelled,
    QuoteFilled,
    QuoteRejected,
    Rejected,
    Replaced,
    SeriesDelisted,
    SeriesListed,
    TradeAmended,
)
from engine.reasons import BY_OPERATOR
from engine.routine import is_routine
from gateway import reasons
from gateway.backend import Surroundings
from gateway.fix.codec.message import Message
from gateway.fix.dialects.checks import departures_of, refusal_of
from gateway.fix.orders.answers import Answers
from gateway.fix.orders.changes import Changes
from gateway.fix.orders.crosses import Crosses
from gateway.fix.orders.drop_copy import DropCopy
from gateway.fix.orders.editions import NewestEdition
from gateway.fix.orders.express_copies import ExpressCopies
from gateway.fix.orders.instruments import Instruments
from gateway.fix.orders.lost_replaces import refuse_lost_replaces
from gateway.fix.orders.new_orders import NewOrders
from gateway.fix.orders.open_orders import Member, OpenOrders, Order
from gateway.fix.orders.quotes import Quotes
from gateway.fix.orders.reports import Reports
from gateway.fix.orders.risk_notices import RiskNotices
from gateway.fix.orders.values import shown
from gateway.fix.sessions.registry import Registry
from gateway.fix.sessions.session import Session
from gateway.reasons import RefusalError
from gateway.risk.changes import RiskChanges
from gateway.risk.events import RiskNotice
from gateway.risk.monitor import Monitor
from miaxwire.terms import Contract

Handler = Callable[[Member, Message], None]
_BATCHED: Final = frozenset((b"D", b"AB"))
_CHANGES: Final = (b"F", b"G", b"AC")
_CLASSES_NAMED: Final = re.compile(rb"\x01(?:55|311|600)=([^\x01]+)").findall


class OrderEntry:
    def __init__(self, around: Surroundings, registry: Registry, risk: Monitor) -> None:
        settings, backend = around.settings, around.backend
        open_orders = OpenOrders(around, registry, risk)
        instruments = Instruments(backend.directory, settings)
        drop_copy = DropCopy(registry, around)
        newest = NewestEdition(settings, backend.directory)
        new_orders = NewOrders(backend, open_orders, instruments, newest)
        crosses = Crosses(backend, open_orders, instruments, newest)
        reports = Reports(around, open_orders, drop_copy)
        self.express_copies: Final = ExpressCopies(backend, registry)
        self._backend = backend
        self._sent = around.sent
        self._new_orders = new_orders
        self._reports = reports
        self._open_orders = open_orders
        self._instruments = instruments
        self._changes = Changes(backend, open_orders, instruments, newest)
        self._quotes = Quotes(around, open_orders, instruments, drop_copy)
        self._answers = Answers(backend, open_orders)
        self._risk, self._risk_notices = RiskChanges(risk), RiskNotices(registry.sessions)
        self._trade_date: date | None = None
        # Told of a request that is no new order, in time to put a command ahead of it.
        self.before_request: Callable[[Message], None] | None = None
        registry.on_remove.append(self._forget)

        for_orders: dict[bytes, Handler] = {
            b"D": new_orders.single,
            b"AB": new_orders.multileg,
            b"F": self._changes.cancel,
            b"G": self._changes.replace,
            b"AC": self._changes.replace,
            b"H": self._answers.status,
            b"s": crosses.simple,
            b"As": crosses.multileg,
        }
        self._handlers: dict[str, dict[bytes, Handler]] = {
            "orders": for_orders,
            "quotes": {**for_orders, b"i": self._quotes.mass_quote, b"Z": self._quotes.cancel},
            "drop-copy": {},
        }
        self._reporters: dict[type[Event], Callable[[Any], None]] = {
            Rejected: reports.rejected,
            Cancelled: reports.cancelled,
            Replaced: reports.replaced,
            ChangeRejected: reports.change_rejected,
            InFlight: reports.in_flight,
            QuoteRejected: self._quotes.rejected,
            QuoteFilled: self._quotes.report,
            QuoteCancelled: self._quotes.report,
            TradeAmended: drop_copy.amended,
            DayStarted: self._day_started,
            SeriesListed: lambda listed: instruments.add_class(listed.symbol),
            SeriesDelisted: lambda _: instruments.forget(),
            MarketReset: self._market_reset,
            RiskNotice: self._risk_notices.report,
        }

    def receive(self, session: Session, message: Message) -> None:
        """Act on a valid application message. It gets the answer that it would get alone.

        Only new orders are left to wait in a batch, since they depend on nothing that waits. Any
        other message, and any refusal, sees the orders as they stand.
        """
        member, kind = self._open_orders.members[session.name], message.msg_type
        alone = kind not in _BATCHED or member.limits is not None
        try:
            if alone:
                if self.before_request is not None:
                    self.before_request(message)
                self._backend.run()
            handler = self._handlers[session.role].get(kind)
            if handler is None:
                detail = f'35={shown(kind)}, with role = "{session.role}"'
                raise RefusalError(reasons.UNSUPPORTED_MESSAGE.about(detail))
            departures = departures_of(message, session.dialect.venue)
            if departures and session.dialect.refuses_departures:
                raise refusal_of(departures)
            handler(member, message)
            for row in departures:
                session.findings.warn(row, message.raw)
        except RefusalError as refusal:
            self._backend.run()
            self._answers.refuse(member, message, refusal)
        if alone:
            self._backend.run()

    def must_wait(self, session: Session, message: Message) -> bool:
        """A mass cancel need not: what it owes is stored."""
        busy = self._backend.busy
        if message.msg_type in _CHANGES:
            order = self._answers.find(self._open_orders.members[session.name], message, 41)
            return isinstance(order, Order) and order.symbol in busy
        return any(root.decode("latin-1") in busy for root in _CLASSES_NAMED(message.raw))

    def report(self, events: list[Event]) -> None:
        reporters = self._reporters
        for event in events:
            if type(event) is Accepted:  # these two are most of them, and the table is slower
                self._reports.accepted(event)
            elif type(event) is Filled:
                self._reports.filled(event)
            elif not is_routine(event) and (reporter := reporters.get(type(event))) is not None:
                reporter(event)

    def logged_on(self, session: Session, logon: Message) -> None:
        member = self._open_orders.member(session.name)
        if member.cancel_on_disconnect != session.sequence.cancel_on_disconnect:
            member.cancel_on_disconnect = session.sequence.cancel_on_disconnect
            self._new_orders.forget()
        if member.settings is not session.settings:  # the operator has listed a guest's session
            member.take_settings()
            self._new_orders.forget()
        self._risk.take_session(session.settings)
        self._risk_notices.logged_on(session)

    def disconnected(self, session: Session) -> bool:
        """Cancel on disconnect (Rule 519C). Returns whether it fired."""
        member = self._open_orders.member(session.name)
        whole_session = member.cancel_on_disconnect and session.role != "drop-copy"
        if whole_session:
            self._quotes.cancel_all(member)
        return self._changes.cancel_on_disconnect(member, whole_session) or whole_session

    def restore(
        self,
        contracts: dict[int, Contract],
        open_orders: list[OpenOrder],
        finished: dict[str, dict[str, bytes]],
        trade_date: date | None,
        spent_by: dict[str, int],
    ) -> None:
        self._trade_date = trade_date
        self._open_orders.restore(contracts, open_orders, finished, spent_by)
        refuse_lost_replaces(self._open_orders, open_orders, self._sent)

    def open_order_ids(self, member: str) -> list[int]:
        """The oldest first."""
        known = self._open_orders.members.get(member)
        return [] if known is None else list(known.orders)

    def open_orders(self) -> list[NewOrder]:
        return [order.terms for order in self._open_orders.orders.values()]

    def order_ids_named(self, client_id: str) -> list[int]:
        return self._open_orders.order_ids_named(client_id)

    def mpids_of(self, name: str) -> set[str]:
        member = self._open_orders.members.get(name)
        return set() if member is None else member.known_mpids()

    def has_interest(self, name: str) -> bool:
        """Whether a session has open orders, or may have quotes."""
        member = self._open_orders.members.get(name)
        return member is not None and bool(member.orders or member.quoted)

    def cancel_everything(self, name: str) -> None:
        """As the operator."""
        member = self._open_orders.members.get(name)
        if member is not None:
            self._quotes.cancel_all(member)
            self._changes.cancel_all(member, member.orders, "", BY_OPERATOR)

    def _forget(self, name: str) -> None:
        self._open_orders.members.pop(name, None)
        self._risk.forget_session(name)
        self._new_orders.forget()

    def _day_started(self, event: DayStarted) -> None:
        self._instruments.forget()
        if event.trade_date != self._trade_date:
            self._trade_date = event.trade_date
            self._open_orders.start_day()
            self._new_orders.forget()

    def _market_reset(self, event: MarketReset) -> None:
        self._open_orders.wipe()
        self._risk_notices.forget()
        self._new_orders.forget()
