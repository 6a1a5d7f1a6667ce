"""What all the rules of one option class share."""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from config.classes import ClassSettings
from config.venue import Venue
from engine.commands import AwayBehaviour, NewOrder, Stock
from engine.events import Event, NoticeEnded
from engine.ids import Ids
from engine.simple.allocation import Allocation, ProRataAllocation
from engine.simple.chain import Chain
from engine.simple.order import Order
from engine.ticks import Ticks
from engine.timers import Timers
from engine.views import Rerun
from miaxwire.terms import MILLISECOND, Origin, Phase, TimeInForce

if TYPE_CHECKING:
    from engine.simple.routing import Flight
    from engine.simple.series import Series

_ENDINGS_KEPT: Final = 1_024


class Guard:
    """What the rules ask of the market makers' protections. This one has none."""

    def review(self) -> None:
        """Test the fills that are `unreviewed`. Whatever was trading must have finished."""

    def admits(self, order: Order) -> bool:
        """Review, and clear the way for an arrival. False if that has cancelled it."""
        return True


class Context:
    def __init__(self, venue: Venue, rules: ClassSettings, ids: Ids) -> None:
        self.venue: Venue = venue
        self.rules: ClassSettings = rules
        self.ids: Ids = ids
        self.ticks: Ticks = Ticks(rules.ticks)
        self.allocation: Allocation = (
            ProRataAllocation(rules) if venue.allocation == "pro-rata" else Allocation()
        )
        self.times_in_force: frozenset[TimeInForce] = venue.times_in_force
        self.protection_ticks: int = rules.protection.ticks
        self.protects_mm_orders: bool = venue.protects_mm_orders
        self.routes_after_timer: bool = venue.routing == "timer"
        self.exposes: bool = rules.proprietary
        self.pauses: bool = venue.refresh_pause and not rules.proprietary

        self.now: int = 0
        self.phase: Phase = Phase.CLOSED
        self.stock: Stock = Stock()
        self.in_limit_state: bool = False  # or in a straddle state, which has the same effects
        self.events: list[Event] = []  # replaced whenever it is taken, so keep no reference
        self.event_id: int = 0  # of the auction or timer whose trades are being made
        self.timers: Timers = Timers()
        self.chain: Chain = Chain(self)
        self.orders: dict[int, Order] = {}  # the simple market's open orders, by id
        self.touched: list[Series] = []
        self.returning: list[Order] = []  # what a timer let go, to be handled as arrivals again
        self.guard: Guard = Guard()
        # Fills of express interest: its terms, the size, what is left, the other party's origin
        self.unreviewed: list[tuple[NewOrder, int, int, Origin]] = []
        self.away_behaviours: dict[str, AwayBehaviour] = {}  # every away exchange seen
        self.flights: dict[int, list[Flight]] = {}  # what is at slow away exchanges, by order id
        self.ended_at: dict[int, int] = {}  # of the latest auctions and timers, by event id
        self.reruns: dict[int, Rerun] = {}  # likewise, of the auctions that had responses

    def emit(self, event: Event) -> None:
        self.events.append(event)

    def end_notice(self, event_id: int, why: str) -> None:
        if len(self.ended_at) >= _ENDINGS_KEPT:
            del self.ended_at[next(iter(self.ended_at))]
        self.ended_at[event_id] = self.now
        self.emit(NoticeEnded(self.now, event_id, why))

    def keep_rerun(self, event_id: int, rerun: Rerun) -> None:
        if len(self.reruns) >= _ENDINGS_KEPT:
            del self.reruns[next(iter(self.reruns))]
        self.reruns[event_id] = rerun

    def after(self, milliseconds: int) -> int:
        return self.now + milliseconds * MILLISECOND

    def touch(self, series: Series) -> None:
        """Have a series settled and published when this command or timer is done."""
        if not series.touched:
            series.touched = True
            self.touched.append(series)
