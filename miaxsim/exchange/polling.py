"""Staying awake between orders that come close together.

To be woken takes about as long as an order does, and much longer if the system has put the sleeper
on a busy core. So while members' batches come over 2,000 times a second, the loop does not sleep.
"""

import asyncio
import os
import time
from typing import Final

from engine.events import Event
from gateway.traffic import Traffic

_AWAKE_NANOSECONDS: Final = 500_000


class Polling:
    def __init__(self) -> None:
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
        self._is_polling = time.monotonic_ns() < self._until
        if self._is_polling:
            os.sched_yield()
            self._call_soon(self._poll_again)


def is_worth_it() -> bool:
    """With one core, the client needs it."""
    return hasattr(os, "sched_getaffinity") and len(os.sched_getaffinity(0)) > 1
