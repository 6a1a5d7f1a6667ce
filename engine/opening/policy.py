"""What every opening has: a start time, a match at one price, and the return to free trading."""

from typing import Final

from engine.events import Notice, SeriesOpened
from engine.ranks import NO_PRICE, UNLIMITED
from engine.reasons import Reason
from engine.simple.allocation import Shares, pair_off
from engine.simple.arrival import arrive
from engine.simple.book import BookSide
from engine.simple.context import Context
from engine.simple.ledger import announce, cancel, lift, trade
from engine.simple.order import AOC, OPG, UNANNOUNCED, Order
from engine.simple.protection import protect
from engine.simple.series import Series
from engine.timers import Timer
from miaxwire.terms import SECOND, Phase, TradeKind

OPENING_RULE: Final = "Rule 503"

OPENING_ENDED: Final = Reason(150, "OPG and AOC orders last only for the opening", "Rule 516")

_TO_TRADE: Final = {
    Phase.PRE_OPEN: "its underlying to open",
    Phase.HALTED: "the halt to be lifted",
    Phase.CLOSED: "the next trading day",
}


class Process:
    """The timer of a series that has yet to open."""

    def __init__(self) -> None:
        self.timer: Timer | None = None
        self.notice: Notice | None = None  # the one whose timer is running
        self.event_ids: list[int] = []  # of its notices so far; empty before the start
        self.imbalance_timers: int = 0

    def takes(self, event_id: int) -> bool:
        """Whether an AOC order that names this event may join."""
        return bool(self.event_ids) and (not event_id or event_id in self.event_ids)

    def stop_timer(self, context: Context, why: str) -> None:
        if self.timer is not None:
            self.timer.cancel()
        if self.notice is not None:
            context.end_notice(self.notice.event_id, why)
        self.timer = self.notice = None


class OpeningPolicy:
    """One class's opening. A venue's subclass says when and how each series opens."""

    def __init__(self, context: Context) -> None:
        self.context: Context = context
        self.starts_at: int | None = None  # None until the underlying opens
        self.reopening: bool = False
        self._timers: list[Timer] = []

    def trigger(self, opens_at: int, *, after_halt: bool) -> int:
        """Note that the underlying has opened, or a halt is lifted. Returns the start time."""
        raise NotImplementedError

    def review(self, series: Series) -> None:
        """Open a series, or start its opening process, if its market now allows."""
        raise NotImplementedError

    def review_idle(self) -> None:
        """Open the idle series, if one with no interest and no away quote may now open."""

    def waits_for(self, series: Series, now: int) -> str:
        """Say what a series that is not open needs next, in words that follow "waits for"."""
        context = self.context
        if context.phase is not Phase.TRADING:
            return _TO_TRADE[context.phase]
        if self.starts_at is None:
            return "an opening; its class was forced open without it"
        if now < self.starts_at:
            return f"the opening process, which starts in {_seconds_until(self.starts_at, now)}"
        if context.in_limit_state:
            return "the end of the stock's limit state"
        if series.process is not None and series.process.notice is not None:
            notice = series.process.notice
            return f"the end of its {notice.kind} timer, in {_seconds_until(notice.ends_at, now)}"
        if series.abbo_is_crossed():
            return "an ABBO that is not crossed"
        return self._market_needed(series, now)

    def _market_needed(self, series: Series, now: int) -> str:
        raise NotImplementedError

    def has_started(self) -> bool:
        context = self.context
        is_due = self.starts_at is not None and context.now >= self.starts_at
        return is_due and not context.in_limit_state

    def is_forced(self) -> bool:
        """Whether the class trades with no opening process."""
        return self.context.phase is Phase.TRADING and self.starts_at is None

    def review_all_at(self, *times: int) -> None:
        for time in times:
            if time > self.context.now:
                self._timers.append(self.context.timers.start(time, self._review_all))
            else:
                self._review_all()

    def stop(self) -> None:
        self.starts_at = None
        while self._timers:
            self._timers.pop().cancel()

    def match(self, price: int, buys: Shares, sells: Shares) -> None:
        kind = TradeKind.REOPENING if self.reopening else TradeKind.OPENING
        for buyer, seller, quantity in pair_off(buys, sells):
            trade(self.context, buyer, seller, quantity, price, kind, OPENING_RULE, OPENING_RULE)

    def announce(self, series: Series, price: int | None, rule: str) -> None:
        end_process(self.context, series, "the series opened")
        self.context.emit(SeriesOpened(self.context.now, series.product_id, price, rule))

    def open_without_a_trade(self, series: Series, rule: str) -> None:
        self.announce(series, None, rule)
        self.start_free_trading(series, None)

    def start_free_trading(self, series: Series, opening_price: int | None) -> None:
        """Cancel OPG and AOC interest. The rest arrives again in two rounds, skipping S4."""
        context = self.context
        series.is_open = series.state_moved = True
        context.touch(series)
        orders = series.interest()
        for order in orders:
            if order.terms.time_in_force is OPG or order.terms.time_in_force is AOC:
                cancel(context, order, OPENING_ENDED)
            else:
                lift(order)
        for order in sorted(orders, key=lambda order: _is_left_over(order, opening_price)):
            if order.leaves:
                if order.protection == UNLIMITED:  # unless a forced opening gave it one
                    protect(context, order)
                arrive(context, order)
        for order_id in list(context.flights):
            _protect_what_is_away(context, series, context.orders[order_id])

    def _review_all(self) -> None:
        self.review_idle()
        for series in self.context.chain.in_use():
            if not series.is_open:
                self.context.touch(series)


def _seconds_until(time: int, now: int) -> str:
    return f"{max(time - now, 0) / SECOND:,.1f} s"


def _protect_what_is_away(context: Context, series: Series, order: Order) -> None:
    """What the opening routed may come back, and must not then trade at any price."""
    if order.book.series is series and not order.leaves and order.protection == UNLIMITED:
        protect(context, order)
        order.booked = UNANNOUNCED
        announce(context, order, NO_PRICE, NO_PRICE, OPENING_RULE)


def _is_left_over(order: Order, opening_price: int | None) -> bool:
    """Whether it comes in the second round, to meet the standing market and not an empty book."""
    if order.quote is not None:
        return False
    return opening_price is None or order.limit >= opening_price * order.book.sign


def end_process(context: Context, series: Series, why: str) -> None:
    if series.process is not None:
        series.process.stop_timer(context, why)
        series.process = None


def cancel_responses(context: Context, series: Series) -> None:
    """AOC interest goes when the opening process that it joined is given up."""
    for book in (series.bids, series.offers):
        for order in list(book.waiting.values()):
            if order.terms.time_in_force is AOC:
                cancel(context, order, OPENING_ENDED)


def best_limit(book: BookSide) -> int:
    """Return the best rank on one side before the opening, hidden interest included."""
    best = book.best
    for order in book.waiting.values():
        best = max(best, order.limit)
        if best == UNLIMITED:
            break
    return best


def locks_or_crosses(series: Series) -> bool:
    """Whether our interest does. A market order crosses any opposite interest, even a zero bid."""
    bid, offer = best_limit(series.bids), best_limit(series.offers)
    if bid == NO_PRICE and any(quote.bid_price() == 0 for quote in series.quotes.values()):
        bid = 0
    return bid + offer >= 0


def interest_at(book: BookSide, price: int) -> Shares:
    """Return one side's interest at or through a price, with its sizes."""
    rank = price * book.sign
    orders = [order for order in book.waiting.values() if order.limit >= rank]
    for level in book.best_first():
        if level.rank < rank:
            break
        orders += level.orders.values()
    return [(order, order.leaves) for order in orders]
