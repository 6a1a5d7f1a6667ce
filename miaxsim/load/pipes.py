"""What the main process and a sending process tell each other, over a pair of pipes."""

import asyncio
from collections import defaultdict
from enum import StrEnum
from typing import Any, Final

from msgspec import Struct, field, msgpack

from miaxsim.load.checks import Failures
from miaxsim.load.plan import Kind, Plan
from miaxsim.load.survey import Series, Survey

_LENGTH_BYTES: Final = 4


class Setup(Struct, tag=True):
    plan: Plan
    survey: Survey
    place: int  # among the sending processes


class Start(Struct, tag=True):
    at: float  # by time.monotonic, which all processes share


class Reprice(Struct, tag=True):
    series: list[Series]


class Mark(Struct, tag=True):
    """Have each session prove that it has the reports of every trade up to this one."""

    trade_id: int


class Drop(Struct, tag=True):
    session: int  # among this process's


class Stop(Struct, tag=True):
    """Send no more, and cancel what is open."""


class Quit(Struct, tag=True):
    """Log out. Whatever is still unanswered or open is a failure."""


Command = Setup | Start | Reprice | Mark | Drop | Stop | Quit


class WorkerState(StrEnum):
    JOINING = "joining"
    READY = "ready"
    FINISHED = "finished"  # all is answered, and nothing is open
    GONE = "gone"


# Trade id, whether bought, quantity, and price as written.
Fill = tuple[int, bool, int, bytes]


class Tally(Struct):
    """What a sending process has seen since its last tally. Times are in microseconds."""

    latencies: dict[Kind, list[int]] = field(default_factory=lambda: defaultdict(list))
    lags: list[int] = []
    sent: dict[Kind, int] = field(default_factory=lambda: defaultdict(int))
    counts: dict[str, int] = field(default_factory=lambda: defaultdict(int))  # see results.Counts
    refusals: dict[bytes, int] = field(default_factory=lambda: defaultdict(int))
    fills: list[Fill] = []
    failures: Failures = field(default_factory=Failures)
    # These stand as they are now.
    state: WorkerState = WorkerState.JOINING
    error: str = ""
    mark: int = -1
    unanswered: int = 0
    open_orders: int = 0
    cpu_seconds: float = 0

    def clear(self) -> None:
        for part in (self.latencies, self.lags, self.sent, self.counts, self.refusals, self.fills):
            part.clear()
        self.failures = Failures()


def packed(message: Command | Tally) -> bytes:
    data = msgpack.encode(message)
    return len(data).to_bytes(_LENGTH_BYTES, "big") + data


async def read(reader: asyncio.StreamReader, kind: Any) -> Any:
    """Return the next message, or None once the other process has gone."""
    try:
        size = int.from_bytes(await reader.readexactly(_LENGTH_BYTES), "big")
        return msgpack.decode(await reader.readexactly(size), type=kind)
    except (asyncio.IncompleteReadError, ConnectionError):
        return None
