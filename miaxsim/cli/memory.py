"""Python's garbage collector, set for a process that holds a great many orders.

A collection stalls trading for as long as it visits objects. So it looks at each new object once,
with few others, after a batch has been answered, and at those that live when memory has grown. What
was there at the start, which is mostly modules, is frozen, and is looked at only after a reset.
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
_WITH_NO_BATCH = 10_000  # then Python starts one itself
_NEVER = 2**31 - 1
# How much memory must have grown for a full collection, at a new day and at a reset.
# A test suite resets before each test.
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
        gc.set_threshold(_WITH_NO_BATCH, 0, _NEVER)
        gc.callbacks.append(collector.on_collection)
        gc.enable()
        started.exchange.observers.append(collector.after_a_batch)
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

    def after_a_batch(self, *_: object) -> None:
        """Most of its objects are gone by the loop's next pass."""
        if gc.get_count()[0] > _NEW_OBJECTS:
            self._loop.call_soon(self._collect_the_new)

    def _collect_the_new(self) -> None:
        if gc.get_count()[0] > _NEW_OBJECTS:
            gc.collect(1)

    def on_collection(self, phase: str, _: dict[str, Any]) -> None:
        if phase == "stop":
            self._collections += 1
            if not self._collections % _COLLECTIONS:  # this may be on any thread
                self._loop.call_soon_threadsafe(self._collect, self._blocks * _GROWTH_AT_ANY_TIME)

    def on_new_day(self) -> None:
        before, self._trade_date = self._trade_date, self._exchange.trade_date
        is_reset = before == self._trade_date
        growth = _GROWTH_BY_A_RESET if is_reset else _GROWTH_IN_A_DAY
        # Not at once: whoever began the day may still hold the old market.
        self._loop.call_soon(self._collect, self._fewest_blocks * growth, is_reset)

    def _collect(self, if_over: float, frozen_too: bool = False) -> None:
        if sys.getallocatedblocks() < if_over:
            return
        if frozen_too:
            gc.unfreeze()
        gc.collect()
        if frozen_too:
            gc.freeze()
        self._blocks = sys.getallocatedblocks()
        self._fewest_blocks = min(self._fewest_blocks, self._blocks)
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)
