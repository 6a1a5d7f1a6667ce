"""What MIAX refuses and `lenient` takes. `foi` refuses it too; `lenient` gives a warning.

The rows are P, from transcriptions of MIAX's FIX Order Interface, unless marked R.
"""

import re
from typing import Final

from gateway.fix.codec.dictionary import load_dictionary
from gateway.fix.codec.message import Fields, Pick
from gateway.fix.dialects.rows import ORDERS, Row, Test, always, is_stock, number_in
from miaxwire.terms import MAX_QUANTITY, TimeInForce

SENDING_TIME_SECONDS: Final = 60
_NAMES: Final = load_dictionary()
_REPLACEABLE: Final = {b"0": TimeInForce.DAY, b"1": TimeInForce.GTC, b"2": TimeInForce.OPG}
_SIDE_AND_SERIES: Final = Pick(54, 55, 167, 200, 205, 201, 202)


def _longest(tag: int, most: int) -> Row:
    text = f"{_NAMES.describe(tag)} is over {most} characters"
    return Row(tag, ORDERS, lambda value, _part, _message: len(value) > most, text, "Shorten it.")


def _unlike(pattern: bytes) -> Test:
    matches = re.compile(pattern).fullmatch
    return lambda value, _part, _message: matches(value) is None


def _leg_is_too_large(ratio: bytes, leg: Fields, message: Fields) -> bool:
    size = (number_in(ratio) or 0) * (number_in(message.get(38)) or 0)
    return size > MAX_QUANTITY and not is_stock(leg)


_DIRECTED: Final = "A directed order names its LMM in tag 79."
_START_AGAIN: Final = "Cancel the order, and send a new one."

DEPARTURES: Final = (
    Row(
        50,
        f"{ORDERS} F H",
        None,
        "no SenderSubID (50): send your MPID",
        "Put your MPID in the header of every application message.",
    ),
    _longest(1, 10),
    _longest(58, 13),
    _longest(79, 4),
    _longest(654, 5),
    Row(
        204,
        "D AB G s As",
        lambda origin, part, _message: origin == b"5" and not part.get(440),
        "ClearingAccount (440) is missing",
        "An away market maker's order, with 204=5, needs it.",
    ),
    Row(  # the range is Pearl's, and R elsewhere
        439,
        ORDERS,
        _unlike(rb"0*[1-9][0-9]{0,4}"),
        "ClearingFirm (439) is not 1 to 99999",
        "Give the clearing firm's number, or leave it out.",
    ),
    Row(
        440,
        ORDERS,
        _unlike(rb"[A-Z0-9]{1,5}"),
        "ClearingAccount (440) is not valid",
        "Use at most 5 upper-case letters and digits.",
    ),
    Row(528, ORDERS, _unlike(rb"[APR]"), "OrderCapacity (528) is not valid", "Use A, P or R."),
    Row(
        623,
        "AB AC As",
        _leg_is_too_large,
        "OrderQty (38) times LegRatioQty (623) is over 999,999",
        "Send a smaller order.",
    ),
    *[  # R: MIAX says only to leave them out
        Row(
            tag,
            "AB AC As",
            lambda _value, leg, _message: is_stock(leg),
            f"{_NAMES.describe(tag)} is on a stock leg",
            "Leave it out.",
        )
        for tag in (611, 612, 564, 565)
    ],
    Row(  # R: MIAX says only to leave it out
        44,
        "D AB G AC",
        lambda _value, _part, message: message.get(40) == b"1",
        "Price (44) is on a market order",
        "Leave it out.",
    ),
    Row(  # R
        76,
        ORDERS,
        _unlike(b"DNR"),
        "ExecBroker (76) is not DNR",
        _DIRECTED,
        lambda venue: not venue.post_only,
    ),
    Row(  # R
        76,
        ORDERS,
        _unlike(b"DNR|PO"),
        "ExecBroker (76) is not DNR or PO",
        _DIRECTED,
        lambda venue: venue.post_only,
    ),
    Row(
        59,
        "G",
        lambda value, _part, _message: value not in _REPLACEABLE,
        "a replace to a TimeInForce (59) other than Day, GTC or OPG",
        _START_AGAIN,
    ),
)

# Both dialects take it, with a warning (C).
QUOTE_OVER_FIX: Final = Row(
    35,
    "i Z",
    always,
    "MsgType (35) is a quote, over FIX",
    "Market makers quote through MEI or MEO.",
)

# The session rules look for these two.
NO_HEARTBEATS: Final = Row(108, "A", always, "HeartBtInt (108) is 0", "Ask for heartbeats.")
STALE_SENDING_TIME: Final = Row(
    52,
    "",
    always,
    f"SendingTime (52) is over {SENDING_TIME_SECONDS} s off",
    "Send UTC, and set the client's clock.",
)

_NOT_REPLACEABLE: Final = Row(
    59, "G", always, "a replace from a TimeInForce (59) other than Day, GTC or OPG", _START_AGAIN
)
_SAY_WHICH: Final = "A cancel repeats its order's side and series."
_UNNAMED: Final = [
    Row(tag, "F", None, f"{_NAMES.describe(tag)} is missing", _SAY_WHICH)
    for tag in _SIDE_AND_SERIES.tags
]


def of_a_change(msg_type: bytes, request: Fields, time_in_force: TimeInForce) -> tuple[Row, ...]:
    """The rows that a cancel or replace breaks because its order is this simple one."""
    if msg_type == b"G":
        return () if time_in_force in _REPLACEABLE.values() else (_NOT_REPLACEABLE,)
    named = request.pick(_SIDE_AND_SERIES)
    if msg_type != b"F" or all(named):
        return ()
    return (_UNNAMED[named.index(b"")],)
