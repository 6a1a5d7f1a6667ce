"""A feed message, decoded when it is first looked into."""

import struct
from contextlib import suppress
from dataclasses import InitVar, dataclass, field
from typing import Any, ClassVar

from miaxwire.events import Notice
from miaxwire.feeds.codes import EVENT_ORIGINS, EVENT_TYPES
from miaxwire.layout import Layout
from miaxwire.prices import Cents, as_cents
from miaxwire.terms import BUY, SECOND, SELL

_NOTICE_KINDS = {code.decode(): kind for kind, code in EVENT_TYPES.items()}
_ORIGINS = {code.decode(): origin for origin, code in EVENT_ORIGINS.items()}


@dataclass(slots=True, eq=False)
class Message:
    """Text fields are stripped, and prices are in 1/10,000 of a dollar, whatever the form."""

    LETTERS: ClassVar[int] = 1  # of its type

    layouts: InitVar[dict[str, Layout]]
    sequence: int
    second: int  # 0 until the feed has told the time
    raw: bytes
    refreshed: bool = False  # it came from a refresh, and not in sequence
    channel: int = 1
    in_test: bool = False  # it came between system states 1 and 2, and is to be ignored
    type: str = field(init=False)
    layout: Layout | None = field(init=False)
    _fields: dict[str, Any] | None = None

    def __post_init__(self, layouts: dict[str, Layout]) -> None:
        self.type = self.raw[: self.LETTERS].decode("latin-1")
        self.layout = layouts.get(self.type)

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

    def cents(self, name: str) -> Cents:
        return as_cents(self.fields[name])

    def notice(self) -> Notice | None:
        """Return a liquidity seeking event. The feed shows no end time."""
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
            matched=fields["matched"],
            routable=fields.get("routable", 0),
            imbalance=fields["imbalance"],
            must_fill=fields.get("must_fill", 0),
            mpid=fields["mpid"],
            origin=_ORIGINS.get(fields["origin"]),
        )

    def __repr__(self) -> str:
        return f"Message({self.sequence}, {self.type!r}, {self.fields or self.raw!r})"
