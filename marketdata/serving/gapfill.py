"""The retransmission ports: one gap fill or refresh for each connection, then goodbye."""

from collections.abc import Iterator
from itertools import islice
from typing import Final

from marketdata.publishing.publisher import Publisher
from marketdata.serving.connection import REQUEST_COMPLETE, Connection
from marketdata.streams.stream import Stream
from marketdata.streams.visits import Visit
from miaxwire.feeds.layouts import REFRESH_KINDS
from miaxwire.serving.sesm_server import Link
from miaxwire.sesm import sesm

_REPLIES_AT_A_TIME: Final = 512


class GapFillConnection(Connection):
    _answer: Iterator[bytes] | None = None
    _farewell = REQUEST_COMPLETE

    def is_transferring(self) -> bool:
        return self._answer is not None and not self.ended

    def _request(self, kind: bytes, body: bytes) -> None:
        stream = self._stream
        if self._answer is not None:
            return  # the first request is answered, and the goodbye after it ends the connection
        if kind == sesm.RETRANSMIT:
            self.visit.retransmit = first, last = sesm.RETRANSMIT_BODY.unpack_from(body)
            if not 0 < first <= last:
                self.goodbye(sesm.BAD_PACKET, f"{first} to {last} is not a range of numbers")
                return
            self._answer = self._retransmission(stream, first, min(last, stream.sequence))
        else:
            wanted, kinds = body[1:2].decode("latin-1"), REFRESH_KINDS[stream.name]
            if body[:1] != sesm.REFRESH or wanted not in kinds:
                self.goodbye(sesm.BAD_PACKET, f"{stream.name} refreshes {', '.join(kinds)} only")
                return
            self.visit.refresh = wanted
            self._answer = _refresh(self._publisher.refresh(stream, wanted), wanted)
        self._link.pump_soon()

    def _transfer(self) -> None:
        assert self._answer is not None
        part = next(self._answer, None)
        if part is None:
            self.goodbye(sesm.CLOSING, self._farewell)
        else:
            self._write(part)

    def _retransmission(self, stream: Stream, first: int, last: int) -> Iterator[bytes]:
        while first <= last:
            if first < stream.history.oldest:
                first = stream.history.oldest
                self._farewell = f"messages before {first} are no longer kept"
            else:
                frames, first = stream.history.read(first, last)
                yield frames


class ChannelConnection(GapFillConnection):
    """On a channel's primary or backup port, where the address says which feed is meant."""

    def __init__(
        self, stream: Stream, publisher: Publisher, link: Link, visit: Visit, users: set[str]
    ) -> None:
        super().__init__(publisher, link, visit, users)
        visit.feed = stream.label
        self._of_the_port = stream
        self._faults = stream.faults.of[visit.port]
        self._fellows = stream.faults.connections[visit.port]
        self._fellows.append(self)

    def open(self) -> None:
        if self._faults.is_down():
            self.abort("the operator has taken the port down")

    def receive(self, data: bytes) -> None:
        if not self._faults.is_silent():
            super().receive(data)

    def _may_heartbeat(self) -> bool:
        return super()._may_heartbeat() and not self._faults.is_silent()

    def _end(self, why: str) -> None:
        super()._end(why)
        self._fellows.remove(self)


def _refresh(replies: Iterator[tuple[int, bytes]], kind: str) -> Iterator[bytes]:
    while some := list(islice(replies, _REPLIES_AT_A_TIME)):
        yield b"".join(sesm.refresh_reply(sequence, message) for sequence, message in some)
    yield sesm.packet(sesm.UNSEQUENCED, sesm.END_OF_REFRESH + kind.encode())
