"""The sockets of SesM ports, and the timer that drives them."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from functools import partial
from typing import cast

from miaxwire.serving.sesm_server import Link, SesmConnection
from miaxwire.sesm import sesm

_TICK_SECONDS = 0.1
_SPARE_CONNECTIONS = 16
# How long a client has to read the last of what it was sent, and how long when we are stopping.
_LINGER_SECONDS = 10
_LAST_LINGER_SECONDS = 0.5

# Makes the connection for a link, from the client's host and port.
Service = Callable[[Link, str, int], SesmConnection]


def most_sockets(max_connections: int) -> int:
    """A few past the limit are told why."""
    return max_connections + min(max_connections, _SPARE_CONNECTIONS)


class SesmPorts:
    """Ports that share a timer, and one limit on their connections, which `key` sets."""

    def __init__(self, max_connections: int, key: str) -> None:
        self.clients: dict[_Client, None] = {}  # the oldest first
        self._most = max_connections
        self._key = key
        self._servers: list[asyncio.Server] = []

    @asynccontextmanager
    async def serving(self) -> AsyncIterator["SesmPorts"]:
        timer = asyncio.create_task(self._keep_time())
        try:
            yield self
        finally:
            timer.cancel()
            for server in self._servers:
                server.close()
            await self._dismiss()

    async def listen(self, service: Service, host: str, port: int) -> int:
        new_client = partial(_Client, self, service)
        server = await asyncio.get_running_loop().create_server(new_client, host, port)
        self._servers.append(server)
        return int(server.sockets[0].getsockname()[1])

    def admit(self, client: "_Client") -> None:
        most = self._most
        if len(self.clients) >= most:
            self._make_room(most)
        self.clients[client] = None
        if len(self.clients) > most:
            client.connection.goodbye(sesm.CLOSING, f"over {most} connections ({self._key})")
            if len(self.clients) > most_sockets(most):
                client.abort()  # no room even to linger
        client.connection.open()

    def _make_room(self, most: int) -> None:
        """Sockets that have not logged in, or linger, must not keep a member out."""
        spare = [c for c in self.clients if c.connection.ended or not c.connection.logged_in]
        surplus = len(self.clients) + 1 - most
        for client in spare[:surplus] if len(spare) >= surplus else ():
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

    connection: SesmConnection
    _transport: asyncio.Transport

    def __init__(self, ports: SesmPorts, service: Service) -> None:
        self._ports = ports
        self._service = service
        self._full = False
        self._pump_asked = False
        self._half_closed = False
        self._lingered: float | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        host, port = (transport.get_extra_info("peername") or ("?", 0))[:2]
        self.connection = self._service(self, host, port)
        self._ports.admit(self)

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

    def splice(self, between: Callable[[asyncio.Transport], asyncio.Transport]) -> None:
        """Put something between us and the socket."""
        self._transport = between(self._transport)

    def is_full(self) -> bool:
        return self._full

    def set_reading(self, reading: bool) -> None:
        if not self._transport.is_closing():
            (self._transport.resume_reading if reading else self._transport.pause_reading)()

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
