"""The feeds over MACH. Each line keeps its own pace, and its own heartbeat.

UDP has no back pressure, and a burst that outruns a receiver's socket buffer is lost. So a line
sends live batches as they come, and queues a burst, such as a day's series, to go at a set rate.
"""

import asyncio
import socket
import threading
import time
from collections import deque
from collections.abc import AsyncIterator, Iterator
from contextlib import ExitStack, asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from ipaddress import IPv4Address
from typing import Final

import structlog

from config.feeds import UdpChannel
from marketdata.publishing.publisher import Publisher
from marketdata.streams.stream import Stream
from miaxwire.feeds.channels import channel_name
from miaxwire.feeds.codes import Address
from miaxwire.sesm import mach, sesm

# So much may go at once. It is a quarter of what Linux's default receive buffer holds.
_BURST_BYTES: Final = 32 * 1_024
_SEND_BUFFER: Final = 4 << 20
_SHORTEST_WAIT: Final = 0.002
_HEARTBEAT_POLL_SECONDS: Final = 0.05
_LAST_DRAIN_SECONDS: Final = 2

# Frames, and the last number used
_Batch = tuple[bytes, int]

log = structlog.get_logger()


@asynccontextmanager
async def send_mach(publisher: Publisher) -> AsyncIterator[None]:
    """Run the session on every UDP line of the settings."""
    settings, lines = publisher.settings, []
    with ExitStack() as stack:
        for table in settings.udp:
            sender = stack.enter_context(_socket_for(table))
            places = table.lines(settings.channels)
            # One receiver may take all the channels, so they share the rate.
            rate = table.burst_mbps * 125_000 / len({channel for channel, _, _ in places})
            for channel, name, address in places:
                stream = publisher.streams[channel_name(table.feed, channel)]
                lines.append(MachLine(stream, name, address, sender, publisher.session, rate))
        for line in lines:
            line.start()
            stack.callback(line.stop)
        if lines:
            stack.enter_context(_heartbeats(lines))
        yield
        deadline = time.monotonic() + _LAST_DRAIN_SECONDS
        while any(line.is_behind() for line in lines) and time.monotonic() < deadline:
            await asyncio.sleep(0.01)


@dataclass(eq=False)
class MachLine:
    _stream: Stream
    _name: str
    _address: Address
    _socket: socket.socket
    _session: int
    _rate: float  # bytes a second

    def __post_init__(self) -> None:
        self._faults = self._stream.faults.of[self._name]
        self._credit = float(_BURST_BYTES)
        self._credited_at = time.monotonic()
        # What waits, in the order in which it goes: this batch, the past, and later batches.
        self._datagrams: deque[bytes] = deque()
        self._batch_last = 0
        self._past = self._stream.history.batches(1, self._stream.sequence)
        self._queue: deque[_Batch] = deque()
        self._queued_bytes = 0
        self._timer: asyncio.TimerHandle | None = None
        self._lock = threading.Lock()  # for these two, which the heartbeats' thread shares
        self._last = 0
        self._sent_at = 0.0
        self._causes: set[str] = set()

    def start(self) -> None:
        """Start the session, and send what the feed published before now."""
        self._signal(mach.START_OF_SESSION)
        self._stream.attach(self._name, "{}:{}".format(*self._address), self)
        self._drain()

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._stream.detach(self._name, self)
        self._last = self._stream.sequence
        self._signal(mach.END_OF_SESSION)

    def is_behind(self) -> bool:
        return self._timer is not None

    def deliver(self, frames: bytes, last: int) -> None:
        if self._queued_bytes > self._stream.history.capacity:
            self._report("the line is too far behind (feeds.udp.burst_mbps)")
            self._queue[-1] = self._queue[-1][0], last
            return
        self._queue.append((frames, last))
        self._queued_bytes += len(frames)
        if len(frames) <= _BURST_BYTES:
            # Live traffic earns its own way, so the pace limits bursts and never the feed.
            self._credit += 1.25 * len(frames)  # MACH's header is the longer
            self._drain()
        elif self._timer is None:
            self._drain()

    def heartbeat_if_due(self) -> None:
        due = time.monotonic() - self._sent_at >= sesm.HEARTBEAT_SECONDS
        if due and not self._faults.is_silent():
            self._signal(mach.HEARTBEAT)

    def _drain(self) -> None:
        now = time.monotonic()
        earned = (now - self._credited_at) * self._rate
        self._credit, self._credited_at = min(self._credit + earned, _BURST_BYTES), now
        datagrams = self._datagrams
        while datagrams or self._take_batch():
            with self._lock:
                if datagrams:
                    if self._credit <= 0 or not self._send(datagrams[0]):
                        break
                    self._credit -= len(datagrams.popleft())
                following = mach.HEADER.unpack_from(datagrams[0])[0] if datagrams else 0
                self._last = max(self._last, following - 1 if following else self._batch_last)
        if datagrams and self._timer is None:
            wait = max(-self._credit / self._rate, _SHORTEST_WAIT)
            self._timer = asyncio.get_running_loop().call_later(wait, self._wake)

    def _wake(self) -> None:
        self._timer = None
        self._drain()

    def _take_batch(self) -> bool:
        batch = next(self._past, None)
        if batch is None:
            if not self._queue:
                return False
            batch = self._queue.popleft()
            self._queued_bytes -= len(batch[0])
        self._datagrams.extend(_bundled(batch[0], self._session))
        self._batch_last = batch[1]
        return True

    def _signal(self, kind: int) -> None:
        with self._lock:
            self._send(mach.packet(kind, self._session, self._last))

    def _send(self, datagram: bytes) -> bool:
        """Returns False if the socket has no room yet."""
        try:
            if not self._faults.loses():
                self._socket.sendto(datagram, self._address)
        except BlockingIOError:
            return False
        except OSError as error:
            self._report(str(error))
        self._sent_at = time.monotonic()
        return True

    def _report(self, cause: str) -> None:
        """As on a network, the datagram is lost, and its messages can be retransmitted."""
        if cause not in self._causes:
            self._causes.add(cause)
            log.warning("feed datagram lost", feed=self._stream.label, line=self._name, cause=cause)


@lru_cache(maxsize=2)  # B sends what A has just sent
def _bundled(frames: bytes, session: int) -> list[bytes]:
    packets = (
        mach.packet(mach.DATA, session, sesm.sequence_of(frame), sesm.message_of(frame))
        for frame in sesm.split(frames)
    )
    return list(mach.bundle(packets))


@contextmanager
def _socket_for(table: UdpChannel) -> Iterator[socket.socket]:
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.setblocking(False)
        with suppress(OSError):  # some systems refuse so much; a full socket is waited for
            sender.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER)
        if any(line and IPv4Address(line[0]).is_multicast for line in (table.a, table.b)):
            sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_TTL, table.ttl)
            try:
                address = socket.inet_aton(table.interface)
                sender.setsockopt(socket.IPPROTO_IP, socket.IP_MULTICAST_IF, address)
            except OSError:
                cause = f"feeds.udp.interface {table.interface} is not this machine's"
                raise OSError(cause) from None
        yield sender


@contextmanager
def _heartbeats(lines: list[MachLine]) -> Iterator[None]:
    """MACH 2.2.2. A thread sends them, since a start or a large day's roll holds the event loop."""
    stopping = threading.Event()

    def beat() -> None:
        while not stopping.wait(_HEARTBEAT_POLL_SECONDS):
            for line in lines:
                line.heartbeat_if_due()

    thread = threading.Thread(target=beat, name="mach-heartbeats", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
