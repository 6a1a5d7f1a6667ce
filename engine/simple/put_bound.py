"""Rule 532: no put trades above its strike plus a variance."""

from typing import Final

from config.venue import Venue
from engine.commands import NewOrder
from engine.ranks import UNLIMITED
from engine.reasons import Reason
from miaxwire.prices import PER_CENT, format_price
from miaxwire.terms import SELL, Contract

PUT_BOUND_RULE: Final = "Rule 532(a)"
ABOVE_PUT_BOUND: Final = Reason(123, "A put cannot sell so far above its strike", PUT_BOUND_RULE)
OVERRIDDEN: Final = Reason(
    124, "Managed Protection Override: a bound would hold the order", "Rule 532"
)


def put_bound(venue: Venue, contract: Contract) -> int:
    if venue.put_variance is None or not contract.put:
        return UNLIMITED
    return contract.strike // PER_CENT + venue.put_variance


def refuse_above(bound: int, terms: NewOrder) -> Reason | None:
    """A buy above the bound is held to it instead."""
    if terms.side is SELL and terms.price is not None and terms.price > bound:
        return ABOVE_PUT_BOUND.about(f"the bound is {format_price(bound)}")
    return None
