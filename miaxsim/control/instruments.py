"""From the names that users write to classes, series and strategies, and back."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

from config.classes import ClassSettings
from config.fields import COMP_ID_PATTERN
from engine.complex.legs import refuse_legs
from engine.events import LegFill
from engine.option_class import OptionClass
from miaxsim.control.errors import ControlError, NotFoundError, refusing
from miaxsim.control.latest import Latest
from miaxsim.control.trade_dates import TradeDates
from miaxsim.exchange.exchange import Exchange
from miaxwire.instruments import (
    STOCK_WORD,
    LegName,
    ProductId,
    SeriesName,
    StrategyId,
    format_strategy,
    parse_instrument,
    some,
)
from miaxwire.terms import STOCK, Contract, Leg, a_series_of


@dataclass(frozen=True, slots=True)
class Instrument:
    """A series; or a strategy, with its legs as the user wrote them."""

    option_class: OptionClass
    product_id: int = 0
    legs: tuple[Leg, ...] = ()

    @property
    def symbol(self) -> str:
        return self.option_class.symbol


def check_name(what: str, name: str) -> str:
    if not re.fullmatch(COMP_ID_PATTERN, name):
        raise ControlError(f"the {what} must be 1 to 32 ASCII characters, with no spaces")
    return name


def _read(name: str) -> SeriesName | list[LegName] | ProductId | StrategyId:
    with refusing(ValueError):
        return parse_instrument(name)


class Instruments:
    def __init__(self, exchange: Exchange, latest: Latest) -> None:
        self._exchange = exchange
        self.latest = latest
        self.dates = TradeDates(exchange)
        self._expiries: dict[str, tuple[dict[int, Contract], list[date]]] = {}  # and of what

    def is_class(self, name: str) -> bool:
        return name.strip().upper() in self._exchange.classes

    def rules(self, symbol: str) -> ClassSettings:
        if not self.is_class(symbol):
            known = some(list(self._exchange.classes))
            raise NotFoundError(f"there is no class {symbol!r}; the classes are {known}")
        return self._exchange.rules[symbol.strip().upper()]

    def roots(self, symbol: str) -> list[OptionClass]:
        """The classes of an underlying, which is named by its own symbol or by one of theirs."""
        exchange = self._exchange
        roots = exchange.roots.get(symbol.strip().upper())
        return [exchange.classes[s] for s in roots or exchange.roots[self.rules(symbol).underlying]]

    def option_class(self, symbol: str) -> OptionClass:
        return self._exchange.classes[self.rules(symbol).symbol]

    def listed(self, symbol: str) -> dict[int, Contract]:
        return self._exchange.directory.of_class(self.rules(symbol).symbol)

    def expiries(self, symbol: str) -> list[date]:
        symbol, listed = self.rules(symbol).symbol, self.listed(symbol)
        if symbol not in self._expiries or self._expiries[symbol][0] is not listed:
            self._expiries[symbol] = listed, sorted({c.expiry for c in listed.values()})
        return self._expiries[symbol][1]

    def strategies(self, symbol: str) -> dict[int, tuple[Leg, ...]]:
        return self.latest.strategies[self.rules(symbol).symbol]

    def within(self, symbol: str) -> Callable[[int, int], bool]:
        """Return a test of whether a product id or a strategy id belongs to a class."""
        series, strategies = self.listed(symbol), self.strategies(symbol)
        return lambda product_id, strategy_id: product_id in series or strategy_id in strategies

    def find(self, name: str) -> Instrument:
        named = _read(name)
        if isinstance(named, SeriesName | ProductId):
            return self._series(named)
        return self._strategy(named)

    def series(self, name: str) -> Instrument:
        """Find a series by its name or its product id."""
        named = _read(name)
        if not isinstance(named, SeriesName | ProductId):
            raise ControlError(f"{name!r} is not a series: write one such as XYZ 2035-01-19 50C")
        return self._series(named)

    def listed_strategy(self, name: str) -> tuple[OptionClass, int]:
        """Find a strategy by its legs, or by its id: S7, or here a bare 7."""
        named = _read(f"S{name.strip()}" if name.strip().isdecimal() else name)
        if isinstance(named, SeriesName | ProductId):
            raise ControlError(f"{name!r} is not a strategy: write one as +1 XYZ 50C -1 XYZ 55C")
        strategy = self._strategy(named)
        found = strategy.option_class.find_strategy(strategy.legs)
        if found is None:
            legs = self.name_of_legs(strategy.legs)
            raise NotFoundError(f"{legs} is not listed; the first order in a strategy lists it")
        return strategy.option_class, found[0]

    def name_of(self, product_id: int, strategy_id: int = 0) -> str:
        """What has expired is known only by its id."""
        if strategy_id:
            return self.name_of_legs(self._legs_of(strategy_id)) or f"strategy {strategy_id}"
        return str(self._exchange.directory.unexpired(product_id) or f"series {product_id}")

    def name_of_legs(self, legs: Sequence[Leg]) -> str:
        return format_strategy((self.name_of_leg(leg, legs), leg.side, leg.ratio) for leg in legs)

    def name_of_leg(self, leg: Leg | LegFill, legs: Sequence[Leg | LegFill]) -> str:
        if leg.product_id != STOCK:
            return self.name_of(leg.product_id)
        option = self._exchange.directory.unexpired(max(one.product_id for one in legs))
        return self._exchange.rules[option.symbol].underlying if option else STOCK_WORD

    def _series(self, named: SeriesName | ProductId) -> Instrument:
        product_id = named.number if isinstance(named, ProductId) else self._product_id(named)
        if product_id not in self._exchange.directory.contracts:
            raise NotFoundError(f"no series has the product id {product_id}")
        return Instrument(self._class_of(product_id), product_id)

    def _strategy(self, named: list[LegName] | StrategyId) -> Instrument:
        if isinstance(named, StrategyId):
            if not (legs := self._legs_of(named.number)):
                raise NotFoundError(f"no strategy has the id {named.number} today")
        else:
            legs = self._legs_named(named)
        exchange = self._exchange
        if reason := refuse_legs(legs, exchange.directory.contracts, exchange.settings.profile):
            raise ControlError(str(reason))
        return Instrument(self._class_of(a_series_of(legs)), legs=legs)

    def _legs_named(self, named: list[LegName]) -> tuple[Leg, ...]:
        roots = {leg.series.symbol for leg in named if isinstance(leg.series, SeriesName)}
        if len(roots) != 1:
            raise ControlError("a strategy has option legs, which must be of one class")
        underlying, legs = self.rules(roots.pop()).underlying, []
        for leg in named:
            if isinstance(leg.series, str) and leg.series != underlying:
                raise ControlError(f"the stock leg must be the options' underlying, {underlying}")
            product_id = STOCK if isinstance(leg.series, str) else self._product_id(leg.series)
            legs.append(Leg(product_id, leg.side, leg.ratio))
        return tuple(legs)

    def _product_id(self, name: SeriesName) -> int:
        product_ids = self._exchange.directory.product_ids
        if name.expiry and (
            product_id := product_ids.get(Contract(name.symbol, name.put, name.expiry, name.strike))
        ):
            return product_id
        with refusing(ValueError, NotFoundError):
            return product_ids[name.among(self.listed(name.symbol).values())]

    def _class_of(self, product_id: int) -> OptionClass:
        return self.option_class(self._exchange.directory.contracts[product_id].symbol)

    def _legs_of(self, strategy_id: int) -> tuple[Leg, ...]:
        classes = self.latest.strategies.values()
        return next((listed[strategy_id] for listed in classes if strategy_id in listed), ())
