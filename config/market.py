"""The `[market]` table: how the trading day starts and ends, and the simulated market."""

import datetime
from typing import Annotated, Literal

from config.fields import Section, between, one_of


class MarketSettings(Section):
    simulate: bool = True
    seed: Annotated[int, between(0, 2**32)] = 1
    start: Annotated[Literal["auto", "open", "pre-open"], one_of("auto", "open", "pre-open")] = (
        "auto"
    )
    date: datetime.date | None = None  # the trade date; default: today in New York
    time: datetime.time | None = None  # Eastern time at which the clock starts; default: now
    close: datetime.time | None = None  # Eastern time of a scheduled close
    hold_clock: bool = False
