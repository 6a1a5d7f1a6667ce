"""The messages of the MIAX Express Interface, versions 2.12 and 2.3."""

from typing import Final

from miaxwire.express import codes
from miaxwire.express.shared import (
    BOUGHT_OR_SOLD,
    COUNTS,
    ENGINE_NUMBER,
    ENTRIES,
    EXECUTED,
    EXECUTION_ID,
    EXPECTED_TIME,
    ID,
    INDEX,
    MPID,
    MULTIPLIER,
    PRICE,
    PRODUCT,
    SEND_TIME,
    SIZE,
    SLAP_CODES,
    TIME,
    TRADE_ID,
    TRADING_STATUS,
    UNDERLYING,
    coded,
    scaled,
)
from miaxwire.feeds import layouts as feeds
from miaxwire.layout import Field, Layout, reserved
from miaxwire.terms import ShortSale

_BOTH: Final = "MEI2.12 MEI2.3"
_SIDE: Final = Field("side", "c", "B bid, A ask")
_INTEREST: Final = Field("interest", "c", "Q quote, E eQuote, C complex eQuote")
_INSTRUMENT: Final = Field("instrument_id", "I", "a product or a strategy")
_SCOPE: Final = Field("scope", "c", "P product, S strategy")
_EVENT: Final = Field("event_id", "I")
_SHORT_SALE: Final = Field("short_sale", "c", "N no, Y yes, E exempt, space for no stock")
SHORT_SALE_CODES: Final = {
    None: b" ",
    ShortSale.LONG: b"N",
    ShortSale.SHORT: b"Y",
    ShortSale.EXEMPT: b"E",
}
_COMPLEX: Final = Field("complex", "c", "Y, N")
_CODES: Final = Field("slap_codes", "B", "the lowest bit is code 1; reserved in MEI 2.3")
_REQUEST: Final = (ID, MPID, SEND_TIME)
_BULK: Final = (*_REQUEST, Field("count", "B", f"1 to {codes.MOST_QUOTES}"), reserved(32))
_EQUOTE: Final = (
    Field("action", "c", "N new, R replace, C cancel"),
    Field("kind", "c", "O OPG, A AOC, I IOC, S ISO; in a strategy A or I"),
    _EVENT,
    Field("target_id", "I", "the id of the eQuote to replace or cancel"),
)
_EQUOTE_REPLY: Final = (ID, MPID, Field("equote_id", "Q"), coded("status", codes.EQUOTE_STATUS))
_ENGAGED: Final = (TIME, MPID, UNDERLYING, coded("trigger", codes.MEI_TRIGGER))
_WIDTH: Final = (
    *(TIME, Field("increment", "c", "P, N, D")),
    *(scaled("lowest_price"), scaled("width"), scaled("long_term_multiplier")),
)

# Quotes and eQuotes

BULK_QUOTE: Final = Layout(
    "qq",
    "bulk quote",
    "MEI2.12",
    *_BULK,
    leg=(PRODUCT, PRICE, SIZE, _SIDE, SLAP_CODES, reserved(1)),
    group=ENTRIES,
)
BULK_QUOTE_WITH_HANDLING: Final = Layout(
    "qq",
    "bulk quote",
    "MEI2.3",
    *_BULK,
    leg=(
        *(PRODUCT, Field("handling", "B", "its two low bits: 0 regular, 1 Post-Only")),
        *(PRICE, SIZE, _SIDE, reserved(2)),
    ),
    group=ENTRIES,
)
BULK_REPLY: Final = Layout(
    "QR",
    "bulk quote response",
    _BOTH,
    *(ID, MPID, *COUNTS),
    leg=(coded("status", codes.QUOTE_STATUS), ENGINE_NUMBER),
    group=ENTRIES,
)
EQUOTE: Final = Layout(
    "eq", "eQuote", _BOTH, *_REQUEST, PRODUCT, *_EQUOTE, PRICE, SIZE, _SIDE, reserved(4)
)
COMPLEX_EQUOTE: Final = Layout(
    "ce",
    "complex eQuote",
    _BOTH,
    *(*_REQUEST, Field("strategy_id", "I"), *_EQUOTE),
    *(scaled("price", "net, for the strategy as listed", "q"), SIZE, _SIDE, _SHORT_SALE),
    reserved(15),
)
EQUOTE_REPLY: Final = Layout("ER", "eQuote response", _BOTH, *_EQUOTE_REPLY)
COMPLEX_EQUOTE_REPLY: Final = Layout("CR", "complex eQuote response", _BOTH, *_EQUOTE_REPLY)
EXECUTION: Final = Layout(
    "EN",
    "execution",
    _BOTH,
    *(TIME, MPID, PRODUCT, _INTEREST, ID, INDEX, _EVENT, TRADE_ID, EXECUTION_ID, reserved(1)),
    *(EXECUTED, PRICE, BOUGHT_OR_SOLD, SIZE),
)
STOCK_EXECUTION: Final = Layout(
    "ST",
    "stock leg execution",
    _BOTH,
    *(TIME, MPID, UNDERLYING, _INTEREST, ID, _EVENT, TRADE_ID, EXECUTION_ID),
    *(EXECUTED, PRICE, BOUGHT_OR_SOLD, _SHORT_SALE, SIZE, reserved(16)),
)
CANCEL: Final = Layout(
    "XN",
    "cancel",
    _BOTH,
    *(TIME, MPID, _INSTRUMENT, _INTEREST, ID, INDEX, _SIDE, Field("size", "I", "0 for a quote")),
    *(ENGINE_NUMBER, coded("reason", codes.MEI_CANCEL_REASON)),
)

