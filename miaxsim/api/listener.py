"""uvicorn as a guest in the exchange's event loop."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from functools import partial
from typing import cast

import uvicorn

from miaxsim.api.app import build_app
from miaxsim.api.connections import HttpConnection
from miaxsim.control import Control
from miaxsim.exchange.runtime import Runtime

_MAX_REQUESTS = 1_024  # in hand at once, those of callers who have left included; past it, 503


class _Guest(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to whoever runs the exchange."""
        yield


@asynccontextmanager
async def serve_http(runtime: Runtime, host: str, port: int) -> AsyncIterator[int]:
    """Serve in the exchange's own event loop, and yield the port. A busy one raises OSError."""
    most = runtime.exchange.settings.http.max_connections
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with socket.create_server((host, port), family=family) as listener:
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        control = Control(runtime)
        guest = _Guest(
            uvicorn.Config(
                build_app(control),
                http=cast(type[asyncio.Protocol], partial(HttpConnection, most)),
                lifespan="off",
                ws="none",
                log_config=None,
                access_log=False,
                proxy_headers=False,
                server_header=False,
                limit_concurrency=_MAX_REQUESTS,
                timeout_graceful_shutdown=1,
            )
        )
        serving = asyncio.create_task(guest.serve([listener]))
        while not guest.started:
            if serving.done():
                serving.result()
            await asyncio.sleep(0)
        try:
            yield listener.getsockname()[1]
            await control.day.linger()
        finally:
            guest.should_exit = True
            await serving
