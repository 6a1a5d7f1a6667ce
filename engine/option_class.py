"""One option class: all its series and strategies, as a function from commands to events."""

from collections.abc import Iterator
from typing import Final

from msgspec.structs import replace

from config.classes import ClassSettings
from config.venue import Venue
from engine import listing
from engine.commands import (
    AwayBehaviour,
    AwayQuote,
    CancelOrder,
    CancelOrders,
    CancelQuotes,
    Close,
    Command,
    Cross,
    DelistSeries,
    ForceOpen,
    Halt,
    ListSeries,
    NewOrder,
    Quote,
    ReplaceOrder,
    Restore,
    Resume,
    SetStock,
    StartDay,
    Stock,
    StockQuote,
    UnderlyingOpened,
)
from engine.complex.interval import Ending
from engine.complex.market import ComplexMarket
from engine.complex.publishing import strategy_depth, strategy_view
from engine.crosses.paired_orders import PairedOrders
from engine.day import Day
from engine.events import AwayBehaviourSet, Event, Notice, SeriesDelisted
from engine.ids import Ids
from engine.makers.commands import EVERYTHING, Disconnect, MakerCommand, MassCancel
from engine.makers.maker import Maker
from engine.makers.protections import Protections
from engine.makers.reasons import CONNECTION_LOST
from engine.makers.requests import Requests
from engine.reasons import BY_OPERATOR, EXCHANGE_CLOSED, TOO_LATE, Reason
from engine.simple import entry, publishing, quotes, restart
from engine.simple.arrival import arrive_again, settle
from engine.simple.context import Context
from engine.simple.series import Series
from engine.simple.validation import check_away_behaviour
from engine.stock_market import StockMarket
from engine.timers import Timer
from engine.views import OrderView, Rerun, SeriesView, StrategyView
from miaxwire.terms import Leg, Phase

_DEPTH: Final = 1_000
_CLOSED: Final = Phase.CLOSED


def is_long(command: Command) -> bool:
    """Whether it cancels any number of things, and so can be handled in `steps`."""
    if isinstance(command, CancelQuotes):
        return command.product_ids is None
    return isinstance(command, (CancelOrders, MassCancel, Disconnect))


