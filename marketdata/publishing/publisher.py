"""Engine events in, feed messages out. One run of the exchange is one session of each feed."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Final

from config.settings import Settings
from engine.commands import NewOrder
from engine.events import (
    AbboChanged,
    Accepted,
    Booked,
    Cancelled,
    Collared,
    DayStarted,
    Event,
    Filled,
    IdleSeriesChanged,
    InFlight,
    MarketReset,
    Notice,
    PhaseChanged,
    Replaced,
    Restored,
    SeriesDelisted,
    SeriesListed,
    StrategyListed,
    TopOfMarket,
    TradeAmended,
    Traded,
)
from marketdata.publishing.days import Days
from marketdata.publishing.notices import AwayMarket, Notices
from marketdata.publishing.orders import Orders
from marketdata.publishing.reference_data import START, ReferenceData
from marketdata.publishing.refresh import refresh
from marketdata.publishing.tops import SERIES_QUOTES, STRATEGY_QUOTES, Tops
from marketdata.publishing.trades import Trades
from marketdata.streams.channels import Channels
from marketdata.streams.stream import Stream
from marketdata.streams.visits import FeedStatus, Visit
from miaxwire.feeds.channels import ChannelInfo
from miaxwire.serving.findings import Findings
from miaxwire.sesm.sesm import session_of
from miaxwire.terms import BUY, Origin

_CUSTOMER: Final = Origin.CUSTOMER
_VISITS_KEPT: Final = 1_000


class Publisher:
    def __init__(
        self, settings: Settings, run_number: int, now: Callable[[], int], findings: Findings
    ) -> None:
        self.settings = settings.feeds
        self.guests = settings.guests
        self.session = session_of(run_number)
        self.versions = settings.profile.feeds
        self._unflushed: list[Stream] = []
        self.channels = channels = Channels(settings, self._unflushed)
        # By `channel_name`: TOM, TOM/2 and so on
        self.streams = {
            channel.streams[feed].label: channel.streams[feed]
            for feed in settings.profile.feeds
            for channel in channels.all
        }
        self.findings = findings
        self.visits: deque[Visit] = deque(maxlen=_VISITS_KEPT)
        self.on_join: Callable[[], None] = lambda: None  # of a live subscriber
        self._now = now
        self._notices = Notices(channels, settings.profile)
        self._away = AwayMarket(channels)
        self._series_tops = Tops(channels, SERIES_QUOTES)
        self._strategy_tops = Tops(channels, STRATEGY_QUOTES)
        self._orders = Orders(channels, self._series_tops)
        self._trades = Trades(channels)
        reference = ReferenceData(settings, channels, run_number)
        tops = self._series_tops, self._strategy_tops
        self._days = Days(channels, reference, *tops, self._away, self._orders, self._trades)
        # The newest order, if it is a Priority Customer's, and the price that it is shown at.
        self._customer: NewOrder | None = None
        self._customer_price: int | None = None
        reference.change_state(START, now())
        self._flush()

    def publish(self, events: list[Event]) -> None:
        self._translate(events, False)
        if self._days.changed:
            self._days.finish_change(events[-1].time)
        self._flush()

    def restore(self, prints: dict[int, tuple[int, int]]) -> None:
        """Take back each series' first and last trade of the day, so that a bust is published."""
        self._trades.restore(prints)

    def repeat_time(self, feed: str) -> None:
        """Publish a System Time message. It changes nothing, so it is traffic on demand."""
        self.streams[feed].repeat_time(self._now())
        self._flush()

    def in_test(self) -> bool:
        return self._days.in_test()

    def start_test(self) -> None:
        self._days.start_test(self._now())
        self._flush()

    def end_test(self, restate: bool = True) -> None:
        self._days.end_test(self._now(), restate)
        self._flush()

    def refresh(self, stream: Stream, kind: str) -> Iterator[tuple[int, bytes]]:
        tops = self._strategy_tops if kind == "T" else self._series_tops
        return refresh(stream, kind, self._now(), tops, self._orders)

    def directory(self) -> list[ChannelInfo]:
        return [
            ChannelInfo(s.name, s.channel, s.classes, s.a, s.b, s.primary_port, s.backup_port)
            for s in self.status().values()
        ]

    def status(self) -> dict[str, FeedStatus]:
        return {
            label: FeedStatus(
                name=stream.name,
                session=self.session,
                sequence=stream.sequence,
                oldest=stream.history.oldest,
                subscribers=len(stream.subscribers),
                cut_off=stream.cut_off,
                udp=(*stream.addresses["a"], *stream.addresses["b"]),
                faults=stream.faults.active(),
                channel=stream.channel,
                classes=tuple(self.channels.all[stream.channel - 1].symbols),
                a=next(iter(stream.addresses["a"]), None),
                b=next(iter(stream.addresses["b"]), None),
                primary_port=stream.ports.get("primary"),
                backup_port=stream.ports.get("backup"),
                testing=self.in_test(),
            )
            for label, stream in self.streams.items()
        }

    def _translate(self, events: list[Event], in_day_order: bool) -> None:
        """The commonest events are tested for first: this is on the path of every order."""
        orders = self._orders
        for event in events:
            if type(event) is Accepted:
                order = event.order
                self._customer = order if order.origin is _CUSTOMER else None
                self._customer_price = None
                orders.accept(event)
            elif type(event) is Booked:
                customer = self._customer
                if customer is not None and customer.order_id == event.order_id:
                    if self._customer_price is None and event.display_price is not None:
                        self._customer_price = event.display_price
                    else:  # held, or moved since it arrived
                        self._customer = None
                orders.book(event.order_id, event.time)
            elif type(event) is TopOfMarket:
                self._quote(event)
            elif type(event) is Filled:
                orders.fill(event)
            elif type(event) is Traded:
                self._trades.send(event)
            elif type(event) is Cancelled:
                orders.close(event.order_id, event.time)
            elif type(event) is AbboChanged:
                self._away.send(event)
            elif type(event) is DayStarted and not in_day_order:
                self._translate(self._days.old_day_first(events[events.index(event) :]), True)
                return
            else:
                self._publish_rare(event)

    def _flush(self) -> None:
        unflushed = self._unflushed
        for stream in unflushed:
            stream.flush()
        unflushed.clear()

    def _quote(self, top: TopOfMarket) -> None:
        if top.product_id:
            side, customer = 0, self._customer
            if customer is not None and customer.product_id == top.product_id:
                best = top.bid if customer.side is BUY else top.offer
                side = customer.side.value if best == self._customer_price else 0
                self._customer = None
            self._series_tops.update(top.product_id, top, side)
        else:
            self._strategy_tops.update(top.strategy_id, top, 0)

    def _publish_rare(self, event: Event) -> None:
        if isinstance(event, Replaced):
            self._orders.replace(event)
        elif isinstance(event, InFlight):
            self._orders.route(event)
        elif isinstance(event, Collared):
            self._orders.collar(event)
        elif isinstance(event, Notice):
            self._notices.send(event)
        elif isinstance(event, StrategyListed):
            self._days.list_strategy(event)
        elif isinstance(event, Restored):
            self._orders.restore(event)
        elif isinstance(event, IdleSeriesChanged):
            self._series_tops.update_idle(event.symbol, event.product_ids, event.state, event.time)
        elif isinstance(event, PhaseChanged):
            self._days.change_phase(event)
        elif isinstance(event, TradeAmended):
            self._trades.amend(event)
        elif isinstance(event, DayStarted):
            self._days.start(event)
        elif isinstance(event, SeriesListed):
            self._days.list_series(event)
        elif isinstance(event, SeriesDelisted):
            self._days.delist_series(event)
        elif isinstance(event, MarketReset):
            self._days.wipe(event.time)
