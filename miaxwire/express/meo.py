"""The messages of MIAX Express Orders, version 2.3."""

from typing import Final

from miaxwire.express import codes
from miaxwire.express.shared import (
    BOUGHT_OR_SOLD,
    COUNTS,
    ENGINE_NUMBER,
    ENTRIES,
    EXECUTED,
    EXECUTION_ID,
    ID,
    INDEX,
    MPID,
    PRODUCT,
    SEND_TIME,
    SIZE,
    SLAP_CODES,
    TIME,
    TRADE_ID,
    UNDERLYING,
    coded,
    scaled,
)
from miaxwire.layout import Field, Layout, reserved

UNIT_SIZE: Final = 57

_MEO: Final = "MEO2.3"
_ORDER_ID: Final = Field("order_id", "I", "the client's")
_TARGET: Final = Field("target_id", "I", "the order's latest id")
_SIDE: Final = Field("side", "c", "B buy, S sell")
_INTEREST: Final = Field("interest", "c", "always O")
_ACCOUNT: Final = Field("account", "10s")
_UNIT: Final = (_ORDER_ID, MPID, PRODUCT)
_TERMS: Final = (
    Field("time_in_force", "c", "D Day, I IOC"),
    Field("instruction", "c", "R regular, S ISO, P Post-Only"),
    Field("origin", "c", "the digit of FIX tag 204"),
    Field("protection_ticks", "b", "negative for the default"),
    *(scaled("price", "0 for a market order"), SIZE, _SIDE),
    Field("position", "c", "O open, C close, N for origins 4 and 5"),
    Field("cover", "c", "C covered, U uncovered, N for market makers"),
    *(Field("clearing_account", "5s"), Field("cmta", "I")),
)
_NEW: Final = (*_UNIT, *_TERMS, _ACCOUNT, Field("text", "8s"), SLAP_CODES, reserved(1))
_COPY: Final = (TIME, _ORDER_ID, ID, INDEX, _TARGET, MPID, PRODUCT, *_TERMS, _ACCOUNT)

# The units of a bulk message. That their padding comes at the end is inferred.
AUTO_REPLACE_UNIT: Final = Layout("A", "auto-replace order", _MEO, *_NEW)
ORDER_UNIT: Final = Layout("O", "new standard order", _MEO, *_NEW)
REPLACE_UNIT: Final = Layout(
    "R", "standard replace", _MEO, *_UNIT, _TARGET, *_TERMS, SLAP_CODES, reserved(15)
)
CANCEL_UNIT: Final = Layout("C", "standard cancel", _MEO, *_UNIT, _TARGET, reserved(40))
UNITS: Final = {
    unit.code: unit for unit in (AUTO_REPLACE_UNIT, ORDER_UNIT, REPLACE_UNIT, CANCEL_UNIT)
}

BULK_ORDERS: Final = Layout(
    "lm",
    "bulk orders",
    _MEO,
    *(ID, SEND_TIME, Field("count", "B", f"1 to {codes.MOST_UNITS}"), reserved(4)),
)
BULK_REPLY: Final = Layout(
    "LR",
    "bulk orders response",
    _MEO,
    *(ID, *COUNTS),
    leg=(
        *(coded("status", codes.ORDER_STATUS), ENGINE_NUMBER),
        Field("open_size", "I", "before any trade that it causes; 0 if rejected"),
    ),
    group=ENTRIES,
)
EXECUTION: Final = Layout(
    "EN",
    "execution",
    _MEO,
    *(TIME, MPID, PRODUCT, _INTEREST, ID, _ORDER_ID, INDEX, TRADE_ID, EXECUTION_ID),
    *(EXECUTED, scaled("price"), BOUGHT_OR_SOLD, SIZE),
    *(Field("liquidity", "c", "M maker, T taker, space in an opening"), reserved(15)),
)
CANCEL: Final = Layout(
    "XN",
    "cancel",
    _MEO,
    *(TIME, MPID, PRODUCT, _INTEREST, ID, _ORDER_ID, INDEX, _SIDE, SIZE, ENGINE_NUMBER),
    coded("reason", codes.MEO_CANCEL_REASON),
)
ORDER_COPY: Final = Layout("ON", "order copy", _MEO, *_COPY)
DONE_FOR_THE_DAY: Final = Layout("DD", "done for the day", _MEO, *_COPY)

# Protections

MASS_CANCEL: Final = Layout(
    "xq",
    "mass cancel",
    _MEO,
    *(ID, MPID, SEND_TIME, UNDERLYING, Field("scope", "c", "A standard, D hybrid, S SLAP")),
    *(SLAP_CODES, reserved(6)),
)
MASS_CANCEL_REPLY: Final = Layout(
    "XR", "mass cancel response", _MEO, ID, MPID, coded("status", codes.MEO_MASS_CANCEL_STATUS)
)
RESET: Final = Layout(
    "P1",
    "reset",
    _MEO,
    *(ID, MPID, UNDERLYING, Field("scope", "c", "A standard and hybrid, S SLAP")),
    *(SLAP_CODES, reserved(10)),
)
RESET_REPLY: Final = Layout(
    "PR", "reset response", _MEO, ID, MPID, coded("status", codes.MEO_RESET_STATUS)
)
ENGAGED: Final = Layout(
    "QP", "protection engaged", _MEO, TIME, MPID, UNDERLYING, coded("trigger", codes.MEO_TRIGGER)
)
SINGLE_SIDE_ENGAGED: Final = Layout(
    "QX", "single side engaged", _MEO, TIME, MPID, PRODUCT, _SIDE, ID, INDEX, reserved(4)
)
SINGLE_SIDE_RESET: Final = Layout(
    "SS",
    "single side reset",
    _MEO,
    *(ID, MPID, PRODUCT, Field("side", "c", "B, S, or N with product 0 for all"), reserved(4)),
)
SINGLE_SIDE_REPLY: Final = Layout(
    "ST",
    "single side reset response",
    _MEO,
    *(ID, MPID, reserved(4), coded("status", codes.MEO_SINGLE_SIDE_STATUS)),
)
ASSIGNMENT: Final = Layout(
    "SA",
    "series assignment",
    _MEO,
    ID,
    MPID,
    PRODUCT,
    Field("action", "c", "A assign, U unassign"),
)
ASSIGNMENT_REPLY: Final = Layout(
    "AR", "series assignment response", _MEO, ID, MPID, coded("status", codes.ASSIGNMENT_STATUS)
)
SELF_TRADE: Final = Layout(
    "SP",
    "self-trade protection",
    _MEO,
    ID,
    MPID,
    Field("action", "c", "D designate, U undo that"),
)
SELF_TRADE_REPLY: Final = Layout(
    "SR",
    "self-trade protection response",
    _MEO,
    ID,
    MPID,
    coded("status", codes.SELF_TRADE_STATUS),
)
