"""Who gets what in an auction (Rule 518(d)(7), X4). PRIME and cPRIME use the same tiers."""

from itertools import groupby
from typing import NamedTuple

from engine.commands import NewOrder
from engine.simple.allocation import BY_TIME, Allocation, pro_rata


class Claim(NamedTuple):
    rank: int  # the price that it is ranked by
    priority: int  # its timestamp, which also tells claims apart
    size: int  # what it counts for
    terms: NewOrder


Shares = list[tuple[Claim, int]]


def allocate(allocation: Allocation, quantity: int, claims: list[Claim]) -> Shares:
    """Best price first, and then by the venue's tiers."""

    def standing(claim: Claim) -> tuple[int, int]:
        return -claim.rank, allocation.tier(claim.terms)

    shares: Shares = []
    in_time = sorted(claims, key=lambda claim: claim.priority)
    for (_, tier), members in groupby(sorted(in_time, key=standing), key=standing):
        group = list(members)
        share_out = in_turn if tier == BY_TIME else pro_rata
        sizes = share_out(quantity, [claim.size for claim in group])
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