# Protections

SIMPLE_MASS_CANCEL: Final = Layout(
    "xq", "simple mass cancel", _BOTH, *_REQUEST, UNDERLYING, reserved(4)
)
SIMPLE_MASS_CANCEL_REPLY: Final = Layout(
    "XR", "mass cancel response", _BOTH, ID, MPID, coded("status", codes.MEI_MASS_CANCEL_STATUS)
)
MASS_CANCEL: Final = Layout(
    "xk",
    "mass cancel",
    _BOTH,
    *(*_REQUEST, UNDERLYING, Field("simple", "c", "Y, N, Q quotes only, S SLAP (MEI 2.12)")),
    *(_COMPLEX, _CODES, reserved(7)),
)
MASS_CANCEL_REPLY: Final = Layout(
    "XP",
    "mass cancel response",
    _BOTH,
    *(ID, MPID, coded("simple_status", codes.SIMPLE_MASS_CANCEL_STATUS)),
    coded("complex_status", codes.COMPLEX_MASS_CANCEL_STATUS),
)
SIMPLE_RESET_REPLY: Final = Layout(
    "PR", "reset response", _BOTH, ID, MPID, coded("status", codes.MEI_RESET_STATUS)
)
RESET: Final = Layout(
    "PC",
    "reset",
    _BOTH,
    *(ID, MPID, UNDERLYING, Field("simple", "c", "Y, N, S SLAP (MEI 2.12)")),
    *(_COMPLEX, _CODES, reserved(7)),
)
RESET_REPLY: Final = Layout(
    "PK",
    "reset response",
    _BOTH,
    *(ID, MPID, coded("simple_status", codes.SIMPLE_RESET_STATUS)),
    coded("complex_status", codes.COMPLEX_RESET_STATUS),
)
ENGAGED: Final = Layout("QP", "protection engaged", _BOTH, *_ENGAGED)
COMPLEX_ENGAGED: Final = Layout("QC", "complex protection engaged", _BOTH, *_ENGAGED)
SINGLE_SIDE_ENGAGED: Final = Layout(
    "QX",
    "single side engaged",
    _BOTH,
    TIME,
    MPID,
    _SCOPE,
    _INSTRUMENT,
    _SIDE,
    ID,
    INDEX,
    reserved(4),
)
SINGLE_SIDE_RESET: Final = Layout(
    "SS",
    "single side reset",
    _BOTH,
    *(ID, MPID, _SCOPE, _INSTRUMENT, Field("side", "c", "B, A, or N with instrument 0 for all")),
    reserved(4),
)
SINGLE_SIDE_REPLY: Final = Layout(
    "SR",
    "single side reset response",
    _BOTH,
    *(ID, MPID, reserved(4), coded("status", codes.MEI_SINGLE_SIDE_STATUS)),
)

# The market

STRATEGY: Final = Layout(
    "SC", "strategy", "MEI2.12", TIME, *feeds.STRATEGY.parts[1:], leg=feeds.STRATEGY.leg
)
SERIES_STATUS: Final = Layout(
    "TN", "series status", _BOTH, TIME, PRODUCT, TRADING_STATUS, EXPECTED_TIME
)
OPENING_WIDTH: Final = Layout("QW", "opening width", _BOTH, *_WIDTH)
TRADING_WIDTH: Final = Layout("FW", "free trading width", "MEI2.12", *_WIDTH, reserved(16))
TRADING_RELIEF: Final = Layout(
    "FN", "free trading width relief", "MEI2.12", TIME, UNDERLYING, MULTIPLIER, reserved(16)
)
