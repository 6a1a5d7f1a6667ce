"""Numbers and names, from and to their FIX form. No float touches them."""

from typing import Final

from engine.reasons import Reason
from gateway import reasons
from gateway.fix.dialects.dialect import Dialect
from gateway.reasons import RefusalError, bad_value, missing
from miaxwire.prices import PER_CENT, format_fine_price, format_price
from miaxwire.terms import MAX_NET_PRICE, MAX_PRICE, MAX_QUANTITY, Leg

MAX_CLIENT_ID: Final = 30
_CACHED: Final = 65_536
_LONGEST_CACHED: Final = 16
_MOST_DIGITS: Final = 15  # a longer number is outside every range, and need not be read exactly

# Values that have been read and found good. The path of a new order looks here first.
KNOWN_PRICES: Final[dict[bytes, int]] = {}
KNOWN_QUANTITIES: Final[dict[bytes, int]] = {}
_PRICE_TEXTS: Final[dict[int, bytes]] = {}


def scaled(value: bytes, tag: int, decimals: int) -> int | None:
    """Return the number times 10**decimals, or None if that is not whole."""
    whole, _, fraction = value.removeprefix(b"-").partition(b".")
    if not (whole + fraction).isdigit():
        raise bad_value(tag, "a decimal number") if value else missing(tag, "in this message")
    fraction = fraction.rstrip(b"0")
    if len(fraction) > decimals:
        return None
    number = int(b"0" + whole.lstrip(b"0")[:_MOST_DIGITS] + fraction.ljust(decimals, b"0"))
    return -number if value.startswith(b"-") else number


def whole_number(value: bytes, tag: int) -> int:
    number = scaled(value, tag, 0)
    if number is None:
        raise bad_value(tag, "a whole number")
    return number


def size_of(value: bytes, tag: int, least: int) -> int:
    size = whole_number(value, tag)
    if size < least:
        raise RefusalError(reasons.QUANTITY_TOO_SMALL.about(f"tag {tag} must be {least} or more"))
    if size > MAX_QUANTITY:
        raise RefusalError(reasons.QUANTITY_TOO_LARGE.about(f"tag {tag}"))
    return size


def quantity_of(value: bytes) -> int:
    """Read OrderQty."""
    quantity = KNOWN_QUANTITIES.get(value)
    if quantity is None:
        quantity = size_of(value, 38, 1)
        _remember(KNOWN_QUANTITIES, value, quantity)
    return quantity


def cents_of(value: bytes, tag: int) -> int:
    cents = KNOWN_PRICES.get(value)
    if cents is None:
        cents = scaled(value, tag, 2)
        if cents is None:
            raise RefusalError(reasons.FRACTION_OF_A_CENT.about(f"tag {tag}"))
        if abs(cents) > MAX_PRICE:
            raise RefusalError(reasons.PRICE_TOO_LARGE.about(f"tag {tag}"))
        _remember(KNOWN_PRICES, value, cents)
    return cents


def price_of(value: bytes, tag: int, legs: tuple[Leg, ...]) -> int:
    """In cents, or with legs a NetPrice."""
    if not any(leg.is_stock for leg in legs):
        return cents_of(value, tag) * (PER_CENT if legs else 1)
    price = scaled(value, tag, 4)
    if price is None:
        raise bad_value(tag, "a price with four decimals at most")
    if abs(price) > MAX_NET_PRICE:
        raise RefusalError(reasons.PRICE_TOO_LARGE.about(f"tag {tag}"))
    return price


def limit_of(value: bytes, is_limit: bool, legs: tuple[Leg, ...]) -> int | None:
    """Read Price. Some engines send a zero with a market order."""
    if is_limit:
        if not value:
            raise missing(44, "on a limit order")
        return price_of(value, 44, legs)
    if value and cents_of(value, 44):
        raise RefusalError(reasons.PRICED_MARKET_ORDER)
    return None


def text_of(value: bytes, tag: int) -> str:
    try:
        return value.decode()
    except UnicodeDecodeError:
        raise bad_value(tag, "ASCII or UTF-8 text") from None


def client_id_of(value: bytes) -> str:
    client_id = value.decode() if value.isascii() else text_of(value, 11)
    if not 0 < len(client_id) <= MAX_CLIENT_ID:
        raise RefusalError(reasons.LONG_CLIENT_ID) if value else missing(11, "in this message")
    return client_id


def shown(value: bytes) -> str:
    """A client's value, fit to be quoted in a reason."""
    return value[:40].decode("ascii", "backslashreplace")


def price_text(cents: int) -> bytes:
    text = _PRICE_TEXTS.get(cents)
    if text is None:
        if len(_PRICE_TEXTS) >= _CACHED:
            _PRICE_TEXTS.clear()
        text = _PRICE_TEXTS[cents] = format_price(cents).encode()
    return text


def fine_text(price: int) -> bytes:
    return format_fine_price(price).encode()


def limit_text(price: int | None, is_fine: bool) -> bytes:
    return b"" if price is None else fine_text(price) if is_fine else price_text(price)


def average_text(dialect: Dialect, notional: int, filled: int) -> bytes:
    """AvgPx, in a dialect that has one: exact if whole cents, or else rounded to six decimals."""
    if not (filled and dialect.has_average_price):
        return b"0"
    if not notional % filled:
        return price_text(notional // filled)
    millionths = (abs(notional) * 20_000 + filled) // (2 * filled)
    sign = b"-" if notional < 0 else b""
    return b"%b%d.%06d" % (sign, millionths // 1_000_000, millionths % 1_000_000)


def reason_text(dialect: Dialect, reason: Reason) -> bytes:
    return dialect.outgoing.text(str(reason))


def _remember(cache: dict[bytes, int], value: bytes, number: int) -> None:
    if len(value) <= _LONGEST_CACHED:
        if len(cache) >= _CACHED:
            cache.clear()
        cache[value] = number
