"""The sockets of the feeds' SesM ports."""

import time
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from functools import partial

from marketdata.publishing.publisher import Publisher
from marketdata.serving.connection import Connection
from marketdata.serving.gapfill import ChannelConnection, GapFillConnection
from marketdata.serving.live import LiveConnection
from marketdata.serving.udp import send_mach
from marketdata.streams.faults import PORTS
from marketdata.streams.visits import Visit
from miaxwire.serving import sesm_ports
from miaxwire.serving.sesm_server import Link

_Service = Callable[[Publisher, Link, Visit, set[str]], Connection]


@asynccontextmanager
async def serve_feeds(publisher: Publisher, host: str, port: int) -> AsyncIterator[int]:
    """Serve the live feeds, over TCP and on any UDP lines. Leaving ends their session."""
    async with AsyncExitStack() as stack:
        for stream in publisher.streams.values():
            stack.callback(stream.history.close)
        ports = _Ports(publisher)
        await stack.enter_async_context(ports.serving())
        bound = await ports.serve("feed", LiveConnection, host, port)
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
    ports = _Ports(publisher)
    async with ports.serving():
        bound = await ports.serve("gapfill", GapFillConnection, host, port)
        if first_port is not None:
            places = [(stream, name) for stream in publisher.streams.values() for name in PORTS]
            for place, (stream, name) in enumerate(places):
                service = partial(ChannelConnection, stream)
                wanted = first_port and first_port + place
                try:
                    stream.ports[name] = await ports.serve(name, service, host, wanted)
                except OSError as error:
                    raise ChannelPortError(error, wanted) from None
        yield bound


class ChannelPortError(OSError):
    """One of the channels' own ports cannot be listened on."""

    def __init__(self, error: OSError, port: int) -> None:
        super().__init__(*error.args)
        self.port = port


class _Ports(sesm_ports.SesmPorts):
    def __init__(self, publisher: Publisher) -> None:
        super().__init__(publisher.settings.max_connections, "feeds.max_connections")
        self._publisher = publisher
        self._users: set[str] = set()

    async def serve(self, name: str, service: _Service, host: str, port: int) -> int:
        def connect(link: Link, peer_host: str, peer_port: int) -> Connection:
            visits = self._publisher.visits
            number = visits[-1].id + 1 if visits else 1
            visits.append(Visit(number, name, f"{peer_host}:{peer_port}", time.time_ns()))
            return service(self._publisher, link, visits[-1], self._users)

        return await self.listen(connect, host, port)
