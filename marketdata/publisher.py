"""Engine events in, feed messages out. One run of the exchange is one session of each feed."""

from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, repeat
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
    MarketReset,
    Notice,
    PhaseChanged,
    Replaced,
    Restored,
    StrategyListed,
    TopOfMarket,
    TradeAmended,
    Traded,
)
from marketdata.editions import EDITIONS
from marketdata.notices import AwayMarket, Notices
from marketdata.orders import Orders
from marketdata.reference_data import ReferenceData
from marketdata.stream import Stream
from marketdata.tops import SERIES_QUOTES, STRATEGY_QUOTES, Tops
from marketdata.trades import Trades
from marketdata.visits import FeedStatus, Visit
from miaxwire import sesm
from miaxwire.findings import Findings
from miaxwire.layouts import SIMPLE_EVENT, SYSTEM_TIME
from miaxwire.terms import BUY, SECOND, Origin

_CUSTOMER: Final = Origin.CUSTOMER
_VISITS_KEPT: Final = 1_000


class Publisher:
    def __init__(self, settings: Settings, run_number: int, now: Callable[[], int]) -> None:
        self.settings = settings.feeds
        self.session = (run_number - 1) % 255 + 1  # one byte, and 0 means "the current one"
        self.streams = streams = {
            name: Stream(name, settings.feeds.history_mb << 20) for name in settings.profile.feeds
        }
        self.findings = Findings()  # the exchange gives it its own
        self.visits: deque[Visit] = deque(maxlen=_VISITS_KEPT)
        self._now = now
        self._streams = list(streams.values())
        edition = EDITIONS[settings.venue]
        self._reference = ReferenceData(settings, edition, self._streams, run_number)
        self._notices = Notices([s for s in self._streams if s.name in SIMPLE_EVENT.feeds], edition)
        self._away = AwayMarket(streams["AISX"])
        self._orders = Orders(streams.get("MOR") or streams["PLF"])
        self._trades = Trades(streams["TOM"], streams.get("CTOM"))
        self._series_tops = Tops(streams["TOM"], SERIES_QUOTES)
        self._strategy_tops = Tops(streams["CTOM"], STRATEGY_QUOTES) if "CTOM" in streams else None
        # The newest order, if it is a Priority Customer's, and the price that it is shown at.
        self._customer: NewOrder | None = None
        self._customer_price: int | None = None
        self._day_changed = False
        for name in streams:
            self.repeat_state(name)

    def publish(self, events: list[Event]) -> None:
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
                orders.fill(event.order_id, event.leaves, event.time)
            elif type(event) is Traded:
                self._trades.send(event)
            elif type(event) is Cancelled:
                orders.close(event.order_id, event.time)
            elif type(event) is AbboChanged:
                self._away.send(event)
            else:
                self._publish_rare(event)
        if self._day_changed:
            self._finish_day_change(events[-1].time)
        for stream in self._streams:
            if stream.pending:
                stream.flush()

    def repeat_state(self, feed: str) -> None:
        """Publish a feed's System State message. It changes nothing, so it is traffic on demand."""
        stream = self.streams[feed]
        self._reference.send_state(stream, self._now())
        stream.flush()

    def refresh(self, stream: Stream, kind: str) -> Iterator[tuple[int, bytes]]:
        """Return the state of one kind as it is now: (sequence number, message), the time first."""
        seconds, nanoseconds = divmod(self._now(), SECOND)
        clock, sequence = SYSTEM_TIME.encode({"seconds": seconds & 0xFFFF_FFFF}), stream.sequence
        if kind == "O":
            frames = [frame for part in "SPU" for frame in stream.latest[part].values()]
            book = chain([clock], map(sesm.message_of, frames), self._orders.snapshot(nanoseconds))
            return zip(repeat(sequence), book, strict=False)
        tops = {"Q": self._series_tops, "T": self._strategy_tops}.get(kind)
        # In their first order, since a two-sided quote may be followed by a newer single side.
        frames = sorted(
            tops.frames() if tops else stream.latest[kind].values(), key=sesm.sequence_of
        )
        originals = zip(map(sesm.sequence_of, frames), map(sesm.message_of, frames), strict=True)
        return chain([(sequence, clock)], originals)

    def status(self) -> dict[str, FeedStatus]:
        return {
            name: FeedStatus(
                name,
                self.session,
                stream.sequence,
                stream.history.oldest,
                len(stream.subscribers),
                stream.cut_off,
                tuple(address for channel in stream.channels for address in channel.addresses()),
                stream.faults.active(),
            )
            for name, stream in self.streams.items()
        }

    def _quote(self, top: TopOfMarket) -> None:
        if top.product_id:
            side, customer = 0, self._customer
            if customer is not None and customer.product_id == top.product_id:
                best = top.bid if customer.side is BUY else top.offer
                side = customer.side.value if best == self._customer_price else 0
                self._customer = None
            self._series_tops.update(top.product_id, top, side)
        elif self._strategy_tops is not None:
            self._strategy_tops.update(top.strategy_id, top, 0)

    def _publish_rare(self, event: Event) -> None:
        if isinstance(event, Replaced):
            self._orders.replace(event)
        elif isinstance(event, Collared):
            self._orders.collar(event)
        elif isinstance(event, Notice):
            self._notices.send(event)
        elif isinstance(event, StrategyListed):
            self._reference.list_strategy(event)
            self._withdraw_strategy(event.strategy_id, event.time)  # listed again on a new day
        elif isinstance(event, Restored):
            self._orders.restore(event)
        elif isinstance(event, PhaseChanged):
            self._day_changed = True
            self._reference.change_phase(event)
        elif isinstance(event, TradeAmended):
            self._trades.amend(event)
        elif isinstance(event, DayStarted):
            self._start_day(event)
        elif isinstance(event, MarketReset):
            self._wipe(event.time)

    def _start_day(self, day: DayStarted) -> None:
        """A day starts from nothing: the engine tells again of any quote that carries over."""
        self._day_changed = True
        product_ids = [*self._reference.start_day(day), *day.contracts]
        self._trades.start_day(product_ids)
        for product_id in product_ids:
            self._series_tops.withdraw(product_id, day.time)
            self._away.withdraw(product_id, day.time)

    def _finish_day_change(self, time: int) -> None:
        self._day_changed = False
        for strategy_id in self._reference.retire_strategies(time):
            self._withdraw_strategy(strategy_id, time)
        self._reference.announce_close(time)

    def _withdraw_strategy(self, strategy_id: int, time: int) -> None:
        if self._strategy_tops is not None:
            self._strategy_tops.withdraw(strategy_id, time)

    def _wipe(self, time: int) -> None:
        """A reset reports nothing, so the feeds take back all that they showed."""
        self._orders.close_all(time)
        self._away.withdraw_all(time)
        self._series_tops.withdraw_all(time)
        if self._strategy_tops is not None:
            self._strategy_tops.withdraw_all(time)
