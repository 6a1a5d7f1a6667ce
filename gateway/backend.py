"""What the gateway needs from the exchange around it."""

import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

from config.settings import Settings
from engine.commands import Command
from engine.directory import Directory
from engine.events import Event
from engine.ids import Ids
from gateway.brake import Brake
from gateway.executions import Execution
from gateway.traffic import Traffic
from miaxwire.serving.findings import Findings

# By session, epoch and range: the committed messages, with their numbers. Pruned ones are skipped.
ReadSent = Callable[[str, int, int, int], Iterator[tuple[int, bytes]]]
# By a place in `Ids.last()` and an id: what was committed in the batch that took it.
ReadBatch = Callable[[int, int], tuple[list[Event], list[Traffic]]]
# By the same: the events of that batch, and of each since. It raises PrunedError at a gap.
ReadEvents = Callable[[int, int], Iterator[list[Event]]]
# Free a dict that may be huge, a little at a time.
Discard = Callable[[dict[Any, Any]], None]


class Backend(Protocol):
    """The exchange, as the gateway sees it."""

    ids: Ids
    directory: Directory
    # The classes that are in a long cancel. A request for one must stay unread until it is done.
    busy: dict[str, None]

    def now(self) -> int:
        """Exchange time."""

    def submit(self, symbol: str, command: Command) -> None:
        """Put a command in its class's inbox."""

    def run(self) -> None:
        """Have the classes take their commands now, and the gateway report the events."""

    def serve(self, take_input: Callable[[bool], None]) -> None:
        """Give a connection its turn, and tell it whether the batch has room."""

    def commit_soon(self) -> None:
        """There is something to store or to send."""


class Surroundings(NamedTuple):
    """What every service is given."""

    settings: Settings
    backend: Backend
    findings: Findings
    sent: ReadSent
    batch_that_took: ReadBatch
    run_number: int = 1
    brake: Brake = Brake()
    clock: Callable[[], int] = time.time_ns  # the wall clock
    record: Callable[[list[Event]], None] = lambda _: None  # store and report the gateway's own
    events_since: ReadEvents = lambda *_: iter(())
    discard: Discard = lambda _: None
    executions: list[Execution] = []  # noqa: RUF012  # `Gateway` gives its services their own


def busy_among(backend: Backend, symbols: list[str]) -> list[str]:
    return [symbol for symbol in symbols if symbol in backend.busy]
