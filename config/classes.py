"""The `[[classes]]` tables: what is listed, and who makes markets in it."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, islice
from typing import Annotated, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from config.calendar import NYSE, Calendar
from config.fields import (
    CompId,
    Date,
    Section,
    Strike,
    Symbol,
    between,
    dollars,
    one_of,
    read_strike,
)
from config.rules import EXCHANGE_WIDE_COMPLEX_KEYS, RuleSections
from miaxwire.instruments import parse_kind
from miaxwire.terms import Contract

Chain = dict[date, tuple[tuple[int, bool], ...]]  # by expiry: each strike, and whether it is a put

_FRIDAY = 4
_MOST_STRIKES = 10_000  # in one range


def _kind(value: object) -> str:
    try:
        return "put" if parse_kind(str(value)) else "call"
    except ValueError:
        raise ValueError('must be one of "call", "put", "C", "P"') from None


def _strikes(value: object) -> tuple[int, ...]:
    given = [value] if isinstance(value, dict) else value
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise ValueError("must be a list, such as [50, 52.5, {from = 55, to = 100, step = 5}]")
    return tuple(strike for entry in given for strike in _strike_or_range(entry))


def _strike_or_range(entry: object) -> Iterable[int]:
    if not isinstance(entry, dict):
        try:
            return [read_strike(entry)]
        except ValueError as error:
            raise ValueError(f"{entry} {error}") from None
    if entry.keys() != {"from", "to", "step"}:
        raise ValueError("a range must look like {from = 400, to = 500, step = 2.5}")
    low, high, step = (read_strike(entry[key]) for key in ("from", "to", "step"))
    if high < low or (high - low) % step or (high - low) // step >= _MOST_STRIKES:
        raise ValueError(
            f"a range must rise to `to` in whole steps, and have {_MOST_STRIKES:,} strikes at most"
        )
    return range(low, high + 1, step)


@dataclass(frozen=True)
class Filed:
    """A class's part of `market.series_file`."""

    chain: Chain


def _filed(value: object) -> Filed:
    if not isinstance(value, Filed):
        raise ValueError("is not a setting; use market.series_file")
    return value


class SeriesSettings(Section):
    expiry: Date
    strike: Strike
    kind: Annotated[Literal["call", "put"], PlainValidator(_kind)]


class ClassSettings(RuleSections):
    """One option class. Its rule tables override the exchange's, key by key."""

    symbol: Symbol
    underlying: Symbol = ""  # by default the root, less a trailing digit
    index: bool = False  # by default, whether it is European
    ticks: Annotated[Literal["P", "N", "D"], one_of("P", "N", "D")] = "P"
    proprietary: bool = False
    style: Annotated[Literal["american", "european"], one_of("american", "european")] = "american"
    expiries: tuple[Date, ...] = ()
    monthlies: Annotated[int, between(0, 36)] = 0
    weeklies: Annotated[int, between(0, 52)] = 0
    strikes: Annotated[tuple[int, ...], PlainValidator(_strikes)] = ()
    series: tuple[SeriesSettings, ...] = ()
    filed: Annotated[Filed, PlainValidator(_filed)] | None = Field(None, exclude=True, repr=False)
    plmm: CompId = "PLMM"
    lmms: tuple[CompId, ...] = ("LMM1",)
    underlying_price: Annotated[int, dollars(1, 10_000_000)] | None = None

    @model_validator(mode="after")
    def _fill_in(self) -> Self:
        if not self.underlying:
            object.__setattr__(self, "underlying", underlying_of(self.symbol))
        if "index" not in self.model_fields_set:
            object.__setattr__(self, "index", self.style == "european")
        return self

    @model_validator(mode="after")
    def _check(self) -> Self:
        dated = self.expiries or self.monthlies or self.weeklies
        if bool(self.strikes) != bool(dated) or not (self.strikes or self.series or self.filed):
            raise ValueError(
                "needs `strikes` with `expiries`, `monthlies` or `weeklies`; or a `series` list; "
                "or series of its own in market.series_file"
            )
        for key in EXCHANGE_WIDE_COMPLEX_KEYS:
            if key in self.complex.model_fields_set:
                raise ValueError(
                    f"complex.{key} is the same for all classes (Rule 518): set it under [complex]"
                )
        return self

    @property
    def takes_stock(self) -> bool:
        """An index has no shares, and a contract of an adjusted root is not for 100."""
        return self.symbol == self.underlying and not self.index

    def last_expiry(self) -> date:
        if self.monthlies or self.weeklies:
            return date.max
        filed = self.filed.chain if self.filed else ()
        return max(*self.expiries, *(one.expiry for one in self.series), *filed, date.min)

    def listed(
        self, today: date, calendar: Calendar = NYSE, known: Container[Contract] = ()
    ) -> list[tuple[date, int, bool]]:
        """Return (expiry, strike, is a call) for each series that has not expired, in order."""
        chain = dict(self.filed.chain) if self.filed else {}
        more: defaultdict[date, set[tuple[int, bool]]] = defaultdict(set)
        both_kinds = {(strike, put) for strike in self.strikes for put in (False, True)}
        expiries = list(self.expiries)
        for fridays, wanted in ((_third_fridays, self.monthlies), (_fridays, self.weeklies)):
            days = (self._expiry_for(friday, calendar, known) for friday in fridays(today))
            expiries += islice((day for day in days if day >= today), wanted)
        for expiry in expiries:
            more[expiry] |= both_kinds
        for one in self.series:
            more[one.expiry].add((one.strike, one.kind == "put"))
        for expiry, strikes in more.items():
            chain[expiry] = tuple(sorted(strikes.union(chain.get(expiry, ()))))
        alive = sorted(expiry for expiry in chain if expiry >= today)
        return [(expiry, strike, not put) for expiry in alive for strike, put in chain[expiry]]

    def _expiry_for(self, friday: date, calendar: Calendar, known: Container[Contract]) -> date:
        """Series that were listed before their date became a holiday keep it, and their orders."""
        if calendar.trades_on(friday):
            return friday
        moved = calendar.before(friday)
        for day in (moved, friday):
            if any(Contract(self.symbol, False, day, strike) in known for strike in self.strikes):
                return day
        return moved


def underlying_of(root: str) -> str:
    return root[:-1] if len(root) > 1 and root[-1].isdigit() else root


def default_class(symbol: str) -> ClassSettings:
    """For a root that the operator lists series in, and the settings do not name."""
    return ClassSettings(symbol=symbol, filed=Filed({}))


def _fridays(today: date) -> Iterator[date]:
    return (today + timedelta(days) for days in count((_FRIDAY - today.weekday()) % 7, 7))


def _third_fridays(today: date) -> Iterator[date]:
    for month in count(today.year * 12 + today.month - 1):
        yield next(_fridays(date(month // 12, month % 12 + 1, 15)))
