"""The members' side of the exchange: FIX sessions with order entry behind them, and MEI or MEO."""

import time
from collections.abc import Callable
from datetime import date
from typing import Final

from config.sessions import SessionSettings
from config.settings import Settings
from engine.commands import OpenOrder
from engine.events import Event
from gateway.backend import Backend
from gateway.express.express import Express
from gateway.fix.orders import OrderEntry
from gateway.fix.sessions.connection import Connection
from gateway.fix.sessions.context import Context, Wire
from gateway.fix.sessions.logon import LogonHandler
from gateway.fix.sessions.registry import Registry
from gateway.fix.sessions.session import Session
from gateway.traffic import SessionNumbers, Traffic
from miaxwire.terms import Contract


class Gateway:
    """Nothing reaches a socket until `release`, which follows the commit of `take_traffic`."""

    def __init__(
        self,
        settings: Settings,
        backend: Backend,
        numbers: dict[str, SessionNumbers],
        clock: Callable[[], int] = time.time_ns,
        run_number: int = 1,
    ) -> None:
        self.context: Final = Context(settings.fix, settings.venue, backend, clock)
        self._registry = Registry(settings, numbers, self.context)
        self.sessions: Final[dict[str, Session]] = self._registry.sessions
        self.order_entry: Final = OrderEntry(settings, backend, self._registry)
        copy_fill = self.order_entry.express_copies.fill
        self.express: Final = Express(settings, backend, run_number, clock, copy_fill)
        self._logons = LogonHandler(self._registry, self.order_entry, self.context)

    def restore(
        self,
        contracts: dict[int, Contract],
        open_orders: list[OpenOrder],
        finished: dict[str, dict[str, bytes]],
        trade_date: date | None,
    ) -> None:
        self.order_entry.restore(contracts, open_orders, finished, trade_date)
        self.express.restore(open_orders, finished, trade_date)

    def add_session(self, settings: SessionSettings, *, again: bool = False) -> Session:
        """Raises SessionError or DictionaryError. With `again`, it may be listed already."""
        return self._registry.add(settings, again=again)

    def remove_session(self, name: str) -> None:
        """It must be logged out, with nothing open and all its traffic taken."""
        self._registry.remove(name)

    def connect(self, wire: Wire, host: str, port: int, refusal: str = "") -> Connection:
        return Connection(wire, host, port, self._logons, self.context, refusal)

    def report(self, events: list[Event]) -> None:
        self.context.reporting, self.context.reporting_time = True, self.context.clock()
        try:
            self.order_entry.report(events)
            self.express.report(events)
            while self.context.holding_acks:
                self.context.holding_acks.pop().release_ack()
        finally:
            self.context.reporting = False

    def take_traffic(self) -> list[Traffic]:
        context = self.context
        traffic, context.traffic = context.traffic, []
        for sequence in context.sequences:
            traffic.append(sequence.take())
        context.sequences.clear()
        self.express.take_traffic(traffic)
        return traffic

    def release(self) -> None:
        send_queues, self.context.send_queues = self.context.send_queues, []
        for send_queue in send_queues:
            send_queue.release()
        self.express.release()
