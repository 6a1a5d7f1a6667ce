"""The FIX side of the exchange: its sessions and connections, with order entry behind them."""

import time
from collections.abc import Callable
from typing import Final

from config.sessions import SessionSettings
from config.settings import Settings
from engine.events import Event
from gateway.context import Context, Wire
from gateway.link import Link
from gateway.orders import OrderEntry
from gateway.ports import Market, SessionNumbers, Traffic
from gateway.reception import Reception
from gateway.roster import Roster
from gateway.session import Session


class Gateway:
    """Nothing reaches a socket until `release`, which follows the commit of `take_traffic`."""

    def __init__(
        self,
        settings: Settings,
        market: Market,
        numbers: dict[str, SessionNumbers],
        clock: Callable[[], int] = time.time_ns,
    ) -> None:
        self.context: Final = Context(settings.fix, market, clock)
        self._roster = Roster(settings, numbers, self.context)
        self.sessions: Final[dict[str, Session]] = self._roster.sessions
        self.order_entry: Final = OrderEntry(settings, market, self._roster)
        self.restore: Final = self.order_entry.restore
        self._reception = Reception(self._roster, self.order_entry, self.context)

    def add_session(self, settings: SessionSettings) -> Session:
        """Raises SessionError or DictionaryError. The session is listed until the process ends."""
        return self._roster.add(settings)

    def connect(self, wire: Wire, host: str, port: int, refusal: str = "") -> Link:
        return Link(wire, host, port, self._reception, self.context, refusal)

    def report(self, events: list[Event]) -> None:
        self.order_entry.report(events)

    def take_traffic(self) -> list[Traffic]:
        context = self.context
        traffic, context.traffic = context.traffic, []
        for journal in context.journals:
            traffic.append(journal.take())
        context.journals.clear()
        return traffic

    def release(self) -> None:
        outlets, self.context.outlets = self.context.outlets, []
        for outlet in outlets:
            outlet.release()
