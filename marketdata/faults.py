"""Faults that an operator injects into one channel of a feed. History is never touched by them."""

import asyncio
import math
import time
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from random import Random

import structlog

from marketdata.outlets import Abortable, Outlet, Subscription
from miaxwire import sesm

LINES = ("tcp", "a", "b")
PORTS = ("primary", "backup")

# When it is due, the frames, the last number used, and who was subscribed when it was published.
_Batch = tuple[float, list[bytes], int, list[Outlet]]
_MAX_DELAYED_MESSAGES = 500_000

log = structlog.get_logger()


class LineFaults:
    """What is wrong with one line, or with one retransmission port."""

    def __init__(self, feed: str, name: str, outlets: Sequence[Outlet]) -> None:
        self.silent_until = 0.0
        self.skip = 0
        self.duplicate = 0
        self.delay = 0.0
        self.drop_percent = 0.0
        self.random: Random | None = None
        self._feed = feed
        self._name = name
        self._outlets = outlets
        self._delayed: deque[_Batch] = deque()
        self._delayed_messages = 0
        self._timer: asyncio.TimerHandle | None = None

    def is_down(self) -> bool:
        return self.silent_until == math.inf

    def is_silent(self) -> bool:
        return bool(self.silent_until) and time.monotonic() < self.silent_until

    def loses(self) -> bool:
        """Decide the fate of one packet."""
        return self.random is not None and self.random.random() * 100 < self.drop_percent

    def active(self) -> list[str]:
        faults = {
            "down" if self.is_down() else "silent": self.is_silent(),
            f"skip {self.skip}": self.skip,
            f"duplicate {self.duplicate}": self.duplicate,
            f"delay {self.delay * 1_000:g} ms": self.delay,
            f"drop {self.drop_percent:g}%": self.drop_percent,
        }
        return [fault for fault, active in faults.items() if active]

    def clear(self) -> None:
        self.silent_until = self.delay = self.drop_percent = 0.0
        self.skip = self.duplicate = 0
        self.random = None
        self._release(everything=True)

    def deliver(self, frames: list[bytes]) -> None:
        last = sesm.sequence_of(frames[-1])
        skipped, self.skip = self.skip, max(self.skip - len(frames), 0)
        frames = [] if self.is_silent() else frames[skipped:]
        doubled, self.duplicate = self.duplicate, max(self.duplicate - len(frames), 0)
        frames = [copy for frame in frames[:doubled] for copy in (frame, frame)] + frames[doubled:]
        if not self._outlets:
            return
        self._delayed.append((time.monotonic() + self.delay, frames, last, list(self._outlets)))
        self._delayed_messages += len(frames) + 1
        if self._delayed_messages > _MAX_DELAYED_MESSAGES:
            log.warning("feed delay ended: too many messages held", feed=self._feed)
            self.delay = 0.0
        self._release(everything=not self.delay)

    def holds_messages(self) -> bool:
        return bool(self._delayed)

    def _release(self, everything: bool = False) -> None:
        if self._timer is not None:
            self._timer.cancel()
            self._timer = None
        while self._delayed and (everything or self._delayed[0][0] <= time.monotonic()):
            _, frames, last, outlets = self._delayed.popleft()
            self._delayed_messages -= len(frames) + 1
            # A UDP line loses whole datagrams, and must learn the last number for its heartbeats.
            is_tcp = self._name == "tcp"
            kept = b"".join(frame for frame in frames if not (is_tcp and self.loses()))
            for outlet in outlets if kept or not is_tcp else ():
                outlet.deliver(kept, last)
        if self._delayed:
            wait = max(self._delayed[0][0] - time.monotonic(), 0.001)
            self._timer = asyncio.get_running_loop().call_later(wait, self._release)


class Faults:
    """A fault hits all the live lines, unless `lines` names some, or a retransmission port."""

    def __init__(
        self, feed: str, subscribers: list[Subscription], udp: Mapping[str, Sequence[Outlet]]
    ) -> None:
        self.armed = False  # while it is, batches go out through `deliver`
        outlets = {"tcp": subscribers, **udp}
        self.of = {name: LineFaults(feed, name, outlets.get(name, ())) for name in LINES + PORTS}
        self.connections: dict[str, list[Abortable]] = {port: [] for port in PORTS}
        self._subscribers = subscribers

    def disconnect(self, lines: Iterable[str] = ("tcp",)) -> int:
        """Cut TCP clients off, with no goodbye. Returns how many there were."""
        clients: Mapping[str, Sequence[Abortable]] = {"tcp": self._subscribers, **self.connections}
        gone = [one for name in _among(lines, tuple(clients)) for one in clients[name]]
        for client in gone:
            client.abort("disconnected by the operator")
        return len(gone)

    def silence(self, seconds: float, lines: Iterable[str] = LINES) -> None:
        """Send nothing for a while, not even heartbeats."""
        for line in self._arm(lines, "seconds", seconds, 86_400, LINES + PORTS):
            line.silent_until = time.monotonic() + seconds

    def take_down(self, lines: Iterable[str] = LINES) -> None:
        """Until cleared, a line is silent, and a port drops every connection."""
        names = _among(lines, LINES + PORTS)
        self.armed = True
        for name in names:
            self.of[name].silent_until = math.inf
            if name in PORTS:
                self.disconnect([name])

    def skip(self, count: int = 1, lines: Iterable[str] = LINES) -> None:
        """Leave the next messages out."""
        for line in self._arm(lines, "count", count, 1_000_000):
            line.skip = count

    def duplicate(self, count: int = 1, lines: Iterable[str] = LINES) -> None:
        """Send each of the next messages twice."""
        for line in self._arm(lines, "count", count, 1_000_000):
            line.duplicate = count

    def delay(self, milliseconds: float, lines: Iterable[str] = LINES) -> None:
        """Hold every message back, until cleared."""
        for line in self._arm(lines, "milliseconds", milliseconds, 3_600_000):
            line.delay = milliseconds / 1_000

    def drop(self, percent: float, lines: Iterable[str] = LINES, seed: int = 1) -> None:
        """Lose messages on TCP and datagrams on A and B, each line on its own, until cleared."""
        names = list(lines)
        for name, line in zip(names, self._arm(names, "percent", percent, 100), strict=True):
            line.drop_percent, line.random = percent, Random(f"{seed}{name}")

    def clear(self) -> None:
        for line in self.of.values():
            line.clear()
        self.armed = False

    def active(self) -> tuple[str, ...]:
        hit = defaultdict(list)
        for name, line in self.of.items():
            for fault in line.active():
                hit[fault].append(name)
        return tuple(
            # A drop always names its lines, since each loses packets of its own.
            fault
            if tuple(names) == LINES and "%" not in fault
            else f"{fault} on {', '.join(names)}"
            for fault, names in hit.items()
        )

    def deliver(self, frames: list[bytes]) -> None:
        lines = [self.of[name] for name in LINES]
        for line in lines:
            line.deliver(frames)
        self.armed = any(line.active() or line.holds_messages() for line in lines)

    def _arm(
        self,
        lines: Iterable[str],
        name: str,
        value: float,
        most: int,
        allowed: tuple[str, ...] = LINES,
    ) -> list[LineFaults]:
        if not 0 <= value <= most:
            raise ValueError(f"{name} must be from 0 to {most:,}")
        chosen = [self.of[line] for line in _among(lines, allowed)]
        self.armed = True
        return chosen


def _among(lines: Iterable[str], allowed: tuple[str, ...]) -> list[str]:
    names = list(lines)
    if not names or not set(names) <= set(allowed):
        raise ValueError(f"that fault can hit only {', '.join(allowed)}")
    return names
