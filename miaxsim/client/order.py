"""An order's terms, and the tag that carries each. Prices are in cents."""

from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Annotated, Any, Final, NamedTuple

from miaxsim.client.message import ClientError, Field, Message
from miaxwire.fix.codes import (
    IS_PUT,
    IS_PUT_LEG,
    ORIGINS,
    SHORT_SALES,
    SIDES,
    STOCK_LEG,
    TIMES_IN_FORCE,
    code_of,
)
from miaxwire.instruments import format_strategy
from miaxwire.prices import Cents, parse_net_price, parse_strike
from miaxwire.terms import BUY, SELL, Contract, Origin, ShortSale, Side, TimeInForce


class Tag(NamedTuple):
    """How an attribute goes on the wire. Those that share a tag are its words."""

    number: int
    codes: dict[bytes, Any] | None = None  # with none, the value is written as it is
    absent: Any = ""  # what it is when it is left out

    def write(self, value: Any) -> str:
        if self.codes and (value != self.absent or value in self.codes.values()):
            return code_of(self.codes, value)
        return "" if value == self.absent else str(value)


def _flag(number: int, code: bytes) -> Tag:
    return Tag(number, {code: True}, False)


@dataclass(frozen=True)
class OrderLeg:
    """A stock leg has the symbol for its contract, and a ratio in shares."""

    contract: Contract | str
    side: Side
    ratio: int = 1


Instrument = Contract | tuple[OrderLeg, ...]


@dataclass(frozen=True)
class Order:
    """An order in a series, or in a strategy given as its legs.

    The dialect has no side for a strategy. A sell of one goes out as a buy of the reversed legs
    at the negated price, and its reports come back in those terms: multiply their net prices by
    `sign`. Leg reference ids (654) count from 1.
    """

    client_id: str
    instrument: Instrument
    side: Side
    quantity: int
    price: Cents | None  # None for a market order
    time_in_force: Annotated[TimeInForce, Tag(59, TIMES_IN_FORCE, "day")] = TimeInForce.DAY
    origin: Annotated[Origin, Tag(204, ORIGINS, "firm")] = Origin.FIRM
    position: Annotated[str, Tag(77)] = "O"
    iso: Annotated[bool, _flag(18, b"f")] = False
    do_not_route: Annotated[bool, _flag(76, b"DNR")] = False
    post_only: Annotated[bool, _flag(76, b"PO")] = False
    auction_on_arrival: Annotated[bool, _flag(9018, b"A")] = False
    attributable: Annotated[bool, _flag(9732, b"Y")] = False
    cancel_on_disconnect: Annotated[bool, _flag(18, b"o")] = False
    protection_ticks: Annotated[int | None, Tag(1090, absent=None)] = None
    directed_to: Annotated[str, Tag(79)] = ""
    event_id: Annotated[int, Tag(9385, absent=0)] = 0  # the event that an AOC order answers
    mpid: str = ""  # default: the member
    account: Annotated[str, Tag(1)] = ""
    text: Annotated[str, Tag(58)] = ""
    auction_only: Annotated[bool, _flag(9018, b"O")] = False  # these three need a newer edition
    abbo_protection: Annotated[bool, _flag(9018, b"P")] = False
    do_not_leg: Annotated[bool, _flag(9018, b"C")] = False
    clearing_account: Annotated[str, Tag(440)] = ""  # an away market maker's order needs one
    # With a stock leg: how it is marked if it is sold, the capacity, and who clears it
    short_sale: ShortSale = ShortSale.LONG
    capacity: Annotated[str, Tag(528)] = ""  # A, P or R; with a stock leg, by default A
    stock_account: Annotated[str, Tag(9372)] = ""

    @property
    def sign(self) -> int:
        """From a price on the wire to one in the order's own terms, and back."""
        return 1 if isinstance(self.instrument, Contract) else self.side

    @property
    def has_stock(self) -> bool:
        return any(isinstance(leg.contract, str) for leg in self.legs)

    @property
    def legs(self) -> tuple[OrderLeg, ...]:
        """As they go on the wire. An order in a series has none."""
        legs = () if isinstance(self.instrument, Contract) else self.instrument
        return tuple(replace(leg, side=Side(leg.side * self.side)) for leg in legs)


