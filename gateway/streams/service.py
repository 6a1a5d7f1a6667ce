"""What stands behind a port of stored streams, and who may log in to it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from config.express import StreamSettings
from gateway.backend import Surroundings
from gateway.streams.stream import Batch, StoredStream
from miaxwire.serving.findings import Topic
from miaxwire.serving.sesm_server import LoginRequest
from miaxwire.sesm import sesm

S = TypeVar("S", bound=StoredStream)


class Refusal(NamedTuple):
    status: str
    cause: str
    advice: str


@dataclass(eq=False)
class StreamService(ABC, Generic[S]):
    name: str  # its settings are the tables [[NAME]] and [NAME_server]
    protocol: str
    session: int
    settings: StreamSettings
    login_topic: Topic
    topic: Topic
    batch: Batch
    around: Surroundings

    @abstractmethod
    def find(self, username: str) -> S | None: ...

    @abstractmethod
    def why_unknown(self, username: str, host: str) -> str:
        """Return "" if the username is listed, or may be a guest."""

    @abstractmethod
    def open_stream(self, username: str) -> S:
        """Its login is accepted. A guest's stream is made if need be."""

    @abstractmethod
    def begin_visit(self, stream: S) -> None:
        """Whatever the stream holds after this is for a replay."""

    @abstractmethod
    def end_visit(self, stream: S) -> None: ...

    @abstractmethod
    def must_wait(self, stream: S, message: bytes) -> bool:
        """Whether a packet must stay unread for now. `message` is empty if it is no request."""

    @abstractmethod
    def receive(self, stream: S, message: bytes) -> str:
        """Act on a request, and respond. Returns what is wrong with one that is no request."""

    def judge(self, request: LoginRequest, host: str) -> Refusal | None:
        stream = self.find(request.username)
        if request.version != sesm.VERSION:
            cause = f'it is for SesM version "{request.version}"'
            return Refusal("I", cause, f'Send "{sesm.VERSION}".')
        if cause := self.why_unknown(request.username, host):
            advice = f"Give the username an [[{self.name}]] table in the settings."
            return Refusal("X", cause, advice)
        if not request.protocol.startswith(self.protocol[:3]):
            venue = self.around.settings.venue
            cause = f'application protocol "{request.protocol}" is not that of {venue}'
            advice = f'Send "{self.protocol}". The feeds have a port of their own.'
            return Refusal("A", cause, advice)
        if request.session not in (0, self.session):
            cause = f"it is for session {request.session}, and this is session {self.session}"
            advice = "Send 0 for the current session, which starts again at number 1."
            return Refusal("S", cause, advice)
        if cause := self._why_no_replay(stream, request.wanted):
            advice = "Send the number after the last one seen, or 0 for new messages only."
            return Refusal("N", cause, advice)
        if stream is not None and stream.client is not None:
            cause = f"{stream.username} is already logged in, from {stream.client.peer}"
            return Refusal("L", cause, "Close the other connection, or use another username.")
        if stream is not None and self.around.clock() < stream.locked_out_until:
            cause = f"{stream.username} is locked out after cancel on disconnect"
            advice = f"Wait for {self.name}_server.lockout_seconds, and try again."
            return Refusal("L", cause, advice)
        return None

    def _why_no_replay(self, stream: S | None, wanted: int) -> str:
        following = 1 if stream is None else stream.highest + 1
        if wanted > following:
            return f"it wants number {wanted}, and the next will be {following}"
        if stream is None or not 0 < wanted <= stream.committed:
            return ""
        is_kept = any(self.around.sent(stream.name, stream.epoch, wanted, wanted))
        return "" if is_kept else f"the store no longer holds number {wanted}"
