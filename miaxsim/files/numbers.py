"""Numbers as spreadsheets write them, in countries that use either decimal mark."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Literal

from miaxwire.prices import read_dollars

DecimalMark = Literal[".", ","]

_EXPONENT = re.compile(r"(.*\d)E([-+]?\d\d?)", re.ASCII | re.IGNORECASE)
# No price or strike reaches 100,000, so 447,500 is not among these.
_EITHER = re.compile(r"\$?[1-9]\d?[.,]\d{3}", re.ASCII)
_GROUPED = {
    ".": re.compile(r"\$?[1-9]\d{0,2}(?:[,' ]\d{3})+(?:\.\d*)?", re.ASCII),
    ",": re.compile(r"\$?[1-9]\d{0,2}(?:[.' ]\d{3})+(?:,\d*)?", re.ASCII),
}
_NOISE = Decimal("0.0001")


class AmbiguousNumberError(ValueError):
    pass


def mark_shown_by(text: str) -> DecimalMark | None:
    """What a price such as 6,15 or 1,200.50 proves about the others in its file."""
    last = max(text.rfind("."), text.rfind(","))
    if last < 0 or _EITHER.fullmatch(text) or text.count(text[last]) > 1:
        return None
    return "." if text[last] == "." else ","


def read_number(text: str, settle: Callable[[], DecimalMark | None]) -> Decimal:
    """Read a price or a strike, to four places, which drops the noise of a float.

    `settle` is asked only about one such as 4,500.
    """
    mark = mark_shown_by(text)
    if _EITHER.fullmatch(text) and (mark := settle()) is None:
        small, large = (re.sub("[.,]", between, text) for between in (".", ""))
        raise AmbiguousNumberError(
            f"{text!r} may be {small.rstrip('0').rstrip('.')} or {large}, and no other number "
            "settles which; write it in that form"
        )
    return _read(text, mark or ".")


def read_size(text: str, settle: Callable[[], DecimalMark | None]) -> int:
    """Read a whole number, such as 12, 12.0 or 1,200."""
    grouped = re.fullmatch(r"[1-9]\d{0,2}([.,])(\d{3})", text, re.ASCII)
    if grouped and (grouped[2] != "000" or (settle() or ".") != grouped[1]):
        text = text.replace(grouped[1], "")
    number = _read(text, "," if "," in text and "." not in text.partition(",")[2] else ".")
    if number != int(number):
        raise ValueError(f"{text!r} is not a whole number")
    return int(number)


def _read(text: str, mark: DecimalMark) -> Decimal:
    raised = _EXPONENT.fullmatch(text)
    digits = raised[1] if raised else text
    if _GROUPED[mark].fullmatch(digits):
        digits = re.sub(rf"[^\d{mark}]", "", digits)
    whole, point, fraction = digits.replace(mark, ".").partition(".")
    number = read_dollars(whole + point + fraction[:12]) if fraction.isdigit() else None
    if not fraction:
        number = read_dollars(whole)
    if number is not None and raised:
        number = number.scaleb(int(raised[2]))
    if number is None or not 0 <= number < 10**12:
        raise ValueError(f"{text!r} is not a number from zero up")
    return number.quantize(_NOISE)
