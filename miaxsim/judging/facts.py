"""Values that a prompt leaves out, because a sound client already knows them.

A client that only receives shows nothing on the wire. So a test has it put what it understood
into its next order: the quantity that is left, the price on the feed, the id of an auction.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from miaxsim.client import Order
from miaxsim.client.blotter import Blotter
from miaxwire.prices import PER_CENT, Cents, as_cents, as_fine


@dataclass(frozen=True)
class Fact:
    text: str  # "the open quantity of order A1"
    query: dict[str, object]  # how a harness is asked for it
    value: Cents  # a quantity or a price; never shown before the client has answered
    mistakes: Mapping[Any, str] = field(default_factory=dict)  # what each typical wrong value means


def value_of(term: Cents | Fact) -> Cents:
    return term.value if isinstance(term, Fact) else term


def average(notional: Cents, filled: int, order: Order) -> Cents:
    """Rounded down to a cent or, with a stock leg, to four decimals."""
    fine = as_fine(notional) // (filled or 1)
    return as_cents(fine) if order.has_stock else fine // PER_CENT


def by_the_blotter(blotter: Blotter, query: dict[str, Any], *, sided: bool = False) -> Cents:
    """A fact about some orders, as a client that follows their reports knows it.

    If `sided`, the reports on a strategy that is sold are in the seller's own terms.
    """
    orders = [blotter.orders[ref] for ref in query["refs"]]
    filled = sum(working.filled for working in orders)
    if query["fact"] == "leaves":
        return sum(working.leaves for working in orders)
    if query["fact"] == "filled":
        return filled
    notional = sum(one.notional * (1 if sided else one.order.sign) for one in orders)
    return average(notional, filled, orders[0].order)
