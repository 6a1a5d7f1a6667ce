"""Exchange time: real, faster, or moved by hand."""

import asyncio
import time
from bisect import bisect_left
from collections.abc import Callable
from typing import Final

from miaxwire.terms import SECOND

_WALL_STEP: Final = SECOND  # less is not told from the time that it takes to read two clocks


class Lateness:
    """A histogram of how long after their time timers ran, in real seconds."""

    BOUNDS: Final = tuple(
        ms / 1_000
        for ms in (0.25, 0.5, 0.75, 1, 1.5, 2, 3, 4, 5, 6, 8, 10, 15, 25, 50, 100, 250, 1e3, 1e4)
    )

    def __init__(self) -> None:
        self.counts = [0] * (len(self.BOUNDS) + 1)  # the last is for what is beyond them all
        self.seconds = 0.0

    def record(self, seconds: float) -> None:
        self.counts[bisect_left(self.BOUNDS, seconds)] += 1
        self.seconds += seconds


class Clock:
    """Never goes back. At speed 0 it is held, and only `step` moves it.

    The monotonic clock stops while a machine sleeps, so a step of the wall clock is added.
    """

    def __init__(self, start: int, speed: float = 1) -> None:
        self.speed = speed
        self._base = start
        self._since = time.monotonic_ns()
        self._wall_lead = time.time_ns() - self._since  # the most that has been seen
        self._alarms: list[Alarm] = []
        self.lateness = Lateness()

    def now(self) -> int:
        wall, running = time.time_ns(), time.monotonic_ns()
        elapsed = running - self._since
        now = self._base + (elapsed if self.speed == 1 else int(elapsed * self.speed))
        step = wall - running - self._wall_lead
        if step > _WALL_STEP:
            self._wall_lead += step
            if self.speed:
                now += step
                self._move(now, self.speed)
        return now

    def note_lateness(self, late: int) -> None:
        """A timer is about to run, this long after its time. On a held clock, none is late."""
        if self.speed:
            self.lateness.record(late / self.speed / SECOND)

    def set_speed(self, speed: float) -> None:
        self._move(self.now(), speed)

    def step(self, nanoseconds: int, after_each: Callable[[], object]) -> None:
        """Move forward, and ring each alarm on the way at its own time."""
        speed, target = self.speed, self.now() + nanoseconds
        self.set_speed(0)
        while due := [a for a in self._alarms if a.due is not None and a.due <= target]:
            first = min(due, key=lambda alarm: alarm.due or 0)
            self._base = max(self._base, first.due or 0)
            first.ring()
            after_each()
        self._move(max(self._base, target), speed)

    def next_due(self) -> int | None:
        dues = [alarm.due for alarm in self._alarms if alarm.due is not None]
        return min(dues) if dues else None

    def jump(self, nanoseconds: int) -> None:
        """Move forward at once. An alarm that was passed rings once, late."""
        self._move(self.now() + nanoseconds, self.speed)

    def alarm(self, callback: Callable[[], None]) -> "Alarm":
        """Make a reusable timer. It lives as long as the clock."""
        self._alarms.append(Alarm(self, callback))
        return self._alarms[-1]

    def stop(self) -> None:
        for alarm in self._alarms:
            alarm.set(None)

    def _move(self, now: int, speed: float) -> None:
        self._base, self._since, self.speed = now, time.monotonic_ns(), speed
        for alarm in self._alarms:
            alarm.arm()


class Alarm:
    """One timer on the exchange's clock."""

    def __init__(self, clock: Clock, callback: Callable[[], None]) -> None:
        self.due: int | None = None
        self._clock = clock
        self._callback = callback
        self._handle: asyncio.Handle | None = None

    def set(self, due: int | None) -> None:
        if due != self.due:
            self.due = due
            self.arm()

    def arm(self) -> None:
        if self._handle is not None:
            self._handle.cancel()
            self._handle = None
        if self.due is not None and self._clock.speed:
            delay = (self.due - self._clock.now()) / self._clock.speed / SECOND
            self._handle = asyncio.get_running_loop().call_later(max(delay, 0), self._wake)

    def ring(self) -> None:
        self.set(None)
        self._callback()

    def _wake(self) -> None:
        # The loop's timers count whole milliseconds, so one can come early.
        if self.due is not None and self._clock.now() >= self.due:
            self.ring()
        else:
            self.arm()
