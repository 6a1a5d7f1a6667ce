"""The express port's socket."""

import asyncio
import errno
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import partial

import structlog

from gateway.express.connection import Connection
from gateway.express.express import Express
from miaxwire.serving.sesm_ports import SesmPorts

log = structlog.get_logger()


@asynccontextmanager
async def serve_express(express: Express, host: str, port: int) -> AsyncIterator[int]:
    """Listen, and yield the port. Leaving ends the session."""
    settings = express.context.settings.express_server
    ports = SesmPorts(settings.max_connections, "express_server.max_connections")
    connect = partial(Connection, express)
    async with ports.serving():
        try:
            bound = await ports.listen(connect, host, port)
        except OSError as error:
            # Settings from before there was such a port must still start an exchange.
            if error.errno != errno.EADDRINUSE or "port" in settings.model_fields_set:
                raise
            bound = await ports.listen(connect, host, 0)
            log.warning("the default express port is busy; took a free one", busy=port, port=bound)
        try:
            yield bound
        finally:
            for client in list(ports.clients):
                client.connection.end_session()
            await asyncio.sleep(0)  # the goodbyes follow a commit
