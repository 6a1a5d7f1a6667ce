"""The dialect's application messages, built from the engine's terms. Prices are in cents."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from miaxsim.client.message import Message, present, utc_timestamp
from miaxsim.client.order import TAGS, Order, tagged
from miaxwire.fix.codes import (
    CONTRA_SHORT_SALES,
    CROSS_KINDS,
    IS_PUT,
    IS_PUT_LEG,
    SHORT_SALES,
    STOCK_LEG,
    code_of,
    side_code,
)
from miaxwire.instruments import symbol_of
from miaxwire.prices import Cents, format_price, format_strike
from miaxwire.terms import BUY, Contract, CrossKind, Side

_Fields = list[tuple[int, str | None]]

_TERMS = (58, 59, 204, 77, 440)  # the attributes that a replace repeats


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
    once = tagged(order, *sorted(TAGS - set(_TERMS)), *[440] * (kind == "AB"))
    return _message(kind, order.mpid, (11, order.client_id), *once, *_terms(order))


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
    auto_match_limit: Cents | None = None,
    member: str = "",
    last_to_fill: bool = False,
    iso: bool = False,
) -> Message:
    """s or As, at the agency order's price and size. `member` is the MPID of a side without one.

    In a strategy both sides are reported in the agency order's terms: the contra order sells the
    legs as the agency order buys them.
    """
    simple = isinstance(agency.instrument, Contract)
    fields: _Fields = [(548, cross_id), (549, code_of(CROSS_KINDS, kind))]
    fields += [(38, str(agency.quantity)), *_price(agency), (60, utc_timestamp().decode())]
    fields.append((18, " ".join("X" * last_to_fill + "f" * iso)))
    if auto_match_limit is not None:
        fields += [(9040, "2"), (9044, format_price(auto_match_limit * agency.sign))]
    elif auto_match:
        fields.append((9040, "1"))
    if isinstance(agency.instrument, Contract):
        fields += [*series_fields(agency.instrument), (552, "2")]
    else:
        fields += [*_legs(agency, "", contra), (73, "2")]
    for order in (agency, contra):
        if not (order.mpid or member):
            raise ValueError(f"cross order {order.client_id} needs an MPID (9946)")
        fields += [
            (54, _side(order.side) if simple else None),
            (11, order.client_id),
            (78, "1"),
        ]
        fields += [(80, str(order.quantity)), *tagged(order, 204), (9946, order.mpid or member)]
        fields += tagged(order, 1, 58, 77, 440, 528, 9372, 9732)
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
        (201, code_of(IS_PUT, contract.put)),
        (202, format_strike(contract.strike)),
    ]


def _message(kind: str, mpid: str, *fields: tuple[int, str | None]) -> Message:
    return Message(kind, present([(50, mpid), *fields]))


def _side(side: Side) -> str:
    return side_code(side).decode()


def _price(order: Order) -> _Fields:
    if order.price is None:
        return [(40, "1")]
    return [(40, "2"), (44, format_price(order.price * order.sign))]


def _named(order: Order) -> _Fields:
    if isinstance(order.instrument, Contract):
        return [(54, _side(order.side)), *series_fields(order.instrument)]
    return [(55, symbol_of(order.instrument[-1].contract)), (167, "MLEG")]


def _terms(order: Order) -> _Fields:
    fields: _Fields = [(38, str(order.quantity)), *_price(order), *tagged(order, 58, 59)]
    fields += [(60, utc_timestamp().decode()), *tagged(order, 204)]
    if isinstance(order.instrument, Contract):
        return [*fields, *tagged(order, 77, 440), *_named(order)]
    return [*fields, (167, "MLEG"), *_legs(order, order.position)]


def _legs(order: Order, position: str, contra: Order | None = None) -> _Fields:
    fields: _Fields = [(555, str(len(order.legs)))]
    for number, leg in enumerate(order.legs, 1):
        contract = leg.contract
        if isinstance(contract, str):
            side = "1" if leg.side is BUY else code_of(SHORT_SALES, order.short_sale)
            fields += [(600, contract), (608, STOCK_LEG.decode()), (623, str(leg.ratio))]
            fields += [(624, side), (654, str(number))]
            if contra and leg.side is BUY:
                fields.append((9624, code_of(CONTRA_SHORT_SALES, contra.short_sale)))
            continue
        fields += [(600, contract.symbol), (608, code_of(IS_PUT_LEG, contract.put))]
        fields += [(611, f"{contract.expiry:%Y%m%d}"), (612, format_strike(contract.strike))]
        fields += [(623, str(leg.ratio)), (624, _side(leg.side)), (654, str(number))]
        fields.append((564, position))
    return fields
