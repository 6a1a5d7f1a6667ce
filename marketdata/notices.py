"""AIS and AISX: liquidity seeking events, and on AISX alone the ABBO."""

from engine.events import AbboChanged, Notice
from marketdata.editions import Edition
from marketdata.stream import Stream
from miaxwire.feeds import EVENT_ORIGINS, EVENT_TYPES
from miaxwire.layout import PER_CENT, padded
from miaxwire.layouts import ABBO, COMPLEX_EVENT, SIMPLE_EVENT
from miaxwire.terms import BUY, NoticeKind


class Notices:
    def __init__(self, streams: list[Stream], edition: Edition) -> None:
        self._streams = streams if edition.events else []
        self._shows_origin = edition.event_origin

    def send(self, notice: Notice) -> None:
        kind = EVENT_TYPES[notice.kind]
        side = b"B" if notice.side is BUY else b"A"
        price = notice.price * PER_CENT
        who = padded(notice.mpid, 4), EVENT_ORIGINS[notice.origin] if self._shows_origin else b"\0"
        values: tuple[int | bytes, ...]
        if notice.strategy_id:
            layout = COMPLEX_EVENT
            values = (notice.strategy_id, kind, notice.event_id, side, price)
            values += (notice.matched, notice.imbalance, *who)
        else:
            layout = SIMPLE_EVENT
            event_id = 0 if notice.kind is NoticeKind.IMBALANCE else notice.event_id
            values = (notice.product_id, kind, event_id, price, side)
            values += (notice.matched, notice.routable, notice.imbalance, notice.must_fill, *who)
        for stream in self._streams:
            stream.send(layout, notice.time, values)


class AwayMarket:
    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self._latest = stream.latest["A"]

    def send(self, abbo: AbboChanged) -> None:
        bid, offer = abbo.bid, abbo.offer
        condition = b"A"
        if bid >= offer and abbo.bid_size and abbo.offer_size:
            condition = b"L" if bid == offer else b"X"
        self._latest[abbo.product_id] = self._stream.send(
            ABBO,
            abbo.time,
            (
                abbo.product_id,
                bid * PER_CENT,
                abbo.bid_size,
                offer * PER_CENT,
                abbo.offer_size,
                condition,
            ),
        )

    def withdraw(self, product_id: int, time: int) -> None:
        if product_id in self._latest:
            self.send(AbboChanged(time, product_id, 0, 0, 0, 0))
            del self._latest[product_id]

    def withdraw_all(self, time: int) -> None:
        for product_id in list(self._latest):
            self.withdraw(int(product_id), time)
