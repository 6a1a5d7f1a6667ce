"""The Clearing Trade Drop's messages, which have a type of one letter."""

from functools import cache
from typing import Final

from miaxwire.express.shared import (
    BOUGHT_OR_SOLD,
    EXECUTION_ID,
    PRICE,
    PRODUCT,
    SIZE,
    TIME,
    TRADE_ID,
    UNDERLYING,
    coded,
    scaled,
)
from miaxwire.layout import Field, Layout, reserved
from miaxwire.venues import clearing_protocol

PROTOCOLS: Final = ("CTD2.6d", "CTD1.2d", "CTD1.2e")
_EVERYWHERE: Final = " ".join(PROTOCOLS)


def _coded(name: str, meanings: str) -> Field:
    return coded(name, dict(one.split(" ", 1) for one in meanings.split("; ")))


def _party(prefix: str) -> tuple[Field, ...]:
    origins = "C Priority Customer; N other customer; F firm; B broker-dealer; A away market maker"
    return (
        _coded(f"{prefix}member_kind", "E EEM; M market maker; R routing broker"),
        _coded(f"{prefix}origin", f"{origins}; M market maker; P market maker, on Pearl"),
        Field(f"{prefix}clearing_number", "I", "always 0 here"),
        Field(f"{prefix}cmta", "I", "439"),
    )


def _time_in_force(prefix: str) -> Field:
    return _coded(f"{prefix}time_in_force", "0 Day or a quote; 1 GTC; 2 OPG; 3 IOC or FOK; 9 AOC")


def _role(name: str, more: str) -> Field:
    roles = "I initiator or agency; K its contra; P customer cross; R response"
    sides = "T same side, before; J same side, joined; B opposite, before; A opposite, later"
    return _coded(name, f"{roles}; {sides}; {more}")


def _timer_role(prefix: str) -> Field:
    return _role(f"{prefix}timer_role", "E managed interest")


def _strategy_role(prefix: str) -> Field:
    return _role(f"{prefix}strategy_role", "G response on the initiator's side")


def _interest(prefix: str) -> Field:
    return _coded(
        f"{prefix}interest", "O order; Q quote; E eQuote; C complex order; D complex eQuote"
    )


def _capacity(prefix: str) -> Field:
    return _coded(f"{prefix}stock_capacity", "A agency; P principal; R riskless principal")


def _start(*auction: Field) -> tuple[Field, ...]:
    return (
        *(TIME, Field("trade_time", "Q", "of the trade as first made"), Field("as_of_date", "I")),
        *(
            _coded("action", "N new; C correction; X bust"),
            _coded("entry", "A automatic; M manual"),
        ),
        *(TRADE_ID, EXECUTION_ID, Field("correction", "B", "a bust repeats the last")),
        Field("transaction_id", "I", "shared by the trades of one engine event"),
        Field("reference_time", "Q", "these three name the version that is corrected"),
        *(Field("reference_trade_id", "I"), Field("reference_correction", "B")),
        _coded("correction_kind", "1 none; 2 price or size"),
        *(*auction, reserved(12), PRODUCT, UNDERLYING),
        *(_coded("underlying_kind", "E equity; F ETF; I index"), Field("root", "6s")),
        *(Field("expiry", "I", "YYYYMMDD"), scaled("strike"), Field("call_or_put", "c", "C, P")),
        *(reserved(8), BOUGHT_OR_SOLD, PRICE, SIZE, Field("condition", "c", "as on ToM")),
        *(reserved(8), _coded("fees", "M maker-taker; C conventional")),
        Field("increment", "c", "P, N, D"),
        Field("away_exchange", "c", "C for any simulated one; - for a stock leg"),
        Field("routed_size", "I"),
    )


_ORDER: Final = (
    Field("mpid", "4s", "executing"),
    Field("order_date", "I", "YYYYMMDD, on FIX"),
    Field("client_order_id", "30s", "ClOrdID, on FIX"),
)
_REQUEST: Final = (
    Field("id", "I", "of the request, on MEI or MEO"),
    Field("index", "B"),
    _coded("position", "O open; C close"),
)
_CLEARING: Final = (
    Field("clearing_mpid", "4s"),
    *_party(""),
    Field("sub_account", "5s", "440"),
    Field("account", "10s", "1"),
    Field("text", "13s", "58"),
)
_CONTRA: Final = (Field("contra_mpid", "4s"), *_party("contra_"), _time_in_force("contra_"))

