"""The FIX port."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial
from typing import Final, cast

from config.sessions import FixSettings
from gateway.fix.fix_socket import SPARE_CONNECTIONS, FixSocket
from gateway.fix.service import FixService
from gateway.fix.sessions.handshakes import Handshakes
from gateway.fix.sessions.tls import tls_context

_HANDSHAKES: Final = 128
_LOGOUT_SECONDS: Final = 0.25
_CLOSE_SECONDS: Final = 0.25
_STOPPING: Final = "the exchange is stopping"


def most_sockets(settings: FixSettings) -> int:
    limit = settings.max_connections
    handshakes = min(limit, _HANDSHAKES) if settings.tls_certificate else 0
    return limit + min(limit, SPARE_CONNECTIONS) + handshakes


@asynccontextmanager
async def accept_fix(service: FixService, host: str, port: int) -> AsyncIterator[int]:
    """Listen, and yield the port. On the way out every session gets a Logout."""
    settings = service.context.settings
    tls = tls_context(settings)
    sockets: dict[FixSocket, None] = {}  # the oldest first
    new_socket = cast("Callable[[], asyncio.Protocol]", partial(FixSocket, service, sockets))
    backlog = settings.max_connections + SPARE_CONNECTIONS
    async with AsyncExitStack() as stack:
        stack.push_async_callback(_stop, sockets)
        if tls:
            most = min(settings.max_connections, _HANDSHAKES)
            handshakes = Handshakes(tls, settings.logon_seconds, most, new_socket)
            yield await stack.enter_async_context(handshakes.listening(host, port, backlog))
        else:
            loop = asyncio.get_running_loop()
            server = await loop.create_server(new_socket, host, port, backlog=backlog)
            stack.callback(server.close)
            yield server.sockets[0].getsockname()[1]


async def _stop(sockets: dict[FixSocket, None]) -> None:
    async def wait(seconds: float) -> None:
        if sockets:
            await asyncio.wait([one.gone for one in sockets], timeout=seconds)

    for connection in [one.connection for one in sockets]:
        if connection.rules is None:
            connection.hang_up(_STOPPING)
        else:
            connection.rules.session.log_out(_STOPPING)
    await wait(_LOGOUT_SECONDS)
    for one in list(sockets):
        one.connection.hang_up(_STOPPING)
    await wait(_CLOSE_SECONDS)
    for one in list(sockets):
        one.connection.lost(_STOPPING)
    await wait(_CLOSE_SECONDS)
