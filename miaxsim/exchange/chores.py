"""What the store needs between batches, for as long as the exchange trades."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Final

import structlog

from miaxsim.exchange.exchange import Exchange
from miaxsim.store.database import cause_of
from miaxsim.store.store import Store

log = structlog.get_logger()

_UPKEEP_SECONDS: Final = 0.5
_LONGEST_RETRY_SECONDS: Final = 60
_LULL_SECONDS: Final = 0.02


async def do_chores(exchange: Exchange) -> None:
    """Raises whatever stops trading."""

    async def do(chore: Callable[[Store], Awaitable[None]]) -> None:
        try:
            await chore(exchange.store)
        except Exception as error:
            exchange.fail(error)

    tasks = [asyncio.create_task(do(chore)) for chore in (keep_tidy, _move_in_lulls)]
    try:
        await exchange.failure
    finally:
        exchange.stop()
        for task in tasks:
            task.cancel()


async def keep_tidy(store: Store) -> None:
    """Take snapshots and prune, until cancelled. Trading does not depend on either."""
    pause = _UPKEEP_SECONDS
    while True:
        try:
            await store.tidy()
            pause = _UPKEEP_SECONDS
        except Exception as error:
            pause = min(2 * pause, _LONGEST_RETRY_SECONDS)
            log.warning(
                "the store's upkeep failed; nothing is lost, and it will be tried again",
                cause=cause_of(error) or repr(error),
                in_seconds=pause,
            )
        await asyncio.sleep(pause)


async def _move_in_lulls(store: Store) -> None:
    """Empty the tail when no order is likely to wait."""
    while True:
        batch = store.last_batch()
        await asyncio.sleep(_LULL_SECONDS)
        if store.last_batch() == batch:
            store.flush()
