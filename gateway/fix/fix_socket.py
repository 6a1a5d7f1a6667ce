"""A thin asyncio shell around a `Connection`."""

import asyncio
import socket
from collections.abc import Callable
from typing import Final, cast

import structlog

from gateway.fix.service import FixService
from gateway.fix.sessions.connection import Connection
from gateway.fix.sessions.context import NEVER
from miaxwire.terms import SECOND

log = structlog.get_logger()

# So many connections past the limit are kept for a moment, to be told why in a Logout.
SPARE_CONNECTIONS: Final = 32
# Left alone the kernel takes megabytes, which would hide a client's backlog and its progress.
_KERNEL_BUFFER: Final = 131_072
_CONGESTED_AT: Final = 16_384


class FixSocket:
    """Implements `Wire` and `asyncio.Protocol`. As a subclass of that, it could not be compiled."""

    connection: Connection
    _transport: asyncio.Transport

    def __init__(self, service: FixService, sockets: dict["FixSocket", None]) -> None:
        self._service = service
        self._sockets = sockets
        self._loop = asyncio.get_running_loop()
        self.gone: asyncio.Future[None] = self._loop.create_future()
        self._soon: asyncio.Handle | None = None
        self._timer: asyncio.Handle | None = None
        self._deadline = NEVER

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        limit = self._service.context.settings.max_connections
        if len(self._sockets) >= limit:
            self._make_room(limit)
        others = len(self._sockets)
        full = f"the limit of {limit} connections is reached (fix.max_connections)"
        host, port, *_ = transport.get_extra_info("peername") or ("", 0)
        self.connection = self._service.connect(self, host, port, full if others >= limit else "")
        self._sockets[self] = None
        if not host or others >= limit + min(limit, SPARE_CONNECTIONS):
            self.connection.lost(full if host else "the client hung up")
            return
        self._transport.set_write_buffer_limits(_CONGESTED_AT, _CONGESTED_AT // 2)
        raw = transport.get_extra_info("socket")
        raw.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _KERNEL_BUFFER)
        raw.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)

    def data_received(self, data: bytes) -> None:
        try:
            self.connection.receive(data)
        except Exception:
            self._give_up()

    def eof_received(self) -> bool:
        self.connection.hang_up("the client hung up")
        # Plain TCP can still carry the last replies.
        return self._service.context.settings.tls_certificate is None

    def connection_lost(self, error: Exception | None) -> None:
        self._sockets.pop(self, None)
        self.gone.set_result(None)
        for handle in (self._soon, self._timer):
            if handle is not None:
                handle.cancel()
        self.connection.lost(f"the connection was lost: {error}" if error else "the client hung up")

    def pause_writing(self) -> None:
        self.connection.send_queue.congested = True

    def resume_writing(self) -> None:
        self.connection.send_queue.drained()

    def write(self, data: bytes) -> None:
        if not self._transport.is_closing():
            self._transport.write(data)

    def splice(self, between: Callable[[asyncio.Transport], asyncio.Transport]) -> None:
        """Put something between us and the socket."""
        self._transport = between(self._transport)

    def backlog(self) -> int:
        return 0 if self.gone.done() else self._transport.get_write_buffer_size()

    def set_reading(self, reading: bool) -> None:
        if self.gone.done() or self._transport.is_closing():
            return
        if reading:
            self._transport.resume_reading()
        else:
            self._transport.pause_reading()

    def close(self) -> None:
        if not self._transport.is_closing():
            self._transport.close()

    def abort(self) -> None:
        if not self.gone.done():
            self._transport.abort()

    def wake_soon(self) -> None:
        if self._soon is None and not self.gone.done():
            self._soon = self._loop.call_soon(self._take_turn)

    def wake_at(self, deadline: int) -> None:
        if deadline < self._deadline and not self.gone.done():
            if self._timer is not None:
                self._timer.cancel()
            self._deadline = deadline
            # The loop counts whole milliseconds, and may otherwise ring just too early.
            delay = (deadline - self._service.context.clock()) / SECOND + 0.001
            self._timer = self._loop.call_later(max(delay, 0), self._ring)

    def _make_room(self, limit: int) -> None:
        """Sockets that have not logged on must not keep a member out."""
        spare = [one for one in self._sockets if one.connection.rules is None]
        surplus = len(self._sockets) + 1 - limit
        for one in spare[:surplus] if len(spare) >= surplus else ():
            del self._sockets[one]
            one.connection.lost("it had not logged on, and its place was needed")

    def _ring(self) -> None:
        self._timer, self._deadline = None, NEVER
        self.wake_soon()

    def _take_turn(self) -> None:
        self._soon = None
        try:
            self.connection.wake()
        except Exception:
            self._give_up()

    def _give_up(self) -> None:
        """A fault of ours in handling one client's input costs that connection and no other."""
        log.exception("internal error on a FIX connection", peer=self.connection.peer)
        self.connection.break_off("internal error: see the exchange's log")
