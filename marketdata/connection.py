"""The server's side of one SesM connection. It knows nothing of sockets or the wall clock.

A connection waits for a login, is served, and ends. `Connection` holds what the two ports share:
framing, the login, heartbeats and goodbyes. Its subclasses say what being served means.
"""

import re
from typing import Final, Protocol

import structlog

from marketdata.publisher import Publisher
from marketdata.stream import Stream
from marketdata.visits import Visit
from miaxwire import sesm

# A client has little to say. Far more than this is a flood, which would slow the exchange.
_MOST_PACKETS_A_SECOND: Final = 1_000
_SHORTEST: Final = {
    sesm.LOGIN: sesm.LOGIN_BODY.size,
    sesm.RETRANSMIT: sesm.RETRANSMIT_BODY.size,
    sesm.UNSEQUENCED: 2,
    sesm.LOGOUT: 1,
    sesm.CLIENT_HEARTBEAT: 0,
    sesm.TEST: 0,
}

log = structlog.get_logger()


class Link(Protocol):
    """The way to the client."""

    def write(self, data: bytes) -> None: ...

    def is_full(self) -> bool:
        """When it has room again, the link calls `Connection.pump`."""

    def pump_soon(self) -> None:
        """Call `Connection.pump` once others have had their turn."""

    def close(self) -> None:
        """Send what was written, then disconnect."""

    def abort(self) -> None: ...


