"""The `[[classes]]` tables: what is listed, and who makes markets in it."""

from collections.abc import Iterator
from datetime import date, timedelta
from itertools import count, islice
from typing import Annotated, Literal, Self

from pydantic import model_validator

from config.fields import CompId, Section, Strike, Symbol, between, dollars, one_of
from config.rules import EXCHANGE_WIDE_COMPLEX_KEYS, RuleSections

_FRIDAY = 4


class SeriesSettings(Section):
    expiry: date
    strike: Strike
    kind: Annotated[Literal["call", "put"], one_of("call", "put")]


class ClassSettings(RuleSections):
    """One option class. Its rule tables override the exchange's, key by key."""

    symbol: Symbol
    ticks: Annotated[Literal["P", "N", "D"], one_of("P", "N", "D")] = "P"
    proprietary: bool = False
    style: Annotated[Literal["american", "european"], one_of("american", "european")] = "american"
    expiries: tuple[date, ...] = ()
    monthlies: Annotated[int, between(0, 36)] = 0
    strikes: tuple[Strike, ...] = ()
    series: tuple[SeriesSettings, ...] = ()
    plmm: CompId = "PLMM"
    lmms: tuple[CompId, ...] = ("LMM1",)
    underlying_price: Annotated[int, dollars(1, 10_000_000)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if bool(self.strikes) != bool(self.expiries or self.monthlies) or not (
            self.strikes or self.series
        ):
            raise ValueError("needs `strikes` with `expiries` or `monthlies`, or a `series` list")
        for key in EXCHANGE_WIDE_COMPLEX_KEYS:
            if key in self.complex.model_fields_set:
                raise ValueError(
                    f"complex.{key} is the same for all classes (Rule 518): set it under [complex]"
                )
        return self

    def listed(self, today: date) -> list[tuple[date, int, bool]]:
        """Return (expiry, strike, is a call) for each series that has not expired, in order."""
        expiries = {*self.expiries, *islice(_third_fridays(today), self.monthlies)}
        chain = {(e, s, call) for e in expiries for s in self.strikes for call in (True, False)}
        chain |= {(one.expiry, one.strike, one.kind == "call") for one in self.series}
        return sorted(
            (series for series in chain if series[0] >= today),
            key=lambda series: (series[0], series[1], not series[2]),
        )


def _third_fridays(today: date) -> Iterator[date]:
    for month in count(today.year * 12 + today.month - 1):
        fifteenth = date(month // 12, month % 12 + 1, 15)
        friday = fifteenth + timedelta((_FRIDAY - fifteenth.weekday()) % 7)
        if friday >= today:
            yield friday
