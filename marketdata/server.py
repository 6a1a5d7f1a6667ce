"""The sockets of the feeds' SesM ports, and the timer that drives them."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from typing import cast

from config.feeds import FeedSettings
from marketdata.connection import Connection
from marketdata.faults import PORTS
from marketdata.gapfill import ChannelConnection, GapFillConnection
from marketdata.live import LiveConnection
from marketdata.publisher import Publisher
from marketdata.udp import send_mach
from marketdata.visits import Visit
from miaxwire import sesm
from miaxwire.sesm_server import Link

_TICK_SECONDS = 0.1
_SPARE_CONNECTIONS = 16
# How long a client has to read the last of what it was sent, and how long when we are stopping.
_LINGER_SECONDS = 10
_LAST_LINGER_SECONDS = 0.5

_Service = Callable[[Publisher, Link, Visit, set[str]], Connection]


@asynccontextmanager
async def serve_feeds(publisher: Publisher, host: str, port: int) -> AsyncIterator[int]:
    """Serve the live feeds, over TCP and on any UDP lines. Leaving ends their session."""
    async with AsyncExitStack() as stack:
        for stream in publisher.streams.values():
            stack.callback(stream.history.close)
        ports = await stack.enter_async_context(_Ports(publisher).serving())
        bound = await ports.listen("feed", LiveConnection, host, port)
        await stack.enter_async_context(send_mach(publisher))
        yield bound
        for stream in publisher.streams.values():
            stream.faults.clear()


@asynccontextmanager
async def serve_gapfill(
    publisher: Publisher, host: str, port: int, first_port: int | None = None
) -> AsyncIterator[int]:
    """Serve retransmissions and refreshes.

    Each channel's own ports count up from `first_port`. With 0 any will do; with None it has none.
    """
    async with _Ports(publisher).serving() as ports:
        bound = await ports.listen("gapfill", GapFillConnection, host, port)
        if first_port is not None:
            places = [(stream, name) for stream in publisher.streams.values() for name in PORTS]
            for place, (stream, name) in enumerate(places):
                service, wanted = (
                    partial(ChannelConnection, stream),
                    first_port and first_port + place,
                )
                try:
                    stream.ports[name] = await ports.listen(name, service, host, wanted)
                except OSError as error:
                    raise ChannelPortError(error, wanted) from None
        yield bound


def most_sockets(settings: FeedSettings) -> int:
    """For the live port, and again for the others. A few past the limit are told why."""
    return settings.max_connections + min(settings.max_connections, _SPARE_CONNECTIONS)


class ChannelPortError(OSError):
    """One of the channels' own ports cannot be listened on."""

    def __init__(self, error: OSError, port: int) -> None:
        super().__init__(*error.args)
        self.port = port


class _Ports:
    """Ports that share a timer, and one limit on their connections."""

    def __init__(self, publisher: Publisher) -> None:
        self.clients: dict[_Client, None] = {}  # the oldest first
        self._publisher = publisher
        self._servers: list[asyncio.Server] = []
        self._users: set[str] = set()

    @asynccontextmanager
    async def serving(self) -> AsyncIterator["_Ports"]:
        timer = asyncio.create_task(self._keep_time())
        try:
            yield self
        finally:
            timer.cancel()
            for server in self._servers:
                server.close()
            await self._dismiss()

    async def listen(self, name: str, service: _Service, host: str, port: int) -> int:
        new_client = partial(_Client, self, name, service)
        server = await asyncio.get_running_loop().create_server(new_client, host, port)
        self._servers.append(server)
        return int(server.sockets[0].getsockname()[1])

    def admit(self, client: "_Client", name: str, service: _Service, peer: str) -> Connection:
        visits, most = self._publisher.visits, self._publisher.settings.max_connections
        visits.append(Visit(visits[-1].id + 1 if visits else 1, name, peer, time.time_ns()))
        connection = service(self._publisher, client, visits[-1], self._users)
        if len(self.clients) >= most:
            self._make_room(most)
        self.clients[client] = None
        if len(self.clients) > most:
            connection.goodbye(sesm.CLOSING, f"over {most} connections (feeds.max_connections)")
            if len(self.clients) > most_sockets(self._publisher.settings):
                client.abort()  # no room even to linger
        connection.open()
        return connection

    def _make_room(self, most: int) -> None:
        """Sockets that have not logged in, or linger, must not keep a subscriber out."""
        idle = [c for c in self.clients if c.connection.ended or not c.connection.logged_in]
        surplus = len(self.clients) + 1 - most
        for client in idle[:surplus] if len(idle) >= surplus else ():
            del self.clients[client]
            client.connection.abort("it had not logged in, and its place was needed")
            client.abort()

    async def _keep_time(self) -> None:
        while True:
            before = time.monotonic()
            await asyncio.sleep(_TICK_SECONDS)
            # A stall of our own is not a client's silence.
            seconds = min(time.monotonic() - before, 5 * _TICK_SECONDS)
            for client in list(self.clients):
                client.tick(seconds)

    async def _dismiss(self) -> None:
        for client in list(self.clients):
            client.connection.end_session()
        deadline = time.monotonic() + _LAST_LINGER_SECONDS
        while any(client.has_unsent() for client in self.clients) and time.monotonic() < deadline:
            await asyncio.sleep(0.01)
        for client in list(self.clients):
            client.abort()
        await asyncio.sleep(0)  # the transports close on the loop's next turn


class _Client(asyncio.Protocol):
    """A connection's `Link`."""

    connection: Connection
    _transport: asyncio.Transport

    def __init__(self, ports: _Ports, name: str, service: _Service) -> None:
        self._ports = ports
        self._name = name
        self._service = service
        self._full = False
        self._pump_asked = False
        self._half_closed = False
        self._lingered: float | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        host, port = (transport.get_extra_info("peername") or ("?", 0))[:2]
        self.connection = self._ports.admit(self, self._name, self._service, f"{host}:{port}")

    def data_received(self, data: bytes) -> None:
        self.connection.receive(data)

    def eof_received(self) -> bool:
        """A client may send its request, close its own half, and read the answer."""
        self._half_closed = True
        return self.connection.is_transferring()

    def connection_lost(self, error: Exception | None) -> None:
        self._ports.clients.pop(self, None)
        self.connection.abort("disconnected")

    def pause_writing(self) -> None:
        self._full = True

    def resume_writing(self) -> None:
        self._full = False
        self.pump_soon()

    def write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    def is_full(self) -> bool:
        return self._full

    def has_unsent(self) -> bool:
        return not self._transport.is_closing() and self._transport.get_write_buffer_size() > 0

    def pump_soon(self) -> None:
        if not self._pump_asked:
            self._pump_asked = True
            asyncio.get_running_loop().call_soon(self._pump)

    def close(self) -> None:
        """Close our half only. A full close with a heartbeat unread would reset the connection."""
        self._lingered = 0
        if self._half_closed:
            self._transport.close()
        elif not self._transport.is_closing():
            with suppress(OSError):
                self._transport.write_eof()

    def abort(self) -> None:
        self._transport.abort()

    def tick(self, seconds: float) -> None:
        self.connection.tick(seconds)
        if self._lingered is not None:
            self._lingered += seconds
            if self._lingered > _LINGER_SECONDS:
                self.abort()

    def _pump(self) -> None:
        self._pump_asked = False
        self.connection.pump()
