"""What every session and connection shares, and what the session rules ask of the outside."""

from typing import TYPE_CHECKING, Final, Protocol

from gateway.backend import Surroundings
from gateway.fix.codec.message import Message
from gateway.traffic import Traffic, epochs_of
from miaxwire.fix.timestamps import TimestampWriter

if TYPE_CHECKING:
    from gateway.fix.sessions.send_queue import SendQueue
    from gateway.fix.sessions.sequence import MessageSequence
    from gateway.fix.sessions.session import Session

NEVER: Final = 1 << 62  # a deadline, in nanoseconds since the epoch


class Wire(Protocol):
    """One socket, and one timer. No call here may call the connection back in turn."""

    def write(self, data: bytes) -> None: ...

    def backlog(self) -> int:
        """Bytes written that the network has not yet taken."""

    def set_reading(self, reading: bool) -> None: ...

    def close(self) -> None:
        """Hang up once the backlog has gone out."""

    def abort(self) -> None:
        """Hang up now."""

    def wake_soon(self) -> None:
        """Call `Connection.wake` once the others have had their turn."""

    def wake_at(self, deadline: int) -> None:
        """Call `Connection.wake` at this wall-clock time, or before."""


class Application(Protocol):
    """What stands behind a session: order entry, or the echo."""

    def logged_on(self, session: "Session", logon: Message) -> None: ...

    def receive(self, session: "Session", message: Message) -> None: ...

    def must_wait(self, session: "Session", message: Message) -> bool:
        """Whether the message is for a class that is busy."""

    def disconnected(self, session: "Session") -> bool:
        """Return whether cancel on disconnect fired."""


class Context:
    def __init__(self, around: Surroundings) -> None:
        self.settings = around.settings.fix
        self.venue = around.settings.venue
        self.edition = around.settings.edition
        self.backend = around.backend
        self.findings = around.findings
        self.sent = around.sent
        self.clock = around.clock
        self.brake = around.brake
        self.epochs = epochs_of(around.run_number)
        # By digits: a writer for exchange time and one for the wall clock, so each keeps its text.
        self.timestamps: dict[int, tuple[TimestampWriter, TimestampWriter]] = {}
        self.reporting_time = 0  # while events become reports: the wall clock, for them all
        self.holding_acks: list[Session] = []  # by a fault, until those reports are made
        # The batch under way: what is to be stored, and what is then to be written.
        self.traffic: list[Traffic] = []
        self.sequences: list[MessageSequence] = []
        self.send_queues: list[SendQueue] = []
