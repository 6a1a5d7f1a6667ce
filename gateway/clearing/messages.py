"""A side of a trade, or a notice of the rate monitor, as the Clearing Trade Drop sends it."""

from bisect import bisect_left
from collections.abc import Mapping
from operator import itemgetter
from typing import Any, Final

from config.classes import ClassSettings
from config.settings import ClassRules, Settings
from gateway.clearing.counting import fields_of, mpid_of
from gateway.clearing.records import ClearingDay
from gateway.clearing.roles import auction_of, role_of, strategy_auction_of, strategy_state_of
from gateway.clearing.sides import ClearedSide
from gateway.executions import ECHO, Execution
from gateway.risk.events import RiskNotice
from miaxwire.codec import value_in
from miaxwire.express import ctd
from miaxwire.express.mei import SHORT_SALE_CODES
from miaxwire.feeds.codes import STOCK_CONDITIONS, TRADE_CONDITIONS
from miaxwire.fix.codes import CAPACITIES, ORIGINS, TIMES_IN_FORCE
from miaxwire.layout import padded
from miaxwire.prices import PER_CENT
from miaxwire.risk import COUNTS_CODES, RESPONSE_CODES
from miaxwire.terms import BUY, Contract, Origin, TimeInForce, TradeKind
from miaxwire.times import TimeOfDay

_Values = dict[str, Any]

_ORIGINS: Final = {
    Origin.CUSTOMER: b"C",
    Origin.PROFESSIONAL: b"N",
    Origin.FIRM: b"F",
    Origin.BROKER: b"B",
    Origin.AWAY_MM: b"A",
    Origin.MM: b"M",
}
_TIMES_IN_FORCE: Final = {value: code for code, value in TIMES_IN_FORCE.items()}
_TIMES_IN_FORCE[TimeInForce.FOK] = b"3"  # it has no code
_CAPACITIES: Final = {capacity: code for code, capacity in CAPACITIES.items()}
_ADDED_OR_REMOVED: Final = {"maker": b"A", "taker": b"R", "": b" "}
_MAKER_OR_TAKER: Final = {"maker": b"M", "taker": b"T", "": b" "}
_OPENINGS: Final = (TradeKind.OPENING, TradeKind.REOPENING)
_ASCII: Final = bytes(byte if 32 <= byte < 127 else ord("?") for byte in range(256))
_MOST_U32: Final = 2**32 - 1


