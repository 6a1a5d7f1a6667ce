"""What the protections of MEI and MEO promise, worked out from commands and events alone."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

from engine import events as e
from engine.makers import commands as m
from engine.makers.reasons import ARM_ENGAGED
from miaxwire.terms import BUY, MILLISECOND, SELL, Phase, TimeInForce
from tests.engine.mixed.promises import Doubt, Promise


@dataclass
class Mpid:
    chosen: m.Protect = m.Protect("")  # noqa: RUF009
    blocked: int = 0
    slap_codes: int = 0
    sides: set = field(default_factory=set)
    scores: list = field(default_factory=list)
    arm_is_due: bool = False
    sides_due: set = field(default_factory=set)


def scope(interest):
    terms = interest.entered
    if interest.book[1]:
        return m.COMPLEX
    return m.STANDING if terms.time_in_force is TimeInForce.DAY and not terms.iso else m.ONE_TIME


def has_single_side(interest):
    return interest.entered.time_in_force not in (TimeInForce.AOC, TimeInForce.OPG)


class Protections:
    def __init__(self, tape):
        self._tape = tape
        self.mpids = defaultdict(Mpid)

    def begin(self, cause, events):
        if not isinstance(cause, m.MakerCommand) or any(type(one) is e.Refused for one in events):
            return
        mpid = self.mpids[cause.mpid]
        if isinstance(cause, m.Protect):
            mpid.chosen = cause
        elif isinstance(cause, m.Reset):
            mpid.blocked &= ~cause.scope
            mpid.slap_codes &= ~cause.slap_codes
        elif isinstance(cause, m.ResetSingleSide):
            mpid.sides = {side for side in mpid.sides if bool(side[1]) != cause.strategies}

    def doubts(self, event, execution):
        if isinstance(event, e.Traded):
            yield from self._traded(event, execution)
        elif isinstance(event, e.DayStarted):
            self.mpids.clear()
        elif isinstance(event, e.SlapEngaged):
            self.mpids[event.mpid].slap_codes |= event.slap_codes
        elif isinstance(event, e.SingleSideEngaged):
            mpid, side = (
                self.mpids[event.order.mpid],
                (event.order.product_id, event.strategy_id, event.side),
            )
            if side not in mpid.sides_due:
                yield Doubt(Promise.ENGAGES, event)
            mpid.sides.add(side)
        elif isinstance(event, e.ProtectionEngaged):
            mpid = self.mpids[event.mpid]
            mpid.blocked |= event.scope
            if event.reason is ARM_ENGAGED:
                if not mpid.arm_is_due:
                    yield Doubt(Promise.ENGAGES, event)
                mpid.scores, mpid.arm_is_due = [], False

    def at_the_end(self):
        """By the end of a moment all that was due has engaged, and what it covers is gone."""
        for mpid in self.mpids.values():
            if (
                mpid.arm_is_due or mpid.sides_due - mpid.sides
            ) and self._tape.phase is not Phase.CLOSED:
                yield Doubt(Promise.ENGAGES, None)
            mpid.arm_is_due, mpid.sides_due = False, set()
        if any(mpid.blocked or mpid.slap_codes or mpid.sides for mpid in self.mpids.values()):
            for interest in self._tape.orders.values():
                if interest.entered.express and self._is_blocked(interest):
                    yield Doubt(Promise.PROTECTED, None, other=interest)

    def _traded(self, event, execution):
        buyer, seller = execution.parties[BUY], execution.parties[SELL]
        for party, other in ((buyer, seller), (seller, buyer)):
            if party and party.entered.express and party.book == execution.book:
                if self._is_blocked(party):
                    yield Doubt(Promise.PROTECTED, event, execution, party)
                self._count(party, other, event)
        if buyer and seller and buyer.entered.express and seller.entered.express:
            chosen = [self.mpids[party.terms.mpid].chosen for party in (buyer, seller)]
            is_own = buyer.terms.mpid == seller.terms.mpid or (
                seller.terms.mpid in chosen[0].firm and buyer.terms.mpid in chosen[1].firm
            )
            if is_own and all(one.self_trade for one in chosen):
                yield Doubt(Promise.SELF_TRADE, event, execution, buyer)

    def _count(self, party, other, trade):
        mpid, arm = self.mpids[party.terms.mpid], self.mpids[party.terms.mpid].chosen.arm
        if mpid.chosen.single_side and trade.quantity == party.leaves and has_single_side(party):
            mpid.sides_due.add((*party.book, party.side))
        if arm is not None and scope(party) == m.STANDING:
            oldest = trade.time - arm.period_ms * MILLISECOND
            tenths = arm.multipliers.get(other.entered.origin, 10)
            score = Fraction(100 * trade.quantity * tenths, 10 * party.entered.quantity)
            mpid.scores = [*(one for one in mpid.scores if one[0] > oldest), (trade.time, score)]
            mpid.arm_is_due |= sum(score for _, score in mpid.scores) >= arm.percentage

    def _is_blocked(self, interest):
        mpid = self.mpids[interest.terms.mpid]
        return bool(
            mpid.blocked & scope(interest)
            or mpid.slap_codes & interest.entered.slap_codes
            or ((*interest.book, interest.side) in mpid.sides and has_single_side(interest))
        )
