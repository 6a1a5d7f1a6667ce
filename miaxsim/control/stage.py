"""One call each for an opening imbalance, a Complex Auction and a cLEP.

Staging makes the markets that a rule needs, enters one ordinary order, and lets the rules do the
rest. It moves only what belongs to the house, and keeps the simulated flow out of the way.
"""

import asyncio
import time
from collections.abc import Callable, Iterable
from dataclasses import replace

from engine.commands import (
    AwayQuote,
    CancelOrder,
    CancelQuotes,
    Command,
    ForceOpen,
    Halt,
    Quote,
    Resume,
    UnderlyingOpened,
)
from engine.events import Notice
from engine.reasons import REQUESTED
from miaxsim.control import stage_prices
from miaxsim.control.auctions import Auction, auction_of, title_of
from miaxsim.control.day import WHERE_IT_STANDS
from miaxsim.control.errors import ConflictError, ControlError
from miaxsim.control.house import House, cancellation, check_quantity
from miaxsim.control.instruments import Instrument, Instruments
from miaxsim.control.leg_markets import WHOLE_BOOK, LegMarket, is_house, nearest
from miaxsim.control.part import Part
from miaxsim.exchange.runtime import Runtime
from miaxsim.exchange.simulation.trader import STAGE
from miaxwire.prices import Cents
from miaxwire.terms import BUY, MILLISECOND, SECOND, SELL, Leg, NoticeKind, Phase, Side, TimeInForce
from miaxwire.times import OPENING_BELL, eastern_time

_PATIENCE_SECONDS = 10
_POLL_SECONDS = 0.005
# How long the flow stays away after the last timer, so that the outcome can be seen.
_AFTERWARDS = SECOND


