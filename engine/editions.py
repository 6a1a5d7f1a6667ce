"""Where the editions part: what only a newer one takes, and what only an older one does."""

from collections.abc import Mapping

from config.venue import Venue
from engine.commands import NewOrder
from engine.complex.legs import canonical, refuse_legs
from engine.complex.protections import spread_bounds
from engine.reasons import Reason
from engine.simple.put_bound import put_bound, refuse_above
from engine.simple.validation import refuse_time_in_force
from miaxwire.terms import Contract, opposite


def newest_would_refuse(
    venue: Venue, terms: NewOrder, contracts: Mapping[int, Contract], spread_variance: int
) -> Reason | None:
    """For a warning about an order that this edition takes."""
    newest = venue.newest
    if terms.time_in_force in venue.times_in_force - newest.times_in_force:
        return refuse_time_in_force(newest, terms.time_in_force)
    if terms.price is None:
        return None
    if not terms.legs:
        contract = contracts[terms.product_id]
        return None if venue.put_variance else refuse_above(put_bound(newest, contract), terms)
    if terms.stock is not None or refuse_legs(terms.legs, contracts, venue):
        return None
    legs, is_reversed = canonical(terms.legs, contracts)
    ours, theirs = [
        spread_bounds(legs, contracts, spread_variance, False, one.butterfly_bound)
        for one in (venue, newest)
    ]
    if theirs is None or theirs == ours:
        return None
    side, sign = (opposite(terms.side), -1) if is_reversed else (terms.side, 1)
    return theirs.refuse(side, sign * terms.price, sign)
