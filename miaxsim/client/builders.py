"""The dialect's application messages, built from the engine's terms. Prices are in cents."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from miaxsim.client.message import Message, present, utc_timestamp
from miaxwire.prices import format_price, format_strike
from miaxwire.terms import BUY, Contract, CrossKind, Origin, Side, TimeInForce

_Fields = list[tuple[int, str | None]]

_TIMES_IN_FORCE = {"day": "0", "gtc": "1", "opg": "2", "ioc": "3", "fok": "4", "aoc": "9"}
_ORIGINS = {
    Origin.CUSTOMER: "0",
    Origin.FIRM: "1",
    Origin.BROKER: "2",
    Origin.MM: "4",
    Origin.AWAY_MM: "5",
    Origin.PROFESSIONAL: "8",
}
_CROSS_TYPES = {CrossKind.PRIME: "2", CrossKind.CUSTOMER: "4", CrossKind.QCC: "6"}


@dataclass(frozen=True)
class OrderLeg:
    contract: Contract
    side: Side
    ratio: int = 1


@dataclass(frozen=True)
class Order:
    """An order in a series, or in a strategy given as its legs.

    The dialect has no side for a strategy. A sell of one goes out as a buy of the reversed legs
    at the negated price, and its reports come back in those terms: multiply their net prices by
    `side`. Leg reference ids (654) count from 1.
    """

    client_id: str
    instrument: Contract | tuple[OrderLeg, ...]
    side: Side
    quantity: int
    price: int | None  # None for a market order
    time_in_force: TimeInForce = TimeInForce.DAY
    origin: Origin = Origin.FIRM
    position: str = "O"
    iso: bool = False
    do_not_route: bool = False
    post_only: bool = False
    auction_on_arrival: bool = False
    attributable: bool = False
    cancel_on_disconnect: bool = False
    protection_ticks: int | None = None
    directed_to: str = ""
    event_id: int = 0  # the event that an AOC order answers
    mpid: str = ""  # default: the member
    account: str = ""
    text: str = ""


@dataclass(frozen=True)
class QuoteEntry:
    """None is no side. A zero bid is price 0 and size 0."""

    contract: Contract
    bid: int | None
    bid_size: int
    offer: int | None
    offer_size: int
    entry_id: str = ""  # the ClOrdID of its fills; default: QuoteID.position


class MassCancel(IntEnum):
    """Tag 9100."""

    ALL = 31
    GTC = 32
    DAY = 33
    CLASS_ALL = 34
    CLASS_GTC = 35
    CLASS_DAY = 36
    FIRM = 37


def new_order(order: Order) -> Message:
    """New Order Single (D) or New Order Multileg (AB)."""
    kind = "D" if isinstance(order.instrument, Contract) else "AB"
    instructions = ["f"] * order.iso + ["o"] * order.cancel_on_disconnect
    routing = ["DNR"] * order.do_not_route + ["PO"] * order.post_only + [order.directed_to]
    return _message(
        kind,
        order.mpid,
        (11, order.client_id),
        (1, order.account),
        (18, " ".join(instructions)),
        (76, " ".join(routing).strip()),
        (1090, None if order.protection_ticks is None else str(order.protection_ticks)),
        (9018, "A" if order.auction_on_arrival else None),
        (9385, str(order.event_id) if order.event_id else None),
        (9732, "Y" if order.attributable else None),
        *_terms(order),
    )


def replace_order(order: Order, original_id: str) -> Message:
    """G or AC. `order` has the new ClOrdID, price and total quantity."""
    kind = "G" if isinstance(order.instrument, Contract) else "AC"
    return _message(kind, order.mpid, (11, order.client_id), (41, original_id), *_terms(order))


def cancel_order(order: Order, request_id: str) -> Message:
    fields: _Fields = [(11, request_id), (41, order.client_id), (38, str(order.quantity))]
    return _message("F", order.mpid, *fields, *_named(order), (60, utc_timestamp().decode()))


def mass_cancel(
    request_id: str, scope: MassCancel = MassCancel.ALL, symbol: str = "", mpid: str = ""
) -> Message:
    fields: _Fields = [(11, request_id), (9100, str(int(scope))), (55, symbol)]
    return _message("F", mpid, *fields, (60, utc_timestamp().decode()))


def order_status(order: Order) -> Message:
    named = [(tag, value) for tag, value in _named(order) if tag in (54, 55, 167)]
    return _message("H", order.mpid, (11, order.client_id), *named)


def new_cross(
    cross_id: str,
    kind: CrossKind,
    agency: Order,
    contra: Order,
    *,
    auto_match: bool = False,
    auto_match_limit: int | None = None,
    member: str = "",
) -> Message:
    """s or As, at the agency order's price and size. `member` is the MPID of a side without one.

    In a strategy both sides are reported in the agency order's terms: the contra order sells the
    legs as the agency order buys them.
    """
    simple = isinstance(agency.instrument, Contract)
    fields: _Fields = [(548, cross_id), (549, _CROSS_TYPES[kind]), (38, str(agency.quantity))]
    fields += [*_price(agency), (60, utc_timestamp().decode())]
    if auto_match_limit is not None:
        fields += [(9040, "2"), (9044, format_price(auto_match_limit * _sign(agency)))]
    elif auto_match:
        fields.append((9040, "1"))
    if isinstance(agency.instrument, Contract):
        fields += [*series_fields(agency.instrument), (552, "2")]
    else:
        fields += [*_legs(agency.instrument, agency.side, ""), (73, "2")]
    for order in (agency, contra):
        if not (order.mpid or member):
            raise ValueError(f"cross order {order.client_id} needs an MPID (9946)")
        fields += [(54, _side(order.side) if simple else None), (11, order.client_id), (78, "1")]
        fields += [(80, str(order.quantity)), (204, _ORIGINS[order.origin])]
        fields += [(9946, order.mpid or member), (1, order.account), (58, order.text)]
        fields += [(77, order.position), (9732, "Y" if order.attributable else None)]
    return _message("s" if simple else "As", "", *fields)


def mass_quote(quote_id: str, entries: Iterable[QuoteEntry], mpid: str = "") -> Message:
    """Mass Quote (i), with one quote set for each class."""
    sets: dict[str, list[_Fields]] = {}
    for number, entry in enumerate(entries, 1):
        one: _Fields = [(299, entry.entry_id or f"{quote_id}.{number}")]
        one += series_fields(entry.contract)
        prices = (132, entry.bid), (133, entry.offer)
        one += [(tag, format_price(price)) for tag, price in prices if price is not None]
        one.append((134, None if entry.bid is None else str(entry.bid_size)))
        one.append((135, None if entry.offer is None else str(entry.offer_size)))
        sets.setdefault(entry.contract.symbol, []).append(one)
    fields: _Fields = [(117, quote_id), (296, str(len(sets)))]
    for number, (symbol, group) in enumerate(sets.items(), 1):
        fields += [(302, str(number)), (311, symbol), (304, str(len(group)))]
        fields += [(295, str(len(group))), *(pair for one in group for pair in one)]
    return _message("i", mpid, *fields)


def quote_cancel(quote_id: str, targets: Sequence[Contract | str] = (), mpid: str = "") -> Message:
    """Quote Cancel (Z), for these series and classes, or for everything."""
    fields: _Fields = [(117, quote_id), (298, "1" if targets else "4"), (295, str(len(targets)))]
    for target in targets:
        fields += [(55, target)] if isinstance(target, str) else series_fields(target)
    return _message("Z", mpid, *fields)


def series_fields(contract: Contract) -> list[tuple[int, str]]:
    return [
        (55, contract.symbol),
        (167, "OPT"),
        (200, f"{contract.expiry:%Y%m}"),
        (205, f"{contract.expiry:%d}"),
        (201, "0" if contract.put else "1"),
        (202, format_strike(contract.strike)),
    ]


def _message(kind: str, mpid: str, *fields: tuple[int, str | None]) -> Message:
    return Message(kind, present([(50, mpid), *fields]))


def _side(sign: int) -> str:
    return "1" if sign == BUY else "2"


def _sign(order: Order) -> int:
    return 1 if isinstance(order.instrument, Contract) else order.side


def _price(order: Order) -> _Fields:
    if order.price is None:
        return [(40, "1")]
    return [(40, "2"), (44, format_price(order.price * _sign(order)))]


def _named(order: Order) -> _Fields:
    if isinstance(order.instrument, Contract):
        return [(54, _side(order.side)), *series_fields(order.instrument)]
    return [(55, order.instrument[0].contract.symbol), (167, "MLEG")]


def _terms(order: Order) -> _Fields:
    fields: _Fields = [(38, str(order.quantity)), *_price(order), (58, order.text)]
    fields += [(59, _TIMES_IN_FORCE[order.time_in_force]), (60, utc_timestamp().decode())]
    fields.append((204, _ORIGINS[order.origin]))
    if isinstance(order.instrument, Contract):
        return [*fields, (77, order.position), *_named(order)]
    return [*fields, (167, "MLEG"), *_legs(order.instrument, order.side, order.position)]


def _legs(legs: tuple[OrderLeg, ...], side: Side, position: str) -> _Fields:
    fields: _Fields = [(555, str(len(legs)))]
    for number, leg in enumerate(legs, 1):
        contract = leg.contract
        fields += [(600, contract.symbol), (608, "OP" if contract.put else "OC")]
        fields += [(611, f"{contract.expiry:%Y%m%d}"), (612, format_strike(contract.strike))]
        fields += [(623, str(leg.ratio)), (624, _side(leg.side * side)), (654, str(number))]
        fields.append((564, position))
    return fields
