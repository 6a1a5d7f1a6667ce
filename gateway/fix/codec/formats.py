"""What a value of each FIX data type looks like.

These are joined into one expression per message, so each must match in only one way.
"""

from typing import Final, NamedTuple


class Format(NamedTuple):
    pattern: bytes
    wanted: str  # completes "must be ..."


_YEAR: Final = rb"[1-9]\d\d\d"
_MONTH: Final = rb"(?:0[1-9]|1[0-2])"
_DATE: Final = _YEAR + (
    rb"(?:%b(?:0[1-9]|[12]\d)|(?:0[13-9]|1[0-2])30|(?:0[13578]|1[02])31)" % _MONTH
)
_TIME: Final = rb"(?:[01]\d|2[0-3]):[0-5]\d:(?:[0-5]\d|60)(?:|\.\d\d\d(?:|\d\d\d(?:|\d\d\d)))"
_FRACTION: Final = "with 0, 3, 6 or 9 fraction digits"

TEXT: Final = Format(rb"[^\x01]++", "text")
WORDS: Final = Format(rb"[^\x01]++", "words with spaces between")
DATA: Final = Format(rb"(?s:.+)", "data")
INTEGER: Final = Format(rb"-?\d{1,18}+", "a whole number")
COUNT: Final = Format(rb"\d{1,18}+", "a whole number with no sign")
DECIMAL: Final = Format(rb"-?(?:\d++(?:\.\d*+|)|\.\d++)", "a plain decimal number")
TIMESTAMP: Final = Format(_DATE + b"-" + _TIME, f"YYYYMMDD-HH:MM:SS, {_FRACTION}")
_CALENDAR_DATE: Final = Format(_DATE, "YYYYMMDD")
_TIME_OF_DAY: Final = Format(_TIME, f"HH:MM:SS, {_FRACTION}")

FORMATS: Final[dict[str, Format]] = {
    **dict.fromkeys(("STRING", "CURRENCY", "EXCHANGE", "COUNTRY", "LANGUAGE"), TEXT),
    **dict.fromkeys(("MULTIPLEVALUESTRING", "MULTIPLESTRINGVALUE", "MULTIPLECHARVALUE"), WORDS),
    **dict.fromkeys(("DATA", "XMLDATA"), DATA),
    **dict.fromkeys(("LENGTH", "NUMINGROUP", "SEQNUM", "TAGNUM"), COUNT),
    **dict.fromkeys(("FLOAT", "QTY", "PRICE", "PRICEOFFSET", "AMT", "PERCENTAGE"), DECIMAL),
    **dict.fromkeys(("UTCTIMESTAMP", "TIME"), TIMESTAMP),
    **dict.fromkeys(("LOCALMKTDATE", "UTCDATE", "UTCDATEONLY", "DATE"), _CALENDAR_DATE),
    "UTCTIMEONLY": _TIME_OF_DAY,
    "INT": INTEGER,
    "CHAR": Format(rb"[!-~]", "one character"),
    "BOOLEAN": Format(rb"[YN]", "Y or N"),
    "DAYOFMONTH": Format(rb"(?:[12]\d|3[01]|0?[1-9])", "a day from 1 to 31"),
    "MONTHYEAR": Format(_YEAR + _MONTH + rb"(?:|0[1-9]|[12]\d|3[01]|w[1-5])", "YYYYMM"),
}
