"""The sockets of the two SesM ports, and the timer that drives them and the UDP channels."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import AbstractAsyncContextManager, ExitStack, asynccontextmanager, suppress
from typing import cast

from marketdata.connection import Connection, Link
from marketdata.gapfill import GapFillConnection
from marketdata.live import LiveConnection
from marketdata.publisher import Publisher
from marketdata.udp import MachChannel
from marketdata.visits import Visit
from miaxwire import sesm

_TICK_SECONDS = 0.1
# How long a client has to read the last of what it was sent, and how long when we are stopping.
_LINGER_SECONDS = 10
_LAST_LINGER_SECONDS = 0.5

_Service = Callable[[Publisher, Link, Visit, set[str]], Connection]


@asynccontextmanager
async def serve_feeds(publisher: Publisher, host: str, port: int) -> AsyncIterator[int]:
    """Serve the live feeds, over TCP and on any UDP channels. Leaving ends their session."""
    with ExitStack() as stack:
        for stream in publisher.streams.values():
            stack.callback(stream.history.close)
        channels = []
        for settings in publisher.settings.udp:
            stream = publisher.streams[settings.feed]
            channels.append(MachChannel(stream, publisher.session, settings))
            stack.callback(channels[-1].stop)
        async with _Port("feed", publisher, LiveConnection).listen(host, port, channels) as bound:
            for channel in channels:
                channel.start()
            yield bound
            for stream in publisher.streams.values():
                stream.faults.clear()


def serve_gapfill(publisher: Publisher, host: str, port: int) -> AbstractAsyncContextManager[int]:
    """Serve retransmissions and refreshes."""
    return _Port("gapfill", publisher, GapFillConnection).listen(host, port, ())


class _Port:
    def __init__(self, name: str, publisher: Publisher, service: _Service) -> None:
        self.clients: set[_Client] = set()
        self._name = name
        self._publisher = publisher
        self._service = service
        self._users: set[str] = set()

    @asynccontextmanager
    async def listen(
        self, host: str, port: int, channels: Sequence[MachChannel]
    ) -> AsyncIterator[int]:
        server = await asyncio.get_running_loop().create_server(lambda: _Client(self), host, port)
        timer = asyncio.create_task(self._keep_time(channels))
        try:
            yield server.sockets[0].getsockname()[1]
        finally:
            timer.cancel()
            server.close()
            await self._dismiss()

    def admit(self, client: "_Client", peer: str) -> Connection:
        visits, most = self._publisher.visits, self._publisher.settings.max_connections
        visits.append(Visit(visits[-1].id + 1 if visits else 1, self._name, peer, time.time_ns()))
        connection = self._service(self._publisher, client, visits[-1], self._users)
        self.clients.add(client)
        if len(self.clients) > most:
            connection.goodbye(sesm.CLOSING, f"over {most} connections (feeds.max_connections)")
            if len(self.clients) > 2 * most:
                client.abort()  # no room even to linger
        return connection

    async def _keep_time(self, channels: Sequence[MachChannel]) -> None:
        while True:
            before = time.monotonic()
            await asyncio.sleep(_TICK_SECONDS)
            # A stall of our own is not a client's silence.
            seconds = min(time.monotonic() - before, 5 * _TICK_SECONDS)
            for client in list(self.clients):
                client.tick(seconds)
            for channel in channels:
                channel.tick(seconds)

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

    def __init__(self, port: _Port) -> None:
        self._port = port
        self._full = False
        self._pump_asked = False
        self._half_closed = False
        self._lingered: float | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        host, port = (transport.get_extra_info("peername") or ("?", 0))[:2]
        self.connection = self._port.admit(self, f"{host}:{port}")

    def data_received(self, data: bytes) -> None:
        self.connection.receive(data)

    def eof_received(self) -> bool:
        """A client may send its request, close its own half, and read the answer."""
        self._half_closed = True
        return self.connection.is_transferring()

    def connection_lost(self, error: Exception | None) -> None:
        self._port.clients.discard(self)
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
