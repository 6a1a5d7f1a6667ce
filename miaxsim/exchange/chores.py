"""What the store needs between batches, for as long as the exchange trades."""

import asyncio
from typing import Final

import structlog

from miaxsim.exchange.exchange import Exchange
from miaxsim.store.database import cause_of
from miaxsim.store.store import Store

log = structlog.get_logger()

_UPKEEP_SECONDS: Final = 0.5
_LONGEST_RETRY_SECONDS: Final = 60


async def do_chores(exchange: Exchange) -> None:
    """Raises whatever stops trading."""

    async def tidy() -> None:
        try:
            await keep_tidy(exchange.store)
        except Exception as error:
            exchange.fail(error)

    tidying = asyncio.create_task(tidy())
    try:
        await exchange.failure
    finally:
        exchange.stop()
        tidying.cancel()


async def keep_tidy(store: Store) -> None:
    """Take snapshots and prune, until cancelled. Raises StoreError if the store fails for good."""
    pause = _UPKEEP_SECONDS
    while True:
        try:
            await store.tidy()
            pause = _UPKEEP_SECONDS
        except Exception as error:
            store.check()
            pause = min(2 * pause, _LONGEST_RETRY_SECONDS)
            log.warning(
                "the store's upkeep failed, and will be tried again",
                cause=cause_of(error) or repr(error),
                in_seconds=pause,
            )
        await asyncio.sleep(pause)
