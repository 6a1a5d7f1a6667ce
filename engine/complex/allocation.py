"""Who gets what in an auction (Rule 518(d)(7), X4). PRIME and cPRIME use the same tiers."""

from itertools import groupby
from typing import Final, NamedTuple

from engine.commands import NewOrder
from engine.simple.allocation import pro_rata
from engine.simple.order import CUSTOMER, MM

CUSTOMERS: Final = 0
MARKET_MAKERS: Final = 1
OTHERS: Final = 2


class Claim(NamedTuple):
    rank: int  # the price that it is ranked by
    priority: int  # its timestamp, which also tells claims apart
    size: int  # what it counts for
    terms: NewOrder


Shares = list[tuple[Claim, int]]


def tier(terms: NewOrder) -> int:
    if terms.origin is CUSTOMER:
        return CUSTOMERS
    return MARKET_MAKERS if terms.origin is MM else OTHERS


def allocate(quantity: int, claims: list[Claim]) -> Shares:
    """Best price first; then Priority Customers by time, MMs pro rata, all others pro rata."""
    shares: Shares = []
    in_time = sorted(claims, key=lambda claim: claim.priority)
    for (_, group_tier), members in groupby(sorted(in_time, key=_standing), key=_standing):
        group = list(members)
        if group_tier == CUSTOMERS:
            sizes = in_turn(quantity, [claim.size for claim in group])
        else:
            sizes = pro_rata(quantity, [claim.size for claim in group])
        shares += [(claim, size) for claim, size in zip(group, sizes, strict=True) if size]
        quantity -= sum(sizes)
        if not quantity:
            break
    return shares


def in_turn(quantity: int, sizes: list[int]) -> list[int]:
    shares = []
    for size in sizes:
        shares.append(min(quantity, size))
        quantity -= shares[-1]
    return shares


def _standing(claim: Claim) -> tuple[int, int]:
    return -claim.rank, tier(claim.terms)
