"""Accepting TLS. The event loop's own server takes any number of handshakes, each with a file."""

import asyncio
import socket
import ssl
from collections.abc import AsyncIterator, Callable
from contextlib import ExitStack, asynccontextmanager, suppress
from typing import Final

_RETRY_SECONDS: Final = 0.05


class Handshakes:
    """At the limit the oldest is dropped, so that silent sockets keep nobody out."""

    def __init__(
        self, tls: ssl.SSLContext, seconds: int, most: int, then: Callable[[], asyncio.Protocol]
    ) -> None:
        self._tls = tls
        self._seconds = seconds
        self._most = most
        self._then = then
        self._running: dict[asyncio.Task[None], None] = {}  # the oldest first

    @asynccontextmanager
    async def listening(self, host: str, port: int, backlog: int) -> AsyncIterator[int]:
        found = await asyncio.get_running_loop().getaddrinfo(
            host or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )
        with ExitStack() as stack:
            listeners = [
                stack.enter_context(socket.create_server(address, family=family, backlog=backlog))
                for family, *_, address in dict.fromkeys(found)
            ]
            accepting = [asyncio.create_task(self._accept(listener)) for listener in listeners]
            try:
                yield listeners[0].getsockname()[1]
            finally:
                tasks = [*accepting, *self._running]
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)

    async def _accept(self, listener: socket.socket) -> None:
        listener.setblocking(False)
        while True:
            try:
                peer, _ = await asyncio.get_running_loop().sock_accept(listener)
            except OSError:  # it has gone again, or the system is out of files
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            task = asyncio.create_task(self._shake(peer))
            self._running[task] = None
            task.add_done_callback(self._running.pop)
            await asyncio.sleep(0)  # from here on, cancelling it closes its socket
            if len(self._running) > self._most:
                oldest = next(iter(self._running))
                oldest.cancel()
                await asyncio.wait([oldest])

    async def _shake(self, peer: socket.socket) -> None:
        with suppress(OSError):  # a failed handshake is logged where it fails
            await asyncio.get_running_loop().connect_accepted_socket(
                self._then, peer, ssl=self._tls, ssl_handshake_timeout=self._seconds
            )
