"""A feed message, decoded when it is first looked into."""

import struct
from contextlib import suppress
from typing import Any

from miaxwire.events import Notice
from miaxwire.feeds.codes import EVENT_ORIGINS, EVENT_TYPES
from miaxwire.layout import PER_CENT, Layout
from miaxwire.terms import BUY, SECOND, SELL

_NOTICE_KINDS = {code.decode(): kind for kind, code in EVENT_TYPES.items()}
_ORIGINS = {code.decode(): origin for origin, code in EVENT_ORIGINS.items()}


class Message:
    """Text fields are stripped, and prices are in 1/10,000 of a dollar, whatever the form."""

    __slots__ = (
        "_fields",
        "channel",
        "in_test",
        "layout",
        "raw",
        "refreshed",
        "second",
        "sequence",
        "type",
    )

    def __init__(
        self,
        layouts: dict[str, Layout],
        sequence: int,
        second: int,
        raw: bytes,
        refreshed: bool,
        channel: int = 1,
        in_test: bool = False,
    ) -> None:
        self.type = raw[:1].decode("latin-1")
        self.layout = layouts.get(self.type)
        self.sequence = sequence
        self.second = second  # 0 until the feed has told the time
        self.raw = raw
        self.refreshed = refreshed  # it came from a refresh, and not in sequence
        self.channel = channel
        self.in_test = in_test  # it came between system states 1 and 2, and is to be ignored
        self._fields: dict[str, Any] | None = None

    @property
    def fields(self) -> dict[str, Any]:
        """Empty if the type is unknown, or the message is too short for it."""
        if self._fields is None:
            self._fields = {}
            if self.layout is not None:
                with suppress(struct.error):
                    self._fields = self.layout.decode(self.raw)
        return self._fields

    @property
    def time(self) -> int:
        return self.second * SECOND + int(self.fields.get("nanoseconds", 0))

    def __getitem__(self, name: str) -> Any:
        return self.fields[name]

    def cents(self, name: str) -> int:
        return int(self.fields[name]) // PER_CENT

    def notice(self) -> Notice | None:
        """Return a liquidity seeking event in the engine's terms. The feed shows no end time."""
        if self.type not in ("L", "l") or self.fields.get("event_type") not in _NOTICE_KINDS:
            return None
        fields = self.fields
        return Notice(
            self.time,
            _NOTICE_KINDS[fields["event_type"]],
            fields["event_id"],
            fields.get("product_id", 0),
            fields.get("strategy_id", 0),
            BUY if fields["side"] == "B" else SELL,
            self.cents("price"),
            ends_at=0,
            matched=fields["matched"],
            routable=fields.get("routable", 0),
            imbalance=fields["imbalance"],
            must_fill=fields.get("must_fill", 0),
            mpid=fields["mpid"],
            origin=_ORIGINS.get(fields["origin"]),
        )

    def __repr__(self) -> str:
        return f"Message({self.sequence}, {self.type!r}, {self.fields or self.raw!r})"
