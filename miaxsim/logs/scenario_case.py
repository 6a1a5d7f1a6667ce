"""One class's part of a replay, played on the rules to find each step's outcomes."""

from collections import Counter, defaultdict
from collections.abc import Awaitable, Callable
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Final

from miaxsim.scenario.cast import Cast
from miaxsim.scenario.driver import DriverError
from miaxsim.scenario.engine_driver import EngineDriver
from miaxsim.scenario.instruments import Legs
from miaxsim.scenario.outcomes import Fill, summed
from miaxsim.scenario.parser import MAX_CASE_LINES
from miaxsim.scenario.script import Case, SourceLine
from miaxsim.scenario.settings import settings_for
from miaxsim.scenario.steps import STEPS
from miaxsim.scenario.words import LineError, Words
from miaxwire.instruments import STOCK_WORD
from miaxwire.prices import Cents, format_price, format_strike
from miaxwire.terms import Contract, opposite

Sides = tuple[int | None, int, int | None, int]  # a bid and an offer, each with its size
Levels = list[tuple[int, int]]  # prices and sizes, the best first

_HOUSE: Final = ("plmm", "lmm", "mm1", "mm2")  # one for each price level
_NO_SIDES: Final[Sides] = (None, 0, None, 0)
_MOST_ITEMS: Final = 50_000
_MOST_LINES: Final = MAX_CASE_LINES - 1_000
_DAY_MS: Final = 86_400_000


def sides_of(sides: Sides) -> str:
    halves = sides[:2], sides[2:]
    return " ".join(
        "-" if at is None else f"{size if at else 0}@{format_price(at)}" for at, size in halves
    )


class CaseWriter:
    def __init__(self, symbol: str, venue: str, edition: int, ticks: str) -> None:
        self.fills: defaultdict[str, Counter[Cents]] = defaultdict(Counter)  # by order and price
        self.is_full = False
        self.has_requests = False
        self._venue, self._edition, self._ticks = venue, edition, ticks
        self._cast = Cast()
        self._lines = [f"case {symbol}", f"venue {venue}", f"edition {edition}"]
        self._lines.append(f"set class.ticks {ticks}")
        self._names: dict[Contract | Legs, str] = {}
        self._items: list[Callable[[], Awaitable[None]]] = []
        self._waited = 0
        self._standing: dict[tuple[str, str], dict[str, Sides]] = {}  # by step and series
        self._traded = False
        self._stock = "- -"

    def name_of(self, instrument: Contract | Legs) -> str:
        """Declare it, if it is new."""
        if instrument not in self._names:
            if isinstance(instrument, Contract):
                kind, strike = "put" if instrument.put else "call", format_strike(instrument.strike)
                name = f"{instrument.expiry:%y%m%d}{kind[0].upper()}{strike}"
                self._lines.append(f"series {name} {instrument.expiry} {strike} {kind}")
                self._cast.declare_series(Words(self._lines[-1].split()[1:], ""))
            else:
                legs = [f"{ratio:+} {self._leg_name(series)}" for series, ratio in instrument]
                name = f"S{len(self._cast.instruments) - len(self._cast.series) + 1}"
                self._lines.append(f"strategy {name} {' '.join(legs)}")
                self._cast.declare_strategy(Words(self._lines[-1].split()[1:], ""))
            self._names[instrument] = name
        return self._names[instrument]

    def _leg_name(self, leg: Contract | str) -> str:
        return STOCK_WORD if isinstance(leg, str) else self.name_of(leg)

    def wait(self, ms: int) -> None:
        self._waited = min(self._waited + ms, _DAY_MS)

    def set_stock(self, words: str) -> None:
        if words != self._stock:
            self._stock = words
            self.later(self._play, f"stock {words}")

    def request(self, line: str) -> None:
        self.has_requests = True
        self.later(self._play, line)

    def later(self, step: Callable[..., Awaitable[None]], *terms: object) -> None:
        """Steps are played at the end, when all the series are known."""
        self.is_full |= len(self._items) >= _MOST_ITEMS
        if not self.is_full:
            if self._waited:
                self._items.append(partial(self._play, f"wait {self._waited}"))
            self._items.append(partial(step, *terms))
            self._waited = 0

    async def text(self) -> str:
        settings = settings_for(
            self._venue, self._edition, [("class.ticks", self._ticks)], self._cast.series.values()
        )
        instruments = tuple(self._cast.instruments.values())
        self._driver = EngineDriver(
            Case("", SourceLine(Path(), 0, ""), {}, instruments, ()), settings
        )
        await self._play("force-open")
        for item in self._items:
            if len(self._lines) > _MOST_LINES:
                self.is_full = True
                break
            await item()
        return "\n".join(self._lines)

    async def make_market(
        self, series: str, away: dict[str, Sides], bids: Levels, offers: Levels
    ) -> None:
        levels = zip_longest(bids, offers, fillvalue=(None, 0))
        house = {name: (*bid, *offer) for name, (bid, offer) in zip(_HOUSE, levels, strict=False)}
        wanted: dict[str, dict[str, Sides]] = {"away": away, "quote": house}
        every = [*away.values(), *house.values()]
        bid = max((sides[0] or 0 for sides in every), default=0)
        offer = min((sides[2] for sides in every if sides[2]), default=None)
        if self._traded:  # what stands is no longer what was written
            for standing in self._standing.values():
                standing.update({name: (s[0], -1, s[2], -1) for name, s in standing.items()})
            self._traded = False
        # What is gone or in the way goes first, or the house would trade with itself.
        for step, quotes in wanted.items():
            standing = self._standing.setdefault((step, series), {})
            for name, (old_bid, _, old_offer, _) in list(standing.items()):
                crosses = (old_offer and old_offer <= bid) or (offer and (old_bid or 0) >= offer)
                if crosses or name not in quotes:
                    del standing[name]
                    await self._play(f"{step} {name} {series} - -")
        for step, quotes in wanted.items():
            standing = self._standing[step, series]
            for name, sides in quotes.items():
                if standing.get(name, _NO_SIDES) != sides:
                    standing[name] = sides
                    await self._play(f"{step} {name} {series} {sides_of(sides)}")

    # What happened in the run is brought about, if the steps so far have not done that.

    async def pull(self, name: str) -> None:
        if (order := self._cast.orders.get(name)) and self._driver.leaves(order):
            await self._play(f"cancel {name}")

    async def fill(self, name: str, so_far: int, price: int) -> None:
        order, lacking = self._cast.orders.get(name), so_far - self.fills[name].total()
        if order and self._driver.leaves(order) and lacking > 0:
            side, other = opposite(order.side).name.lower(), f"other-{len(self._cast.orders)}"
            terms = f"{lacking} {order.named.name} {format_price(price)}"
            await self._play(f"{side} {other} {terms} ioc")

    async def _play(self, line: str) -> None:
        word, *rest = line.partition("#")[0].split()
        try:
            outcomes = await self._driver.play(STEPS[word][1](self._cast, Words(rest, "")))
        except (LineError, DriverError) as error:
            self._lines.append(f"# left out: {line}: {error}")
            return
        self._lines += [line, *(f"> {outcome}" for outcome in summed(outcomes))]
        for outcome in outcomes:
            if isinstance(outcome, Fill):
                self.fills[outcome.name][outcome.price] += outcome.quantity
                self._traded = True
