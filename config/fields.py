"""The kinds of value that settings are made of. A validator's message says what is allowed."""

import datetime
import re
from contextlib import suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from config.dates import read_date, read_time_of_day
from miaxwire.prices import read_dollars


class Section(BaseModel):
    """A table of settings: immutable, with no room for a misspelt key."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)


def choose(value: object, choices: tuple[str, ...]) -> str:
    """Accept a choice in any letter case."""
    for choice in choices:
        if isinstance(value, str) and value.strip().casefold() == choice.casefold():
            return choice
    raise ValueError("must be one of " + ", ".join(f'"{choice}"' for choice in choices))


def one_of(*choices: str) -> BeforeValidator:
    return BeforeValidator(lambda value: choose(value, choices))


def _scaled(value: object, scale: int) -> int | None:
    """Return value * scale if that is a whole number."""
    try:
        number = Decimal(str(value).strip()) * scale
    except (InvalidOperation, ArithmeticError):
        return None
    if not number.is_finite() or number.adjusted() > 20 or number != number.to_integral_value():
        return None
    return int(number)


def between(low: int, high: int) -> PlainValidator:
    """Accept a whole number in a range, ends included."""

    def check(value: object) -> int:
        number = _scaled(value, 1)
        if number is None or not low <= number <= high:
            raise ValueError(f"must be a whole number from {low:,} to {high:,}")
        return number

    return PlainValidator(check)


def _cents(value: object, low: int, high: int) -> int:
    amount = read_dollars(value) if isinstance(value, str) else None
    cents = _scaled(value if amount is None else amount, 100)
    if cents is None or not low <= cents <= high:
        raise ValueError(
            f"must be dollars and whole cents from {Decimal(low).scaleb(-2)} "
            f"to {Decimal(high).scaleb(-2)}"
        )
    return cents


def dollars(low: int = 0, high: int = 1_000_000) -> PlainValidator:
    """Accept dollars, and keep cents. The range is in cents."""
    return PlainValidator(lambda value: _cents(value, low, high))


@dataclass(frozen=True, slots=True)
class PriceTable:
    """An amount in cents that may depend on the bid: rows of (lowest bid, amount), ascending."""

    rows: tuple[tuple[int, int], ...]

    @classmethod
    def flat(cls, amount: int) -> "PriceTable":
        return cls(((0, amount),))

    def at(self, bid: int) -> int:
        for lowest_bid, amount in reversed(self.rows):
            if bid >= lowest_bid:
                return amount
        return self.rows[0][1]


def _price_table(value: object) -> PriceTable:
    if not isinstance(value, list):
        return PriceTable.flat(_cents(value, 0, 1_000_000))
    if not all(isinstance(row, dict) and row.keys() == {"bid", "amount"} for row in value):
        raise ValueError("each row must look like {bid = 2.00, amount = 0.40}")
    rows = sorted(
        (_cents(row["bid"], 0, 10_000_000), _cents(row["amount"], 0, 1_000_000)) for row in value
    )
    if not rows or rows[0][0] != 0 or len({bid for bid, _ in rows}) < len(rows):
        raise ValueError("must have a row with bid = 0, and no bid twice")
    return PriceTable(tuple(rows))


def read_strike(value: object) -> int:
    thousandths = _scaled(value, 1000)
    if thousandths is None or not 0 < thousandths < 100_000_000:
        raise ValueError("must be dollars from 0.001 to 99999.999")
    return thousandths * 10


def _date(value: object, usual: ValidatorFunctionWrapHandler) -> object:
    # Pydantic would take the digits of 20350119 for seconds since 1970.
    if isinstance(value, str | int) and not (str(value).isdigit() and len(str(value)) > 8):
        return read_date(str(value).strip())
    return usual(value)


def _time(value: object, usual: ValidatorFunctionWrapHandler) -> object:
    if isinstance(value, str):
        with suppress(ValueError):
            since_midnight = datetime.timedelta(microseconds=read_time_of_day(value) // 1_000)
            return (datetime.datetime.min + since_midnight).time()
    return usual(value).replace(tzinfo=None)  # it is always New York's


def _host(host: str) -> str:
    with suppress(UnicodeError):
        if b"\0" not in host.encode("idna"):
            return host
    raise ValueError("must be an address or a host's name")


def loopback_for_localhost(value: object) -> str:
    text = str(value).strip()
    return "127.0.0.1" if text.lower() == "localhost" else text


def _matching(pattern: str, allowed: str, *, upper: bool = False) -> PlainValidator:
    def check(value: object) -> str:
        if not isinstance(value, str) or not re.fullmatch(pattern, value.strip()):
            raise ValueError(f"must be {allowed}")
        return value.strip().upper() if upper else value.strip()

    return PlainValidator(check)


def login_name(width: int, *, upper: bool = True) -> PlainValidator:
    def check(value: object) -> str:
        name = value.strip() if isinstance(value, str) else ""
        if not (0 < len(name) <= width and name.isascii() and name.isprintable()):
            raise ValueError(f"must be text of 1 to {width} ASCII characters")
        return name.upper() if upper else name

    return PlainValidator(check)


def _beside_the_settings(path: Path, info: ValidationInfo) -> Path:
    if "-----BEGIN" in str(path):
        raise ValueError("must be a file's name, and not its contents")
    try:
        found = Path((info.context or {}).get("folder", "."), path.expanduser()).absolute()
        is_file = found.is_file()
    except (OSError, RuntimeError) as error:
        raise ValueError(f"must be a file: {getattr(error, 'strerror', error)}") from None
    if not is_file:
        raise ValueError(f"must be a file, and there is none at {found}")
    return found


COMP_ID_PATTERN = r"[!-~]{1,32}"

ByBid = Annotated[PriceTable, PlainValidator(_price_table)]
Strike = Annotated[int, PlainValidator(read_strike)]  # kept in 1/10,000 of a dollar
Symbol = Annotated[str, _matching(r"[A-Za-z0-9]{1,6}", "1 to 6 letters or digits", upper=True)]
CompId = Annotated[
    str, _matching(COMP_ID_PATTERN, "text of 1 to 32 ASCII characters, with no spaces")
]
Date = Annotated[datetime.date, WrapValidator(_date)]
TimeOfDay = Annotated[datetime.time, WrapValidator(_time)]
Host = Annotated[str, AfterValidator(_host)]
Port = Annotated[int, between(0, 65_535)]
ExistingFile = Annotated[Path, AfterValidator(_beside_the_settings)]
