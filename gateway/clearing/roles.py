"""In what auction a trade was made, and the part that each side had in it, as the drop's codes."""

from typing import Final

from config.venue import Venue
from gateway.clearing.sides import ClearedSide
from gateway.executions import Execution
from miaxwire.terms import NoticeKind, TimeInForce, TradeKind

_CUSTOMER_CROSSES: Final = ("Rule 515(h)(1)", "Rule 515(h)(3)")
_CROSSES: Final = (TradeKind.CROSS, TradeKind.COMPLEX_CROSS)
_AUCTIONS: Final = {
    TradeKind.OPENING: b"1",
    TradeKind.REOPENING: b"2",
    TradeKind.PRIME: b"6",
    TradeKind.ISO_PRIME: b"6",
}
_TIMERS: Final = {NoticeKind.ROUTE: b"4", NoticeKind.REFRESH: b"5", NoticeKind.EXPOSURE: b"9"}
_TESTS: Final = {"URIP": b"U", "IIP": b"I", "RIP": b"R"}  # as a Complex Auction's rule ends


def auction_of(side: ClearedSide, venue: Venue) -> bytes:
    """In a series. Only a venue that has route timers in free trading has a code for them."""
    kind, timer = side.trade.kind, side.timer
    if kind is TradeKind.CROSS:
        return b"7" if side.execution.rule in _CUSTOMER_CROSSES else b"8"
    code = b" " if timer is None or side.strategy_id else _TIMERS.get(timer.notice.kind, b" ")
    return code if code == b"4" and venue.routing == "timer" else _AUCTIONS.get(kind, code)


def strategy_state_of(side: ClearedSide) -> bytes:
    kind = side.trade.kind
    if kind is TradeKind.COMPLEX_CROSS:
        return b"X" if side.execution.rule in _CUSTOMER_CROSSES else b"Q"
    if kind is TradeKind.COMPLEX_PRIME:
        return b"P"
    return b" " if not side.strategy_id else b"F" if side.timer is None else b"A"


def strategy_auction_of(side: ClearedSide) -> bytes:
    if side.timer is None or not side.strategy_id:
        return b" "
    notice = side.timer.notice
    if notice.kind is NoticeKind.EXPOSURE:
        return b"L"
    return _TESTS.get(notice.rule.rpartition(" ")[2], b" ")


def role_of(party: Execution, side: ClearedSide) -> bytes:
    order, trade, timer = party.order, side.trade, side.timer
    if trade.kind in _CROSSES:
        first = min(trade.buy_order_id, trade.sell_order_id)  # the agency order
        is_of_customers = party.rule in _CUSTOMER_CROSSES
        return b"P" if is_of_customers else b"I" if order.order_id == first else b"K"
    if timer is None or bool(order.legs) != bool(timer.notice.strategy_id):
        return b" "
    notice = timer.notice
    if order.order_id == notice.order_id:
        return b"I"
    if notice.kind is NoticeKind.PRIME and order.order_id == timer.last_order_id:
        return b"K"
    buyer = (side.strategy if order.legs and side.strategy else trade).buy_order_id
    is_with_it = (order.order_id == buyer) == (notice.side > 0)
    if order.time_in_force is TimeInForce.AOC:
        return b"G" if is_with_it and order.legs else b"R"
    if order.order_id <= timer.last_order_id:
        return b"T" if is_with_it else b"B"
    return b"J" if is_with_it else b"A"
