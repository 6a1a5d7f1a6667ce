"""Python's garbage collector, set for a process that holds a great many orders."""

import gc
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import TypeVar

T = TypeVar("T")

# A full collection visits every resting order and stalls trading, so it must be rare.
_THRESHOLDS = (10_000, 10, 100)


@asynccontextmanager
async def tuned_collector(exchange: AbstractAsyncContextManager[T]) -> AsyncIterator[T]:
    """Start an exchange that has this process to itself."""
    gc.disable()  # recovery makes many objects and no garbage
    async with exchange as started:
        gc.freeze()
        gc.set_threshold(*_THRESHOLDS)
        gc.enable()
        yield started
