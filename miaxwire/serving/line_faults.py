"""Faults that an operator injects into one line of SesM packets. History is never touched."""

import asyncio
import math
import time
from collections import deque
from collections.abc import Sequence
from enum import StrEnum
from random import Random
from typing import Protocol

import structlog

from miaxwire.sesm import sesm

_MAX_DELAYED_MESSAGES = 500_000

log = structlog.get_logger()


class LineFault(StrEnum):
    DISCONNECT = "disconnect"
    SILENCE = "silence"  # for `seconds`, with no heartbeats either
    SKIP_NUMBER = "skip-number"  # `count` messages
    DUPLICATE = "duplicate"  # `count` messages
    DELAY = "delay"  # by `seconds`, until cleared
    DROP_PACKETS = "drop-packets"  # `percent` of them, until cleared
    DOWN = "down"  # until cleared


class Outlet(Protocol):
    """A TCP client, or a UDP line."""

    def deliver(self, frames: bytes, last: int) -> None:
        """`last` is the last number used, which a fault may have kept out of `frames`."""


class Abortable(Protocol):
    def abort(self, why: str) -> None: ...


class TcpClient(Outlet, Abortable, Protocol):
    pass


# When it is due, the frames, the last number used, and who was listening when it was published.
_Batch = tuple[float, list[bytes], int, list[Outlet]]


class LineFaults:
    """What is wrong with one line, or with one retransmission port. `feed` is for the log."""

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

    def inject(
        self, fault: LineFault, count: int = 1, seconds: float = 0, percent: float = 0
    ) -> None:
        """Raises ValueError. A disconnect is for whoever holds the connections."""
        match fault:
            case LineFault.SILENCE:
                self.silent_until = time.monotonic() + _given(fault, "seconds", seconds, 86_400)
            case LineFault.SKIP_NUMBER:
                self.skip = int(_given(fault, "count", count, 1_000_000))
            case LineFault.DUPLICATE:
                self.duplicate = int(_given(fault, "count", count, 1_000_000))
            case LineFault.DELAY:
                self.delay = _given(fault, "seconds", seconds, 3_600)
            case LineFault.DROP_PACKETS:
                self.drop_percent = _given(fault, "percent", percent, 100)
                self.random = Random(f"{self._feed} {self._name}")
            case LineFault.DOWN:
                self.silent_until = math.inf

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

    def may_change(self) -> bool:
        """Whether `copies` can be anything but 1."""
        return bool(self.skip or self.duplicate or self.silent_until or self.drop_percent)

    def copies(self, frame: bytes) -> int:
        """Decide how often a packet goes out. Only sequenced ones are skipped, lost or doubled."""
        if not sesm.is_sequenced(frame):
            return 0 if self.is_silent() else 1
        if self.skip:
            self.skip -= 1
            return 0
        # A UDP line loses whole datagrams instead.
        if self.is_silent() or (self._name == "tcp" and self._outlets and self.loses()):
            return 0
        if self.duplicate:
            self.duplicate -= 1
            return 2
        return 1

    def deliver(self, frames: list[bytes], last: int) -> None:
        """`last` is the last number used."""
        self.pass_on([frame for frame in frames for _ in range(self.copies(frame))], last)

    def pass_on(self, frames: list[bytes], last: int) -> None:
        """Deliver what `copies` has let through, after any delay."""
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
            # A UDP line must learn the last number for its heartbeats.
            kept = b"".join(frames)
            for outlet in outlets if kept or self._name != "tcp" else ():
                outlet.deliver(kept, last)
        if self._delayed:
            wait = max(self._delayed[0][0] - time.monotonic(), 0.001)
            self._timer = asyncio.get_running_loop().call_later(wait, self._release)


def _given(fault: LineFault, name: str, value: float, most: int) -> float:
    if not value:
        raise ValueError(f"the {fault} fault needs {name}")
    if not 0 < value <= most:
        raise ValueError(f"{name} must be from 0 to {most:,}")
    return value
