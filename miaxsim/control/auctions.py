"""Auctions and timers: every liquidity seeking event that is running or has lately ended."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from engine.events import Notice
from miaxsim.control.instruments import Instruments
from miaxsim.control.part import Part
from miaxsim.control.values import BuyOrSell, Cents, Limit, Offset, Time, view_of
from miaxwire.prices import cents_in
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
    step: int  # which of its order's exposures it is, from 1; 0 for any other kind
    today: bool


class Auctions(Part):
    def latest(
        self, symbol: str | None = None, limit: Limit = 100, offset: Offset = 0
    ) -> list[Auction]:
        """Auctions and timers, running or lately ended, the newest first."""
        notices: Iterator[Notice] = reversed(self._latest.notices.values())
        if symbol is not None:
            within = self._instruments.within(symbol)
            notices = (n for n in notices if within(n.product_id, n.strategy_id))
        page = islice(notices, offset, offset + limit)
        return [auction_of(notice, self._instruments) for notice in page]


def auction_of(notice: Notice, instruments: Instruments) -> Auction:
    ending = instruments.latest.endings.get(notice.event_id)
    return view_of(
        notice,
        Auction,
        title=title_of(notice),
        instrument=instruments.name_of(notice.product_id, notice.strategy_id),
        price=cents_in(notice.product_id, notice.price),
        started_at=notice.time,
        ended_at=ending.time if ending else None,
        outcome=ending.why if ending else "running",
        traded=instruments.latest.traded.get(notice.event_id, 0),
        step=instruments.latest.steps.get(notice.event_id, 0),
        today=notice.event_id > instruments.latest.last_before_today,
    )
