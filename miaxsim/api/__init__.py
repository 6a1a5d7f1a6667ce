"""The control API, its client, and the console's files. See docs/control.md."""

from contextlib import AbstractAsyncContextManager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from miaxsim.server import Server

__all__ = ["serve_http"]


def serve_http(server: "Server", host: str, port: int) -> AbstractAsyncContextManager[int]:
    """Serve in the exchange's own event loop, and yield the port. A busy one raises OSError."""
    # Imported here so that the client, and with it `miaxsim ctl`, starts without the exchange.
    from miaxsim.api.listener import listen

    return listen(server, host, port)
