"""Requests and answers in a trader's words."""

from typing import Final, NamedTuple

from gateway.fix.codec.message import Message
from gateway.fix.dialects.rows import is_stock
from gateway.fix.orders.instruments import contracts_named
from gateway.risk.events import Change
from miaxsim.client.reports import EXEC_TYPES, News
from miaxsim.logs.arithmetic import news, number
from miaxwire.fix.codes import SIDES, TIMES_IN_FORCE
from miaxwire.instruments import format_strategy
from miaxwire.terms import SELL
from miaxwire.text import printable

_PENDING: Final = {b"6": "pending cancel", b"A": "pending new", b"E": "pending replace"}
_STATUSES: Final = EXEC_TYPES | _PENDING | {b"0": "open", b"1": "partly filled", b"2": "filled"}
_SIDES: Final = {code: side.name.lower() for code, side in SIDES.items()}
_SHOWN: Final = 200


class Answer(NamedTuple):
    """What two exchanges should agree on. Ids, times and texts are each exchange's own."""

    what: str
    amount: int = 1
    text: str = ""

    def __str__(self) -> str:
        words = self.what.replace("filled at", f"filled {self.amount} at")
        return f"{words} ({self.text})" if self.text else words


def answer_in(message: Message) -> Answer | None:
    """A pending state and a leg's report are none: an exchange may do without them."""
    match what := news(message):
        case News.NOTHING | News.LEG:
            return None
        case News.STATUS:
            return Answer(f"status {_STATUSES.get(message.get(39), 'unknown')}")
        case News.FILL:
            price = number(message.get(31))
            at = "no price" if price is None else f"{price:.4f}".removesuffix("00")
            return Answer(f"filled at {at}", int(number(message.get(32)) or 0))
        case News.REFUSED | News.CANCELLED:
            return Answer(what, 1, shown(message.get(58)))
    return Answer(what)


def in_words(message: Message) -> str:
    kind, name, original = message.msg_type, shown(message.get(11)), shown(message.get(41))
    price = shown(message.get(44)) or "the market"
    quantity = shown(message.get(38))
    if kind in (b"D", b"AB"):
        side = _SIDES.get(message.get(54), "buy" if kind == b"AB" else "?")
        lasts = TIMES_IN_FORCE.get(message.get(59), "")
        return f"{name}: {side} {quantity} {_instrument(message)} at {price} {lasts}".rstrip()
    if kind in (b"s", b"As"):
        return f"{shown(message.get(548))}: cross {quantity} {_instrument(message)} at {price}"
    if kind in (b"G", b"AC"):
        return f"{name}: replace {original} with {quantity} at {price}"
    if kind == b"F":
        return f"{name}: cancel {original or 'many orders'}"
    if kind == b"H":
        return f"{name}: status request"
    if kind in (b"i", b"Z"):
        return f"{shown(message.get(117))}: {'quotes' if kind == b'i' else 'cancel quotes'}"
    if kind == b"CB":
        return _risk_notice(message)
    if kind == b"UCC":
        return f"{name}: a fill is {'busted' if message.get(20) == b'1' else 'corrected'}"
    return _report(message, name)


def shown(value: bytes) -> str:
    return printable(value[:_SHOWN])


def _risk_notice(message: Message) -> str:
    group, metric, code, count, limit, period = (
        shown(message.get(tag)) for tag in (9000, 9001, 9003, 9007, 9006, 9005)
    )
    what = next((change.name.lower() for change in Change if change == code), code)
    return f"risk group {group}, {metric}: {what}; {count} of {limit} in {period} ms"


def _report(message: Message, name: str) -> str:
    answer = answer_in(message) or _PENDING.get(message.get(150), "restated")
    if news(message) is News.LEG:
        leg, size, price = (shown(message.get(tag)) for tag in (654, 32, 31))
        return f"{name}: leg {leg}, {size} at {price}"
    if message.msg_type != b"8":
        return f"{name}: {answer}".removeprefix(": ")
    filled, leaves, order_id = (shown(message.get(tag)) for tag in (14, 151, 37))
    known_as = f" as order {order_id}" if message.get(150) == b"0" else ""
    return f"{name}: {answer}{known_as}; {filled} filled, {leaves} open"


def _instrument(message: Message) -> str:
    series, legs = contracts_named(message), message.group(555)
    if not series or len(series) + sum(map(is_stock, legs)) != max(len(legs), 1):
        return shown(message.get(55)) or "?"
    if not legs:
        return str(series[0])
    options = iter(series)
    return format_strategy(
        (
            shown(leg.get(600)) if is_stock(leg) else next(options),
            SIDES.get(leg.get(624), SELL),
            int(number(leg.get(623)) or 0),
        )
        for leg in legs
    )
