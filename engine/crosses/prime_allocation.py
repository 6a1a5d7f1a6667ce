"""Who trades with the agency order of a PRIME or cPRIME auction (Rule 515A(a)(2)(iii), S10).

Prices are ranks on the initiator's side, so a higher one is better for the agency order.
"""

from itertools import groupby
from typing import Final, NamedTuple

from engine.commands import Cross
from engine.complex.allocation import Claim, allocate
from engine.complex.order import NO_LIMIT
from engine.reasons import Reason
from engine.simple.allocation import Allocation
from engine.simple.order import CUSTOMER

_PERCENT_AGAINST_ONE: Final = 50
_PERCENT: Final = 40

GUARANTEE_UNUSED: Final = Reason(320, "The rest of the guarantee was not needed", "Rule 515A(a)(2)")


class Match(NamedTuple):
    priority: int  # of the claim; INITIATOR for the guarantee
    rank: int
    quantity: int


INITIATOR: Final = 0


def auto_match_reach(cross: Cross) -> int | None:
    """Return the best rank that the initiator matches, or None if it matches none."""
    if not cross.auto_match:
        return None
    limit = cross.auto_match_limit
    return NO_LIMIT if limit is None else cross.contra.side * limit


def allocate_agency_order(
    allocation: Allocation, cross: Cross, start: int, reach: int | None, claims: list[Claim]
) -> list[Match]:
    """Fill the agency order best price first, each level at its own price.

    `claims` are at the start price or better, and `reach` is how far the initiator auto-matches.
    """
    left = cross.agency.quantity
    matches: list[Match] = []
    best_first = sorted(claims, key=lambda claim: (-claim.rank, claim.priority))
    for rank, members in groupby(best_first, key=lambda claim: claim.rank):
        level = list(members)
        size = sum([claim.size for claim in level])
        matched = reach is not None and rank <= reach
        if rank == start or size * (1 + matched) >= left:
            share = _initiators_share(cross, level, left) if matched or rank == start else 0
            return matches + _at_last_level(allocation, level, left, share)
        matches += [Match(claim.priority, rank, claim.size) for claim in level]
        if matched:
            matches.append(Match(INITIATOR, rank, size))
        left -= size * (1 + matched)
    return [*matches, Match(INITIATOR, start, left)]


def _initiators_share(cross: Cross, level: list[Claim], left: int) -> int:
    """40%, or 50% against exactly one other member; at least one contract, halves rounded up."""
    if cross.last_to_fill:
        return 0
    others = {claim.terms.mpid for claim in level} - {cross.contra.mpid}
    percent = _PERCENT_AGAINST_ONE if len(others) == 1 else _PERCENT
    of = left if cross.auto_match else cross.agency.quantity
    return max(1, (of * percent + 50) // 100)


def _at_last_level(
    allocation: Allocation, level: list[Claim], left: int, initiators_share: int
) -> list[Match]:
    """Priority Customers, the initiator's share, the other tiers, then the initiator again."""
    rank = level[0].rank
    shares = allocate(
        allocation, left, [claim for claim in level if claim.terms.origin is CUSTOMER]
    )
    after_customers = left - sum([share for _, share in shares])
    others = [claim for claim in level if claim.terms.origin is not CUSTOMER]
    shares += allocate(allocation, max(0, after_customers - initiators_share), others)
    matches = [Match(claim.priority, rank, share) for claim, share in shares]
    if rest := left - sum([share for _, share in shares]):
        matches.append(Match(INITIATOR, rank, rest))
    return matches
