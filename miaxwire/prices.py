"""Prices and strikes, between dollars as text and whole numbers. No float touches them.

A series' price is kept in cents. A strike, a stock leg's price and a net price are *fine*: in
1/10,000 of a dollar. Users' programs have every price in cents, with a fraction where it needs one.
"""

import re
from decimal import Decimal
from typing import Final

NetPrice = int  # fine
Cents = int | Decimal  # a Decimal only if it is not whole

PER_DOLLAR: Final = 10_000
PER_CENT: Final = 100

_DOLLARS: Final = re.compile(
    r"(?:[-+]?\$?|\$[-+])(?:\d{1,12}(?:\.\d{0,12}0*)?|\.\d{1,12}0*)", re.ASCII
)
_MOST_DOLLARS: Final = 10**9


def read_dollars(text: str) -> Decimal | None:
    """Read `1.10`, `$1.10` or `-$.05`, exactly. None if it is no such amount."""
    return Decimal(text.replace("$", "")) if _DOLLARS.fullmatch(text.strip()) else None


def whole_cents(dollars: Decimal) -> int | None:
    cents = dollars * 100
    return int(cents) if cents == int(cents) else None


def as_cents(fine: int) -> Cents:
    return Decimal(fine) / PER_CENT if fine % PER_CENT else fine // PER_CENT


def as_fine(cents: Cents) -> int:
    fine = cents * PER_CENT
    if fine != int(fine):
        raise ValueError(f"{cents} cents is finer than 1/10,000 of a dollar")
    return int(fine)


def cents_in(product_id: int, price: int) -> Cents:
    """Of one of the exchange's own prices, which is fine unless it is in a series."""
    return price if product_id else as_cents(price)


def parse_price(text: str) -> int:
    """Read a user's price, and return cents."""
    dollars = read_dollars(text)
    cents = None if dollars is None or abs(dollars) >= _MOST_DOLLARS else whole_cents(dollars)
    if cents is None:
        raise ValueError(f"{text!r} is not a price: write dollars and whole cents, such as 1.10")
    return cents


def parse_net_price(text: str) -> Cents:
    """Read a price that may have four decimals, and return cents."""
    dollars = read_dollars(text)
    if dollars is None or abs(dollars) >= _MOST_DOLLARS or dollars * PER_DOLLAR % 1:
        raise ValueError(f"{text!r} is not a price: write dollars, such as 1.10 or 48.9050")
    return as_cents(int(dollars * PER_DOLLAR))


def in_cents(number: str) -> int:
    """Read a price that the exchange sent. An average loses its fraction of a cent."""
    return int(Decimal(number) * 100)


def parse_strike(number: str) -> int:
    return int(Decimal(number) * 10_000)


def format_price(cents: Cents) -> str:
    if not isinstance(cents, int):
        return format_fine_price(as_fine(cents))
    return f"{'-' if cents < 0 else ''}{abs(cents) // 100}.{abs(cents) % 100:02}"


def format_strike(strike: int) -> str:
    return f"{strike // 10_000}.{strike % 10_000:04}".rstrip("0").rstrip(".")


def format_fine_price(price: int) -> str:
    """From 1/10,000 of a dollar: with two decimals if they are enough, and otherwise four."""
    whole, fraction = divmod(abs(price), PER_DOLLAR)
    return f"{'-' if price < 0 else ''}{whole}.{fraction:04}".removesuffix("00")
