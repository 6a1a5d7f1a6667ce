"""The names that a case has introduced so far: its series, strategies and orders."""

import datetime
import re

from config.fields import read_strike
from miaxsim.scenario.instruments import Instrument
from miaxsim.scenario.script import CaseOrder
from miaxsim.scenario.settings import MAKERS, SERIES, SYMBOL, TRADE_DATE
from miaxsim.scenario.words import LineError, Words, keyword, named, whole
from miaxwire.instruments import STOCK_WORD
from miaxwire.terms import Contract


class Cast:
    def __init__(self) -> None:
        self.series = dict(SERIES)
        self.instruments = {name: Instrument(name, contract) for name, contract in SERIES.items()}
        self.orders: dict[str, CaseOrder] = {}
        self.groups: dict[str, str] = {}  # each risk group's MPID

    def declare_series(self, words: Words) -> None:
        name = self._new_instrument(words)
        expiry, strike = _expiry(words.take("EXPIRY")), _strike(words.take("STRIKE"))
        kind = keyword(words.take("call or put"), ("call", "put"), "kind of series")
        self.series[name] = Contract(SYMBOL, kind == "put", expiry, strike)
        self.instruments[name] = Instrument(name, self.series[name])

    def declare_strategy(self, words: Words) -> None:
        """Legs that the rules forbid are kept: it is for the exchange to reject their orders."""
        name = self._new_instrument(words)
        legs: list[tuple[Contract | str, int]] = []
        while words or not legs:
            ratio = whole(words.take("a leg"), "a leg's ratio, such as +1 or -2,", None)
            if not ratio:
                raise LineError("a leg's ratio cannot be 0")
            word = words.take("SERIES")
            is_stock = word.lower() == STOCK_WORD and word not in self.instruments
            legs.append((SYMBOL if is_stock else self._series(word), ratio))
        self.instruments[name] = Instrument.strategy(name, tuple(legs))

    def enter(self, order: CaseOrder) -> CaseOrder:
        if order.name in self.orders:
            raise LineError(f'this case already has an order "{order.name}"; choose another id')
        self.orders[order.name] = order
        return order

    def next_mpid(self, group: str = "") -> str:
        return named(group, self.groups, "risk group") if group else f"F{len(self.orders) + 1}"

    def contract(self, words: Words) -> Contract:
        return self._series(words.take("SERIES"))

    def _series(self, name: str) -> Contract:
        if name in self.instruments and name not in self.series:
            raise LineError(f'"{name}" is a strategy, and this needs a series')
        return named(name, self.series, "series")

    def instrument(self, words: Words) -> Instrument:
        return named(words.take("INSTRUMENT"), self.instruments, "series or strategy")

    def order(self, words: Words) -> CaseOrder:
        return named(words.take("ID"), self.orders, "order")

    def order_or_maker(self, words: Words) -> str:
        name = words.take("ID")
        if name not in self.orders:
            if name.lower() in MAKERS:
                return name.lower()
            named(name, dict.fromkeys([*self.orders, *MAKERS]), "order or market maker")
        return name

    def _new_instrument(self, words: Words) -> str:
        name = words.take("NAME")
        if name in self.instruments:
            raise LineError(f'"{name}" already names a series or strategy; choose another name')
        if re.fullmatch(r"[-+\d]+", name):
            raise LineError(f'a name must come first, and "{name}" is not one')
        return name


def _expiry(word: str) -> datetime.date:
    try:
        expiry = datetime.date.fromisoformat(word)
    except ValueError:
        raise LineError(f'an expiry is a date such as 2035-01-19, not "{word}"') from None
    if expiry < TRADE_DATE:
        raise LineError(f"{expiry} has expired: the trade date of every case is {TRADE_DATE}")
    return expiry


def _strike(word: str) -> int:
    try:
        return read_strike(word)
    except ValueError as error:
        raise LineError(f'a strike {error}, not "{word}"') from None
