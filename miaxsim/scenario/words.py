"""The words of one line, read from left to right. Each mistake says what was wanted."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import TypeVar

from miaxwire.prices import PER_DOLLAR, read_dollars, whole_cents
from miaxwire.terms import Side

T = TypeVar("T")

_WHOLE = re.compile(r"[+-]?(\d{1,12}|\d{1,3}(,\d{3}){1,3})", re.ASCII)
_MOST_LISTED = 24


class LineError(Exception):
    """What is wrong with a line. The reader adds the file and the line number."""


def suggestion(word: str, known: Iterable[str]) -> str:
    by_folded = {name.casefold(): name for name in known}
    if close := difflib.get_close_matches(word.casefold(), by_folded, 1):
        return f'did you mean "{by_folded[close[0]]}"?'
    if not by_folded:
        return "there is none yet"
    names = list(by_folded.values())
    more = ", ..." if len(names) > _MOST_LISTED else ""
    return f"expected one of {', '.join(names[:_MOST_LISTED])}{more}"


def keyword(word: str, known: Collection[str], what: str) -> str:
    """Accept one of the language's own words, in any letter case."""
    if word.lower() not in known:
        raise LineError(f'unknown {what} "{word}"; {suggestion(word, known)}')
    return word.lower()


def read_side(word: str) -> Side:
    return Side[keyword(word, ("buy", "sell"), "side").upper()]


def named(word: str, known: Mapping[str, T], what: str) -> T:
    if word not in known:
        raise LineError(f'unknown {what} "{word}"; {suggestion(word, known)}')
    return known[word]


def is_whole(word: str) -> bool:
    return bool(_WHOLE.fullmatch(word))


def whole(word: str, what: str, lowest: int | None = 0, highest: int | None = None) -> int:
    if not is_whole(word):
        raise LineError(f'{what} must be a whole number, not "{word}"')
    number = int(word.replace(",", ""))
    if lowest is not None and number < lowest:
        raise LineError(f'{what} must be {lowest} or more, not "{word}"')
    if highest is not None and number > highest:
        raise LineError(f'{what} is at most {highest:,}, not "{word}"')
    return number


def dollars(word: str) -> Decimal:
    if (price := read_dollars(word)) is None:
        raise LineError(f'a price is dollars with a decimal point, such as 1.05, not "{word}"')
    return price


def cents(word: str) -> int:
    price = whole_cents(dollars(word))
    if price is None:
        raise LineError(f'this price must be in whole cents, not "{word}"')
    return price


def fine(word: str) -> int:
    price = dollars(word) * PER_DOLLAR
    if price != int(price):
        raise LineError(f'this price has four decimals at most, not "{word}"')
    return int(price)


def size_at_price(word: str) -> tuple[int, str]:
    size, at, price = word.partition("@")
    if not (size and at and price):
        raise LineError(f'expected SIZE@PRICE with no spaces, such as 10@1.05, not "{word}"')
    return whole(size, "a size"), price


class Words:
    def __init__(self, words: Iterable[str], usage: str) -> None:
        self._left = list(words)[::-1]
        self._usage = usage

    def __bool__(self) -> bool:
        return bool(self._left)

    def take(self, what: str) -> str:
        if not self._left:
            raise LineError(f"{what} is missing; write: {self._usage}")
        return self._left.pop()

    def rest(self) -> list[str]:
        words, self._left = self._left[::-1], []
        return words

    def options(self, flags: Collection[str], valued: Collection[str], what: str) -> dict[str, str]:
        """Read the rest of the line as `FLAG` and `KEY=VALUE` words. A flag's value is empty."""
        given: dict[str, str] = {}
        for word in self.rest():
            name, equals, value = word.partition("=")
            key = keyword(name, dict.fromkeys([*flags, *valued]), what)
            if key in given:
                raise LineError(f'"{key}" is given twice')
            if equals and key not in valued:
                raise LineError(f'"{key}" takes no value')
            if not value and (equals or key not in flags):
                raise LineError(f'"{key}" needs a value, with no spaces: {key}=VALUE')
            given[key] = value
        return given

    def end(self) -> None:
        if self._left:
            raise LineError(f'unexpected "{self._left[-1]}"; write: {self._usage}')
