"""A liquidity seeking event, as a feed tells it."""

from msgspec import Struct

from miaxwire.prices import Cents
from miaxwire.terms import NoticeKind, Origin, Side


class Notice(Struct, frozen=True):
    time: int
    kind: NoticeKind
    event_id: int  # 0 for an opening imbalance
    product_id: int
    strategy_id: int
    side: Side
    price: Cents
    matched: int = 0
    routable: int = 0
    imbalance: int = 0
    must_fill: int = 0
    mpid: str = ""  # only if the order is attributable
    origin: Origin | None = None