class Stage(Part):
    """Each call returns the notice that went out.

    A class stands for its near call at the money. Where a strategy is needed, a series stands for
    its vertical with the next strike.
    """

    def __init__(self, runtime: Runtime, instruments: Instruments) -> None:
        super().__init__(runtime, instruments)
        self._simulation = runtime.simulation
        self._house = House(runtime, instruments)
        self._one_at_a_time = asyncio.Lock()

    async def imbalance(self, instrument: str, side: Side = BUY, quantity: int = 10) -> Auction:
        """Start an opening imbalance in a series. If it is open, its class is halted and resumed.

        It is of `quantity` market contracts. A held clock is stepped over the opening pause.
        """
        check_quantity("quantity", quantity, 1)
        async with self._one_at_a_time:
            series = self._series(instrument)
            rules, market = self._instruments.rules(series.symbol), self._leg(series.product_id)
            self._check_can_open(series)
            await self._wait_for_quiet(series, [market])
            self._check_can_open(series)
            opening = rules.opening
            rounds_ms = (opening.imbalance_ms + rules.routing.timer_ms) * (
                1 + opening.imbalance_repeats
            )
            self._keep_flow_away([market], opening.pause_ms + rounds_ms)
            abbo, option_class = market.view.abbo, series.option_class
            if abbo.bid and abbo.offer and abbo.bid > abbo.offer:
                raise ConflictError(f"the ABBO of {market.contract} is crossed, so it cannot open")
            spread = market.valid(abbo) or market.valid(market.view.bbo) or market.made_up()
            others: tuple[int, ...] = ()
            if market.view.open:
                listed = self._instruments.listed(series.symbol)
                others = tuple(
                    n for n in listed if n != series.product_id and option_class.series_view(n).open
                )
                self._exchange.execute(series.symbol, Halt())
            commands: list[Command] = []
            against = 0
            if not market.quotes_both_sides(rules.plmm):
                commands.append(quote := market.quote(spread, rules.plmm))
                against = quote.offer_size if side is BUY else quote.bid_size
            against += sum(i.leaves for i in market.depth if i.side is not side)
            order_id = self._house.order(
                str(series.product_id),
                side,
                quantity + against,
                None,
                time_in_force=TimeInForce.OPG,
                mpid=STAGE,
            ).order_id
            self._simulation.undo_on_return(series.product_id, _cleared_away(order_id))
            commands.append(Resume() if option_class.phase is Phase.HALTED else UnderlyingOpened())
            if others:
                commands.append(ForceOpen(others))
            self._exchange.execute(series.symbol, *commands)
            if not self._exchange.clock.speed and not self._timers([market]):
                self._exchange.step_clock(opening.pause_ms * MILLISECOND)
            await self._wait(series, lambda: bool(self._timers([market])) or market.view.open)
            return self._outcome(series, self._timers([market]), NoticeKind.IMBALANCE, order_id)

    async def auction(self, instrument: str, side: Side = BUY, quantity: int = 10) -> Auction:
        """Start a Complex Auction in a strategy."""
        check_quantity("quantity", quantity, 1)
        async with self._one_at_a_time:
            strategy = self._strategy(instrument)
            rules = self._instruments.rules(strategy.symbol).complex
            if not rules.auctions:
                raise ConflictError(f"complex.auctions is false for {strategy.symbol}")
            markets = await self._open_legs(strategy)
            commands = self._cancel_in(strategy, only=STAGE)
            for market in markets:
                if not market.valid(market.view.bbo) or market.is_staged:
                    commands.append(market.quote(market.fair()))
            self._make_markets(strategy, commands)
            await self._wait_for_quiet(strategy, markets)
            venue = self._exchange.settings.profile
            price = stage_prices.auction_limit(strategy, markets, side, rules, venue)
            self._keep_flow_away(markets, rules.auction_ms)
            return self._enter(strategy, side, quantity, price, NoticeKind.RFR)

    async def clep(
        self, instrument: str, side: Side = BUY, quantity: int = 10, steps: int = 3
    ) -> Auction:
        """Start a cLEP in a strategy. It replaces the house's quotes and orders in the legs.

        Unanswered, the order is exposed `steps` times and then rests at its limit.
        """
        check_quantity("quantity", quantity, 1)
        if steps < 1:
            raise ControlError("a cLEP has at least one step")
        async with self._one_at_a_time:
            strategy = self._strategy(instrument)
            rules = self._instruments.rules(strategy.symbol)
            markets = await self._open_legs(strategy)
            contracts = self._exchange.directory.contracts
            price, commands = stage_prices.clep_plan(
                strategy, markets, contracts, side, steps, rules, self._exchange.settings.profile
            )
            self._make_markets(strategy, [*self._cancel_in(strategy), *commands])
            await self._wait_for_quiet(strategy, markets)
            self._keep_flow_away(markets, steps * rules.complex.clep_ms)
            return self._enter(strategy, side, quantity, price, NoticeKind.EXPOSURE)

    def _series(self, name: str) -> Instrument:
        if self._exchange.settings.profile.opening != "auction":
            raise ConflictError(f"{self._exchange.settings.profile.title} has no imbalance process")
        if self._instruments.is_class(name):
            name = str(nearest(self._instruments, name)[0])
        return self._instruments.series(name)

    def _strategy(self, name: str) -> Instrument:
        instruments = self._instruments
        if not self._exchange.settings.profile.complex_orders:
            raise ConflictError(f"{self._exchange.settings.profile.title} has no complex orders")
        if instruments.is_class(name):
            option_class, series = instruments.option_class(name), None
        elif (found := instruments.find(name)).legs:
            return found
        else:
            option_class = found.option_class
            series = self._exchange.directory.contracts[found.product_id]
        pair = nearest(instruments, option_class.symbol, series)[:2]
        if len(pair) < 2:
            raise ConflictError(f"{option_class.symbol} lists one series, and a strategy needs two")
        bought, sold = sorted(pair, key=self._exchange.directory.contracts.__getitem__)
        return Instrument(option_class, legs=(Leg(bought, BUY, 1), Leg(sold, SELL, 1)))

    def _leg(self, product_id: int) -> LegMarket:
        return LegMarket(self._exchange, self._instruments, product_id)

    def _check_can_open(self, series: Instrument) -> None:
        exchange = self._exchange
        self._check_phase(series, Phase.CLOSED)
        bell = eastern_time(exchange.trade_date, OPENING_BELL)
        if exchange.settings.market.time is not None and exchange.now() < bell:
            early_ms = -((exchange.now() - bell) // MILLISECOND)
            raise ConflictError(f"no opening starts before 09:30; step the clock {early_ms} ms")

    def _check_phase(self, instrument: Instrument, *refused: Phase) -> None:
        if (phase := instrument.option_class.phase) in refused:
            raise ConflictError(f"cannot stage in {instrument.symbol}: {WHERE_IT_STANDS[phase]}")

    async def _open_legs(self, strategy: Instrument) -> list[LegMarket]:
        self._check_phase(strategy, Phase.HALTED, Phase.CLOSED)
        markets = [self._leg(leg.product_id) for leg in strategy.legs if not leg.is_stock]
        await self._wait_for_quiet(strategy, markets)
        self._check_phase(strategy, Phase.HALTED, Phase.CLOSED)
        if shut := tuple(market.product_id for market in markets if not market.view.open):
            self._exchange.execute(strategy.symbol, ForceOpen(shut))
        return markets

    def _cancel_in(self, strategy: Instrument, only: str | None = None) -> list[Command]:
        """Cancel the house's orders in a strategy: all of them, or those of one MPID."""
        found = strategy.option_class.find_strategy(strategy.legs)
        depth = strategy.option_class.strategy_depth(found[0], WHOLE_BOOK) if found else []
        return [cancellation(i.order_id) for i in depth if is_house(i) and only in (None, i.mpid)]

    def _timers(self, markets: Iterable[LegMarket]) -> list[Notice]:
        return [notice for market in markets for notice in market.view.notices]

    def _auction_in(self, strategy: Instrument) -> list[Notice]:
        found = strategy.option_class.find_strategy(strategy.legs) if strategy.legs else None
        notice = strategy.option_class.strategy_view(found[0]).notice if found else None
        return [notice] if notice else []

    async def _wait_for_quiet(self, instrument: Instrument, markets: list[LegMarket]) -> None:
        """Wait until no auction or timer runs in the instrument."""

        def running() -> list[Notice]:
            self._keep_flow_away(markets, 0)
            return self._auction_in(instrument) + self._timers(markets)

        self._exchange.commit()
        await self._wait(instrument, lambda: not running())
        for notice in running():
            name = self._instruments.name_of(notice.product_id, notice.strategy_id)
            left_ms = -((self._exchange.now() - notice.ends_at) // MILLISECOND)
            raise ConflictError(
                f"event {notice.event_id} ({title_of(notice)}) is running in {name}; "
                f"let it end, or step the clock {left_ms} ms"
            )

    async def _wait(self, instrument: Instrument, done: Callable[[], bool]) -> None:
        exchange, give_up_at = self._exchange, time.monotonic() + _PATIENCE_SECONDS
        day = exchange.trade_date
        while not done() and exchange.clock.speed and time.monotonic() < give_up_at:
            await asyncio.sleep(_POLL_SECONDS)
            option_class = self._instruments.option_class(instrument.symbol)
            if exchange.trade_date != day or option_class is not instrument.option_class:
                raise ConflictError("the market was reset or rolled meanwhile")

    def _keep_flow_away(self, markets: list[LegMarket], ms: int) -> None:
        until = self._exchange.now() + ms * MILLISECOND + _AFTERWARDS
        self._simulation.leave_alone([market.product_id for market in markets], until)

    def _make_markets(self, strategy: Instrument, commands: list[Command]) -> None:
        """The flow knows nothing of these quotes, and would move through them if they stayed."""
        self._exchange.execute(strategy.symbol, *commands)
        for quote in commands:
            if isinstance(quote, Quote):
                withdrawal = CancelQuotes(quote.mpid, (quote.product_id,))
                self._simulation.undo_on_return(quote.product_id, withdrawal)
            elif isinstance(quote, AwayQuote):
                empty = AwayQuote(quote.exchange, quote.product_id, 0, 0, 0, 0)
                self._simulation.undo_on_return(quote.product_id, empty)

    def _enter(
        self, strategy: Instrument, side: Side, quantity: int, price: Cents, kind: NoticeKind
    ) -> Auction:
        order_id = self._house.order(
            self._instruments.name_of_legs(strategy.legs),
            side,
            quantity,
            price,
            mpid=STAGE,
            auction_on_arrival=kind is NoticeKind.RFR,
        ).order_id
        for leg in strategy.legs:
            if not leg.is_stock:
                self._simulation.undo_on_return(leg.product_id, _cleared_away(order_id))
        return self._outcome(strategy, self._auction_in(strategy), kind, order_id)

    def _outcome(
        self, instrument: Instrument, running: list[Notice], kind: NoticeKind, order_id: int
    ) -> Auction:
        for notice in running:
            if notice.kind is kind:
                return replace(auction_of(notice, self._instruments), order_id=order_id)
        if instrument.option_class.order_view(order_id) is not None:
            self._house.cancel(order_id)
        raise ConflictError(
            f"order {order_id} started no {kind} notice, because of other interest in the market; "
            "its story says what happened instead"
        )


def _cleared_away(order_id: int) -> CancelOrder:
    reason = REQUESTED.about("the simulated market took back what was staged")
    return CancelOrder(order_id, reason=reason)
