"""The FIX sessions, with order entry behind them."""

from collections.abc import Callable
from typing import Final

from config.settings import Settings
from engine.events import Event
from gateway.backend import Backend, ReadSent
from gateway.fix.orders import OrderEntry
from gateway.fix.sessions.connection import Connection
from gateway.fix.sessions.context import Context, Wire
from gateway.fix.sessions.logon import LogonHandler
from gateway.fix.sessions.registry import Registry
from gateway.fix.sessions.session import Session
from gateway.traffic import SessionNumbers, Traffic
from miaxwire.serving.findings import Findings


class FixService:
    def __init__(
        self,
        settings: Settings,
        backend: Backend,
        findings: Findings,
        sent: ReadSent,
        numbers: dict[str, SessionNumbers],
        clock: Callable[[], int],
    ) -> None:
        self.context: Final = Context(settings.fix, settings.venue, backend, findings, sent, clock)
        self.registry: Final = Registry(settings, numbers, self.context)
        self.sessions: Final[dict[str, Session]] = self.registry.sessions
        self.order_entry: Final = OrderEntry(settings, backend, self.registry)
        self._logons = LogonHandler(self.registry, self.order_entry, self.context)

    def connect(self, wire: Wire, host: str, port: int, refusal: str = "") -> Connection:
        return Connection(wire, host, port, self._logons, self.context, refusal)

    def report(self, events: list[Event]) -> None:
        context = self.context
        context.reporting_time = context.clock()
        try:
            self.order_entry.report(events)
        finally:
            context.reporting_time = 0
        while context.holding_acks:
            context.holding_acks.pop().release_ack()

    def take_traffic(self, traffic: list[Traffic]) -> None:
        context = self.context
        if context.traffic:
            traffic += context.traffic
            context.traffic.clear()
        for sequence in context.sequences:
            traffic.append(sequence.take())
        context.sequences.clear()

    def release(self) -> None:
        send_queues, self.context.send_queues = self.context.send_queues, []
        for send_queue in send_queues:
            send_queue.release()
