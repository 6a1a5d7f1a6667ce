"""The server's side of one SesM connection. It knows nothing of sockets or the wall clock.

A connection waits for a login, is served, and ends. `SesmConnection` holds what every SesM port
shares: framing, heartbeats and goodbyes. A subclass judges the login, and says what being served
means.
"""

from collections import deque
from typing import Final, NamedTuple, Protocol

from miaxwire.sesm import sesm

_SHORTEST: Final = {
    sesm.LOGIN: sesm.LOGIN_BODY.size,
    sesm.RETRANSMIT: sesm.RETRANSMIT_BODY.size,
    sesm.UNSEQUENCED: 2,
    sesm.LOGOUT: 1,
    sesm.CLIENT_HEARTBEAT: 0,
    sesm.TEST: 0,
}

LOGGED_OUT: Final = "logged out"
STOPPING: Final = "the exchange is stopping"


class Link(Protocol):
    """The way to the client."""

    def write(self, data: bytes) -> None: ...

    def is_full(self) -> bool:
        """When it has room again, the link calls `SesmConnection.pump`."""

    def set_reading(self, reading: bool) -> None: ...

    def pump_soon(self) -> None:
        """Call `SesmConnection.pump` once others have had their turn."""

    def close(self) -> None:
        """Send what was written, then disconnect."""

    def abort(self) -> None: ...


class LoginRequest(NamedTuple):
    """Its texts are in capitals, and safe to log."""

    version: str
    username: str
    computer_id: str
    protocol: str
    session: int
    wanted: int


class SesmConnection:
    def __init__(self, link: Link, idle_seconds: int, most_packets_a_second: int) -> None:
        """With `idle_seconds` at 0, a silent client is never dropped."""
        self.ended = ""  # why
        self.logged_in = False
        self._link = link
        self._idle_seconds = idle_seconds
        self._most_packets = most_packets_a_second
        self._splitter = sesm.Splitter()
        self._unread: deque[bytes] = deque()  # packets
        self._age = 0.0
        self._since_heard = 0.0
        self._since_sent = 0.0
        self._packets = 0.0

    @property
    def link(self) -> Link:
        return self._link

    def open(self) -> None:
        """The link is ready."""

    def receive(self, data: bytes) -> None:
        if not self.ended:
            self._unread += self._splitter.feed(data)
            self._take_turn()

    def tick(self, seconds: float) -> None:
        """Let time pass."""
        if self.ended:
            return
        self._age += seconds
        self._packets = max(self._packets - seconds * self._most_packets, 0)
        if not self.logged_in:
            if self._age >= sesm.LOGIN_SECONDS:
                self.goodbye(sesm.TIMED_OUT, f"no login in {sesm.LOGIN_SECONDS} s")
            return
        self._since_heard += seconds
        self._since_sent += seconds
        limit = self._idle_seconds
        if limit and self._since_heard > limit + sesm.HEARTBEAT_SECONDS / 2:
            self.goodbye(sesm.CLOSING, f"no heartbeat for {limit} s")
        elif self._since_sent >= sesm.HEARTBEAT_SECONDS and self._may_heartbeat():
            self._write(sesm.packet(sesm.SERVER_HEARTBEAT))

    def pump(self) -> None:
        """Send the next part of a replay, a retransmission or a refresh."""
        if self.ended or self._link.is_full():
            return
        if self.is_transferring():
            self._since_heard = 0  # a client must not heartbeat now, but it is reading
            self._transfer()
            if self.is_transferring():
                self._link.pump_soon()

    def is_transferring(self) -> bool:
        raise NotImplementedError

    def end_session(self, why: str = STOPPING) -> None:
        if self.logged_in and not self.ended and not self.is_transferring():
            self._write(sesm.packet(sesm.END_OF_SESSION))
        self.goodbye(sesm.CLOSING, why)

    def goodbye(self, reason: bytes, why: str) -> None:
        if not self.ended:
            self._write(sesm.packet(sesm.GOODBYE, reason + why.encode("ascii", "replace")))
            self._close(why)

    def abort(self, why: str) -> None:
        if not self.ended:
            self._end(why)
            self._link.abort()

    def _take_turn(self) -> None:
        while self._unread:
            if not self._may_take(self._unread[0]):
                return
            packet = self._unread.popleft()
            self._packets += 1
            if self._packets > self._most_packets:
                self.goodbye(sesm.BAD_PACKET, f"over {self._most_packets} packets a second")
            elif self._is_sound(packet):
                self._since_heard = 0
                self._handle(packet[2:3], packet[3:])
            if self.ended:
                return
        # Garbage need not be waited for: its first three bytes give it away.
        if len(self._splitter.partial) >= 3:
            self._is_sound(self._splitter.partial)

    def _may_take(self, packet: bytes) -> bool:
        return True

    def _login(self, request: LoginRequest) -> None:
        """Judge a login, and give it `_answer_login`."""
        raise NotImplementedError

    def _request(self, kind: bytes, body: bytes) -> None:
        """Take a retransmission request or an unsequenced packet."""
        raise NotImplementedError

    def _transfer(self) -> None:
        raise NotImplementedError

    def _answer_login(self, status: str, session: int, highest: int) -> None:
        reply = sesm.LOGIN_REPLY_BODY.pack(status.encode(), session, highest)
        self._write(sesm.packet(sesm.LOGIN_REPLY, reply))
        self.logged_in = status == sesm.ACCEPTED
        if not self.logged_in:
            self._close(f"login refused: {sesm.REFUSALS[status]}")

    def _may_heartbeat(self) -> bool:
        return not self._link.is_full() and not self.is_transferring()

    def _heartbeat(self) -> None:
        """The client sent one."""

    def _write(self, data: bytes) -> None:
        self._since_sent = 0
        self._link.write(data)

    def _close(self, why: str) -> None:
        self._end(why)
        self._link.close()

    def _end(self, why: str) -> None:
        self.ended = why
        self._unread.clear()

    def _is_sound(self, packet: bytes) -> bool:
        """Judge a packet by its length and type, and say goodbye to a bad one."""
        size, kind = int.from_bytes(packet[:2], "little") - 1, packet[2:3]
        if size < 0:
            fault = "a packet of length 0"
        elif kind not in _SHORTEST:
            fault = "unknown packet type {}"
        elif size < _SHORTEST[kind]:
            fault = "packet {} is too short"
        elif not self.logged_in and kind not in (sesm.LOGIN, sesm.TEST):
            fault = "packet {} before a login"
        elif self.logged_in and kind == sesm.LOGIN:
            fault = "a second login"
        else:
            return True
        self.goodbye(sesm.BAD_PACKET, fault.format(ascii(kind.decode("latin-1"))))
        return False

    def _handle(self, kind: bytes, body: bytes) -> None:
        if kind == sesm.LOGIN:
            *texts, session, wanted = sesm.LOGIN_BODY.unpack_from(body)
            version, username, computer_id, protocol = map(_text, texts)
            self._login(LoginRequest(version, username, computer_id, protocol, session, wanted))
        elif kind == sesm.CLIENT_HEARTBEAT:
            self._heartbeat()
        elif kind == sesm.LOGOUT:
            self._close(LOGGED_OUT)
        elif kind != sesm.TEST:
            self._request(kind, body)


def _text(field: bytes) -> str:
    return field.rstrip(b" \0").upper().decode("latin-1").encode("unicode_escape").decode()