ATTRIBUTES: Final[dict[str, Tag]] = {
    one.name: tag for one in fields(Order) for tag in getattr(one.type, "__metadata__", ())
}
TAGS: Final = {tag.number for tag in ATTRIBUTES.values()}


def tagged(order: Order, *numbers: int) -> list[Field]:
    """The attributes that these tags carry. A tag that is to be left out has an empty value."""
    if 528 in numbers and order.has_stock and not order.capacity:
        order = replace(order, capacity="A")
    words: dict[int, list[str]] = {number: [] for number in numbers}
    for name, tag in ATTRIBUTES.items():
        if tag.number in words and (word := tag.write(getattr(order, name))):
            words[tag.number].append(word)
    return [(number, " ".join(value)) for number, value in words.items()]


def read_order(message: Message) -> Order:
    """Read a New Order Single or Multileg. A strategy is read as it was sent: bought."""
    try:
        legs, attributes = _legs_in(message), _attributes_in(message)
        if legs:
            attributes["position"] = message.get(564)
            marks = [leg[624].encode() for leg in _leg_fields(message) if _is_stock(leg)]
            attributes["short_sale"] = SHORT_SALES.get(b"".join(marks), ShortSale.LONG)
        instrument = legs or series_in(message)
        side = BUY if legs else SIDES[message[54].encode()]
        price = None if message[40] == "1" else parse_net_price(message[44])
        terms = message[11], instrument, side, int(message[38]), price
        return Order(*terms, mpid=message.get(50), **attributes)
    except (KeyError, ValueError, ArithmeticError):
        raise ClientError(f"not a well-formed order: {message}") from None


def series_in(message: Message) -> Contract:
    """Raises KeyError, ValueError or ArithmeticError."""
    month, strike = message[200], parse_strike(message[202])
    expiry = date(int(month[:4]), int(month[4:]), int(message[205]))
    return Contract(message[55], IS_PUT[message[201].encode()], expiry, strike)


def instrument_name(instrument: Instrument, between_legs: str = " ") -> str:
    if isinstance(instrument, Contract):
        return str(instrument)
    return format_strategy([(n.contract, n.side, n.ratio) for n in instrument], between_legs)


def _legs_in(message: Message) -> tuple[OrderLeg, ...]:
    legs = []
    for leg in _leg_fields(message):
        contract: Contract | str = leg[600]
        if not _is_stock(leg):
            terms = IS_PUT_LEG[leg[608].encode()], date.fromisoformat(leg[611])
            contract = Contract(leg[600], *terms, parse_strike(leg[612]))
        side = SELL if leg[624].encode() in SHORT_SALES else SIDES[leg[624].encode()]
        legs.append(OrderLeg(contract, side, int(leg[623])))
    return tuple(legs)


def _leg_fields(message: Message) -> list[dict[int, str]]:
    legs: list[dict[int, str]] = []
    for tag, value in message.fields:
        legs += [{}] * (tag == 600)
        if legs:
            legs[-1].setdefault(tag, value)
    return legs


def _is_stock(leg: dict[int, str]) -> bool:
    return leg[608].encode() == STOCK_LEG


def _attributes_in(message: Message) -> dict[str, Any]:
    """A code is taken out of its tag as it is read. What is left is a plain attribute's."""
    found, unread = {}, {number: message.get(number).split(" ") for number in TAGS}
    for name, tag in ATTRIBUTES.items():
        for code, meaning in (tag.codes or {}).items():
            if code.decode() in unread[tag.number]:
                unread[tag.number].remove(code.decode())
                found[name] = meaning
    for name, tag in ATTRIBUTES.items():
        if not tag.codes:
            text = " ".join(unread.pop(tag.number))
            found[name] = (text if tag.absent == "" else int(text)) if text else tag.absent
    if any(map(any, unread.values())):
        raise ValueError("a code is unknown")
    return found
