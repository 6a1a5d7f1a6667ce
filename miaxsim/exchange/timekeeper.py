"""Keeping the clock true while nothing happens, and over a restart."""

import asyncio
from typing import Final

from miaxsim.exchange.exchange import Exchange
from miaxsim.store.records import TimePassed

_LOOK_SECONDS: Final = 1
_LOOKS_A_NOTE: Final = 600


def note_the_time(exchange: Exchange) -> None:
    """The next start then knows where the clock stood, and how long the exchange was down."""
    exchange.announce(TimePassed(exchange.now()))
    exchange.commit()


async def keep_time(exchange: Exchange) -> None:
    """Reading the clock is what finds a step of the wall clock, and rings the alarms it passed."""
    while True:
        for _ in range(_LOOKS_A_NOTE):
            await asyncio.sleep(_LOOK_SECONDS)
            exchange.now()
        note_the_time(exchange)
