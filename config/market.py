"""The `[market]` table: how the trading day starts and ends, and the simulated market."""

import datetime
from itertools import pairwise
from typing import Annotated, Final, Literal, Self

from pydantic import AfterValidator, model_validator

from config.calendar import scheduled_close
from config.fields import Date, ExistingFile, Section, TimeOfDay, between, one_of

NOON: Final = datetime.time(12)  # a roll before it is on the new trade date's morning
_YEARS: Final = range(1970, 2100)  # the feeds count seconds from 1970, and run out of them in 2106


def _with_room(day: datetime.date) -> datetime.date:
    if day.year not in _YEARS:
        raise ValueError(f"must be in the years {_YEARS[0]} to {_YEARS[-1]}")
    return day


class MarketSettings(Section):
    simulate: bool = True
    seed: Annotated[int, between(0, 2**32)] = 1
    start: Annotated[Literal["auto", "open", "pre-open"], one_of("auto", "open", "pre-open")] = (
        "auto"
    )
    date: Annotated[Date, AfterValidator(_with_room)] | None = (
        None  # default: away_file's, or today
    )
    time: TimeOfDay | None = None  # Eastern time at which the clock starts; default: now
    open: TimeOfDay | None = None  # Eastern time of a scheduled opening
    close: TimeOfDay | None = None  # Eastern time of a scheduled close
    roll: TimeOfDay | None = None  # Eastern time at which the next trade date begins
    holidays: tuple[Date, ...] = ()
    hold_clock: bool = False
    series_file: ExistingFile | None = None
    away_file: ExistingFile | None = None
    read_as: tuple[str, ...] = ()  # KEY=VALUE, about those two files

    @model_validator(mode="after")
    def _check(self) -> Self:
        times = {"open": self.open, "close": self.close}
        if self.roll is not None:
            times = (
                {"roll": self.roll, **times} if self.roll < NOON else {**times, "roll": self.roll}
            )
        given = [(key, at) for key, at in times.items() if at is not None]
        for (earlier, first), (later, second) in pairwise(given):
            if first > second or (first == second and "roll" not in (earlier, later)):
                raise ValueError(f"{earlier} = {first} must be before {later} = {second}")
        return self

    def close_on(self, day: datetime.date) -> datetime.time | None:
        return self.close and scheduled_close(day, self.open, self.close)
