"""One connection's latency: it stands between a socket and the protocol that serves it.

Only a connection that has latency, or is in lockstep, gets one. The others pay nothing.
"""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from random import Random
from typing import Any, cast

from config.desk import NO_LATENCY
from miaxsim.exchange.clock import Clock
from miaxsim.exchange.network.framing import Framing
from miaxwire.terms import MILLISECOND

MOST_IN_FLIGHT = 1 << 20  # bytes each way. Past it the sender waits, as for a full TCP window


class Way:
    """One direction. Nothing overtakes what is ahead of it."""

    def __init__(self) -> None:
        self.size = 0
        self._queue: deque[tuple[int, bytes | Callable[[], object]]] = deque()

    @property
    def first_due(self) -> int | None:
        return self._queue[0][0] if self._queue else None

    @property
    def last_due(self) -> int | None:
        return self._queue[-1][0] if self._queue else None

    def add(self, due: int, item: bytes | Callable[[], object]) -> None:
        """An item is data, or what ends the connection."""
        self._queue.append((max(due, self.last_due or 0), item))
        self.size += len(item) if isinstance(item, bytes) else 0

    def release(self, until: int | None, deliver: Callable[[bytes], None]) -> None:
        data, endings = [], []
        while self._queue and (until is None or self._queue[0][0] <= until):
            item = self._queue.popleft()[1]
            if isinstance(item, bytes):
                data.append(item)
                self.size -= len(item)
            else:
                endings.append(item)
        if data:
            deliver(b"".join(data))
        for end in endings:
            end()


class Line(asyncio.Transport, asyncio.Protocol):
    """The socket's protocol, and the protocol's transport."""

    def __init__(
        self,
        socket: asyncio.Transport,
        seed: str,
        framing: Framing,
        clock: Clock,
        wake_at: Callable[[int], None],
    ) -> None:
        super().__init__()
        self.latency = NO_LATENCY
        self.inbound, self.outbound = Way(), Way()
        self.is_gone = False
        self.has_news = False  # the client was sent more than upkeep. Lockstep clears this
        # Set for a member in lockstep. It is shown all input at once, and none skips the queue.
        self.overhear: Callable[[bytes, bool], None] | None = None
        self._socket = socket
        self._protocol = cast(asyncio.Protocol, socket.get_protocol())
        self._seed = seed
        self._framing = framing
        self._clock = clock
        self._wake_at = wake_at
        self._is_closing = False
        self._wants_input = True
        self._socket_is_full = self._said_full = False
        socket.set_protocol(self)

    def send_what_is_due(self, until: int | None) -> None:
        self.outbound.release(until, self._send)
        self._control_flow()

    def take_what_is_due(self, until: int | None, after_each: Callable[[], object] | None) -> None:
        """With `after_each`, a message at a time: how TCP cut them up then makes no difference."""

        def take(data: bytes) -> None:
            for part in self._framing.split(data) if after_each else (data,):
                self._protocol.data_received(part)
                if after_each:
                    after_each()

        self.inbound.release(until, take)
        self._control_flow()

    # As the socket sees it

    def data_received(self, data: bytes) -> None:
        is_upkeep = self._framing.is_all_upkeep(data)
        is_held = self.overhear is not None and not is_upkeep
        if self.overhear is not None:
            self.overhear(data, is_upkeep)
        delay = self._delay("in", self.latency.inbound_ms, is_upkeep)
        if delay or is_held or self.inbound.first_due is not None:
            self._hold(self.inbound, delay, data)
        else:
            self._protocol.data_received(data)

    def eof_received(self) -> bool:
        self._end(self.inbound, self._pass_on_the_eof)
        return self._socket.get_extra_info("sslcontext") is None

    def connection_lost(self, error: Exception | None) -> None:
        self.is_gone = True
        self._end(self.inbound, partial(self._protocol.connection_lost, error))

    def pause_writing(self) -> None:
        self._socket_is_full = True
        self._control_flow()

    def resume_writing(self) -> None:
        self._socket_is_full = False
        self._control_flow()

    # As the protocol sees it

    def write(self, data: Any) -> None:
        delay = self._delay("out", self.latency.outbound_ms, self._framing.is_all_upkeep(data))
        if delay or self.outbound.first_due is not None:
            self._hold(self.outbound, delay, data)
        else:
            self._send(data)

    def write_eof(self) -> None:
        self._end(self.outbound, self._close_our_half)

    def close(self) -> None:
        self._is_closing = True
        self._end(self.outbound, self._socket.close)

    def abort(self) -> None:
        self.outbound = Way()
        self._socket.abort()

    def is_closing(self) -> bool:
        return self._is_closing or self._socket.is_closing()

    def get_write_buffer_size(self) -> int:
        return self.outbound.size + (0 if self.is_gone else self._socket.get_write_buffer_size())

    def pause_reading(self) -> None:
        self._wants_input = False
        self._control_flow()

    def resume_reading(self) -> None:
        self._wants_input = True
        self._control_flow()

    def _delay(self, direction: str, milliseconds: int, is_upkeep: bool) -> int:
        """The jitter depends on the time alone, and not on how many reads it took."""
        if is_upkeep and self._clock.speed < 1:  # or a slow clock would cost the session
            return 0
        jitter = self.latency.jitter_ms * MILLISECOND
        if jitter:
            jitter = Random(f"{self._seed} {direction} {self._clock.now()}").randint(0, jitter)
        return milliseconds * MILLISECOND + jitter

    def _hold(self, way: Way, delay: int, item: bytes | Callable[[], object]) -> None:
        way.add(self._clock.now() + delay, item)
        self._wake_at(way.first_due or 0)
        self._control_flow()

    def _end(self, way: Way, ending: Callable[[], object]) -> None:
        """It follows what is in flight. On a held clock that might be never, so all goes now."""
        if way.first_due is not None and self._clock.speed:
            self._hold(way, 0, ending)
            return
        way.release(None, self._protocol.data_received if way is self.inbound else self._send)
        ending()

    def _send(self, data: bytes) -> None:
        if not self._socket.is_closing():
            self.has_news = self.has_news or not self._framing.is_all_upkeep(data)
            self._socket.write(data)

    def _pass_on_the_eof(self) -> None:
        if not self._protocol.eof_received():
            self.close()

    def _close_our_half(self) -> None:
        if not self._socket.is_closing():
            with suppress(OSError):
                self._socket.write_eof()

    def _control_flow(self) -> None:
        if self._socket.is_closing():
            return
        reads = self._wants_input and self.inbound.size <= MOST_IN_FLIGHT
        (self._socket.resume_reading if reads else self._socket.pause_reading)()
        is_full = self._socket_is_full or self.outbound.size > MOST_IN_FLIGHT
        if is_full != self._said_full:
            self._said_full = is_full
            (self._protocol.pause_writing if is_full else self._protocol.resume_writing)()
