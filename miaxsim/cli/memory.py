"""Python's garbage collector, set for a process that holds a great many orders."""

import asyncio
import ctypes
import gc
import sys
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial

from miaxsim.exchange.runtime import Runtime

# A full collection visits every resting order and stalls trading, so it must be rare.
_THRESHOLDS = (10_000, 10, 100)
# One takes a tenth of a second at least, and a test suite resets a small market before each test.
_WORTH_COLLECTING = 1.05


@asynccontextmanager
async def tuned_collector(exchange: AbstractAsyncContextManager[Runtime]) -> AsyncIterator[Runtime]:
    """Start an exchange that has this process to itself."""
    gc.disable()  # recovery makes many objects and no garbage
    async with exchange as started:
        gc.freeze()
        gc.set_threshold(*_THRESHOLDS)
        gc.enable()
        # Not at once: whoever began the day may still hold the old market.
        started.day.on_start.append(partial(asyncio.get_running_loop().call_soon, _GiveBack()))
        yield started


class _GiveBack:
    """Books are full of cycles, so what a reset or a new day drops waits for a full collection."""

    def __init__(self) -> None:
        self._fewest_blocks = 0  # after any collection

    def __call__(self) -> None:
        if sys.getallocatedblocks() < self._fewest_blocks * _WORTH_COLLECTING:
            return
        gc.unfreeze()
        gc.collect()
        gc.freeze()
        blocks = sys.getallocatedblocks()
        self._fewest_blocks = min(self._fewest_blocks or blocks, blocks)
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)
