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
MAX_STOCK_RATIO: Final = 32_767
SHARES_IN_A_CONTRACT: Final = 100
MOST_COVERED: Final = 8  # times its shares, by a conforming strategy's options

_RULE: Final = "Rule 518(a)(5)"
STOCK_RULE: Final = "Rule 518.01"
LEG_COUNT: Final = Reason(200, f"A strategy has {MIN_LEGS} to {MAX_LEGS} legs", _RULE)
REPEATED_LEG: Final = Reason(201, "A series appears in more than one leg", _RULE)
RATIO_RANGE: Final = Reason(202, "Leg ratios must be from 1:3 to 3:1", _RULE)
RATIO_NOT_REDUCED: Final = Reason(203, "Leg ratios must be in lowest terms", _RULE)
RATIO_SIZE: Final = Reason(204, "A leg's ratio is out of range", category=Category.OVER_LIMIT)
NOT_OPPOSED: Final = Reason(207, "An option leg must gain when the stock leg loses", STOCK_RULE)
NOT_CONFORMING: Final = Reason(
    208, f"The options may cover at most {MOST_COVERED} times the stock leg's shares", STOCK_RULE
)


def refuse_legs(
    legs: tuple[Leg, ...], contracts: Mapping[int, Contract], venue: Venue
) -> Reason | None:
    """Return why these legs are no strategy of the class that lists `contracts`."""
    if not MIN_LEGS <= len(legs) <= MAX_LEGS:
        return LEG_COUNT.about(f"this has {len(legs)}")
    for number, leg in enumerate(legs, 1):
        if leg.product_id not in contracts and not leg.is_stock:
            return UNKNOWN_SERIES.about(f"leg {number} is not a series of this class")
    if len({leg.product_id for leg in legs}) < len(legs):
        return REPEATED_LEG
    options = tuple([leg for leg in legs if not leg.is_stock])
    if len(options) == len(legs):
        return _refuse_ratios(legs, venue)
    if not all(0 < leg.ratio <= MAX_STOCK_RATIO for leg in legs):
        return RATIO_SIZE.about(f"with a stock leg the most is {MAX_STOCK_RATIO:,}")
    stock = next(leg for leg in legs if leg.is_stock)
    if not any((leg.side is stock.side) == contracts[leg.product_id].put for leg in options):
        return NOT_OPPOSED
    if venue.wide_ratio is None and not _conforms(legs):
        return NOT_CONFORMING.about(f"it has {stock.ratio}{_way_to_wide_ratios(venue)}")
    return _refuse_ratios(in_lowest_terms(options), venue)


def _refuse_ratios(legs: tuple[Leg, ...], venue: Venue) -> Reason | None:
    ratios = [leg.ratio for leg in legs]
    these = "these are " + ":".join(map(str, ratios))
    most, newer = venue.wide_ratio or MAX_RATIO, venue.newest.wide_ratio or 0
    if min(ratios) < 1 or max(ratios) > max(most, newer):
        return RATIO_SIZE.about(f"the most is {most:,}, and {these}")
    if gcd(*ratios) > 1:
        return RATIO_NOT_REDUCED.about(these)
    if venue.wide_ratio is None and (max(ratios) > most or has_wide_ratio(legs)):
        reason, way = RATIO_SIZE if max(ratios) > most else RATIO_RANGE, _way_to_wide_ratios(venue)
        return reason.about(f"the most is {most}, and " * (reason is RATIO_SIZE) + these + way)
    return None


def _way_to_wide_ratios(venue: Venue) -> str:
    return f"; edition = {venue.newest.edition} takes them" if venue.newest.wide_ratio else ""


def _conforms(legs: tuple[Leg, ...]) -> bool:
    shares = sum([leg.ratio for leg in legs if leg.is_stock])
    contracts = sum([leg.ratio for leg in legs]) - shares
    return not shares or contracts * SHARES_IN_A_CONTRACT <= MOST_COVERED * shares


def has_wide_ratio(legs: tuple[Leg, ...]) -> bool:
    ratios = [leg.ratio for leg in legs if not leg.is_stock]
    return max(ratios) > MAX_RATIO_BETWEEN_LEGS * min(ratios) or not _conforms(legs)


def in_lowest_terms(legs: tuple[Leg, ...]) -> tuple[Leg, ...]:
    common = gcd(*[leg.ratio for leg in legs])
    return tuple([Leg(leg.product_id, leg.side, leg.ratio // common) for leg in legs])


def canonical(
    legs: tuple[Leg, ...], contracts: Mapping[int, Contract]
) -> tuple[tuple[Leg, ...], bool]:
    """Return the canonical legs, and whether each had to be reversed to get there.

    The stock comes first, and calls before puts; then the earlier expiry, then the lower strike.
    The first leg is bought.
    """
    options = [leg for leg in legs if not leg.is_stock]
    ordered = [leg for leg in legs if leg.is_stock]
    ordered += sorted(options, key=lambda leg: contracts[leg.product_id])
    if ordered[0].side is BUY:
        return tuple(ordered), False
    return tuple(Leg(leg.product_id, opposite(leg.side), leg.ratio) for leg in ordered), True


def may_leg(legs: tuple[Leg, ...], contracts: Mapping[int, Contract], max_legs: int) -> bool:
    """Rule 518(c)(2)(iii): which strategies may trade against the books of their legs."""
    if len(legs) > max_legs or legs[0].is_stock:
        return False
    if len({leg.side for leg in legs}) > 1:
        return True
    return len(legs) == 2 and len({contracts[leg.product_id].put for leg in legs}) > 1
