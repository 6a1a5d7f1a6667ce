"""The names of series and strategies: every spelling that we print, and those that users write."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from miaxwire.prices import format_strike, parse_strike
from miaxwire.terms import BUY, SELL, Contract, Side

_SHOWN = 12
_ROOT = r"(?P<symbol>[A-Z0-9]{1,6})"
_EXPIRY = r"(?P<year>\d{4})-?(?P<month>\d\d)-?(?P<day>\d\d)"
_SHORT_EXPIRY = r"(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d)"
_STRIKE = r"\$?(?P<strike>\d{1,5}(?:\.\d{1,4})?)\s*(?P<kind>C|P|CALL|PUT)"
_SERIES = re.compile(rf"{_ROOT}[\s:]+(?:{_EXPIRY}[\s:]+)?{_STRIKE}", re.ASCII)
# The Options Symbology Initiative's 21 characters. The root need not be padded to six.
_OSI = re.compile(rf"(?:O:)?{_ROOT}\s*{_SHORT_EXPIRY}(?P<kind>[CP])(?P<strike>\d{{8}})", re.ASCII)
# Brokers' short form of it, with the strike in dollars: .SPY350119C447.5
_DOTTED = re.compile(
    rf"\.{_ROOT}{_SHORT_EXPIRY}(?P<kind>[CP])(?P<strike>\d{{1,5}}(?:\.\d{{1,4}})?)", re.ASCII
)
# A share class, as in BRK.B, BRK/B or BRK B. Its root is BRKB.
_SHARE_CLASS = re.compile(r"^((?:O:|[.$^])?[A-Z]{1,5})[./ _'-]([A-Z])(?![A-Z])", re.ASCII)
_STOCK = re.compile(r"[A-Z][A-Z0-9]{0,5}(?:[./][A-Z])?", re.ASCII)
STOCK_WORD = "stock"
_KINDS = {"C": False, "CALL": False, "CALLS": False, "P": True, "PUT": True, "PUTS": True}
_LEG_START = re.compile(r"(?:^|[\s,]+)([-+])(?:(\d{1,5})[\s:]+)?\s*", re.ASCII)
_BRIEF_HEAD = re.compile(rf"{_ROOT}(?:\s+(?P<expiry>[-\d]{{8,10}}))?", re.ASCII | re.IGNORECASE)
_NEXT_EXPIRY = re.compile(r"\s+(\d{4}-?\d\d-?\d\d)$", re.ASCII)
_ID = re.compile(r"(?:(SERIES\s+)|(S|STRATEGY\s+))?([0-9]{1,10})", re.ASCII)

# A series, or the name of the stock or of an unknown series; then the leg's side and ratio.
NamedLeg = tuple[Contract | str, Side, int]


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
            known = "the classes are " + some(sorted({c.symbol for c in contracts}))
        elif not dated:
            known = "its expiries are " + some(sorted({str(c.expiry) for c in in_class}))
        else:
            strikes = sorted({c.strike for c in dated if c.put == self.put})
            near = sorted(sorted(strikes, key=lambda strike: abs(strike - self.strike))[:_SHOWN])
            which = "strikes" if near == strikes else "nearest strikes"
            known = f"its {which} are " + (", ".join(map(format_strike, near)) or "none")
        raise ValueError(f"{self} is not listed; {known}")

    def __str__(self) -> str:
        strike = format_strike(self.strike) + ("P" if self.put else "C")
        return " ".join(str(part) for part in (self.symbol, self.expiry, strike) if part)


@dataclass(frozen=True)
class LegName:
    series: SeriesName | str  # a stock leg has only its symbol
    side: Side
    ratio: int


@dataclass(frozen=True)
class ProductId:
    number: int


@dataclass(frozen=True)
class StrategyId:
    number: int


def some(names: Sequence[str], most: int = _SHOWN) -> str:
    """Name the first few of a list that a real listing makes long."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def parse_instrument(text: str) -> SeriesName | list[LegName] | ProductId | StrategyId:
    """Read any name. A ValueError says how to write one."""
    if by_id := _ID.fullmatch(text.strip().upper()):
        return StrategyId(int(by_id[3])) if by_id[2] else ProductId(int(by_id[3]))
    return parse_strategy(text) if _LEG_START.search(_bare(text)) else parse_series(text)