class Messages:
    def __init__(self, settings: Settings, day: ClearingDay) -> None:
        self._day = day
        self._venue = settings.profile
        self._rules = ClassRules(settings)
        self._time_of_day = TimeOfDay().of
        self._layout = layout = ctd.layouts_of(settings.venue)["T"]
        self._is_price_time = layout is ctd.PRICE_TIME_TRADE
        self._origins = _ORIGINS | ({Origin.MM: b"P"} if self._is_price_time else {})
        self._blank = {f.name: b" " * f.size if f.is_text else 0 for f in layout.fields}
        self._in_order = itemgetter(*self._blank)

    def no_more(self, now: int, session: int) -> bytes:
        fields = {
            "version": self._venue.clearing.protocol,
            "session": session,
            "system_status": "C",
        }
        return ctd.SYSTEM_STATE.encode({"time": self._time_of_day(now), **fields})

    def notice(self, notice: RiskNotice) -> bytes:
        route = notice.notify[0] if notice.notify else notice.group
        return ctd.RATE_MONITOR.pack(
            *(b"R", self._time_of_day(notice.time)),
            *(padded(name, 32) for name in (notice.group, notice.metric, route)),
            *(COUNTS_CODES[notice.counts], RESPONSE_CODES[notice.response], notice.change.encode()),
            *(notice.notice_id, notice.period_ms),
            *(min(count, _MOST_U32) for count in (notice.limit, notice.count, notice.peak)),
            notice.percent,
        )

    def trade(self, side: ClearedSide, new: Mapping[int, Contract]) -> bytes:
        """`new` has the series that the day has yet to count."""
        product_id = side.trade.product_id
        contract = new.get(product_id) or self._day.contracts.get(product_id)
        rules = self._rules[contract.symbol if contract else side.trade.stock]
        values = self._blank | self._version(side) | self._own(side.execution)
        values |= self._contra(side.contra)
        values |= _price_time(side) if self._is_price_time else self._auctions(side, rules)
        values["underlying"] = padded(rules.underlying, 11)
        values["underlying_kind"] = b"I" if rules.index else b"E"
        values["fees"] = self._venue.clearing.fees.encode()
        values |= _series(side, contract, rules) if contract else _stock(side)
        return self._layout.pack(b"T", *self._in_order(values))

    def _version(self, side: ClearedSide) -> _Values:
        trade, change, traded_at = side.trade, side.change, self._time_of_day(side.trade.time)
        values = {
            "time": traded_at if change is None else self._time_of_day(change.time),
            "trade_time": traded_at,
            "action": b"N" if change is None else b"C" if change.quantity else b"X",
            "entry": b"A",
            "trade_id": trade.trade_id,
            "execution_id": side.execution.execution_id,
            "correction": 0 if change is None else change.correction - (not change.quantity),
            "transaction_id": side.transaction_id,
            "correction_kind": b"1",
            "side": b"B" if side.execution.side is BUY else b"S",
            "size": side.quantity,
            "condition": (STOCK_CONDITIONS if trade.stock else TRADE_CONDITIONS)[trade.kind],
        }
        if change is None or not change.quantity:
            return values
        return values | {
            "reference_time": traded_at,
            "reference_trade_id": trade.trade_id,
            "reference_correction": change.correction - 1,
            "correction_kind": b"2",
        }

    def _own(self, execution: Execution) -> _Values:
        order, fields, mpid = execution.order, fields_of(execution), padded(mpid_of(execution), 4)
        values = self._party("", execution) | {
            "position": (value_in(fields, 77) or order.position.encode() or b" ")[:1],
            "billing_mpid": _text(value_in(fields, 9449) or mpid, 4),
            "clearing_mpid": mpid,
            "sub_account": _text(value_in(fields, 440), 5),
            "account": _text(value_in(fields, 1), 10),
            "text": _text(value_in(fields, 58), 13),
            "allocation_id": _text(value_in(fields, 467), 4),
            "leg_reference": _text(value_in(fields, 654), 5),
        }
        if self._is_price_time and values["position"] == b" ":
            values["position"] = b"O"
        if order.express:
            values["id"], values["index"] = ECHO.unpack(order.echo)
            values["order_id"] = _number(order.client_id.lstrip("A").encode())
        elif order.member and not execution.is_quote:
            values["order_date"] = self._date_of(order.order_id)
            values["client_order_id"] = padded(order.client_id, 30)
            if order.origin in (Origin.MM, Origin.AWAY_MM):
                own = value_in(fields, 109) or value_in(fields, 440)
                values["clearing_mpid"] = _text(own or mpid, 4)
        return values

    def _contra(self, contra: Execution | None) -> _Values:
        if contra is not None:
            return self._party("contra_", contra)
        return {"contra_member_kind": b"R", "contra_origin": b"B", "contra_time_in_force": b"3"}

    def _party(self, prefix: str, execution: Execution) -> _Values:
        order, fields = execution.order, fields_of(execution)
        origin = ORIGINS.get(value_in(fields, 204), order.origin)  # an allocation has its own
        return {
            prefix + "mpid": padded(mpid_of(execution), 4),
            prefix + "member_kind": b"M" if origin is Origin.MM else b"E",
            prefix + "origin": self._origins[origin],
            prefix + "cmta": _number(value_in(fields, 439)),
            prefix + "time_in_force": _TIMES_IN_FORCE[order.time_in_force],
        }

    def _auctions(self, side: ClearedSide, rules: ClassSettings) -> _Values:
        execution, contra, order = side.execution, side.contra, side.execution.order
        auction = auction_of(side, self._venue)
        values = {
            "event_id": execution.event_id,
            "strategy_id": side.strategy_id,
            "with_directed_mm": b"Y" if contra and _is_directed(execution, contra) else b"N",
            "market_state": b"T" if auction == b" " else b"A",
            "auction": auction,
            "directing": _directing(execution, rules),
            "strategy_state": strategy_state_of(side),
            "strategy_auction": strategy_auction_of(side),
            "liquidity": _ADDED_OR_REMOVED[side.liquidity],
        }
        if order.origin is Origin.MM:
            lead = b"L" if order.mpid in rules.lmms else b"R"
            values["mm_role"] = b"P" if order.mpid == rules.plmm else lead
        for prefix, party in (("", execution), ("contra_", contra)):
            if party is not None:
                values[prefix + "interest"] = _interest(party)
                role = "strategy_role" if party.order.legs else "timer_role"
                values[prefix + role] = role_of(party, side)
        return values

    def _date_of(self, order_id: int) -> int:
        days = self._day.earlier
        began = days[max(bisect_left(days, order_id, key=lambda day: day.last_order_id) - 1, 0)]
        return int(f"{began.trade_date:%Y%m%d}")


