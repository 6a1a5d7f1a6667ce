"""AIS and AISX: liquidity seeking events, and on AISX alone the ABBO."""

from collections.abc import Iterable

from msgspec.structs import asdict

from config.venue import Venue
from engine.events import AbboChanged, Notice
from marketdata.streams.channels import Channels
from marketdata.streams.stream import Stream
from miaxwire.feeds.codes import EVENT_ORIGINS, EVENT_TYPES
from miaxwire.feeds.layouts import ABBO, COMPLEX_EVENT, SIMPLE_EVENT, layouts_of
from miaxwire.prices import PER_CENT
from miaxwire.sesm import sesm
from miaxwire.terms import BUY, NoticeKind


class Notices:
    def __init__(self, channels: Channels, venue: Venue) -> None:
        """AISX has what AIS has, so without AIS nothing is sent."""
        self._channels = channels
        self._feeds = SIMPLE_EVENT.protocols if "AIS" in venue.feeds else ()
        self._layouts = layouts_of("AIS", venue.feeds.get("AIS", ""))
        self._hides_prime_price = not venue.prime_price_is_public

    def send(self, notice: Notice) -> None:
        if notice.strategy_id:
            layout, channel = COMPLEX_EVENT, self._channels.of_strategy(notice.strategy_id)
        else:
            layout, channel = SIMPLE_EVENT, self._channels.of_series(notice.product_id)
        is_hidden = self._hides_prime_price and notice.kind is NoticeKind.PRIME
        fields = {
            **asdict(notice),
            "event_type": EVENT_TYPES[notice.kind].decode(),
            "event_id": 0 if notice.kind is NoticeKind.IMBALANCE else notice.event_id,
            "side": "B" if notice.side is BUY else "A",
            "price": 0 if is_hidden else notice.price * (1 if notice.strategy_id else PER_CENT),
            "origin": EVENT_ORIGINS[notice.origin].decode(),
        }
        layout = self._layouts[layout.letter]
        values = tuple([field.write(fields[field.name]) for field in layout.fields[1:]])
        for feed in self._feeds:
            channel.streams[feed].send(layout, notice.time, values)


class AwayMarket:
    def __init__(self, channels: Channels) -> None:
        self._channels = channels

    def send(self, abbo: AbboChanged) -> None:
        bid, offer = abbo.bid, abbo.offer
        condition = b"A"
        if bid >= offer and abbo.bid_size and abbo.offer_size:
            condition = b"L" if bid == offer else b"X"
        stream = self._channels.of_series(abbo.product_id).aisx
        sides = bid * PER_CENT, abbo.bid_size, offer * PER_CENT, abbo.offer_size
        frame = stream.send(ABBO, abbo.time, (abbo.product_id, *sides, condition))
        stream.latest["A"][abbo.product_id] = frame

    def withdraw(self, product_id: int, time: int) -> None:
        latest = self._channels.of_series(product_id).aisx.latest["A"]
        if product_id in latest:
            self.send(AbboChanged(time, product_id, 0, 0, 0, 0))
            del latest[product_id]

    def withdraw_class(self, symbol: str, product_ids: Iterable[int], time: int) -> None:
        latest = self._channels.of_class(symbol).aisx.latest["A"]
        for product_id in list(filter(latest.__contains__, product_ids)) if latest else ():
            self.withdraw(product_id, time)

    def withdraw_all(self, time: int) -> None:
        for channel in self._channels.all:
            for product_id in list(channel.aisx.latest["A"]):
                self.withdraw(int(product_id), time)

    def restate(self, since: dict[Stream, int], time: int) -> None:
        """Send again each ABBO that has changed since its stream had that number."""
        for stream in (channel.aisx for channel in self._channels.all):
            latest = stream.latest["A"]
            for product_id, frame in latest.items():
                if sesm.sequence_of(frame) > since[stream]:
                    latest[product_id] = stream.send_encoded(time, sesm.message_of(frame))
