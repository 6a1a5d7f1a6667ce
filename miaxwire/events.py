"""The one event that a subscriber gets back whole. `engine.events` has the rest."""

from msgspec import Struct

from miaxwire.terms import NoticeKind, Origin, Side


class Event(Struct, frozen=True, array_like=True, gc=False):
    time: int


class Notice(Event, frozen=True, tag=15):
    """A liquidity seeking event. Its id is unique, even where the feed shows 0."""

    kind: NoticeKind
    event_id: int
    product_id: int
    strategy_id: int
    side: Side
    price: int
    ends_at: int  # 0 if no timer runs
    matched: int = 0
    routable: int = 0
    imbalance: int = 0
    must_fill: int = 0
    order_id: int = 0  # the order that caused it, if there is one
    mpid: str = ""  # only if that order is attributable
    origin: Origin | None = None
    rule: str = ""
