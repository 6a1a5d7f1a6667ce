"""An order as a trader would give it: in words for a person, and as JSON for a harness."""

from dataclasses import dataclass
from typing import NamedTuple

from miaxsim.judging.facts import Fact
from miaxwire.instruments import format_strategy
from miaxwire.prices import format_price, format_strike
from miaxwire.terms import BUY, Contract, Origin, Side, TimeInForce, opposite


class StrategyLeg(NamedTuple):
    side: Side
    ratio: int
    series: Contract


Strategy = tuple[StrategyLeg, ...]
Instrument = Contract | Strategy

_ORIGINS = {
    Origin.CUSTOMER: "a Priority Customer",
    Origin.FIRM: "the firm",
    Origin.MM: "a market maker",
}
_FLAGS = {
    "iso": "ISO",
    "do_not_route": "Do Not Route",
    "post_only": "Post-Only",
    "auction_on_arrival": "cAOA",
    "cancel_on_disconnect": "cancel on disconnect",
}


@dataclass(frozen=True)
class Ticket:
    side: Side
    quantity: int | Fact
    instrument: Instrument
    price: int | Fact | None  # None for a market order
    time_in_force: TimeInForce = TimeInForce.DAY
    origin: Origin = Origin.FIRM
    closing: bool = False
    iso: bool = False
    do_not_route: bool = False
    post_only: bool = False
    auction_on_arrival: bool = False
    cancel_on_disconnect: bool = False
    event_id: int | Fact = 0

    @property
    def legs(self) -> Strategy:
        """The legs as they go on the wire. To sell a strategy is to buy its reverse."""
        if isinstance(self.instrument, Contract):
            return ()
        if self.side is BUY:
            return self.instrument
        return tuple(leg._replace(side=opposite(leg.side)) for leg in self.instrument)

    @property
    def flags(self) -> list[str]:
        return [flag for flag in _FLAGS if getattr(self, flag)]

    def params(self) -> dict[str, object]:
        terms: dict[str, object] = {
            "side": self.side.name.lower(),
            "quantity": _param(self.quantity),
            **instrument_params(self.instrument),
            "price": format_price(self.price)
            if isinstance(self.price, int)
            else _param(self.price),
            "time_in_force": self.time_in_force,
            "origin": self.origin,
            "position": "close" if self.closing else "open",
            **dict.fromkeys(self.flags, True),
        }
        if self.time_in_force is TimeInForce.AOC:
            terms["event_id"] = _param(self.event_id)
        return terms

    def __str__(self) -> str:
        unknown = {"N": self.quantity, "P": self.price, "E": self.event_id}
        price = "the market" if self.price is None else _term(self.price, "P", money=True)
        words = [
            f"{self.side.name.lower()} {_term(self.quantity, 'N')} "
            f"{describe(self.instrument)} at {price}",
            "Day" if self.time_in_force is TimeInForce.DAY else self.time_in_force.upper(),
            f"for {_ORIGINS[self.origin]}",
            "to close" if self.closing else "to open",
            *(_FLAGS[flag] for flag in self.flags),
            *([f"in answer to event {_term(self.event_id, 'E')}"] if self.event_id else []),
        ]
        where = [
            f"{name} is {fact.text}" for name, fact in unknown.items() if isinstance(fact, Fact)
        ]
        return ". ".join([", ".join(words), *where])


def describe(instrument: Instrument) -> str:
    if isinstance(instrument, Contract):
        return str(instrument)
    return f"({format_strategy([(leg.series, leg.side, leg.ratio) for leg in instrument], ', ')})"


def instrument_params(instrument: Instrument) -> dict[str, object]:
    if not isinstance(instrument, Contract):
        return {
            "legs": [
                {"side": leg.side.name.lower(), "ratio": leg.ratio, **instrument_params(leg.series)}
                for leg in instrument
            ]
        }
    series = {
        "symbol": instrument.symbol,
        "expiry": instrument.expiry.isoformat(),
        "strike": format_strike(instrument.strike),
        "kind": "put" if instrument.put else "call",
    }
    return {"series": series}


def _param(term: int | Fact | None) -> object:
    return term.query if isinstance(term, Fact) else term


def _term(term: int | Fact, letter: str, *, money: bool = False) -> str:
    if isinstance(term, Fact):
        return letter
    return format_price(term) if money else str(term)
