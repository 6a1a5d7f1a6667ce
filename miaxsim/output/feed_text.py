"""Feed messages as lines of text, for people or as JSON, and the filters that choose them."""

import json
from collections.abc import Collection
from datetime import datetime
from typing import Any

from miaxsim.subscriber.message import Message
from miaxsim.subscriber.names import Names
from miaxwire.feeds.codes import EVENT_ORIGINS, ORDER_ORIGINS
from miaxwire.feeds.layouts import SIMPLE_EVENT, layouts_of
from miaxwire.layout import Layout
from miaxwire.prices import format_fine_price
from miaxwire.terms import SECOND, NoticeKind
from miaxwire.text import printable
from miaxwire.times import EASTERN

_SIDES = {"B": "buy", "A": "sell", "S": "sell"}
_EVENT_ORIGINS = {code.decode(): origin.value for origin, code in EVENT_ORIGINS.items() if origin}
_ORDER_ORIGINS = {code.decode(): origin.value for origin, code in ORDER_ORIGINS.items()}
_WORDS = {
    "status": {
        "S": "start",
        "C": "end",
        "1": "test start",
        "2": "test end",
        "H": "halted",
        "R": "will reopen",
        "O": "will open",
    },
    "active": {"A": "", "I": "inactive"},
    "order_type": {"L": "", "M": "market"},
    "time_in_force": {"D": "day", "G": "gtc", "O": "opg", "A": "aoc"},
}
# What a readable line leaves out: its name says it, or it rarely matters.
_UNSAID = {
    *("nanoseconds", "underlying", "root", "expiry", "strike", "call_or_put", "leg_count", "legs"),
    *("opening_time", "closing_time", "closing_only", "long_term", "entry_increment", "action"),
    *("opening_market", "expected_seconds", "expected_nanoseconds", "event_type", "kind"),
}
_IDS = ("product_id", "strategy_id")


def type_words(feed: str) -> list[str]:
    """Return all that a filter may ask for on a feed: letters, names and kinds of event."""
    layouts = layouts_of(feed)
    kinds = [kind.value for kind in NoticeKind] if SIMPLE_EVENT.letter in layouts else []
    return [*layouts, *dict.fromkeys(map(_name, layouts.values())), *kinds]


class Display:
    def __init__(self, symbols: Collection[str], types: Collection[str], as_json: bool) -> None:
        self._names = Names()
        self._symbols = {symbol.upper() for symbol in symbols}
        self._types = set(types)
        self._as_json = as_json
        self.shows_channel = False
        self._orders: dict[int, Message] = {}  # a close does not name its instrument

    def line(self, message: Message) -> str | None:
        """Return nothing for a message that is filtered out."""
        about = self.follow(message)
        name = _name(message.layout) if message.layout and message.fields else "unknown"
        notice = message.notice()
        label = notice.kind.value if notice else name
        if self._types and not self._types & {message.type, name, label}:
            return None
        if self._symbols and self._names.symbol(about) not in self._symbols:
            return None
        if self._as_json:
            return self._json(message, about, label)
        if message.type == "1" and not self._types:
            return None
        channel = f" {message.channel:>2}:" if self.shows_channel else ""
        line = f"{_clock(message)}{channel} {message.sequence:>7} {message.type} {label:<17}"
        parts = line, self._names.of(about), _details(message), "[test]" * message.in_test
        return printable("  ".join(filter(None, parts)))

    def unlisted_symbols(self) -> list[str]:
        """Return the symbols asked for that the feed's series, if it has named any, do not have."""
        listed = {contract.symbol for contract in self._names.contracts.values()}
        return sorted(self._symbols - listed) if listed else []

    def follow(self, message: Message) -> Message:
        """Learn from a message. Returns the one that names its instrument."""
        self._names.learn(message)
        if message.type in ("F", "R") and message.fields:
            self._orders[message["order_id"]] = message
        elif message.type == "x" and message.fields:
            return self._orders.pop(message["order_id"], message)
        return message

    def _json(self, message: Message, about: Message, label: str) -> str:
        record = {
            "sequence": message.sequence,
            "time": message.time if message.second else None,
            "type": message.type,
            "name": label,
            "symbol": self._names.symbol(about) or None,
            "instrument": self._names.of(about) or None,
            **(in_dollars(message) or {"hex": message.raw.hex()}),
        }
        if message.refreshed:
            record["refreshed"] = True
        if message.in_test:
            record["in_test"] = True
        if self.shows_channel:
            record["channel"] = message.channel
        return json.dumps(record)


def _name(layout: Layout) -> str:
    return layout.name.replace(" ", "-")


def _clock(message: Message) -> str:
    known = message.second
    seconds = f"{datetime.fromtimestamp(known, EASTERN):%H:%M:%S}" if known else "--:--:--"
    return f"{seconds}.{message.time % SECOND // 1_000:06}"


def in_dollars(message: Message) -> dict[str, Any]:
    fields = dict(message.fields)
    for field in message.layout.fields if message.layout and fields else ():
        if field.scale:
            fields[field.name] = format_fine_price(fields[field.name])
    return fields


def _details(message: Message) -> str:
    fields = in_dollars(message)
    if not fields:
        return message.raw.hex()
    words = [_side(fields, side) for side in ("bid", "offer") if side in fields]
    words.append(_SIDES.get(fields.pop("side", ""), ""))
    origins = _ORDER_ORIGINS if "order_id" in fields else _EVENT_ORIGINS
    for name, value in sorted(fields.items(), key=lambda field: field[0] != "price"):
        unsaid = name in _UNSAID or (name in _IDS and message.type not in "PC")
        if unsaid or not value or name.startswith(("bid", "offer")):
            continue
        if name == "origin":
            words.append(origins.get(value, f"origin={value}"))
        elif name in _WORDS:
            words.append(_WORDS[name].get(value, f"{name}={value}"))
        elif name != "price":
            words.append(f"{name}={value}")
        elif fields.get("order_type") != "M":
            words.append(f"@ {value}")
    return " ".join(filter(None, words))


def _side(fields: dict[str, Any], side: str) -> str:
    size, customers = fields[f"{side}_size"], fields.get(f"{side}_customer_size")
    text = f"{side} {size} @ {fields[side]}" if size else f"no {side}"
    if customers:
        text += f" ({customers} customer)"
    condition = fields.get(f"{side}_condition", "A")
    return text if condition == "A" else f"{text} [{condition}]"
