"""What stands behind a port of stored streams: its usernames, their sessions and their logins.

Each trade date is a new session, from number 1. A restart within the day only disconnects.
"""

import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Final, Generic, NamedTuple, TypeVar

import structlog

from config.express import StreamSettings
from gateway.backend import Surroundings
from gateway.streams.stream import FIRST_SESSION, Batch, StoredStream
from gateway.traffic import SessionNumbers, epochs_of
from miaxwire.serving.admission import FOR_A_STRANGER, why_no_guest
from miaxwire.serving.findings import Topic
from miaxwire.serving.sesm_server import LoginRequest
from miaxwire.sesm import sesm

log = structlog.get_logger()

S = TypeVar("S", bound=StoredStream)

DAY_IS_OVER: Final = "the trade date is over; log in again, from number 1"
PAUSE: Final = (0, b"pause")  # in a replay: let others have a turn
_USERNAME: Final = re.compile(r"[ -\[\]-~]{1,5}")  # a backslash would begin an escaped byte


class Refusal(NamedTuple):
    status: str
    cause: str
    advice: str


@dataclass(eq=False)
class StreamService(ABC, Generic[S]):
    name: str  # its settings are [[NAME]] and [NAME_server], and its streams USERNAME:NAME
    protocol: str
    settings: StreamSettings
    login_topic: Topic
    topic: Topic
    batch: Batch
    around: Surroundings
    streams: dict[str, S]  # by name. It starts with the listed ones, and if none takes guests.
    _takes_guests: bool = field(init=False)
    _epochs: Iterator[int] = field(init=False)
    _gone: dict[str, S] = field(init=False)  # the guests who are away, the longest first
    _forgotten: dict[str, None] = field(init=False)  # here, and not yet by the store

    def __post_init__(self) -> None:
        self._takes_guests, self._epochs = not self.streams, epochs_of(self.around.run_number)
        self._gone, self._forgotten = {}, {}

    @abstractmethod
    def new_guest(self, username: str) -> S: ...

    def let_go(self, guest: S) -> None:
        """The guest is forgotten."""

    @abstractmethod
    def begin_visit(self, stream: S) -> None:
        """Whatever the stream holds after this is for a replay."""

    @abstractmethod
    def end_visit(self, stream: S) -> None: ...

    def must_wait(self, stream: S, message: bytes) -> bool:
        """Whether a packet must stay unread for now. `message` is empty if it is no request."""
        return False

    @abstractmethod
    def receive(self, stream: S, message: bytes) -> str:
        """Act on a request, and respond. Returns what is wrong with one that is no request."""

    def find(self, username: str) -> S | None:
        return self.streams.get(f"{username}:{self.name}")

    def session_of(self, username: str) -> int:
        stream = self.find(username)
        return FIRST_SESSION if stream is None else stream.session

    def highest_of(self, username: str) -> int:
        stream = self.find(username)
        return 0 if stream is None else stream.highest

    def replay(self, stream: S, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        """Yield the packets with their numbers, as far as the store has them."""
        return self.around.sent(stream.name, stream.epoch, first, last)

    def take_back(self, stored: dict[str, SessionNumbers]) -> None:
        """Go on from the store's numbers, which are in the order that they were last seen."""
        for name, numbers in stored.items():
            username, _, service = name.rpartition(":")
            if service != self.name:
                continue
            if self._takes_guests:
                self._gone[name] = self._add_guest(username)
            if name in self.streams:
                self.streams[name].restore(numbers)

    def start_day(self, today: date) -> None:
        """End the sessions of other days. A username that is away is sent nothing."""
        for stream in self.streams.values():
            if stream.trade_date not in (None, today):
                if stream.client is not None:
                    stream.client.end_session(DAY_IS_OVER)
                stream.end_session()

    def forget_guests(self, long_gone: list[str]) -> list[str]:
        """Forget the guests among these. Returns every name that the store should now forget."""
        for name in long_gone:
            if name in self._gone:
                self._forget(name)
            elif name.endswith(f":{self.name}") and name not in self.streams:
                self._forgotten[name] = None  # the settings no longer let it in
        forgotten, self._forgotten = list(self._forgotten), {}
        return forgotten

    def judge(self, request: LoginRequest, host: str) -> Refusal | None:
        stream, session = self.find(request.username), self.session_of(request.username)
        if request.version != sesm.VERSION:
            cause = f'it is for SesM version "{request.version}"'
            return Refusal("I", cause, f'Send "{sesm.VERSION}".')
        if cause := self._why_unknown(request.username):
            advice = f"Give the username an [[{self.name}]] table in the settings."
            return Refusal("X", cause, advice)
        if self._takes_guests and (cause := why_no_guest(host, self.around.settings.guests or ())):
            return Refusal("X", cause, FOR_A_STRANGER)
        if not request.protocol.startswith(self.protocol[:3]):
            venue = self.around.settings.venue
            cause = f'application protocol "{request.protocol}" is not that of {venue}'
            advice = f'Send "{self.protocol}". The feeds have a port of their own.'
            return Refusal("A", cause, advice)
        if request.session not in (0, session):
            cause = f"it is for session {request.session}, and this is session {session}"
            advice = "Send 0 for the current session, which starts again at number 1."
            return Refusal("S", cause, advice)
        following = self.highest_of(request.username) + 1
        if request.wanted > following:
            cause = f"it wants number {request.wanted}, and the next will be {following}"
            advice = "Send the number after the last one seen, or 0 for new messages only."
            return Refusal("N", cause, advice)
        if stream is None:
            return None
        if (request.session, request.wanted) != (0, 1) and self._is_lost(stream, request.wanted):
            cause = f"the store no longer holds number {request.wanted}"
            return Refusal("N", cause, "Send session 0 and number 1, for today's series.")
        if stream.client is not None:
            cause = f"{stream.username} is already logged in, from {stream.client.peer}"
            return Refusal("L", cause, "Close the other connection, or use another username.")
        if self.around.clock() < stream.locked_out_until:
            cause = f"{stream.username} is locked out after cancel on disconnect"
            advice = f"Wait for {self.name}_server.lockout_seconds, and try again."
            return Refusal("L", cause, advice)
        return None

    def arrive(self, request: LoginRequest) -> S:
        """The login is accepted."""
        stream = self.find(request.username) or self._add_guest(request.username)
        self._gone.pop(stream.name, None)
        self.begin_session(stream, request.wanted)
        return stream

    def begin_session(self, stream: S, wanted: int) -> None:
        """Unless it is under way."""
        if wanted == 1 and self._is_lost(stream, 1):
            log.warning("a stream's start was pruned, so it has a new session", stream=stream.name)
            stream.end_session()
        if stream.trade_date is None:
            epoch = next(one for one in self._epochs if sesm.session_of(one) == stream.session)
            stream.begin_session(self.around.backend.directory.trade_date, epoch)

    def leave(self, stream: S) -> None:
        if not stream.listed:
            self._gone[stream.name] = stream
        self.end_visit(stream)

    def _why_unknown(self, username: str) -> str:
        stream, most = self.find(username), self.settings.max_guests
        if stream is not None and stream.listed:
            return ""
        if not (self._takes_guests and _USERNAME.fullmatch(username)):
            return f'username "{username}" is unknown'
        if stream is None and len(self.streams) - len(self._gone) >= most:
            return f"{most:,} usernames are logged in ({self.name}_server.max_guests)"
        return ""

    def _is_lost(self, stream: S, number: int) -> bool:
        return 0 < number <= stream.committed and (
            number <= stream.last_lost
            or not any(self.around.sent(stream.name, stream.epoch, number, number))
        )

    def _add_guest(self, username: str) -> S:
        if len(self.streams) >= self.settings.max_guests:
            name = next(iter(self._gone))
            log.info(f"forgot the guest longest gone ({self.name}_server.max_guests)", stream=name)
            self._forget(name)
        guest = self.new_guest(username)
        self.streams[guest.name] = guest
        self._forgotten.pop(guest.name, None)
        return guest

    def _forget(self, name: str) -> None:
        if self.streams.pop(name).is_stored:
            self._forgotten[name] = None
        self.let_go(self._gone.pop(name))
