"""Python's garbage collector, set for a process that holds a great many orders.

A collection stalls trading for as long as it visits objects. So it looks at each new object once,
with few others, after a batch has been answered, and at those that live when they have grown. What
was there at the start, which is mostly modules, is frozen, and is looked at only after a reset.
"""

import asyncio
import ctypes
import gc
import sys
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import Any

from engine.events import Event
from gateway.traffic import Traffic
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.runtime import Runtime

_NEW_OBJECTS = 2_000
_WITH_NO_BATCH = 10_000  # then Python starts one itself
_NEVER = 2**31 - 1
# How much memory must have grown for a full collection, at a new day and at a reset.
# A test suite resets before each test.
_GROWTH_IN_A_DAY = 1.05
_GROWTH_BY_A_RESET = 1.25
# In a day that goes on and on, it is the objects that can be in a cycle that must have grown. They
# are counted after so many collections of new ones.
_GROWTH_AT_ANY_TIME = 2
_FEW_OBJECTS = 250_000
COLLECTIONS = 2_000
# A new day's collection waits until members cause no more than so many events in such a time.
_LULL_EVENTS = 200
LULL_SECONDS = 0.5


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
        self._fewest_blocks = sys.getallocatedblocks()  # after a full collection
        self._objects = _FEW_OBJECTS  # after the last
        self._collections = 0
        self._events = 0
        self._waits_for_a_lull = False

    def after_a_batch(self, events: list[Event], traffic: list[Traffic]) -> None:
        if traffic:
            self._events += len(events)
        if gc.get_count()[0] > _NEW_OBJECTS:
            self._loop.call_soon(self._collect_the_new)  # most of the batch's are gone by then

    def on_collection(self, phase: str, _: dict[str, Any]) -> None:
        if phase == "stop":
            self._collections += 1
            if not self._collections % COLLECTIONS:  # this may be on any thread
                self._loop.call_soon_threadsafe(self._collect_if_many)

    def on_new_day(self) -> None:
        before, self._trade_date = self._trade_date, self._exchange.trade_date
        if before == self._trade_date:
            # Not at once: whoever began the day may still hold the old market.
            self._loop.call_soon(self._collect_after_a_reset)
        elif not self._waits_for_a_lull:
            self._wait_for_a_lull()

    def _collect_the_new(self) -> None:
        if gc.get_count()[0] > _NEW_OBJECTS:
            gc.collect(1)

    def _collect_if_many(self) -> None:
        if len(gc.get_objects()) > self._objects * _GROWTH_AT_ANY_TIME:
            self._collect()

    def _collect_after_a_reset(self) -> None:
        if sys.getallocatedblocks() > self._fewest_blocks * _GROWTH_BY_A_RESET:
            gc.unfreeze()
            self._collect(and_freeze=True)

    def _wait_for_a_lull(self) -> None:
        self._waits_for_a_lull, self._events = True, 0
        self._loop.call_later(LULL_SECONDS, self._collect_in_a_lull)

    def _collect_in_a_lull(self) -> None:
        self._waits_for_a_lull = False
        if self._events > _LULL_EVENTS:
            self._wait_for_a_lull()
        elif sys.getallocatedblocks() > self._fewest_blocks * _GROWTH_IN_A_DAY:
            self._collect()

    def _collect(self, and_freeze: bool = False) -> None:
        gc.collect()
        if and_freeze:
            gc.freeze()
        self._objects = max(len(gc.get_objects()), _FEW_OBJECTS)
        self._fewest_blocks = min(self._fewest_blocks, sys.getallocatedblocks())
        if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)
