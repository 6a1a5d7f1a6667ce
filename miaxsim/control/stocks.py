"""The underlyings: their markets, their limit states, and moving them."""

from dataclasses import dataclass
from decimal import Decimal

from msgspec.structs import replace

from engine.commands import Command, Halt, Resume, SetStock, UnderlyingOpened
from miaxsim.control.day import WHERE_IT_STANDS
from miaxsim.control.errors import ConflictError, ControlError
from miaxsim.control.house import check_price, operate
from miaxsim.control.part import Part
from miaxsim.control.values import Cents, Limit, Offset, view_of
from miaxsim.exchange.simulation.underlying import Underlying, Waypoint
from miaxwire.prices import PER_CENT, as_cents
from miaxwire.terms import MAX_PRICE, MILLISECOND, SELL, Phase, Side, StockState

MAX_MOVE_MS = 86_400_000
MAX_VOLATILITY = 1_000
_BAND_PERCENT = 5  # the plan's, for the largest stocks
_FAST_SWINGS = (3, -2, 4, -4, 1, 0)  # percent from where it began
_FAST_VOLATILITY = 2  # times the usual


@dataclass(frozen=True, slots=True)
class Stock:
    symbol: str
    roots: list[str]
    index: bool  # it then has no bid, offer or limit state
    bid: Cents | None
    offer: Cents | None
    short_sale_test: bool
    state: StockState
    lower_band: Cents | None
    upper_band: Cents | None
    pauses: bool
    broker_refuses: bool
    price: Cents  # that the house's makers work from
    volatility: float  # percent
    moving: bool


