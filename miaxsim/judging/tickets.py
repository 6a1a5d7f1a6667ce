"""An order as a trader would give it: in words for a person, and as JSON for a harness."""

from typing import Any

from miaxsim.client.order import ATTRIBUTES, Instrument, Order, instrument_name
from miaxsim.judging.facts import Fact, value_of
from miaxwire.prices import format_price, format_strike
from miaxwire.terms import Contract, Origin, Side, TimeInForce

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
}
_LETTERS = {"quantity": "N", "price": "P", "event_id": "E"}


class Ticket(Order):
    """An order with no ClOrdID yet. Its `facts` are the terms that the client is not told."""

    def __init__(
        self,
        side: Side,
        quantity: int | Fact,
        instrument: Instrument,
        price: int | Fact | None,
        time_in_force: TimeInForce = TimeInForce.DAY,
        origin: Origin = Origin.FIRM,
        client_id: str = "",
        **attributes: Any,
    ) -> None:
        terms = {"quantity": quantity, "price": price, **attributes}
        self.facts = {name: term for name, term in terms.items() if isinstance(term, Fact)}
        terms |= {name: value_of(fact) for name, fact in self.facts.items()}
        terms |= {"time_in_force": time_in_force, "origin": origin}
        super().__init__(client_id, instrument, side, **terms)

    @property
    def flags(self) -> list[str]:
        return [name for name in ATTRIBUTES if getattr(self, name) is True]

    def params(self) -> dict[str, object]:
        terms: dict[str, object] = {
            "side": self.side.name.lower(),
            "quantity": self.quantity,
            **instrument_params(self.instrument),
            "price": None if self.price is None else format_price(self.price),
            "time_in_force": self.time_in_force,
            "origin": self.origin,
            "position": "close" if self.position == "C" else "open",
            **dict.fromkeys(self.flags, True),
        }
        if self.time_in_force is TimeInForce.AOC:
            terms["event_id"] = self.event_id
        return terms | {name: fact.query for name, fact in self.facts.items()}

    def __str__(self) -> str:
        price = "the market" if self.price is None else format_price(self.price)
        said = {"quantity": self.quantity, "price": price, "event_id": self.event_id}
        said |= {name: _LETTERS[name] for name in self.facts}
        words = [
            f"{self.side.name.lower()} {said['quantity']} {describe(self.instrument)} "
            f"at {said['price']}",
            "Day" if self.time_in_force is TimeInForce.DAY else self.time_in_force.upper(),
            f"for {_ORIGINS[self.origin]}",
            "to close" if self.position == "C" else "to open",
            *(_FLAGS.get(flag, flag.replace("_", " ")) for flag in self.flags),
            *([f"in answer to event {said['event_id']}"] if said["event_id"] else []),
        ]
        where = [f"{_LETTERS[name]} is {fact.text}" for name, fact in self.facts.items()]
        return ". ".join([", ".join(words), *where])


def describe(instrument: Instrument) -> str:
    name = instrument_name(instrument, ", ")
    return name if isinstance(instrument, Contract) else f"({name})"


def instrument_params(instrument: Instrument | str) -> dict[str, object]:
    if isinstance(instrument, str):
        return {"stock": instrument}
    if not isinstance(instrument, Contract):
        legs = [
            {"side": leg.side.name.lower(), "ratio": leg.ratio, **instrument_params(leg.contract)}
            for leg in instrument
        ]
        return {"legs": legs}
    series = {
        "symbol": instrument.symbol,
        "expiry": instrument.expiry.isoformat(),
        "strike": format_strike(instrument.strike),
        "kind": "put" if instrument.put else "call",
    }
    return {"series": series}
