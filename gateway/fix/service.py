"""The FIX sessions, with order entry behind them."""

from typing import Final

from engine.events import Event
from gateway.backend import Surroundings
from gateway.fix.orders.entry import OrderEntry
from gateway.fix.sessions.connection import Connection
from gateway.fix.sessions.context import Context, Wire
from gateway.fix.sessions.logon import LogonHandler
from gateway.fix.sessions.registry import Registry
from gateway.fix.sessions.session import Session
from gateway.risk.monitor import Monitor
from gateway.traffic import SessionNumbers, Traffic


class FixService:
    def __init__(
        self, around: Surroundings, numbers: dict[str, SessionNumbers], risk: Monitor
    ) -> None:
        self.context: Final = Context(around)
        self.registry: Final = Registry(around.settings, numbers, self.context)
        self.sessions: Final[dict[str, Session]] = self.registry.sessions
        self.order_entry: Final = OrderEntry(around, self.registry, risk)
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
