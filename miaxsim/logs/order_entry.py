"""The gateway's own order entry, with no exchange behind it. It judges one request at a time."""

from collections.abc import Callable
from typing import Final

from config.loader import settings_from
from config.sessions import SessionSettings
from engine.commands import Command
from engine.directory import Directory
from engine.events import MarketReset, SeriesListed
from engine.ids import Ids
from gateway import reasons
from gateway.backend import Surroundings
from gateway.fix.codec.message import Message
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.orders.instruments import contracts_named
from gateway.gateway import Gateway
from miaxwire.serving.findings import Finding, Findings

_MOST_SERIES: Final = 50_000
# These depend on the other orders, which only the log's chains of ClOrdIDs know.
_NOT_ITS_TO_SAY: Final = (reasons.DUPLICATE_CLIENT_ID, reasons.NOTHING_TO_CANCEL)


class OrderEntry:
    """It is its gateway's `Backend`, and lists whatever series a message names."""

    def __init__(self, dialect: Dialect) -> None:
        self._dialect = dialect
        self._start()

    def _start(self) -> None:
        dialect = self._dialect
        self.ids = Ids()
        self.directory = Directory()
        self.busy: dict[str, None] = {}
        findings = Findings()
        self._found: list[Finding] = []
        self._commands: list[Command] = []
        findings.watchers.append(self._found.append)
        settings = settings_from({"venue": dialect.venue.name, "edition": dialect.venue.edition})
        around = Surroundings(settings, self, findings, lambda *_: iter(()), lambda *_: ([], []))
        self._gateway = Gateway(around, {})
        member = SessionSettings(member="MEMBER", role="quotes", dialect=dialect.name)
        self._session = self._gateway.fix.registry.add(member)
        self._has_logged_on = False

    def judge(
        self, request: Message, order: Message | None = None, client_id: bytes = b""
    ) -> tuple[list[Command], list[Finding]]:
        """Return what a valid request asks for, and what is wrong with it.

        A cancel or replace comes with the message that entered its order, and the order's ClOrdID
        in that.
        """
        if len(self.directory.contracts) > _MOST_SERIES:
            self._start()
        gateway = self._gateway
        if not self._has_logged_on:
            self._has_logged_on = True
            gateway.fix.order_entry.logged_on(self._session, request)
        gateway.fix.order_entry.report([MarketReset(0)])
        gateway.take_traffic()
        is_open = order is not None and order.problem is None and bool(self._enter(order))
        if is_open:
            values = list(request.values)
            values[request.tag_map.positions[41]] = client_id
            request = Message(tuple(values), request.tag_map, request.raw)
        commands = self._enter(request)
        unsaid = _NOT_ITS_TO_SAY if is_open else (*_NOT_ITS_TO_SAY, reasons.UNKNOWN_ORDER)
        numbers = tuple(f"{reason.number}:" for reason in unsaid) if self._found else ()
        return commands, [found for found in self._found if not found.text.startswith(numbers)]

    def _enter(self, message: Message) -> list[Command]:
        self._found.clear()
        self._commands = []
        for contract in contracts_named(message):
            if contract not in self.directory.product_ids:
                listed = SeriesListed(0, contract.symbol, self.directory.add([contract]))
                self._gateway.fix.order_entry.report([listed])
        self._gateway.fix.order_entry.receive(self._session, message)
        return self._commands

    def now(self) -> int:
        return 0

    def submit(self, symbol: str, command: Command) -> None:
        self._commands.append(command)

    def run(self) -> None:
        pass

    def serve(self, take_input: Callable[[bool], None]) -> None:
        take_input(True)

    def commit_soon(self) -> None:
        pass
