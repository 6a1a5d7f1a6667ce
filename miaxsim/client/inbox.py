"""What a client has received, and the waiting for it. FIX and the express port share it."""

import asyncio
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import Generic, TypeVar

MAX_INBOX = 100_000  # past it the connection ends

M = TypeVar("M")


class Inbox(ABC, Generic[M]):
    ended: str  # why there is no connection; "" if there is

    def __init__(self, timeout: float) -> None:
        self.timeout = timeout  # the default of every wait, in seconds
        self.inbox: deque[M] = deque()
        self._changed = asyncio.Event()  # set after each read, and at the end

    @abstractmethod
    def drop(self, why: str) -> None: ...

    @abstractmethod
    def _failure(self, text: str) -> Exception: ...

    async def receive(self, timeout: float | None = None) -> M:
        await self.wait_until(lambda: bool(self.inbox), "a message", timeout)
        return self.inbox.popleft()

    async def wait_until(
        self, ready: Callable[[], bool], what: str, timeout: float | None = None
    ) -> None:
        """Wait for a condition that received messages make true."""
        seconds = self.timeout if timeout is None else timeout
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not ready() and not self.ended:
                    self._changed.clear()
                    await self._changed.wait()
        if not ready():
            cause = self.ended or f"nothing like it came in {seconds:g} s"
            raise self._failure(f"waiting for {what}: {cause}")

    async def _take_first(self, fits: Callable[[M], bool], what: str, timeout: float | None) -> M:
        await self.wait_until(lambda: any(map(fits, self.inbox)), what, timeout)
        found = next(filter(fits, self.inbox))
        self.inbox.remove(found)
        return found

    def _keep(self, message: M) -> None:
        if len(self.inbox) < MAX_INBOX:
            self.inbox.append(message)
        else:
            self.drop(f"{MAX_INBOX:,} messages were left unread")
