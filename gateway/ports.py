"""What the gateway needs from the exchange around it, and what it hands over to be stored."""

from collections.abc import Iterator
from typing import Final, Protocol

from msgspec import Struct

from engine.commands import Command
from engine.directory import Directory
from engine.ids import Ids

# What each entry of Traffic.messages is. These are stored, so they never change.
RECEIVED: Final = ord("<")
GARBLED: Final = ord("?")  # received bytes that were not a message
SENT: Final = ord(">")  # took the next number
WITHHELD: Final = ord("w")  # took the next number but was not written: the member is away
REPLAYED: Final = ord("r")  # written without taking a number: a resend, a gap fill, a refusal
CONNECTED: Final = ord("+")  # the entry is the peer's address
DISCONNECTED: Final = ord("-")  # the entry is the reason


class Traffic(Struct, frozen=True, array_like=True, gc=False):
    """One session's part of a batch. Its numbered messages run up to `next_out - 1`."""

    session: str  # SessionSettings.name
    epoch: int  # grows whenever the outgoing numbers go back
    next_in: int
    next_out: int
    kinds: bytes  # one per message
    messages: list[bytes]


class SessionNumbers(Struct, frozen=True, array_like=True, gc=False):
    epoch: int
    next_in: int
    next_out: int


class Market(Protocol):
    """The exchange, as the gateway sees it."""

    @property
    def ids(self) -> Ids: ...

    @property
    def directory(self) -> Directory: ...

    def now(self) -> int:
        """Exchange time."""

    def submit(self, symbol: str, command: Command) -> None:
        """Queue a command for its class. Its events come back before the next commit."""

    def is_full(self) -> bool:
        """Whether an inbox is full. Readers then pause until the next commit."""

    def settle(self) -> None:
        """Run what is queued now, so that its reports are numbered before what is sent next."""

    def commit_soon(self) -> None:
        """Ask for a commit. Whatever changes a session must call this or `submit`."""

    def begin_read(self, reader: object) -> None:
        """A connection is about to act on what it has read. `end_read` must follow."""

    def end_read(self) -> None:
        """Commit now, or ask for a commit."""

    def sent(self, session: str, epoch: int, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        """Yield the committed messages in a range, with their numbers. Pruned ones are skipped."""