class Connection:
    def __init__(self, publisher: Publisher, link: Link, visit: Visit, users: set[str]) -> None:
        """`users` holds who is logged in to which feed on this port."""
        self.visit = visit
        self._publisher = publisher
        self._link = link
        self._users = users
        self._user = ""
        self._stream: Stream | None = None
        self._splitter = sesm.Splitter()
        self._age = 0.0
        self._since_heard = 0.0
        self._since_sent = 0.0
        self._packets = 0.0

    def receive(self, data: bytes) -> None:
        if self.visit.ended:
            return
        for packet in self._splitter.feed(data):
            self._packets += 1
            if self._packets > _MOST_PACKETS_A_SECOND:
                self.goodbye(sesm.BAD_PACKET, f"over {_MOST_PACKETS_A_SECOND} packets a second")
            elif self._is_sound(packet):
                self._since_heard = 0
                self._handle(packet[2:3], packet[3:])
            if self.visit.ended:
                return
        # Garbage need not be waited for: its first three bytes give it away.
        if len(self._splitter.partial) >= 3:
            self._is_sound(self._splitter.partial)

    def tick(self, seconds: float) -> None:
        """Let time pass."""
        if self.visit.ended:
            return
        self._age += seconds
        self._packets = max(self._packets - seconds * _MOST_PACKETS_A_SECOND, 0)
        if self._stream is None:
            if self._age >= sesm.LOGIN_SECONDS:
                self.goodbye(sesm.TIMED_OUT, f"no login in {sesm.LOGIN_SECONDS} s")
            return
        self._since_heard += seconds
        self._since_sent += seconds
        self.visit.longest_silence = max(self.visit.longest_silence, self._since_heard)
        limit = self._publisher.settings.idle_seconds
        if limit and self._since_heard > limit + sesm.HEARTBEAT_SECONDS / 2:
            self.goodbye(sesm.CLOSING, f"no heartbeat for {limit} s")
        elif self._since_sent >= sesm.HEARTBEAT_SECONDS and self._may_heartbeat(self._stream):
            self._write(sesm.packet(sesm.SERVER_HEARTBEAT))

    def pump(self) -> None:
        """Send the next part of a replay, a retransmission or a refresh."""
        if self._stream is None or self.visit.ended or self._link.is_full():
            return
        if self.is_transferring():
            self._since_heard = 0  # a client must not heartbeat now, but it is reading
            self._transfer(self._stream)
            if self.is_transferring():
                self._link.pump_soon()

    def is_transferring(self) -> bool:
        raise NotImplementedError

    def end_session(self) -> None:
        if self._stream is not None and not self.visit.ended and not self.is_transferring():
            self._write(sesm.packet(sesm.END_OF_SESSION))
        self.goodbye(sesm.CLOSING, "the exchange is stopping")

    def goodbye(self, reason: bytes, why: str) -> None:
        if not self.visit.ended:
            self._write(sesm.packet(sesm.GOODBYE, reason + why.encode("ascii", "replace")))
            self._end(why)
            self._link.close()

    def abort(self, why: str) -> None:
        if not self.visit.ended:
            self._end(why)
            self._link.abort()

    def _accepts(self, stream: Stream, wanted: int) -> bool:
        raise NotImplementedError

    def _begin(self, stream: Stream) -> None:
        """Start to serve a client that has logged in."""

    def _request(self, stream: Stream, kind: bytes, body: bytes) -> None:
        raise NotImplementedError

    def _transfer(self, stream: Stream) -> None:
        raise NotImplementedError

    def _may_heartbeat(self, stream: Stream) -> bool:
        return not self._link.is_full() and not self.is_transferring()

    def _heartbeat(self) -> None:
        self.visit.heartbeats += 1

    def _write(self, data: bytes) -> None:
        self._since_sent = 0
        self._link.write(data)

    def _end(self, why: str) -> None:
        visit = self.visit
        visit.ended = why
        self._users.discard(self._user)
        report = log.debug if visit.retransmit or visit.refresh else log.info
        report("subscriber left", port=visit.port, feed=visit.feed, peer=visit.peer, why=why)

    def _is_sound(self, packet: bytes) -> bool:
        """Judge a packet by its length and type, and say goodbye to a bad one."""
        size, kind = int.from_bytes(packet[:2], "little") - 1, packet[2:3]
        name = ascii(kind.decode("latin-1"))
        if size < 0:
            fault = "a packet of length 0"
        elif kind not in _SHORTEST:
            fault = f"unknown packet type {name}"
        elif size < _SHORTEST[kind]:
            fault = f"packet {name} is too short"
        elif self._stream is None and kind not in (sesm.LOGIN, sesm.TEST):
            fault = f"packet {name} before a login"
        elif self._stream is not None and kind == sesm.LOGIN:
            fault = "a second login"
        else:
            return True
        self.goodbye(sesm.BAD_PACKET, fault)
        return False

    def _handle(self, kind: bytes, body: bytes) -> None:
        if kind == sesm.TEST:
            return
        if self._stream is None:
            self._login(body)
        elif kind == sesm.CLIENT_HEARTBEAT:
            self._heartbeat()
        elif kind == sesm.LOGOUT:
            self.visit.logged_out = True
            self._end("logged out")
            self._link.close()
        else:
            self._request(self._stream, kind, body)

    def _login(self, body: bytes) -> None:
        publisher, visit = self._publisher, self.visit
        *texts, visit.session, visit.wanted = sesm.LOGIN_BODY.unpack_from(body)
        version, visit.username, visit.computer_id, protocol = map(_text, texts)
        visit.feed = re.split(r"\d", protocol)[0].strip() if protocol else "AISX"
        stream = publisher.streams.get(visit.feed)
        visit.highest = stream.sequence if stream else 0
        visit.status = status = self._judge(version, stream)
        reply = sesm.LOGIN_REPLY_BODY.pack(status.encode(), publisher.session, visit.highest)
        self._write(sesm.packet(sesm.LOGIN_REPLY, reply))
        if stream is None or status != sesm.ACCEPTED:
            self._end(f"login refused: {sesm.REFUSALS[status]}")
            self._link.close()
        else:
            self._stream = stream
            self._begin(stream)

    def _judge(self, version: str, stream: Stream | None) -> str:
        visit = self.visit
        known = {(user.username, user.computer_id) for user in self._publisher.settings.users}
        if version != sesm.VERSION:
            return "I"
        if known and (visit.username, visit.computer_id) not in known:
            return "X"
        if stream is None:
            return "A"
        if visit.session not in (0, self._publisher.session):
            return "S"
        if not self._accepts(stream, visit.wanted):
            return "N"
        if known:
            user = f"{visit.username:5}{visit.computer_id:8}{visit.feed}"
            if user in self._users:
                return "L"
            self._user = user
            self._users.add(user)
        return sesm.ACCEPTED


def _text(field: bytes) -> str:
    """Read a login's field, whatever its letter case, into text that is safe to log."""
    return field.rstrip(b" \0").upper().decode("latin-1").encode("unicode_escape").decode()
