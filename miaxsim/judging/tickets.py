"""An order as a trader would give it: in words for a person, and as JSON for a harness."""

from datetime import date
from typing import Any

from miaxsim.client.order import ATTRIBUTES, Instrument, Order, OrderLeg, instrument_name
from miaxsim.judging.facts import Fact, value_of
from miaxwire.prices import Cents, format_price, format_strike, parse_net_price, parse_strike
from miaxwire.terms import Contract, Origin, ShortSale, Side, TimeInForce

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
    "auction_only": "cAOAO",
}
_MARKS = {ShortSale.SHORT: "short", ShortSale.EXEMPT: "short exempt"}
_LETTERS = {"quantity": "N", "price": "P", "event_id": "E"}


class Ticket(Order):
    """An order with no ClOrdID yet. Its `facts` are the terms that the client is not told."""

    def __init__(
        self,
        side: Side,
        quantity: int | Fact,
        instrument: Instrument,
        price: Cents | Fact | None,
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
        if self.short_sale is not ShortSale.LONG:
            terms["short_sale"] = self.short_sale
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
            *([f"the stock sold {_MARKS[self.short_sale]}"] if self.short_sale in _MARKS else []),
            *([f"in answer to event {said['event_id']}"] if said["event_id"] else []),
        ]
        where = [f"{_LETTERS[name]} is {fact.text}" for name, fact in self.facts.items()]
        return ". ".join([", ".join(words), *where])


def describe(instrument: Instrument | str) -> str:
    if isinstance(instrument, str):
        return f"the stock {instrument}"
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


def read_series(params: dict[str, Any]) -> Contract:
    series = params["series"]
    strike = parse_strike(series["strike"])
    expiry = date.fromisoformat(series["expiry"])
    return Contract(series["symbol"], series["kind"] == "put", expiry, strike)


def read_instrument(params: dict[str, Any]) -> Instrument:
    if "legs" not in params:
        return read_series(params)
    return tuple(
        OrderLeg(leg.get("stock") or read_series(leg), Side[leg["side"].upper()], leg["ratio"])
        for leg in params["legs"]
    )


def read_ticket(client_id: str, params: dict[str, Any]) -> Order:
    """The order that a prompt asks for. Its facts must have been looked up, in cents."""
    price = params["price"]
    flags: dict[str, Any] = {name: True for name in ATTRIBUTES if params.get(name) is True}
    return Order(
        client_id,
        read_instrument(params),
        Side[params["side"].upper()],
        params["quantity"],
        parse_net_price(price) if isinstance(price, str) else price,
        TimeInForce(params["time_in_force"]),
        Origin(params["origin"]),
        position="C" if params["position"] == "close" else "O",
        event_id=params.get("event_id", 0),
        short_sale=ShortSale(params.get("short_sale", "long")),
        **flags,
    )
