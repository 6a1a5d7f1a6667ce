"""The members' side of the exchange: a list of services."""

from datetime import date
from typing import Final, Protocol

from engine.commands import NewOrder, OpenOrder
from engine.events import Event
from gateway.backend import Surroundings
from gateway.clearing.clerk import Clerk
from gateway.clearing.drop import Drop
from gateway.clearing.records import ClearingDay
from gateway.express.express import Express
from gateway.fix.service import FixService
from gateway.risk.monitor import Monitor
from gateway.traffic import SessionNumbers, Traffic
from miaxwire.terms import Contract


class Service(Protocol):
    def report(self, events: list[Event]) -> None:
        """Turn events into messages, and hold them."""

    def take_traffic(self, traffic: list[Traffic]) -> None:
        """Add what the batch must store."""

    def release(self) -> None:
        """The batch is committed."""


class Gateway:
    """Nothing reaches a socket until `release`, which follows the commit of `take_traffic`."""

    def __init__(
        self,
        around: Surroundings,
        numbers: dict[str, SessionNumbers],
        streams: dict[str, SessionNumbers] | None = None,
        last_seen: dict[str, tuple[int, int]] | None = None,
        day: ClearingDay | None = None,
    ) -> None:
        around = around._replace(executions=[])
        self.clerk: Final = Clerk(around, day or ClearingDay())
        self.clearing: Final = Drop(around, self.clerk)
        self._drops = self.clearing.batch
        self.risk: Final = Monitor(around.settings, around.backend, around.record)
        self.fix: Final = FixService(around, numbers, self.risk)
        self.express: Final = Express(around, self.fix.order_entry.express_copies.fill, self.risk)
        self.risk.open_orders = self._open_orders
        self._services: list[Service] = [self.fix, self.express]
        if streams and last_seen:
            names = sorted(streams, key=last_seen.__getitem__)
            self.express.take_back({name: streams[name] for name in names})

    def restore(
        self,
        contracts: dict[int, Contract],
        open_orders: list[OpenOrder],
        finished: dict[str, dict[str, bytes]],
        trade_date: date | None,
        spent_by: dict[str, int] | None = None,
    ) -> None:
        """`spent_by` says how many of the `finished` ids each session or username has spent."""
        self.fix.order_entry.restore(contracts, open_orders, finished, trade_date, spent_by or {})
        self.express.restore(open_orders, finished, trade_date, spent_by or {})

    def report(self, events: list[Event], records: list[Event]) -> None:
        """What is to be stored of them, beside themselves, is added to `records`."""
        for service in self._services:
            service.report(events)
        self.clerk.report(events, records)
        if self.risk.groups:
            self.risk.report(events)

    def take_traffic(self) -> list[Traffic]:
        traffic: list[Traffic] = []
        for service in self._services:
            service.take_traffic(traffic)
        return traffic

    def release(self) -> None:
        for service in self._services:
            service.release()
        self._drops.release()

    def _open_orders(self) -> list[NewOrder]:
        express = [order.terms for order in self.express.context.open_orders.orders.values()]
        return self.fix.order_entry.open_orders() + express