def parse_series(text: str) -> SeriesName:
    """Read a series as it prints, or its OSI symbol, in any letter case."""
    name = _SHARE_CLASS.sub(r"\1\2", text.strip().upper())
    osi = _OSI.fullmatch(name)
    found = osi or _SERIES.fullmatch(name) or _DOTTED.fullmatch(name)
    if found is None:
        raise ValueError(
            f"{text!r} is not a series: write XYZ 2035-01-19 50C, XYZ350119C00050000, "
            "or XYZ 50C for the nearest expiry (C is a call, P a put)"
        )
    expiry = None
    if found["year"]:
        year, month, day = map(int, found.group("year", "month", "day"))
        try:
            expiry = date(year if len(found["year"]) == 4 else 2000 + year, month, day)
        except ValueError as error:
            raise ValueError(f"{text!r} has an expiry that is not a date: {error}") from None
    strike = int(found["strike"]) * 10 if osi else parse_strike(found["strike"])
    return SeriesName(found["symbol"], found["kind"].startswith("P"), expiry, strike)


def parse_root(text: str) -> str:
    """Read a class's symbol, or an underlying's as vendors mark it: ^SPX is SPX, and BRK.B BRKB."""
    root = re.sub(r"^[$^]|[./-]", "", _SHARE_CLASS.sub(r"\1\2", text.strip().upper()))
    if not re.fullmatch(_ROOT, root, re.ASCII):
        raise ValueError(f"{text!r} is not a root: write 1 to 6 letters or digits, such as SPY")
    return root


def parse_kind(text: str) -> bool:
    """Return whether the word means a put."""
    if (put := _KINDS.get(text.strip().upper())) is None:
        raise ValueError(f"{text!r} is not a kind of option: write C, P, call or put")
    return put


def parse_strategy(text: str) -> list[LegName]:
    """Read `+1 XYZ 50C -2 XYZ 55C`, or `XYZ +1 50C -2 55C`. A ratio of 1 may be left out.

    A stock leg is `+100 XYZ`, or in the brief form `+100 stock`.
    """
    before, *parts = _LEG_START.split(_bare(text))
    head = _BRIEF_HEAD.fullmatch(before)
    if not parts or (before and head is None):
        raise ValueError(f"{text!r} is not a strategy: write its legs as +1 XYZ 50C -1 XYZ 55C")
    names = parts[2::3] if head is None else _in_full(head["symbol"], head["expiry"], parts[2::3])
    return [
        LegName(_leg_named(series), BUY if sign == "+" else SELL, int(ratio or 1))
        for sign, ratio, series in zip(parts[::3], parts[1::3], names, strict=True)
    ]


def symbol_of(leg: SeriesName | Contract | str) -> str:
    return leg if isinstance(leg, str) else leg.symbol


def format_strategy(legs: Iterable[NamedLeg], between: str = " ") -> str:
    """Such as `+1 XYZ 2035-01-19 50C -1 XYZ 2035-01-19 55C`."""
    return between.join(f"{side * ratio:+} {series}" for series, side, ratio in legs)


def format_strategy_briefly(symbol: str, legs: Iterable[NamedLeg]) -> str:
    """Such as `XYZ 2035-01-19 +1 50C -1 55C`. An expiry is given where it changes."""
    words, expiry = [symbol], None
    for series, side, ratio in legs:
        if isinstance(series, Contract):
            if series.expiry != expiry:
                expiry = series.expiry
                words.append(str(expiry))
            series = format_strike(series.strike) + ("P" if series.put else "C")
        words.append(format_strategy([(series, side, ratio)]))
    return " ".join(words)


def _leg_named(text: str) -> SeriesName | str:
    is_stock = _STOCK.fullmatch(text.strip().upper())
    return parse_root(text) if is_stock else parse_series(text)


def _bare(text: str) -> str:
    text = text.strip()
    return text[1:-1].strip() if text.startswith("(") and text.endswith(")") else text


def _in_full(symbol: str, expiry: str | None, strikes: list[str]) -> list[str]:
    """In the brief form, an expiry holds for the legs that follow it."""
    names = []
    for text in strikes:
        strike, *following = _NEXT_EXPIRY.split(text)
        is_stock = strike.strip().lower() == STOCK_WORD
        names.append(symbol if is_stock else " ".join(filter(None, (symbol, expiry, strike))))
        expiry = following[0] if following else expiry
    return names
