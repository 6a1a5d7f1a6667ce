"""What makes a set of legs a strategy, and its canonical form (Rule 518(a)(5), X1)."""

from collections.abc import Mapping
from math import gcd
from typing import Final

from config.venue import Venue
from engine.reasons import UNKNOWN_SERIES, Category, Reason
from miaxwire.terms import BUY, Contract, Leg, opposite

MIN_LEGS: Final = 2
MAX_LEGS: Final = 8
MAX_RATIO_BETWEEN_LEGS: Final = 3
# Our own limit, where ratios cannot be wide. Up to it, the search for leg prices misses none.
MAX_RATIO: Final = 99

_RULE: Final = "Rule 518(a)(5)"
LEG_COUNT: Final = Reason(200, f"A strategy has {MIN_LEGS} to {MAX_LEGS} legs", _RULE)
REPEATED_LEG: Final = Reason(201, "A series appears in more than one leg", _RULE)
RATIO_RANGE: Final = Reason(202, "Leg ratios must be from 1:3 to 3:1", _RULE)
RATIO_NOT_REDUCED: Final = Reason(203, "Leg ratios must be in lowest terms", _RULE)
RATIO_SIZE: Final = Reason(204, "A leg's ratio is out of range", category=Category.OVER_LIMIT)


def refuse_legs(
    legs: tuple[Leg, ...], contracts: Mapping[int, Contract], venue: Venue
) -> Reason | None:
    """Return why these legs are no strategy of the class that lists `contracts`."""
    if not MIN_LEGS <= len(legs) <= MAX_LEGS:
        return LEG_COUNT.about(f"this has {len(legs)}")
    for number, leg in enumerate(legs, 1):
        if leg.product_id not in contracts:
            return UNKNOWN_SERIES.about(f"leg {number} is not a series of this class")
    if len({leg.product_id for leg in legs}) < len(legs):
        return REPEATED_LEG
    ratios = [leg.ratio for leg in legs]
    these = "these are " + ":".join(map(str, ratios))
    most, newer = venue.wide_ratio or MAX_RATIO, venue.newest.wide_ratio or 0
    if min(ratios) < 1 or max(ratios) > max(most, newer):
        return RATIO_SIZE.about(f"the most is {most:,}, and {these}")
    if gcd(*ratios) > 1:
        return RATIO_NOT_REDUCED.about(these)
    if venue.wide_ratio is None and (max(ratios) > most or has_wide_ratio(legs)):
        way = f"; edition = {venue.newest.edition} takes them" * bool(newer)
        reason = RATIO_SIZE if max(ratios) > most else RATIO_RANGE
        return reason.about(f"the most is {most}, and " * (reason is RATIO_SIZE) + these + way)
    return None


def has_wide_ratio(legs: tuple[Leg, ...]) -> bool:
    ratios = [leg.ratio for leg in legs]
    return max(ratios) > MAX_RATIO_BETWEEN_LEGS * min(ratios)


def canonical(
    legs: tuple[Leg, ...], contracts: Mapping[int, Contract]
) -> tuple[tuple[Leg, ...], bool]:
    """Return the canonical legs, and whether each had to be reversed to get there.

    Calls come before puts, then the earlier expiry, then the lower strike. The first leg is bought.
    """
    ordered = sorted(legs, key=lambda leg: contracts[leg.product_id])
    if ordered[0].side is BUY:
        return tuple(ordered), False
    return tuple(Leg(leg.product_id, opposite(leg.side), leg.ratio) for leg in ordered), True


def may_leg(legs: tuple[Leg, ...], contracts: Mapping[int, Contract], max_legs: int) -> bool:
    """Rule 518(c)(2)(iii): which strategies may trade against the books of their legs."""
    if len(legs) > max_legs:
        return False
    if len({leg.side for leg in legs}) > 1:
        return True
    return len(legs) == 2 and len({contracts[leg.product_id].put for leg in legs}) > 1
