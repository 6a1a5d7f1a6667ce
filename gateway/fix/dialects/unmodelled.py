"""Instructions that would change how an order trades, and that we do not carry out.

Both dialects reject the order and name the tag. A value that asks for nothing is harmless.
"""

from typing import Final

from config.venue import venue_profile
from gateway.fix.codec.message import Fields
from gateway.fix.dialects.rows import ORDERS, Row, Test, always, is_stock, number_in
from miaxwire.fix.codes import STOCK_LEG
from miaxwire.venues import venue_names

_MULTILEG: Final = "AB AC As"
_SIMPLE: Final = "D G s"
_ONE_SERIES: Final = "Name one series throughout, or leave the tag out."


def _unless(*harmless: bytes) -> Test:
    return lambda value, _part, _message: value not in harmless


def _unless_number(*harmless: int) -> Test:
    return lambda value, _part, _message: number_in(value) not in harmless


def _is(*values: bytes) -> Test:
    return lambda value, _part, _message: value in values


def _sets_a_minimum(value: bytes, part: Fields, message: Fields) -> bool:
    return number_in(value) not in (0, 1) and message.get(59) != b"4"


def _hides_size(value: bytes, part: Fields, message: Fields) -> bool:
    shown = number_in(value)
    return shown is None or 0 < shown < (number_in(message.get(38)) or 0)


def _resizes_leg(value: bytes, leg: Fields, message: Fields) -> bool:
    ratio = number_in(leg.get(623)) or 0
    return number_in(value) not in (0, ratio, ratio * (number_in(message.get(38)) or 0))


def _shorts_an_option(side: bytes, leg: Fields, message: Fields) -> bool:
    return side in (b"5", b"6") and not is_stock(leg)


def _shorts_for_no_contra(mark: bytes, leg: Fields, message: Fields) -> bool:
    contra_sells = is_stock(leg) and leg.get(624) == b"1" and bool(message.get(548))
    return mark in (b"5", b"6") and not contra_sells


def _favours_the_contra(value: bytes, part: Fields, message: Fields) -> bool:
    sides = message.group(552)
    return value not in (b"0", sides[0].get(54) if sides else b"1")


def _expiry(message: Fields) -> bytes:
    return message.get(200)[:6] + message.get(205).lstrip(b"0").zfill(2)


def _is_another_day(day: bytes, part: Fields, message: Fields) -> bool:
    return day != _expiry(message)


def _is_another_kind(code: bytes, part: Fields, message: Fields) -> bool:
    return not code.startswith((b"OX", b"OP" if message.get(201) == b"0" else b"OC"))


def _is_another_series(name: bytes, part: Fields, message: Fields) -> bool:
    """Its root will do too. We know no other kind of id, so cannot tell that one is the same."""
    root, thousandths = message.get(55), int((number_in(message.get(202)) or 0) * 1_000)
    kind = b"P" if message.get(201) == b"0" else b"C"
    symbol = b"%b%b%b%08d" % (root, _expiry(message)[2:], kind, thousandths)
    return name.replace(b" ", b"") not in (root, symbol)


def _elsewhere(tag: int, name: str) -> Row:
    venue = venue_profile(name)
    names = venue.comp_id.encode(), venue.mic.encode(), name.upper().encode()
    return Row(
        tag,
        ORDERS,
        lambda value, _part, message: value.upper() not in names and value != message.get(56),
        f"but this is {venue.comp_id}",
        "Send the order to that exchange, or leave the tag out.",
        lambda one: one.name == name,
    )


_NOT_ZERO: Final = _unless_number(0)

UNMODELLED: Final = (
    Row(
        54,
        _MULTILEG,
        _unless(b"1", b"B"),
        "but a multileg order buys its legs as written",
        "To sell a strategy, reverse the side of each leg and negate the price.",
    ),
    Row(59, ORDERS, _is(b"A"), "a time in force that is not modelled"),
    Row(549, "s As", _is(b"8"), "a kind of cross that is not modelled"),
    Row(18, "s As", lambda words, _part, _message: b"o" in words.split(), "on a cross"),
    Row(
        608,
        _MULTILEG,
        lambda code, _leg, _message: not code.startswith((b"OC", b"OP", STOCK_LEG)),
        "not OC, OP or ES",
    ),
    Row(624, _MULTILEG, _shorts_an_option, "a short sale, which only a stock leg can be"),
    Row(9624, _MULTILEG, _shorts_for_no_contra, "but no contra order sells this leg as stock"),
    Row(566, _MULTILEG, _NOT_ZERO, "a price for one leg"),
    Row(687, _MULTILEG, _resizes_leg, "not the order's quantity times the leg's ratio"),
    Row(550, "s As", _favours_the_contra, "but the first side is always the agency order"),
    Row(99, ORDERS, _NOT_ZERO, "a stop price"),
    Row(110, ORDERS, _sets_a_minimum, "a minimum quantity"),
    *[Row(tag, ORDERS, _hides_size, "a reserve order") for tag in (111, 210)],
    *[Row(tag, ORDERS, always, "a time at which the order ends") for tag in (126, 432)],
    Row(168, ORDERS, always, "a time at which the order starts"),
    *[Row(tag, ORDERS, _NOT_ZERO, "a size that is not in contracts") for tag in (152, 516)],
    Row(211, ORDERS, _NOT_ZERO, "a pegged price"),
    Row(388, ORDERS, always, "a discretionary price"),
    Row(389, ORDERS, _NOT_ZERO, "a discretionary price"),
    *[Row(tag, ORDERS, _NOT_ZERO, "an algorithm") for tag in (847, 849)],
    Row(231, ORDERS, _unless_number(0, 100), "but every contract here is for 100 shares"),
    Row(15, ORDERS, _unless(b"USD"), "but prices are in dollars"),
    Row(541, _SIMPLE, _is_another_day, "not the expiry in 200 and 205", _ONE_SERIES),
    Row(461, _SIMPLE, _is_another_kind, "not the kind of option in 201", _ONE_SERIES),
    Row(48, _SIMPLE, _is_another_series, "not the order's OSI symbol", _ONE_SERIES),
    Row(
        610,
        _MULTILEG,
        lambda month, leg, _message: not leg.get(611).startswith(month),
        "not the expiry in 611",
        _ONE_SERIES,
    ),
    *[_elsewhere(tag, venue) for tag in (100, 207) for venue in venue_names()],
)
