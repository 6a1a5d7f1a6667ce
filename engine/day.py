"""S11: a class's day in the simple market, from pre-open through halts to the close."""

from typing import Final

from engine.commands import StartDay, Trading
from engine.events import DayStarted, PhaseChanged, Refused
from engine.opening.auction import AuctionOpening
from engine.opening.midpoint import MidpointOpening
from engine.opening.policy import OpeningPolicy, cancel_responses, end_process
from engine.reasons import DAY_ENDED, EXCHANGE_CLOSED, SERIES_EXPIRED, UNKNOWN_SERIES, Reason
from engine.simple.context import Context
from engine.simple.ledger import cancel, lift, park
from engine.simple.order import GTC, by_time
from engine.simple.quotes import remove_quote
from engine.simple.restart import STANDSTILL_MS
from engine.simple.series import NO_ABBO, NOTHING_PUBLISHED
from miaxwire.terms import Phase, StockState

NOT_HALTED: Final = Reason(160, "The class is not halted", "Rule 504")
CANNOT_OPEN: Final = Reason(161, "No series opens while the stock is in a limit state", "Rule 530")


class Day:
    def __init__(self, context: Context) -> None:
        self.opening: OpeningPolicy = (
            AuctionOpening(context)
            if context.venue.opening == "auction"
            else MidpointOpening(context)
        )
        self._context: Context = context
        self._opens_at: int = 0

    def delist(self, command: StartDay) -> None:
        """Expire what is in series that the new day does not list, and forget the away quotes."""
        context = self._context
        for series in context.chain.in_use():
            if series.away_exchanges():
                series.bids.away.clear()
                series.offers.away.clear()
                series.abbo_moved = True
                context.touch(series)
            if series.product_id not in command.contracts:
                context.touch(series)
                for order in series.interest():
                    cancel(context, order, SERIES_EXPIRED)

    def start(self, command: StartDay) -> None:
        context = self._context
        context.chain.start_day(command.contracts)
        self._opens_at, self.opening.reopening = command.opens_at, False
        context.emit(
            DayStarted(context.now, context.rules.symbol, command.trade_date, command.contracts)
        )
        self.enter(Phase.PRE_OPEN)
        for series in context.chain.in_use():  # a new day's feeds start from nothing
            series.published, series.published_abbo = NOTHING_PUBLISHED, NO_ABBO
            series.state_moved = True
            context.touch(series)

    def restore(self, trading: Trading, open_series: set[int]) -> None:
        """Be trading again, with nothing entered anew. Series that had not opened go on waiting."""
        context, chain, opening = self._context, self._context.chain, self.opening
        opening.reopening = trading.reopening
        starts_at = context.now
        if not trading.forced:
            not_before = max(self._opens_at, context.after(STANDSTILL_MS))
            starts_at = opening.trigger(not_before, after_halt=trading.reopening)
        self.enter(Phase.TRADING, starts_at)
        # The idle series are all alike, so the fewer of the two kinds are taken into use.
        most_are_open = 2 * len(open_series) > len(chain.contracts)
        for product_id in chain.contracts:
            if (product_id in open_series) != most_are_open:
                chain.get(product_id)
        for series in chain.in_use():
            if series.product_id in open_series:
                opening.announce(series, None, "")
                series.is_open = series.state_moved = True
                context.touch(series)
        if most_are_open:
            chain.open_idle("")

    def underlying_opened(self) -> None:
        """Only the first quote or trade of the day counts, and none during a halt."""
        phase = self._context.phase
        if phase is Phase.CLOSED:
            self.refuse(EXCHANGE_CLOSED)
        elif phase is not Phase.HALTED and self.opening.starts_at is None:
            self.enter(Phase.TRADING, self.opening.trigger(self._opens_at, after_halt=False))

    def resume(self) -> None:
        if self._context.phase is Phase.HALTED:
            self.enter(Phase.TRADING, self.opening.trigger(self._opens_at, after_halt=True))
            self._publish_states()
        else:
            self.refuse(NOT_HALTED)

    def force_open(self, product_ids: tuple[int, ...] | None) -> None:
        context, chain = self._context, self._context.chain
        unknown = [n for n in product_ids or () if n not in chain.contracts]
        if context.phase is Phase.CLOSED:
            self.refuse(EXCHANGE_CLOSED)
            return
        if unknown:
            self.refuse(UNKNOWN_SERIES.about(f"product {unknown[0]}"))
            return
        if context.in_limit_state:
            if context.phase is Phase.PRE_OPEN:
                self.enter(Phase.TRADING, context.now)  # its series open when the state ends
            else:
                self.refuse(CANNOT_OPEN)
            return
        if context.phase is Phase.HALTED:
            self.resume()
        elif context.phase is Phase.PRE_OPEN:
            self.enter(Phase.TRADING, context.now)
        if product_ids is None:
            chosen = chain.in_use()
            chain.open_idle("")
        else:
            chosen = [chain.get(n) for n in product_ids]
        for series in chosen:
            if not series.is_open:
                self.opening.open_without_a_trade(series, "")

    def stop_openings(self) -> None:
        context = self._context
        for series in context.chain.in_use():
            if not series.is_open:
                end_process(context, series, "the stock entered a limit state")
                cancel_responses(context, series)
                context.touch(series)

    def start_openings_afresh(self) -> None:
        if self.opening.is_forced():
            self.force_open(None)
        else:
            self.opening.review_all_at(self._context.now)

    def halt(self) -> None:
        self.opening.reopening = True
        self._stop_trading("trading was halted")

    def close(self) -> None:
        """Away exchanges answer at once, timers end, and then all but GTC orders expire."""
        context = self._context
        for flights in list(context.flights.values()):
            for flight in list(flights):
                flight.land()
        self._stop_trading("the exchange closed")
        for order in sorted(context.orders.values(), key=by_time):
            if order.terms.time_in_force is not GTC:
                cancel(context, order, DAY_ENDED)

    def enter(self, phase: Phase, opens_at: int = 0) -> None:
        self._context.phase = phase
        self.announce_phase(opens_at)

    def announce_phase(self, opens_at: int = 0) -> None:
        context, phase = self._context, self._context.phase
        reopening = phase is Phase.TRADING and self.opening.reopening
        how = reopening, self.opening.is_forced(), context.stock.state is StockState.PAUSED
        if phase is Phase.HALTED and context.in_limit_state:  # it stands for the pause
            how = False, False, True
        context.emit(PhaseChanged(context.now, context.rules.symbol, phase, opens_at, *how))

    def refuse(self, reason: Reason) -> None:
        self._context.emit(Refused(self._context.now, reason))

    def _stop_trading(self, why: str) -> None:
        """End timers without a trade, cancel AOC interest and remove quotes. Orders stay."""
        context = self._context
        self.opening.stop()
        self._publish_states()
        orders, context.returning = context.returning, []
        context.chain.idle_are_open = False
        for series in context.chain.in_use():
            series.is_open = False
            end_process(context, series, why)
            cancel_responses(context, series)
            for mpid in list(series.quotes):
                remove_quote(context, series, mpid)
            for hold in list(series.holds):
                orders += hold.end(why)
            orders += series.interest()
        for order in orders:
            lift(order)
            park(context, order)

    def _publish_states(self) -> None:
        self._context.chain.idle_moved = True
        for series in self._context.chain.in_use():
            series.state_moved = True
            self._context.touch(series)
