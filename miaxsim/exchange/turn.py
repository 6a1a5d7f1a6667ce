"""What a task awaits when its turn must be able to begin at once.

A future wakes its task on the loop's next pass. That is too late for a caller that needs the answer
before it can go on, such as a bulk quote's response, or a certification test's `market.order`.
So `Turn.give` resumes the task there and then, as asyncio starts an eager task, by the interfaces
that its manual gives under "Extending asyncio".
"""

import asyncio
from asyncio.tasks import _enter_task, _leave_task, current_task
from collections.abc import Callable, Generator
from contextvars import Context
from typing import Any


class Turn:
    """To its task it is a future, which can be awaited again and again."""

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._asyncio_future_blocking = False
        self._is_closed = False
        self._resume: Callable[[Turn], object] | None = None

    def give(self) -> None:
        """Run the waiting task until it waits again."""
        resume, self._resume = self._resume, None
        assert resume is not None, "the task is not waiting for its turn"
        caller = current_task(self._loop)
        if caller is None:
            resume(self)
            return
        _leave_task(self._loop, caller)
        try:
            resume(self)
        finally:
            _enter_task(self._loop, caller)

    def close(self) -> None:
        """End the task now, as cancelled. To throw into a compiled coroutine is deprecated."""
        self._is_closed = True
        if self._resume is not None:
            self.give()

    def __await__(self) -> Generator[Any, None, None]:
        if not self._is_closed:
            self._asyncio_future_blocking = True
            yield self
        if self._is_closed:
            raise asyncio.CancelledError

    def get_loop(self) -> asyncio.AbstractEventLoop:
        return self._loop

    def add_done_callback(self, resume: Callable[["Turn"], object], *, context: Context) -> None:
        self._resume = resume

    def result(self) -> None:
        pass

    def cancel(self, msg: object = None) -> bool:
        """The task raises CancelledError itself, when it is next resumed."""
        if self._resume is not None:
            self._loop.call_soon(self._resume, self)
            self._resume = None
        return False
