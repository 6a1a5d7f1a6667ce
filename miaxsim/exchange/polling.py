"""Staying awake between orders that come close together.

To be woken takes about as long as an order does, and much longer if the system has put the sleeper
on a busy core. So while members' batches come over 2,000 times a second, the loop does not sleep.
It does while the store's thread is at work, which would otherwise take a core from somebody.
"""

import asyncio
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Final

from engine.events import Event
from gateway.traffic import Traffic

_AWAKE_NANOSECONDS: Final = 500_000


class Polling:
    def __init__(self, store_is_moving: Callable[[], bool]) -> None:
        self._store_is_moving = store_is_moving
        self._call_soon = asyncio.get_running_loop().call_soon
        self._poll_again = self._poll
        self._until = 0
        self._is_polling = False

    def observe(self, _: list[Event], traffic: list[Traffic]) -> None:
        if traffic:
            now = time.monotonic_ns()
            if now < self._until and not self._is_polling:
                self._is_polling = True
                self._call_soon(self._poll_again)
            self._until = now + _AWAKE_NANOSECONDS

    def _poll(self) -> None:
        """With a callback due, the loop looks at its sockets and does not wait for them."""
        self._is_polling = time.monotonic_ns() < self._until and not self._store_is_moving()
        if self._is_polling:
            os.sched_yield()
            self._call_soon(self._poll_again)


def is_worth_it(root: Path = Path("/")) -> bool:
    """With one core, the client needs it. With less than two of quota, to poll would use it up."""
    if not hasattr(os, "sched_getaffinity"):
        return False
    return min([float(len(os.sched_getaffinity(0))), *_quotas(root)]) >= 2


def _quotas(root: Path) -> list[float]:
    """In cores, of each control group that this process is in, by version 2 or version 1."""
    quotas = []
    for line in _words(root / "proc/self/cgroup"):
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or "cpu" in controllers.split(","):
            # A container may see its own group at the top, and the host's name for it.
            for group in (Path(name.lstrip("/")), *Path(name.lstrip("/")).parents):
                folder = root / "sys/fs/cgroup" / controllers / group
                limit = _words(folder / "cpu.max") or (
                    _words(folder / "cpu.cfs_quota_us") + _words(folder / "cpu.cfs_period_us")
                )
                if len(limit) == 2 and limit[0].isdecimal():
                    quotas.append(int(limit[0]) / int(limit[1]))
    return quotas


def _words(path: Path) -> list[str]:
    try:
        return path.read_text().split()
    except OSError:
        return []
