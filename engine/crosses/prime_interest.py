"""What stood opposite a PRIME's agency order at the end. It can be matched any number of times."""

from typing import NamedTuple

from msgspec.structs import replace

from engine.commands import Cross
from engine.complex.allocation import Claim
from engine.crosses.prime_allocation import (
    INITIATOR,
    Match,
    allocate_agency_order,
    auto_match_reach,
)
from engine.simple.allocation import Allocation
from engine.simple.put_bound import refuse_above
from engine.views import Execution


class PrimeInterest(NamedTuple):
    """Prices are ranks on the initiator's side."""

    allocation: Allocation
    cross: Cross
    start: int
    furthest: int  # the best that a response counts at
    put_bound: int
    responses: list[Claim]  # as they were sent
    booked: list[Claim]

    def match(self, responses: list[Claim]) -> list[Match]:
        """A response counts for no more than the agency order."""
        most = self.cross.agency.quantity
        claims = [
            Claim(min(rank, self.furthest), priority, min(size, most), terms)
            for rank, priority, size, terms in responses
            if rank >= self.start
        ]
        reach = auto_match_reach(self.cross)
        claims += self.booked
        return allocate_agency_order(self.allocation, self.cross, self.start, reach, claims)

    def rerun(self, order_id: int, price: int) -> list[Execution]:
        side, responses = self.cross.contra.side, []
        for claim in self.responses:
            if claim.terms.order_id != order_id:
                responses.append(claim)
            elif price > 0 and not refuse_above(self.put_bound, replace(claim.terms, price=price)):
                responses.append(claim._replace(rank=side * price))
        terms = {claim.priority: claim.terms for claim in responses + self.booked}
        terms[INITIATOR] = self.cross.contra
        return [
            Execution(terms[priority], side, quantity, side * rank, rank, priority == INITIATOR)
            for priority, rank, quantity in self.match(responses)
        ]
