"""Faults that an operator injects into one live feed. History is never touched by them."""

import asyncio
import time
from collections import deque
from collections.abc import Iterable
from random import Random

import structlog

from marketdata.outlets import Channel, Subscription
from miaxwire import sesm

LINES = ("tcp", "a", "b")

# When it is due, the frames, the last number used, and who was subscribed when it was published.
_Batch = tuple[float, list[bytes], int, list[Subscription]]
_MAX_DELAYED_MESSAGES = 500_000

log = structlog.get_logger()


class Faults:
    def __init__(self, feed: str, subscribers: list[Subscription], channels: list[Channel]) -> None:
        self.armed = False  # while it is, batches go out through `deliver`
        self._feed = feed
        self._subscribers = subscribers
        self._channels = channels
        self._silent_until = 0.0
        self._skip = 0
        self._duplicate = 0
        self._delay = 0.0
        self._drop_percent = 0.0
        self._lossy: dict[str, Random] = {}
        self._delayed: deque[_Batch] = deque()
        self._delayed_messages = 0
        self._timer: asyncio.TimerHandle | None = None

    def disconnect(self) -> int:
        """Cut every TCP subscriber off, with no goodbye. Returns how many there were."""
        subscribers = list(self._subscribers)
        for subscriber in subscribers:
            subscriber.abort("disconnected by the operator")
        return len(subscribers)

    def silence(self, seconds: float) -> None:
        """Send nothing live for a while, not even heartbeats."""
        self._silent_until = time.monotonic() + self._arm("seconds", seconds, 86_400)

    def skip(self, count: int = 1) -> None:
        """Leave the next messages out."""
        self._skip = int(self._arm("count", count, 1_000_000))

    def duplicate(self, count: int = 1) -> None:
        """Send each of the next messages twice."""
        self._duplicate = int(self._arm("count", count, 1_000_000))

    def delay(self, milliseconds: float) -> None:
        """Hold every message back, until cleared."""
        self._delay = self._arm("milliseconds", milliseconds, 3_600_000) / 1_000

    def drop(self, percent: float, lines: Iterable[str] = LINES, seed: int = 1) -> None:
        """Lose messages on TCP and datagrams on A and B, each line on its own, until cleared."""
        lossy = {line: Random(f"{seed}{line}") for line in lines}
        if not lossy or not lossy.keys() <= set(LINES):
            raise ValueError(f"lines must be among {', '.join(LINES)}")
        self._drop_percent, self._lossy = self._arm("percent", percent, 100), lossy

    def clear(self) -> None:
        self._silent_until = self._delay = self._drop_percent = 0.0
        self._skip = self._duplicate = 0
        self._release(everything=True)
        self.armed = False

    def active(self) -> tuple[str, ...]:
        faults = {
            "silent": self.silent(),
            f"skip {self._skip}": self._skip,
            f"duplicate {self._duplicate}": self._duplicate,
            f"delay {self._delay * 1_000:g} ms": self._delay,
            f"drop {self._drop_percent:g}% on {', '.join(self._lossy)}": self._drop_percent,
        }
        return tuple(fault for fault, active in faults.items() if active)

    def silent(self) -> bool:
        return self.armed and time.monotonic() < self._silent_until

    def loses(self, line: str) -> bool:
        """Decide the fate of one packet."""
        if not self._drop_percent or line not in self._lossy:
            return False
        return self._lossy[line].random() * 100 < self._drop_percent

    def deliver(self, frames: list[bytes]) -> None:
        last = sesm.sequence_of(frames[-1])
        skipped, self._skip = self._skip, max(self._skip - len(frames), 0)
        frames = [] if self.silent() else frames[skipped:]
        doubled, self._duplicate = self._duplicate, max(self._duplicate - len(frames), 0)
        frames = [copy for frame in frames[:doubled] for copy in (frame, frame)] + frames[doubled:]
        due = time.monotonic() + self._delay
        self._delayed.append((due, frames, last, list(self._subscribers)))
        self._delayed_messages += len(frames) + 1
        if self._delayed_messages > _MAX_DELAYED_MESSAGES:
            log.warning("feed delay ended: too many messages held", feed=self._feed)
            self._delay = 0.0
        self._release(everything=not self._delay)
        self.armed = bool(self.active())

    def _release(self, everything: bool = False) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        while self._delayed and (everything or self._delayed[0][0] <= time.monotonic()):
            _, frames, last, subscribers = self._delayed.popleft()
            self._delayed_messages -= len(frames) + 1
            if kept := b"".join(frame for frame in frames if not self.loses("tcp")):
                for subscriber in subscribers:
                    subscriber.deliver(kept, last)
            for channel in self._channels:
                channel.deliver(b"".join(frames), last)
        if self._delayed:
            wait = max(self._delayed[0][0] - time.monotonic(), 0.001)
            self._timer = asyncio.get_running_loop().call_later(wait, self._release)

    def _arm(self, name: str, value: float, most: int) -> float:
        if not 0 <= value <= most:
            raise ValueError(f"{name} must be from 0 to {most:,}")
        self.armed = True
        return value
