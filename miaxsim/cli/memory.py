"""Python's garbage collector, set for a process that holds a great many orders.

A collection stalls trading for as long as it visits objects. So it looks at each new object once,
with few others, and freezes those that live. The frozen ones are looked at when memory has grown.
"""

import asyncio
import ctypes
import gc
import sys
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any

from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.runtime import Runtime

_NEW_OBJECTS = 2_000
# How much memory must have grown for a full collection, at a new day and at a reset.
# One takes a tenth of a second at least, and a test suite resets before each test.
_GROWTH_IN_A_DAY = 1.05
_GROWTH_BY_A_RESET = 1.25
# And in a day that goes on and on, which is asked after so many collections of new objects.
_GROWTH_AT_ANY_TIME = 2
_COLLECTIONS = 2_000


@asynccontextmanager
async def tuned_collector(exchange: AbstractAsyncContextManager[Runtime]) -> AsyncIterator[Runtime]:
    """Start an exchange that has this process to itself."""
    gc.disable()  # recovery makes many objects and no garbage
    async with exchange as started:
        collector = _Collector(started.exchange)
        gc.freeze()
        gc.set_threshold(_NEW_OBJECTS)
        gc.callbacks.append(collector.on_collection)
        gc.enable()
        started.day.on_start.append(collector.on_new_day)
        try:
            yield started
        finally:
            gc.callbacks.remove(collector.on_collection)


class _Collector:
    """Books are full of cycles, so what a reset or a new day drops waits for a full collection."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._trade_date = exchange.trade_date
        self._loop = asyncio.get_running_loop()
        self._blocks = self._fewest_blocks = sys.getallocatedblocks()  # after a full collection
        self._collections = 0

    def on_collection(self, phase: str, _: dict[str, Any]) -> None:
        if phase == "stop":
            gc.freeze()
            self._collections += 1
            if not self._collections % _COLLECTIONS:  # this may be on any thread
                self._loop.call_soon_threadsafe(self._collect, self._blocks * _GROWTH_AT_ANY_TIME)

    def on_new_day(self) -> None:
        before, self._trade_date = self._trade_date, self._exchange.trade_date
        growth = _GROWTH_BY_A_RESET if before == self._trade_date else _GROWTH_IN_A_DAY
        # Not at once: whoever began the day may still hold the old market.
        self._loop.call_soon(self._collect, self._fewest_blocks * growth)

    def _collect(self, if_over: float) -> None:
        if sys.getallocatedblocks() < if_over:
            return
        gc.unfreeze()
        gc.collect()
        self._blocks = sys.getallocatedblocks()
        self._fewest_blocks = min(self._fewest_blocks, self._blocks)
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)