def _price_time(side: ClearedSide) -> _Values:
    is_an_opening = side.trade.kind in _OPENINGS
    return {
        "market_state": b"O" if is_an_opening else b"T",
        "free_trading": b" " if is_an_opening else b"1",
        "interest": b"B" if side.execution.order.express else b"F",
        "liquidity": _MAKER_OR_TAKER[side.liquidity],
    }


def _series(side: ClearedSide, contract: Contract, rules: ClassSettings) -> _Values:
    expiry, is_routed = contract.expiry, side.contra is None
    return {
        "product_id": side.trade.product_id,
        "root": padded(contract.symbol, 6),
        "expiry": expiry.year * 10_000 + expiry.month * 100 + expiry.day,
        "strike": contract.strike,
        "call_or_put": b"P" if contract.put else b"C",
        "price": side.price * PER_CENT,
        "increment": rules.ticks.encode(),
        "away_exchange": b"C" if is_routed else b" ",
        "routed_size": side.quantity * is_routed,
    }


def _stock(side: ClearedSide) -> _Values:
    own, other = side.execution.order.stock, side.contra and side.contra.order.stock
    assert own and own.capacity and other and other.capacity, "each side gave its capacity"
    capacity = value_in(side.execution.fields, 528) or _CAPACITIES[own.capacity]
    return {
        **dict.fromkeys(("position", "member_kind", "contra_member_kind", "market_state"), b" "),
        **dict.fromkeys(("cmta", "contra_cmta"), 0),
        "price": side.price,
        "away_exchange": b"-",
        "stock_venue": b"1",
        "short_sale": SHORT_SALE_CODES[own.short_sale],
        "stock_capacity": capacity,
        "contra_stock_capacity": _CAPACITIES[other.capacity],
        "clearing_mpid": padded(own.account or mpid_of(side.execution), 4),
    }


def _interest(execution: Execution) -> bytes:
    order = execution.order
    if execution.is_quote:
        return b"Q"
    return (b"D" if order.legs else b"E") if order.express else (b"C" if order.legs else b"O")


def _is_directed(one: Execution, other: Execution) -> bool:
    return one.order.directed_to == other.order.mpid or other.order.directed_to == one.order.mpid


def _directing(execution: Execution, rules: ClassSettings) -> bytes:
    order = execution.order
    if not order.directed_to:
        return b"N"
    if order.origin is not Origin.CUSTOMER:
        return b"I"
    return b"E" if order.directed_to in (rules.plmm, *rules.lmms) else b"X"


def _text(value: bytes, width: int) -> bytes:
    return value[:width].translate(_ASCII).ljust(width)


def _number(digits: bytes) -> int:
    """0 for what does not fit."""
    number = int(digits) if digits.isdigit() and len(digits) <= 10 else 0
    return number if number <= _MOST_U32 else 0
