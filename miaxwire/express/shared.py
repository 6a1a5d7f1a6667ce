"""The messages that MEI and MEO share, and the fields that recur in both."""

from collections.abc import Mapping
from typing import Final

from miaxwire.express import codes
from miaxwire.feeds import layouts as feeds
from miaxwire.layout import Field, Layout, reserved
from miaxwire.prices import PER_DOLLAR

PROTOCOLS: Final = ("MEI2.12", "MEI2.3", "MEO2.3")
EVERYWHERE: Final = " ".join(PROTOCOLS)
ENTRIES: Final = ("entries", "count")


def coded(name: str, letters: Mapping[str, str]) -> Field:
    meaning = "; ".join(f"{letter} {text}" for letter, text in letters.items())
    return Field(name, "c", meaning, codes=letters)


def scaled(name: str, meaning: str = "", code: str = "I") -> Field:
    return Field(name, code, meaning, scale=PER_DOLLAR)


TIME: Final = Field("time", "Q", "nanoseconds since midnight Eastern")
SEND_TIME: Final = Field("send_time", "Q", "the client's nanoseconds since 1970; ignored")
ID: Final = Field("id", "I", "the client's number for the request")
MPID: Final = Field("mpid", "4s")
UNDERLYING: Final = Field("underlying", "11s")
PRODUCT: Final = Field("product_id", "I")
PRICE: Final = scaled("price")
SIZE: Final = Field("size", "I")
INDEX: Final = Field("index", "B", "the entry's position, from 1; 0 for an eQuote")
ENGINE_NUMBER: Final = Field("engine_number", "Q")
TRADE_ID: Final = Field("trade_id", "I")
EXECUTION_ID: Final = Field("execution_id", "Q")
EXECUTED: Final = Field("trade_status", "c", "always E")
BOUGHT_OR_SOLD: Final = Field("side", "c", "B bought, S sold")
SLAP_CODES: Final = Field("slap_codes", "B", "the lowest bit is code 1")
EXPECTED_TIME: Final = Field("expected_time", "Q", "0 for a halt or the close")
TRADING_STATUS: Final = coded("trading_status", codes.TRADING_STATUS)
MULTIPLIER: Final = scaled("multiplier")
COUNTS: Final = (
    coded("status", codes.BLOCK_STATUS),
    Field("count", "B"),
    Field("rejected", "B", "how many of the entries"),
    TIME,
)

_ACTION: Final = Field("action", "c", "S set, D delete")
_CLASS_OR_DEFAULT: Final = Field("underlying", "11s", "blank for the MPID's default")
_ARM: Final = (Field("percentage", "I"), Field("period_ms", "H"))
_ARM2: Final = (Field("trigger_count", "I"), Field("period_ms", "I"))
_ARM2_EVENT: Final = Field("event", "c", "T triggered, R reset")
_MULTIPLIERS: Final = tuple(Field(name, "H", "tenths") for name in codes.MULTIPLIERS.values())
_ARM_REQUEST: Final = (ID, MPID, _ACTION, _CLASS_OR_DEFAULT)
_ARM_REPLY: Final = (ID, MPID, UNDERLYING, coded("status", codes.ARM_STATUS))
_ARM_NOTICE: Final = (
    *(TIME, MPID, _CLASS_OR_DEFAULT, *_ARM, _ACTION),
    Field("source", "c", "T the firm, E the exchange"),
)

SYSTEM_STATE: Final = Layout(
    "SN",
    "system state",
    EVERYWHERE,
    *(TIME, Field("version", "8s"), Field("session", "B")),
    coded("system_status", codes.SYSTEM_STATUS),
)
SERIES: Final = Layout("SU", "series", EVERYWHERE, TIME, *feeds.SERIES.parts[1:])
UNDERLYING_STATUS: Final = Layout(
    "UN",
    "underlying status",
    EVERYWHERE,
    *(TIME, UNDERLYING, TRADING_STATUS, Field("cause", "c", "A automatic, M manual")),
    EXPECTED_TIME,
)
OPENING_RELIEF: Final = Layout(
    "QN", "opening width relief", EVERYWHERE, TIME, UNDERLYING, MULTIPLIER
)
ARM_SETTINGS: Final = Layout("AS", "ARM settings", EVERYWHERE, *_ARM_REQUEST, *_ARM)
WEIGHTED_ARM_SETTINGS: Final = Layout(
    "RS",
    "weighted ARM settings",
    "MEI2.12 MEO2.3",
    *_ARM_REQUEST,
    *_ARM,
    *_MULTIPLIERS,
    reserved(16),
)
ARM_REPLY: Final = Layout("AA", "ARM settings response", EVERYWHERE, *_ARM_REPLY)
ARM_NOTICE: Final = Layout("AN", "ARM settings notice", "MEI2.3", *_ARM_NOTICE)
WEIGHTED_ARM_NOTICE: Final = Layout(
    "RN",
    "weighted ARM settings notice",
    "MEI2.12 MEO2.3",
    *_ARM_NOTICE,
    *_MULTIPLIERS,
    reserved(16),
)
ARM2_SETTINGS: Final = Layout("2S", "ARM2 settings", EVERYWHERE, *_ARM_REQUEST, *_ARM2)
ARM2_REPLY: Final = Layout("2R", "ARM2 settings response", EVERYWHERE, *_ARM_REPLY)
ARM2_NOTICE: Final = Layout(
    "A2", "ARM2 settings notice", EVERYWHERE, TIME, MPID, _ACTION, UNDERLYING, *_ARM2, reserved(16)
)
CLASS_ARM2: Final = Layout(
    "UP", "ARM2 in a class", EVERYWHERE, TIME, MPID, UNDERLYING, _ARM2_EVENT, *_ARM2, reserved(16)
)
FIRM_ARM2: Final = Layout(
    "FP", "ARM2 for the firm", EVERYWHERE, TIME, *_ARM2, _ARM2_EVENT, reserved(16)
)
SIMPLE_RESET: Final = Layout("PX", "simple reset", EVERYWHERE, ID, MPID, UNDERLYING)
SLAP_ENGAGED: Final = Layout(
    "SL",
    "SLAP engaged",
    "MEI2.12 MEO2.3",
    *(TIME, MPID, UNDERLYING, SLAP_CODES),
    *(Field("blocked_codes", "B", "all that are now blocked"), reserved(10)),
)
