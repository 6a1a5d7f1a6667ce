"""How users write a series, a strategy and a price."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from engine.terms import BUY, SELL, Contract, Side, format_strike

_SERIES = re.compile(
    r"(?P<symbol>[A-Z0-9]{1,6})[\s:]+"
    r"(?:(?P<year>\d{4})-?(?P<month>\d\d)-?(?P<day>\d\d)[\s:]+)?"
    r"(?P<strike>\d{1,5}(?:\.\d{1,4})?)\s*(?P<kind>C|P|CALL|PUT)",
    re.ASCII,
)
_LEG_START = re.compile(r"(?:^|[\s,]+)([-+])(?:(\d{1,4})[\s:]+)?\s*", re.ASCII)
_PRICE = re.compile(r"[-+]?(?:\d{1,9}(?:\.\d{0,2}0*)?|\.\d{1,2}0*)", re.ASCII)


@dataclass(frozen=True)
class SeriesName:
    """A series as a user names it. With no expiry, it means the nearest one listed."""

    symbol: str
    put: bool
    expiry: date | None
    strike: int

    def among(self, listed: Iterable[Contract]) -> Contract:
        """Return the series meant. The ValueError says what is listed instead."""
        contracts = list(listed)
        in_class = [c for c in contracts if c.symbol == self.symbol]
        dated = [c for c in in_class if self.expiry in (None, c.expiry)]
        if fits := [c for c in dated if (c.put, c.strike) == (self.put, self.strike)]:
            return min(fits)
        if not in_class:
            known = "the classes are " + ", ".join(sorted({c.symbol for c in contracts}))
        elif not dated:
            known = "its expiries are " + ", ".join(sorted({str(c.expiry) for c in in_class}))
        else:
            strikes = sorted({c.strike for c in dated if c.put == self.put})
            known = "its strikes are " + (", ".join(map(format_strike, strikes)) or "none")
        raise ValueError(f"{self} is not listed; {known}")

    def __str__(self) -> str:
        strike = format_strike(self.strike) + ("P" if self.put else "C")
        return " ".join(str(part) for part in (self.symbol, self.expiry, strike) if part)


@dataclass(frozen=True)
class LegName:
    series: SeriesName
    side: Side
    ratio: int


def parse_series(text: str) -> SeriesName:
    """Read a series as it prints, in any letter case. Colons may stand for the spaces."""
    found = _SERIES.fullmatch(text.strip().upper())
    if found is None:
        raise ValueError(
            f"{text!r} is not a series: write XYZ 2035-01-19 50C, "
            "or XYZ 50C for the nearest expiry (C is a call, P a put)"
        )
    try:
        expiry = date(*map(int, found.group("year", "month", "day"))) if found["year"] else None
    except ValueError as error:
        raise ValueError(f"{text!r} has an expiry that is not a date: {error}") from None
    strike = int(Decimal(found["strike"]) * 10_000)
    return SeriesName(found["symbol"], found["kind"].startswith("P"), expiry, strike)


def parse_strategy(text: str) -> list[LegName]:
    """Read legs such as `+1 XYZ 50C -2 XYZ 55C`. A ratio of 1 may be left out."""
    before, *parts = _LEG_START.split(text.strip())
    if before or not parts:
        raise ValueError(f"{text!r} is not a strategy: write its legs as +1 XYZ 50C -1 XYZ 55C")
    return [
        LegName(parse_series(series), BUY if sign == "+" else SELL, int(ratio or 1))
        for sign, ratio, series in zip(parts[::3], parts[1::3], parts[2::3], strict=True)
    ]


def format_strategy(legs: Iterable[tuple[Contract, Side, int]]) -> str:
    return " ".join(f"{side * ratio:+} {contract}" for contract, side, ratio in legs)


def parse_price(text: str) -> int:
    """Read dollars, and return cents."""
    if not _PRICE.fullmatch(text.strip()):
        raise ValueError(f"{text!r} is not a price: write dollars and whole cents, such as 1.10")
    return int(Decimal(text) * 100)
