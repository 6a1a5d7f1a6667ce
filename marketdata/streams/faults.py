"""Faults that an operator injects into one channel of a feed. History is never touched by them."""

import math
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from random import Random

from marketdata.streams.outlets import Abortable, Outlet, Subscription
from miaxwire.serving.line_faults import LineFaults
from miaxwire.sesm import sesm

LINES = ("tcp", "a", "b")
PORTS = ("primary", "backup")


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
            line.deliver(frames, sesm.sequence_of(frames[-1]))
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
