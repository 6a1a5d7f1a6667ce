"""One side of a trade, as the service that reported it hands it over to be cleared."""

from struct import Struct as Packing
from typing import Final

from msgspec import Struct

from engine.commands import NewOrder, as_a_side
from engine.events import Filled, QuoteFilled
from miaxwire.terms import Side

# The echo of an order or a quote on MEI or MEO: the request that set its terms, and its index there
ECHO: Final = Packing("<IB")


class Execution(Struct, frozen=True, array_like=True, gc=False):
    """It is in a series or in a stock. Stored by position: add a field only at the end."""

    execution_id: int
    order: NewOrder  # for a quote, the terms of its side
    trade_id: int
    product_id: int
    side: Side
    quantity: int
    rule: str
    event_id: int
    away: str = ""
    # FIX fields after an SOH, if not those of the order's echo: a leg's, an allocation's or MEO's
    fields: bytes = b""
    is_quote: bool = False


def of_a_quote(execution_id: int, event: QuoteFilled) -> Execution:
    terms = as_a_side(event.quote, event.side)
    side = event.trade_id, terms.product_id, event.side, event.quantity
    return Execution(execution_id, terms, *side, event.rule, event.event_id, "", b"", True)


def of_an_order(
    execution_ids: list[int], terms: NewOrder, event: Filled, fields: bytes = b""
) -> list[Execution]:
    """It has an id for each trade of its legs, or else one."""
    how = event.rule, event.event_id, event.away, fields
    if not event.legs:
        (execution_id,) = execution_ids
        side = event.trade_id, terms.product_id, terms.side, event.quantity
        return [Execution(execution_id, terms, *side, *how)]
    return [
        Execution(execution_id, terms, leg.trade_id, leg.product_id, leg.side, leg.quantity, *how)
        for execution_id, leg in zip(execution_ids, event.legs, strict=True)
    ]


def shared_out(quantity: int, allocated: list[int]) -> list[int]:
    """The allocations of a cross share an amended trade in their order. The last has the rest."""
    shares: list[int] = []
    for size in allocated[:-1]:
        shares.append(min(quantity - sum(shares), size))
    return [*shares, quantity - sum(shares)]