class OptionClass:
    """It is handed the time, and the same commands at the same times give the same events."""

    def __init__(self, venue: Venue, rules: ClassSettings, ids: Ids) -> None:
        self.symbol: str = rules.symbol
        self._context: Context = Context(venue, rules, ids)
        self._day: Day = Day(self._context)
        self._complex: ComplexMarket = ComplexMarket(self._context)
        self._crosses: PairedOrders = PairedOrders(self._context, self._complex)
        self._protections: Protections = Protections(
            self._context, self.order_view, self._cancel, self.find_strategy
        )
        self._makers: Requests = Requests(self._context, self._protections, self._settle)
        self._stock: StockMarket = StockMarket(self._context, self._day, self._complex, self._halt)
        self._context.guard = self._protections
        self._standstill: Timer | None = None  # after a restart, until the first command

    def handle(self, command: Command, now: int) -> None:
        context = self._context
        timers = context.timers.heap
        if timers and timers[0][0] <= now:
            self.advance(now)
        context.now = now
        if self._standstill is not None:
            self._carry_on()
        if not isinstance(command, NewOrder):
            self._dispatch(command)
        elif command.express and not self._makers.admits(command):
            return
        elif command.legs:
            self._complex.submit(command)
        else:
            entry.submit(context, command)
        if context.touched or context.unreviewed:
            self._settle()

    def steps(self, command: Command, now: int) -> Iterator[None]:
        """Handle a long cancel, and yield before each step. Handle nothing else until the last."""
        context = self._context
        self.advance(now)
        context.now = now
        self._carry_on()
        yield
        if isinstance(command, CancelOrders):
            for order_id in command.order_ids:
                yield
                self._cancel(
                    CancelOrder(order_id, command.member, command.client_id, command.reason)
                )
                self._settle()
        elif isinstance(command, MassCancel):
            yield from self._makers.mass_cancel(command)
        elif isinstance(command, Disconnect):
            yield from self._makers.disconnect(command)
        elif isinstance(command, CancelQuotes):
            for series in context.chain.in_use():
                if command.mpid in series.quotes:
                    yield
                    quotes.remove_quote(context, series, command.mpid)
        # No series comes to rest before the last cancel, and no strategy before all its legs.
        touched, context.touched = context.touched, []
        for series in touched:
            yield
            self._bring_to_rest(series)
        self._complex.evaluate([series for series in touched if series.watched])
        self._settle()

    def advance(self, now: int) -> None:
        """Fire the timers that are due, each at its own time."""
        context = self._context
        while (due := context.timers.next_deadline()) is not None and due <= now:
            context.now = max(context.now, due)
            context.timers.fire_next()
            returning, context.returning = context.returning, []
            arrive_again(context, returning)
            self._settle()

    def next_deadline(self) -> int | None:
        return self._context.timers.next_deadline()

    def take_events(self) -> list[Event]:
        events, self._context.events = self._context.events, []
        return events

    @property
    def phase(self) -> Phase:
        return self._context.phase

    @property
    def stock(self) -> Stock:
        return self._context.stock

    def series_view(self, product_id: int) -> SeriesView:
        series = self._context.chain.peek(product_id)
        notices = series.notices()
        if series.prime is not None:
            notices += [n for n in self._crosses.notices() if n.product_id == product_id]
        return publishing.series_view(series, notices)

    def waits_for(self, product_id: int, now: int) -> str:
        """Say what a series needs before it can open, or nothing if it is open."""
        series = self._context.chain.peek(product_id)
        return "" if series.is_open else self._day.opening.waits_for(series, now)

    def depth(self, product_id: int, limit: int = _DEPTH) -> list[OrderView]:
        """Return up to `limit` bids and then up to `limit` offers, each in priority order."""
        series = self._context.chain.peek(product_id)
        return publishing.depth(series.bids, limit) + publishing.depth(series.offers, limit)

    def order_view(self, order_id: int) -> OrderView | None:
        order = self._context.orders.get(order_id)
        if order is not None:
            return publishing.order_view(order)
        return self._complex.order_view(order_id) or self._crosses.order_view(order_id)

    def notices(self) -> list[Notice]:
        """Return the notices whose timers are running, oldest first."""
        running = self._complex.notices() + self._crosses.notices()
        for series in self._context.chain.in_use():
            if series.holds or series.process is not None:
                running += series.notices()
        return sorted(running, key=lambda notice: notice.event_id)

    def reruns(self) -> dict[int, Rerun]:
        """By event id, for the latest auctions that had responses. A reader may remove them."""
        return self._context.reruns

    def strategy_ids(self) -> list[int]:
        return list(self._complex.listing.strategies)

    def strategies_in_use(self) -> list[int]:
        """Return the ids of those that have an order."""
        return [n for n, one in self._complex.listing.strategies.items() if one.orders]

    def strategy_view(self, strategy_id: int) -> StrategyView:
        return strategy_view(self._complex.listing.strategies[strategy_id])

    def strategy_depth(self, strategy_id: int, limit: int = _DEPTH) -> list[OrderView]:
        return strategy_depth(self._complex.listing.strategies[strategy_id], limit)

    def find_strategy(self, legs: tuple[Leg, ...]) -> tuple[int, bool] | None:
        """Return the strategy's id, and whether these legs are its canonical ones reversed."""
        return self._complex.find_strategy(legs)

    def makers(self) -> list[Maker]:
        """Return, only to be read, the MPIDs that have used the class over MEI or MEO today."""
        return list(self._protections.makers.values())

    def _dispatch(self, command: Command) -> None:
        context = self._context
        if isinstance(command, Quote):
            quotes.enter_quote(context, command)
        elif isinstance(command, CancelOrder):
            self._cancel(command)
        elif is_long(command):
            for _ in self.steps(command, context.now):
                pass
        elif isinstance(command, MakerCommand):
            self._makers.handle(command)
        elif isinstance(command, AwayQuote):
            quotes.enter_away_quote(context, command)
        elif isinstance(command, ReplaceOrder):
            self._replace(command)
        elif isinstance(command, Cross):
            self._crosses.cross(command)
        elif isinstance(command, CancelQuotes):
            for product_id in command.product_ids or ():
                if product_id in context.chain.contracts:
                    quotes.remove_quote(context, context.chain.peek(product_id), command.mpid)
        else:
            self._operate(command)
            self._settle()

    def _operate(self, command: Command) -> None:
        context, day = self._context, self._day
        if isinstance(command, StartDay):
            self._start_day(command)
        elif isinstance(command, StockQuote):
            self._stock.change(replace(context.stock, bid=command.bid, offer=command.offer))
        elif isinstance(command, SetStock):
            self._stock.change(command.stock)
        elif isinstance(command, Restore):
            self._restore(command)
        elif isinstance(command, UnderlyingOpened):
            day.underlying_opened()
        elif isinstance(command, ForceOpen):
            self._stock.end_pause()
            day.force_open(command.product_ids)
        elif isinstance(command, Halt):
            self._halt()
        elif isinstance(command, Resume):
            self._stock.end_pause()
            day.resume()
        elif isinstance(command, Close):
            self._close()
        elif isinstance(command, ListSeries):
            listing.list_series(context, day.opening, command.contracts)
        elif isinstance(command, DelistSeries):
            self._delist(command.product_ids)
        elif isinstance(command, AwayBehaviour):
            if reason := check_away_behaviour(context, command):
                day.refuse(reason)
            else:
                context.away_behaviours[command.exchange] = command
                context.emit(AwayBehaviourSet(context.now, self.symbol, command))
        else:
            raise TypeError(f"not a command that a class takes: {command!r}")

    def _cancel(self, command: CancelOrder) -> None:
        order = self._context.orders.get(command.order_id)
        if order is not None:
            entry.cancel_on_request(self._context, order, command)
        elif not (self._complex.cancel(command) or self._crosses.cancel(command)):
            entry.refuse_cancel(self._context, command, TOO_LATE)

    def _replace(self, command: ReplaceOrder) -> None:
        if command.order.express and not self._makers.admits_replacement(command.order):
            return
        order = self._context.orders.get(command.order.order_id)
        if order is not None:
            entry.replace(self._context, order, command.order)
        elif not (self._complex.replace(command) or self._crosses.replace(command)):
            entry.refuse_replace(self._context, command.order, TOO_LATE)

    def _halt(self) -> None:
        if self.phase is _CLOSED:
            self._day.refuse(EXCHANGE_CLOSED)
        elif self.phase is not Phase.HALTED:
            self._stop_in(Phase.HALTED, Ending.HALT)
            self._protections.halt()
            self._day.halt()

    def _close(self) -> None:
        if self.phase is not _CLOSED:
            self._stop_in(_CLOSED, Ending.CLOSE)
            self._complex.close()
            self._day.close()

    def _stop_in(self, phase: Phase, ending: Ending) -> None:
        """S11: no auction starts any more, and those that run execute before anyone is told."""
        self._context.phase = phase
        self._crosses.end_auctions(ending)
        self._complex.end_auctions(ending)
        self._day.announce_phase()

    def _start_day(self, command: StartDay) -> None:
        self._close()
        self._stock.change(self._context.stock.without_limits())
        self._day.delist(command)
        self._complex.delist(command.contracts)
        self._settle()
        self._protections.makers.clear()
        self._day.start(command)
        self._complex.start_day()

    def _restore(self, command: Restore) -> None:
        context = self._context
        for mpid in command.makers:  # nobody knows what it had open
            for _ in self._protections.engage(
                self._protections.maker(mpid), EVERYTHING, CONNECTION_LOST
            ):
                pass
        self._stock.change(command.stock or context.stock)
        restart.restore_away_market(context, command)
        orders = [facts for facts in command.orders if not facts.order.legs]
        for facts in orders:  # or it would open empty, with the idle series
            context.chain.get(facts.order.product_id)
        if command.trading is not None:
            self._day.restore(command.trading, command.open_series)
        restart.restore_orders(context, orders)
        self._settle()
        self._complex.restore(command)
        due = context.after(restart.STANDSTILL_MS)
        self._standstill = context.timers.start(due, self._carry_on)

    def _carry_on(self) -> None:
        """Let what stood still over a restart meet the market as it now is."""
        if self._standstill is not None:
            self._standstill.cancel()
            self._standstill = None
            restart.follow_the_book(self._context)
            self._settle()
            self._complex.carry_on()
            self._settle()

    def _delist(self, product_ids: tuple[int, ...]) -> None:
        context, chosen = self._context, set(product_ids)
        strategies = self._complex.strategies_with(chosen)
        if listing.is_busy(context, chosen) or any(s.auction is not None for s in strategies):
            self._day.refuse(Reason(0, listing.BUSY))  # only the operator is told
            return
        for strategy in strategies:
            self._complex.remove(strategy, BY_OPERATOR.about(listing.DELISTED))
        for product_id in product_ids:
            listing.empty(context, context.chain.peek(product_id))
        self._settle()
        context.chain.remove(chosen)
        strategy_ids = tuple([strategy.strategy_id for strategy in strategies])
        context.emit(SeriesDelisted(context.now, self.symbol, product_ids, strategy_ids))

    def _settle(self) -> None:
        """Let each touched series come to rest, publish it, and evaluate its strategies."""
        context = self._context
        while context.touched or context.unreviewed:
            if context.unreviewed:
                self._protections.review()
            touched, context.touched = context.touched, []
            legs: list[Series] = []
            for series in touched:
                self._bring_to_rest(series)
                if series.watched:
                    legs.append(series)
            if legs:
                self._complex.evaluate(legs)
        context.chain.publish_idle()

    def _bring_to_rest(self, series: Series) -> None:
        context, bids, offers = self._context, series.bids, series.offers
        if not series.is_open and context.phase is not _CLOSED:
            self._day.opening.review(series)
        if bids.managed or offers.managed or series.holds:
            settle(context, series)
        series.touched = False
        if context.unreviewed:  # what it cancels here touches the series again
            self._protections.review()
        if series.abbo_moved:
            publishing.publish_abbo(context, series)
        if bids.moved or offers.moved or series.state_moved:
            publishing.publish_top(context, series)
