"""An order as its Execution Reports tell it, and whether each adds up with those before."""

from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import Final

from msgspec import Struct

from gateway.fix.codec.message import Message, Pick
from gateway.fix.dialects.rows import number_in
from miaxsim.client.reports import News, news_in
from miaxwire.fix.codes import SIDES
from miaxwire.fix.text import quoted

_REPORT: Final = Pick(150, 39, 38, 44, 32, 31, 14, 151, 6, 54, 20)
_ENDED: Final = (b"2", b"3", b"4", b"8", b"C")  # OrdStatus
_PENDING: Final = (b"6", b"A", b"E")  # such a report may have the old terms or the new
_NEW_TERMS: Final = (b"5", b"D")  # ExecType: replaced, restated
_NEW, _PARTLY_FILLED, _FILLED, _PENDING_NEW = b"0", b"1", b"2", b"A"
_CENT: Final = Decimal("0.01")
_ZERO: Final = Decimal(0)

number: Final = lru_cache(4_096)(number_in)


class LoggedOrder(Struct, array_like=True):
    key: bytes
    client_id: bytes = b""  # the latest that the exchange has accepted
    first_id: bytes = b""
    request: bytes = b""  # the message that entered it; b"" if the log lacks that
    side: bytes = b""
    quantity: Decimal | None = None
    price: Decimal | None = None
    filled: Decimal | None = None  # None: not known
    notional: Decimal | None = None
    reported_at: int = 0  # the line of its latest report
    ended_at: int = 0
    story: list[tuple[int, bytes]] = []  # lines and their messages, if it is to be told


def news(message: Message) -> News:
    return news_in(message.msg_type, message.get)


def add_up(order: LoggedOrder, report: Message, line: int) -> Iterator[str]:
    """Yield what is wrong. The order then takes the report's word, so a fault is told once."""
    kind, status, *numbers, side, transaction = report.pick(_REPORT)
    quantity, price, last, last_price, filled, leaves, average = map(number, numbers)
    is_amended = transaction in (b"1", b"2")
    if leaves and status not in _ENDED and (is_amended or kind in _NEW_TERMS):
        order.ended_at = 0
    if is_amended:  # a bust or correction need not restate the order
        order.filled = order.notional = None
        return
    if kind in _PENDING or not order.request:
        pass
    elif quantity is not None and order.quantity not in (None, quantity):
        yield f"OrderQty (38) is {quantity}, and the order's is {order.quantity}"
    elif side and order.side not in (b"", side):
        yield f"Side (54) is {quoted(side)}, and the order's is {quoted(order.side)}"
    if quantity is not None and kind not in _PENDING:
        order.quantity = quantity
    last = last if last and news(report) is News.FILL else _ZERO
    if last:
        yield from _fill(order, last, last_price, order.price if price is None else price, side)
    if filled is not None:
        if order.filled is not None and filled != order.filled + last:
            before = (
                f"{order.filled} before it and LastShares (32) {last} make {order.filled + last}"
            )
            yield f"CumQty (14) is {filled}, and " + (before if last else f"it was {order.filled}")
            order.notional = None
        order.filled = filled
        if leaves is not None and order.quantity is not None:
            yield from _totals(order.quantity, filled, leaves, status)
        # Some exchanges always send an AvgPx of 0.
        notional = order.notional
        if last and filled and average and notional and abs(average - notional / filled) >= _CENT:
            yield f"AvgPx (6) is {average}, and the fills average {notional / filled:.4f}"
            order.notional = None
    order.reported_at = line
    if status in _ENDED and not order.ended_at:
        order.ended_at = line


def _fill(
    order: LoggedOrder, last: Decimal, price: Decimal | None, limit: Decimal | None, side: bytes
) -> Iterator[str]:
    if order.ended_at:
        yield f"a fill comes after the order's end, on line {order.ended_at}"
    if price is None or order.notional is None:
        order.notional = None
    else:
        order.notional += last * price
    sign = SIDES.get(side, 0)
    if price is not None and limit is not None and sign * (price - limit) > 0:
        yield f"LastPx (31) is {price}, which is through the order's limit of {limit}"


def _totals(quantity: Decimal, filled: Decimal, leaves: Decimal, status: bytes) -> Iterator[str]:
    sums = f"CumQty (14) {filled} and LeavesQty (151) {leaves}"
    if filled > quantity:
        yield f"the order is overfilled: CumQty (14) is {filled}, and OrderQty (38) is {quantity}"
    elif filled + leaves != quantity and (leaves or status not in (*_ENDED, _PENDING_NEW)):
        yield f"{sums} do not add up to OrderQty (38) {quantity}"
    elif {_NEW: filled, _PARTLY_FILLED: not (filled and leaves), _FILLED: filled < quantity}.get(
        status
    ):
        yield f"OrdStatus (39) is {status.decode()}, with {sums}"
