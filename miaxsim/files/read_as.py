"""What the user says about a table, as in `--read-as root=SPY`. It beats what we would find."""

from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any, Literal
from zoneinfo import ZoneInfo

from config.dates import DateOrder
from config.user_file import UnreadableFileError
from miaxsim.files.headings import NAMES, OF_EACH_SERIES
from miaxsim.files.numbers import DecimalMark
from miaxwire.terms import MILLISECOND, SECOND
from miaxwire.times import EASTERN

Scope = Literal["series", "away"]  # which of the two files of `serve`
_SCOPES = ("series", "away")
_COLUMNS = (*NAMES, *(f"{kind}_{key}" for key in OF_EACH_SERIES for kind in ("call", "put")))


class DoubtError(ValueError):
    """A cell cannot be read for certain. `say` is what the user might say to settle it."""

    def __init__(self, cause: object, say: str, about: str = "") -> None:
        super().__init__(f"{about}{cause}")
        self.say: str = cause.say if isinstance(cause, DoubtError) else say


@dataclass(frozen=True)
class ReadAs:
    columns: Mapping[str, str] = field(default_factory=dict)
    strike_scale: int | None = None
    zone: ZoneInfo = EASTERN
    time_unit: int | None = None  # in nanoseconds, of plain numbers
    date_order: DateOrder | None = None
    decimal_mark: DecimalMark | None = None
    no_quote: str = ""
    repeats: Literal["first", "last"] | None = None


def read_as(said: Iterable[str], scope: Scope | None = None) -> ReadAs:
    """Each is KEY=VALUE, or SCOPE.KEY=VALUE for one file alone. Raises UnreadableFileError."""
    columns: dict[str, Any] = {}
    values: dict[str, Any] = {}
    for text in said:
        name, _, value = map(str.strip, text.partition("="))
        whose, _, key = name.lower().replace("-", "_").rpartition(".")
        try:
            if not value or whose not in ("", *_SCOPES):
                raise ValueError("write KEY=VALUE, such as root=SPY or bid=HEADING")
            read = value if key in _COLUMNS else _value_of(key, value)
        except ValueError as error:
            raise UnreadableFileError(f"--read-as {text}: {error}") from None
        if scope is None or whose in ("", scope):
            (columns if key in _COLUMNS else values)[key] = read
    return ReadAs(columns, **values)


def advice(say: str) -> str:
    return f"You can say how to read it, as in --read-as {say} (market.read_as, in the settings)"


def _value_of(key: str, value: str) -> object:
    if key in _VALUES:
        return _VALUES[key](value)
    keys = [*NAMES, *_VALUES]
    if close := get_close_matches(key, keys, 1):
        raise ValueError(f'unknown key; did you mean "{close[0]}"?')
    raise ValueError(f"unknown key; the keys are {', '.join(keys)}")


def _one_of(choices: Mapping[str, object]) -> Callable[[str], object]:
    def read(value: str) -> object:
        if value.lower() not in choices:
            raise ValueError(f"must be one of {', '.join(choices)}")
        return choices[value.lower()]

    return read


def _zone(value: str) -> ZoneInfo:
    with suppress(KeyError, ValueError, OSError):
        return ZoneInfo("UTC" if value.upper() == "UTC" else value)
    raise ValueError("must be a time zone, such as UTC or America/Chicago")


_VALUES: dict[str, Callable[[str], object]] = {
    "strike_scale": _one_of({str(10**n): 10**n for n in range(10)}),
    "zone": _zone,
    "time_unit": _one_of({"s": SECOND, "ms": MILLISECOND, "us": 1_000, "ns": 1}),
    "date_order": _one_of({"day-first": "day first", "month-first": "month first"}),
    "decimal_mark": _one_of({"point": ".", "comma": ","}),
    "no_quote": str.lower,
    "repeats": _one_of({"first": "first", "last": "last"}),
}
