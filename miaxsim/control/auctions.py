"""Auctions and timers: every liquidity seeking event that is running or has lately ended."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from engine.events import Notice
from miaxsim.control.instruments import Instruments
from miaxsim.control.latest import Latest
from miaxsim.control.values import BuyOrSell, Cents, Time
from miaxwire.terms import NoticeKind

_TITLES = {
    NoticeKind.IMBALANCE: ("Opening imbalance", ""),
    NoticeKind.ROUTE: ("Route timer", ""),
    NoticeKind.REFRESH: ("Refresh pause", ""),
    NoticeKind.EXPOSURE: ("Liquidity exposure", "cLEP"),
    NoticeKind.RFR: ("", "Complex Auction"),
    NoticeKind.PRIME: ("PRIME", "cPRIME"),
}


def title_of(notice: Notice) -> str:
    """What the rulebook calls it."""
    return _TITLES[notice.kind][bool(notice.strategy_id)]


@dataclass(frozen=True, slots=True)
class Auction:
    """In a strategy, the side and price are those of its canonical form, as on the feeds."""

    event_id: int
    kind: NoticeKind
    title: str
    instrument: str
    product_id: int
    strategy_id: int
    side: BuyOrSell
    price: Cents
    matched: int
    routable: int
    imbalance: int
    must_fill: int
    order_id: int
    rule: str
    started_at: Time
    ends_at: Time
    ended_at: Time | None
    outcome: str
    traded: int  # as it ended


class Auctions:
    def __init__(self, instruments: Instruments, latest: Latest) -> None:
        self._instruments = instruments
        self._latest = latest

    def latest(self, limit: int = 100, symbol: str | None = None) -> list[Auction]:
        """The newest first."""
        notices: Iterator[Notice] = reversed(self._latest.notices.values())
        if symbol is not None:
            within = self._instruments.within(symbol)
            notices = (n for n in notices if within(n.product_id, n.strategy_id))
        return [self.describe(notice) for notice in islice(notices, limit)]

    def describe(self, notice: Notice) -> Auction:
        ending = self._latest.endings.get(notice.event_id)
        return Auction(
            event_id=notice.event_id,
            kind=notice.kind,
            title=title_of(notice),
            instrument=self._instruments.name_of(notice.product_id, notice.strategy_id),
            product_id=notice.product_id,
            strategy_id=notice.strategy_id,
            side=notice.side,
            price=notice.price,
            matched=notice.matched,
            routable=notice.routable,
            imbalance=notice.imbalance,
            must_fill=notice.must_fill,
            order_id=notice.order_id,
            rule=notice.rule,
            started_at=notice.time,
            ends_at=notice.ends_at,
            ended_at=ending.time if ending else None,
            outcome=ending.why if ending else "running",
            traded=self._latest.traded.get(notice.event_id, 0),
        )
