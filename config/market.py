"""The `[market]` table: how the trading day starts and ends, and the simulated market."""

from typing import Annotated, Literal

from config.fields import Date, ExistingFile, Section, TimeOfDay, between, one_of


class MarketSettings(Section):
    simulate: bool = True
    seed: Annotated[int, between(0, 2**32)] = 1
    start: Annotated[Literal["auto", "open", "pre-open"], one_of("auto", "open", "pre-open")] = (
        "auto"
    )
    date: Date | None = None  # the trade date; default: today in New York
    time: TimeOfDay | None = None  # Eastern time at which the clock starts; default: now
    close: TimeOfDay | None = None  # Eastern time of a scheduled close
    hold_clock: bool = False
    series_file: ExistingFile | None = None
