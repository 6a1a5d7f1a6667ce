"""The HTTP port's connections: so many at most, and none that is silent for long."""

import asyncio
from typing import Any, Final

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

SILENT_SECONDS: Final = 10


class HttpConnection(H11Protocol):
    """uvicorn by itself waits for ever for a first request, and for an answer to be read."""

    def __init__(self, most: int, **uvicorns: Any) -> None:
        super().__init__(**uvicorns)
        self._most = most
        self._has_been_answered = False
        self._waiting_since = 0.0
        self._unsent = 0
        self._timer: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        others = [one for one in self.connections if isinstance(one, HttpConnection)]
        super().connection_made(transport)
        self._start_waiting()
        if len(others) >= self._most:
            # Whoever has kept us waiting longest makes room, so silent sockets lock nobody out.
            waiting = filter(HttpConnection._keeps_us_waiting, others)
            min(waiting, key=HttpConnection._claim_to_stay, default=self)._drop()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._timer is not None:
            self._timer.cancel()
        super().connection_lost(exc)

    def on_response_complete(self) -> None:
        self._has_been_answered = True
        self._start_waiting()
        super().on_response_complete()

    def send_400_response(self, msg: str) -> None:
        """A request can turn bad in its body, when its answer is under way or has gone."""
        if self.conn.our_state in (h11.IDLE, h11.SEND_RESPONSE):
            self._abandon_request()
            super().send_400_response(msg)
        else:
            self._drop()

    def _get_upgrade(self) -> None:
        """Java's client offers HTTP/2 in each request. We may ignore that (RFC 9110, 7.8)."""

    def _claim_to_stay(self) -> tuple[bool, float]:
        return self._has_been_answered, self._waiting_since

    def _keeps_us_waiting(self) -> bool:
        cycle = self.cycle
        return cycle is None or cycle.response_complete or cycle.more_body or self.flow.write_paused

    def _start_waiting(self) -> None:
        if self._timer is not None:
            self._timer.cancel()
        self._waiting_since = self.loop.time()
        self._unsent = self.transport.get_write_buffer_size()
        self._timer = self.loop.call_later(SILENT_SECONDS, self._check)

    def _check(self) -> None:
        # The guard times a body that is slow to come, and says so in its answer.
        in_hand = self.cycle and not (self.cycle.response_complete or self.flow.write_paused)
        if in_hand or self.transport.get_write_buffer_size() != self._unsent:
            self._start_waiting()
        else:
            self._drop()

    def _abandon_request(self) -> None:
        if self.cycle is not None:
            self.cycle.disconnected = True

    def _drop(self) -> None:
        self.connections.discard(self)
        self._abandon_request()
        self.transport.abort()