SYSTEM_STATE: Final = Layout(
    "S",
    "system state",
    _EVERYWHERE,
    *(TIME, Field("version", "8s"), Field("session", "I")),
    _coded("system_status", "C no more messages; 1 test starts; 2 test ends"),
)
RATE_MONITOR: Final = Layout(
    "R",
    "rate monitor",
    _EVERYWHERE,
    *(TIME, Field("group", "32s"), Field("metric", "32s"), Field("route", "32s")),
    _coded("counts", "O orders; C contracts"),
    _coded("response", "W warn; B block; M block and cancel"),
    _coded(
        "event",
        "S periodic; T triggered; W warning; R reset; A added; D deleted; P paused; U resumed",
    ),
    *[Field(name, "I") for name in ("event_id", "period_ms", "limit", "count", "peak")],
    *(Field("percent", "B"), reserved(32)),
)
TRADE: Final = Layout(
    "T",
    "trade",
    "CTD2.6d CTD1.2d",
    *_start(Field("event_id", "I"), Field("strategy_id", "I")),
    _coded("mm_role", "P PLMM; L LMM; R other market maker; U unassigned"),
    Field("with_directed_mm", "c", "Y, N"),
    _coded("market_state", "T free trading; A auction; H halted; N not tradable"),
    _coded(
        "auction",
        "1 opening; 2 reopening; 3 closing; 4 route timer; 5 refresh pause; 6 PRIME; "
        "7 customer cross; 8 QCC; 9 exposure",
    ),
    _coded(
        "directing",
        "N undirected; E to an LMM of the class; U to one of another; X to an unknown firm; "
        "I not from a Priority Customer",
    ),
    _coded("strategy_state", "F free trading; A auction; P cPRIME; X cC2C; Q cQCC; R RFC"),
    _coded(
        "strategy_auction",
        "U URIP; I IIP; R RIP; Y IIP, crossed; P RIP, crossed; C uncrossing; L cLEP",
    ),
    *(Field("stock_venue", "c", "1 Nasdaq's facility"), _interest("contra_"), reserved(12)),
    *(*_ORDER, *_REQUEST, _interest(""), Field("priority_quote", "c", "a space here")),
    *(_coded("liquidity", "A added; R removed"), _timer_role(""), _time_in_force("")),
    *(Field("billing_mpid", "4s"), Field("leg_reference", "5s", "654"), _strategy_role("")),
    *(_coded("short_sale", "N long; Y short; E short exempt"), reserved(4), *_CLEARING),
    *(Field("allocation_id", "4s", "467"), Field("billing_clearing_number", "I", "always 0 here")),
    *(_capacity(""), reserved(7), *_CONTRA, _timer_role("contra_"), _strategy_role("contra_")),
    *(_capacity("contra_"), reserved(12)),
)
PRICE_TIME_TRADE: Final = Layout(
    "T",
    "trade",
    "CTD1.2e",
    *_start(reserved(8)),
    _coded("market_state", "T free trading; O opening"),
    *(_coded("free_trading", "1 regular; 2 the ABBO uncrossed"), reserved(20), *_ORDER),
    *(Field("order_id", "I", "the client's, on MEO"), *_REQUEST),
    *(_coded("interest", "F FIX; B MEO"), _coded("liquidity", "M maker; T taker")),
    *(_time_in_force(""), reserved(20), *_CLEARING, reserved(16), *_CONTRA, reserved(15)),
)

LAYOUTS: Final = (SYSTEM_STATE, RATE_MONITOR, TRADE, PRICE_TIME_TRADE)


@cache
def layouts_of(venue: str) -> dict[str, Layout]:
    return {one.letter: one for one in LAYOUTS if clearing_protocol(venue) in one.protocols}
