"""What the gateway needs from the exchange around it."""

from collections.abc import Iterator
from datetime import date
from typing import Protocol

from engine.commands import Command
from engine.directory import Directory
from engine.events import CancelsOwed
from engine.ids import Ids
from miaxwire.serving.findings import Findings


class Backend(Protocol):
    """The exchange, as the gateway sees it."""

    @property
    def ids(self) -> Ids: ...

    @property
    def directory(self) -> Directory: ...

    @property
    def findings(self) -> Findings: ...

    @property
    def trade_date(self) -> date: ...

    def now(self) -> int:
        """Exchange time."""

    def submit(self, symbol: str, command: Command) -> None:
        """Queue a command for its class. Its events come back before the next commit."""

    def submit_arrears(
        self, session: str, owed: CancelsOwed, commands: dict[str, Iterator[Command]]
    ) -> None:
        """Queue, by class, more cancels than one batch should hold. They run over several."""

    def has_arrears(self) -> bool: ...

    def must_wait(self, session: str, symbols: list[str]) -> bool:
        """Whether a request would be answered ahead of the session's arrears, or meet a class's."""

    def is_full(self) -> bool:
        """Whether an inbox is full. Readers then pause until the next commit."""

    def run_queued(self) -> None:
        """Run the queued commands now, hand their events to the gateway, and ask for a commit."""

    def commit_soon(self) -> None:
        """Ask for a commit. Whatever changes a session must call this or `submit`."""

    def begin_read(self, reader: object) -> None:
        """A connection is about to act on what it has read. `end_read` must follow."""

    def end_read(self) -> None:
        """Commit now, or ask for a commit."""

    def sent(self, session: str, epoch: int, first: int, last: int) -> Iterator[tuple[int, bytes]]:
        """Yield the committed messages in a range, with their numbers. Pruned ones are skipped."""
