"""The simulation's heartbeat: one alarm on the exchange's clock, and a little work at each turn."""

from collections import deque
from collections.abc import Iterable
from contextlib import suppress
from random import Random

from engine.commands import AwayQuote, Command, StockQuote, series_of
from engine.events import (
    DayStarted,
    Event,
    MarketReset,
    Notice,
    PhaseChanged,
    QuoteCancelled,
    QuoteFilled,
    Restored,
    SeriesDelisted,
    SeriesListed,
)
from gateway.traffic import Traffic
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.simulation.auctions import Auctions, programme
from miaxsim.exchange.simulation.flow import send_simple_order, trade_a_buy_write
from miaxsim.exchange.simulation.makers import Makers
from miaxsim.exchange.simulation.rivals import Rivals
from miaxsim.exchange.simulation.trader import CLIENT_ID_PREFIX, STAGE, HouseTrader
from miaxsim.exchange.simulation.underlying import Underlying, Waypoint
from miaxsim.store.records import UnderlyingMoved
from miaxwire.terms import MILLISECOND, Leg, Phase, a_series_of

TURN = 100 * MILLISECOND
_CLASSES_A_TURN = 3
_ORDERS_A_TURN = 0.2  # in each class that has its turn
_BUY_WRITES_A_TURN = 0.01
_WATCHED = frozenset(
    {DayStarted, Notice, PhaseChanged, QuoteCancelled, QuoteFilled, Restored}
    | {MarketReset, SeriesListed, SeriesDelisted}
)


class _House:
    """The house in one class."""

    def __init__(self, exchange: Exchange, symbol: str, underlying: Underlying) -> None:
        self.underlying = underlying
        self.trader = HouseTrader(exchange, symbol)
        self.makers = Makers(self.trader, underlying)
        self.auctions = Auctions(self.trader, self.makers)
        self.quoting = False

    def follow_phase(self) -> None:
        """A halt and the close remove quotes, so they are all sent again afterwards."""
        was_quoting = self.quoting
        self.quoting = self.trader.option_class.phase in (Phase.PRE_OPEN, Phase.TRADING)
        if self.quoting and not was_quoting:
            self.quote_the_stock()
            self.makers.quote_all()

    def quote_the_stock(self) -> None:
        if self.underlying.price and not self.trader.rules.index:
            self.trader.send(StockQuote(*self.underlying.quote()))

    def begin(self, *, new_day: bool) -> None:
        trader, self.quoting = self.trader, False
        if new_day:
            trader.left_alone.clear()
            trader.undoings.clear()
            self.makers.recorded.clear()
        if new_day or not self.makers.contracts:
            self.learn_series()

    def learn_series(self) -> None:
        trader = self.trader
        self.makers.list_series(trader.exchange.directory.of_class(trader.rules.symbol))