class Stocks(Part):
    """An underlying is named by its own symbol, or by any of its roots."""

    def all(self, offset: Offset = 0, limit: Limit = 100) -> list[Stock]:
        """Each underlying's market."""
        return [self.one(symbol) for symbol in list(self._exchange.roots)[offset : offset + limit]]

    def one(self, symbol: str) -> Stock:
        """An underlying's market."""
        roots, underlying = self._instruments.roots(symbol), self._underlying(symbol)
        return view_of(
            roots[0].stock,
            Stock,
            symbol=underlying.symbol,
            roots=[one.symbol for one in roots],
            index=self._is_index(symbol),
            price=as_cents(underlying.price),
            volatility=underlying.volatility / 100,
            moving=bool(underlying.path),
        )

    def change(
        self,
        symbol: str,
        *,
        bid: int | None = None,
        offer: int | None = None,
        price: int | None = None,
        volatility: float | None = None,
        over_ms: int = 0,
        short_sale_test: bool | None = None,
        state: StockState | None = None,
        lower_band: int | None = None,
        upper_band: int | None = None,
        pauses: bool | None = None,
        broker_refuses: bool | None = None,
    ) -> Stock:
        """Change what is given of an underlying's market. The house's makers follow its price.

        A bid, an offer or a band of 0 is none.
        """
        prices = {"bid": bid, "offer": offer, "lower_band": lower_band, "upper_band": upper_band}
        switches = {"short_sale_test": short_sale_test, "state": state, "pauses": pauses}
        given = prices | switches | {"broker_refuses": broker_refuses}
        given = {name: value for name, value in given.items() if value is not None}
        if given and self._is_index(symbol):
            raise ConflictError(f"{symbol} is an index: it has only a price and a volatility")
        if state is StockState.PAUSED:
            raise ControlError("a pause is a halt: halt it, or give a limit state with `pauses`")
        for name in given.keys() & prices.keys():
            check_price(name, prices[name] or 0, 0)
            given[name] = prices[name] or None
        stock = replace(self._instruments.roots(symbol)[0].stock, **given)
        if stock.bid and stock.offer and stock.bid > stock.offer:
            raise ControlError("the stock's bid must not be above its offer")
        if stock.lower_band and stock.upper_band and stock.lower_band >= stock.upper_band:
            raise ControlError("the lower band must be below the upper band")

        is_quoted, spread = bid is not None or offer is not None, None
        if is_quoted and (price is not None or over_ms):
            raise ControlError("give a bid and an offer, or else a price to move to")
        target = self._waypoint(symbol, price, volatility, over_ms)
        if is_quoted and stock.bid and stock.offer:
            target = target._replace(price=(stock.bid + stock.offer) * PER_CENT // 2)
            spread = stock.offer - stock.bid
        self._to_every_root(symbol, SetStock(stock))
        if price is not None or volatility is not None or spread is not None:
            self._move(symbol, [target], spread)
        return self.one(symbol)

    def gap(self, symbol: str, percent: float = -10) -> Stock:
        """Open an underlying so many percent from its price. If it trades, it is halted first."""
        if not -90 <= percent <= 1_000:
            raise ControlError("a gap must be from -90 to 1,000 percent")
        phase = self._instruments.roots(symbol)[0].phase
        if phase is Phase.CLOSED:
            raise ConflictError(f"cannot stage in {symbol}: {WHERE_IT_STANDS[phase]}")
        if phase is Phase.TRADING:
            self._to_every_root(symbol, Halt())
        self._move(symbol, [self._away_by(symbol, percent)])
        self._to_every_root(symbol, UnderlyingOpened() if phase is Phase.PRE_OPEN else Resume())
        return self.one(symbol)

    def fast_market(self, symbol: str, over_ms: int = 30_000) -> Stock:
        """Swing an underlying by several percent, at twice its volatility, and bring it back."""
        end = self._waypoint(symbol, None, None, over_ms)
        now, steps = self._exchange.now(), len(_FAST_SWINGS)
        path = [
            self._away_by(symbol, percent)._replace(
                time=now + (end.time - now) * step // steps,
                volatility=end.volatility * (_FAST_VOLATILITY if step < steps else 1),
            )
            for step, percent in enumerate(_FAST_SWINGS, 1)
        ]
        self._move(symbol, path)
        return self.one(symbol)

    def limit_state(self, symbol: str, side: Side = SELL) -> Stock:
        """Have sellers or buyers drive a stock to its band. After 15 s it pauses for 5 minutes."""
        if (phase := self._instruments.roots(symbol)[0].phase) is not Phase.TRADING:
            raise ConflictError(f"cannot stage in {symbol}: {WHERE_IT_STANDS[phase]}")
        spread = self._underlying(symbol).spread
        lower, upper = (self._away_by(symbol, n * _BAND_PERCENT).price // PER_CENT for n in (-1, 1))
        bid = max(lower - spread, 1) if side is SELL else upper
        return self.change(
            symbol,
            bid=bid,
            offer=bid + spread,
            state=StockState.LIMIT,
            lower_band=lower,
            upper_band=upper,
            pauses=True,
        )

    def _underlying(self, symbol: str) -> Underlying:
        rules = self._exchange.rules[self._instruments.roots(symbol)[0].symbol]
        return self._runtime.simulation.underlying(rules.underlying)

    def _is_index(self, symbol: str) -> bool:
        return any(
            self._exchange.rules[one.symbol].index for one in self._instruments.roots(symbol)
        )

    def _waypoint(
        self, symbol: str, price: int | None, volatility: float | None, over_ms: int
    ) -> Waypoint:
        """What is not given stays as it is."""
        if price is not None:
            check_price("price", price, 1)
        if volatility is not None and not 1 <= volatility <= MAX_VOLATILITY:
            raise ControlError(f"the volatility must be from 1 to {MAX_VOLATILITY:,} percent")
        if not 0 <= over_ms <= MAX_MOVE_MS:
            raise ControlError(f"a move takes from 0 to {MAX_MOVE_MS:,} ms")
        underlying = self._underlying(symbol)
        return Waypoint(
            self._exchange.now() + over_ms * MILLISECOND,
            underlying.price if price is None else price * PER_CENT,
            underlying.volatility if volatility is None else round(volatility * 100),
        )

    def _away_by(self, symbol: str, percent: float) -> Waypoint:
        here = self._waypoint(symbol, None, None, 0)
        price = int(here.price * (100 + Decimal(str(percent))) / 100)
        return here._replace(price=min(max(price, PER_CENT), MAX_PRICE * PER_CENT))

    def _move(self, symbol: str, path: list[Waypoint], spread: int | None = None) -> None:
        if not all(point.price for point in path):
            raise ConflictError(f"{symbol} lists no series and has no price; give it one")
        self._runtime.simulation.move(self._underlying(symbol).symbol, path, spread)
        self._exchange.commit()

    def _to_every_root(self, symbol: str, command: Command) -> None:
        for option_class in self._instruments.roots(symbol):
            operate(self._exchange, option_class.symbol, command)
