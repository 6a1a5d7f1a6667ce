"""The socket of a port of stored streams."""

import asyncio
import errno
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

import structlog

from gateway.streams.connection import Connection
from gateway.streams.service import S, StreamService
from miaxwire.serving.sesm_ports import SesmPorts
from miaxwire.serving.sesm_server import STOPPING
from miaxwire.sesm import sesm

log = structlog.get_logger()


@asynccontextmanager
async def serve_streams(service: StreamService[S], host: str, port: int) -> AsyncIterator[int]:
    """Listen, and yield the port. Leaving disconnects, and ends no session: it may go on."""
    settings = service.settings
    ports = SesmPorts(settings.max_connections, f"{service.name}_server.max_connections")
    connect = partial(Connection, service)
    async with ports.serving():
        try:
            bound = await ports.listen(connect, host, port)
        except OSError as error:
            # Most users never connect here, so a busy default port must not stop the exchange.
            if error.errno != errno.EADDRINUSE or "port" in settings.model_fields_set:
                raise
            bound = await ports.listen(connect, host, 0)
            busy = f"the default {service.name} port is busy; took a free one"
            log.warning(busy, busy=port, port=bound)
        try:
            yield bound
        finally:
            for client in list(ports.clients):
                client.connection.goodbye(sesm.CLOSING, STOPPING)
            await asyncio.sleep(0)  # the goodbyes follow a commit