class Simulation:
    """Stopping it leaves its quotes and orders standing."""

    def __init__(self, exchange: Exchange) -> None:
        self.running = False
        self._exchange = exchange
        self._underlyings: dict[str, Underlying] = {}
        self._houses: dict[str, _House] = {}
        self._queue = deque[_House]()
        for symbol in exchange.classes:
            self._house(symbol)
        self._next_step = exchange.clock.alarm(self._follow_paths)
        settings = exchange.settings
        self._programme = deque(programme(settings.profile, settings.auctions.mix))
        self._turns_between_auctions = settings.auctions.every_ms * MILLISECOND // TURN
        self._rivals = Rivals(exchange)
        self._turns = 0
        self._alarm = exchange.clock.alarm(self._take_turn)
        if exchange.settings.market.simulate:
            # From the first, to learn of our own orders that a restart brings back.
            self._start_observing()

    def restore(self, underlyings: dict[str, UnderlyingMoved]) -> None:
        """Go on from the prices of before a restart, or the house would quote through the book."""
        for symbol in underlyings.keys() & self._underlyings.keys():
            self._underlyings[symbol].restore(underlyings[symbol])

    def underlying(self, symbol: str) -> Underlying:
        """Only to be read. `move` changes it."""
        houses = self._houses_of(symbol)
        for house in houses:
            if not house.makers.contracts:
                house.learn_series()
        return houses[0].underlying

    def move(self, symbol: str, path: list[Waypoint], spread: int | None = None) -> None:
        """Take an underlying along a path. Its makers follow, if the flow runs."""
        underlying = self.underlying(symbol)
        self._start_observing()
        underlying.follow(list(path), self._exchange.now())
        underlying.spread = underlying.spread if spread is None else spread
        for house in self._houses_of(symbol) if self.running else ():
            house.trader.withdraw_all()
            if house.quoting:
                house.makers.make_way_for(path)
        self._follow_paths()

    def start(self) -> None:
        if self.running:
            return
        self.running, self._turns = True, self._turns_between_auctions // 2
        self._start_observing()
        for house in map(self._house, self._exchange.classes):
            house.begin(new_day=False)
            house.follow_phase()
        self._alarm.set(self._exchange.now() + TURN)

    def stop(self) -> None:
        self.running = False
        self._alarm.set(None)
        self._rivals.stop()

    def start_no_more_auctions(self) -> None:
        self._programme.clear()

    def leave_alone(self, product_ids: Iterable[int], until: int) -> None:
        """Send nothing in these series until a time, and cancel our orders there."""
        for product_id in product_ids:
            trader = self._house_of(product_id).trader
            trader.left_alone[product_id] = max(until, trader.left_alone.get(product_id, 0))
            trader.withdraw(product_id)

    def undo_on_return(self, product_id: int, undoing: Command) -> None:
        """Send a command when we take back a series that was left alone, before we quote it."""
        self._house_of(product_id).trader.undo_on_return(product_id, undoing)

    def follow_recording(self, symbol: str, quote: AwayQuote) -> None:
        """Send a recorded quote. It takes the place of the simulated away market in its series."""
        house = self._house(symbol)
        house.makers.follow_recording(quote, quoting=self.running and house.quoting)

    def forget_recording(self) -> None:
        """Withdraw the recorded quotes. The makers return to their own prices."""
        for house in self._houses.values():
            house.makers.forget_recording(quoting=self.running and house.quoting)

    def _take_turn(self) -> None:
        now = self._exchange.now()
        self._alarm.set(now + TURN)
        self._turns += 1
        for house in self._houses.values():
            house.trader.tidy(now)
            if house.quoting:
                house.makers.keep_up(now)
        # Orders are priced from the books as they stand, so no quote moves in an auction's turn.
        if self._programme and self._turns % self._turns_between_auctions == 0:
            self._exchange.run()
            self._start_auction()
            return
        for _ in range(min(len(self._queue), _CLASSES_A_TURN)):
            self._queue.rotate(-1)
            house = self._queue[0]
            if house.quoting and house.makers.contracts:
                self._trade_in(house, now)

    def _trade_in(self, house: _House, now: int) -> None:
        trader = house.trader
        if not house.underlying.path:
            self._step(house.underlying, now)
            house.makers.follow_underlying()
        chance = trader.random.random()
        if chance < _ORDERS_A_TURN:
            send_simple_order(trader, house.makers)
        elif chance > 1 - _BUY_WRITES_A_TURN and self._trades_stock(trader):
            self._exchange.run()
            trade_a_buy_write(trader, house.makers)

    def _trades_stock(self, trader: HouseTrader) -> bool:
        return trader.rules.takes_stock and self._exchange.settings.profile.complex_orders

    def _step(self, underlying: Underlying, now: int) -> None:
        houses, before = self._houses_of(underlying.symbol), underlying.quote()
        is_led = bool(underlying.path)
        underlying.move(now, houses[0].trader.option_class.stock)
        self._exchange.announce(underlying.record(now))
        for house in houses if is_led or underlying.quote() != before else ():
            house.quote_the_stock()

    def _follow_paths(self) -> None:
        now, led = self._exchange.now(), [u for u in self._underlyings.values() if u.path]
        for underlying in led:
            self._step(underlying, now)
            for house in self._houses_of(underlying.symbol):
                makers = house.makers
                if self.running and house.quoting:
                    makers.reprice(makers.busy if underlying.path else makers.contracts)
        ends = [underlying.path[0].time for underlying in led if underlying.path]
        self._next_step.set(min(now + TURN, *ends) if ends else None)

    def _start_observing(self) -> None:
        if self._observe not in self._exchange.observers:
            self._exchange.observers.append(self._observe)

    def _start_auction(self) -> None:
        start = self._programme[0]
        self._programme.rotate(-1)
        for _ in self._queue.copy():
            self._queue.rotate(-1)
            if self._queue[0].quoting and start(self._queue[0].auctions):
                return

    def _observe(self, events: list[Event], traffic: list[Traffic]) -> None:
        for event in events:
            if type(event) in _WATCHED:
                self._react(event)

    def _react(self, event: Event) -> None:
        match event:
            case QuoteFilled() | QuoteCancelled() if not event.quote.member:
                self._house_of(event.quote.product_id).makers.restock(event.quote.product_id)
            case Restored():
                order = event.facts.order
                is_ours = order.mpid == STAGE or order.client_id.startswith(CLIENT_ID_PREFIX)
                if is_ours and not order.member:
                    product_id = series_of(order)[0]
                    self._house_of(product_id).trader.watch(order, 0)
            case MarketReset():
                for underlying in self._underlyings.values():
                    underlying.start_afresh()
            case DayStarted():
                self._house(event.symbol).begin(new_day=True)
                if self.running:
                    self._houses[event.symbol].follow_phase()
            case SeriesListed():
                house = self._houses[event.symbol]
                house.makers.change_series(self._exchange.directory.of_class(event.symbol))
                if self.running and house.quoting:
                    house.makers.quote_all(
                        sorted(event.contracts.keys() - house.makers.markets.keys())
                    )
            case SeriesDelisted():
                house, gone = self._houses[event.symbol], set(event.product_ids)
                left = {n: c for n, c in house.makers.contracts.items() if n not in gone}
                house.makers.change_series(left)
                for product_id in gone:
                    house.trader.undoings.pop(product_id, None)
            case PhaseChanged() if self.running:
                house = self._houses[event.symbol]
                house.quoting &= event.phase is not Phase.HALTED
                house.follow_phase()
            case Notice() if self.running and event.ends_at > self._exchange.now():
                legs = self._legs(event.strategy_id) if event.strategy_id else ()
                house = self._house_of(a_series_of(legs) if legs else event.product_id)
                self._rivals.hear(house.trader, event, legs)

    def _houses_of(self, underlying: str) -> list[_House]:
        return [self._house(symbol) for symbol in self._exchange.roots[underlying]]

    def _house_of(self, product_id: int) -> _House:
        return self._house(self._exchange.directory.contracts[product_id].symbol)

    def _house(self, symbol: str) -> _House:
        """A class may have been added since the start."""
        if symbol not in self._houses:
            exchange, name = self._exchange, self._exchange.rules[symbol].underlying
            if name not in self._underlyings:
                random = Random(f"{exchange.settings.market.seed} {name} stock")
                self._underlyings[name] = Underlying(name, random, exchange.now())
            self._houses[symbol] = _House(exchange, symbol, self._underlyings[name])
            self._queue.append(self._houses[symbol])
        return self._houses[symbol]

    def _legs(self, strategy_id: int) -> tuple[Leg, ...]:
        """A notice does not say whose strategy it is about."""
        for option_class in self._exchange.classes.values():
            with suppress(KeyError):
                return option_class.strategy_view(strategy_id).legs
        return ()
