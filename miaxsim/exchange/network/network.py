"""Who has what latency, and the lines that give it to their connections."""

import asyncio
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal, NamedTuple, Protocol, cast

import structlog

from config.desk import NO_LATENCY, Latency
from engine.events import Event
from gateway.traffic import CONNECTED, Traffic
from marketdata.serving.live import LiveConnection
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.network.framing import FIX, SESM
from miaxsim.exchange.network.line import Line
from miaxwire.serving.sesm_server import SesmConnection

log = structlog.get_logger()

Service = Literal["fix", "express", "feed"]


class Party(NamedTuple):
    service: Service
    name: str  # of a session, or else a username


class _Socket(Protocol):
    def splice(self, between: Callable[[asyncio.Transport], asyncio.Transport]) -> None: ...


class Network:
    """It observes nothing until somebody has a latency, or there is lockstep."""

    def __init__(self, exchange: Exchange) -> None:
        settings = exchange.settings
        given = {Party("fix", one.name): one.latency for one in settings.sessions}
        given |= {Party("express", one.username): one.latency for one in settings.express}
        given |= {Party("feed", one.username): one.latency for one in settings.feeds.users}
        self.latencies = {party: one for party, one in given.items() if one != NO_LATENCY}
        self.after_each: Callable[[], object] | None = None  # message that comes in
        self.on_line: Callable[[Party, Line], None] = lambda party, line: None
        self._exchange = exchange
        self._in_lockstep = settings.lockstep.members
        self._lines: dict[_Socket, tuple[Party, Line]] = {}  # in the order of the parties
        self._alarm = exchange.clock.alarm(self._release)
        if self.latencies or self._in_lockstep:
            self._watch()

    def lines(self) -> list[tuple[Party, Line]]:
        return [(party, line) for party, line in self._lines.values() if not line.is_gone]

    def set_latency(self, party: Party, latency: Latency) -> None:
        """It holds for what is sent from now on."""
        self.latencies[party] = latency
        if latency == NO_LATENCY:
            del self.latencies[party]
        self._watch()
        self._lay_lines()

    def _watch(self) -> None:
        if self._observe not in self._exchange.observers:
            self._exchange.observers.append(self._observe)
            self._exchange.feeds.on_join = self._lay_lines

    def _observe(self, _: list[Event], traffic: list[Traffic]) -> None:
        if any(CONNECTED in one.kinds for one in traffic):
            self._lay_lines()

    def _connections(self) -> Iterator[tuple[Party, object]]:
        gateway = self._exchange.gateway
        for session in gateway.fix.sessions.values():
            if session.rules is not None:
                yield Party("fix", session.name), session.rules.connection.wire
        for user in gateway.express.context.users.values():
            if isinstance(user.client, SesmConnection):
                yield Party("express", user.username), user.client.link
        for stream in self._exchange.feeds.streams.values():
            for subscriber in stream.subscribers:
                if isinstance(subscriber, LiveConnection):
                    yield Party("feed", subscriber.visit.username), subscriber.link

    def _lay_lines(self) -> None:
        for party, found in self._connections():
            socket = cast(_Socket, found)
            is_followed = party.name in self._in_lockstep or party.service == "feed"
            wants_one = party in self.latencies or (self._in_lockstep and is_followed)
            if wants_one and socket not in self._lines:
                socket.splice(partial(self._new_line, party, socket))
        in_use = [
            (socket, (party, line))
            for socket, (party, line) in self._lines.items()
            if not line.is_gone or line.inbound.first_due is not None
        ]
        self._lines = dict(sorted(in_use, key=lambda entry: entry[1][0]))
        for party, line in self._lines.values():
            line.latency = self.latencies.get(party, NO_LATENCY)

    def _new_line(self, party: Party, socket: _Socket, transport: asyncio.Transport) -> Line:
        seed = f"{self._exchange.settings.market.seed} {party.service} {party.name}"
        framing = FIX if party.service == "fix" else SESM
        line = Line(transport, seed, framing, self._exchange.clock, self._wake_at)
        line.is_gone = transport.is_closing()
        self._lines[socket] = party, line
        self.on_line(party, line)
        return line

    def _wake_at(self, due: int) -> None:
        if self._alarm.due is None or due < self._alarm.due:
            self._alarm.set(due)

    def _release(self) -> None:
        now = self._exchange.now()
        for party, line in list(self._lines.values()):
            try:
                if (line.outbound.first_due or now + 1) <= now:
                    line.send_what_is_due(now)
                if (line.inbound.first_due or now + 1) <= now:
                    line.take_what_is_due(now, self.after_each)
            except Exception:  # as the event loop would have it: that connection, and no other
                log.exception("internal error on a line with latency", name=party.name)
                line.abort()
        for _, line in self._lines.values():
            for due in (line.inbound.first_due, line.outbound.first_due):
                if due is not None:
                    self._wake_at(due)
