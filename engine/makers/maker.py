"""What a class keeps of one MPID: its protections, its blocks, and where its orders are."""

from typing import Final

from engine.commands import NewOrder
from engine.makers.arm import Engagement
from engine.makers.commands import COMPLEX, ONE_TIME, STANDING, Place, Protect
from engine.makers.reasons import BLOCKED, SINGLE_SIDE_BLOCKED, SLAP_BLOCKED
from engine.reasons import Reason
from engine.simple.order import AOC, DAY, OPG

SWEEP_AFTER: Final = 64


def scope_of(terms: NewOrder) -> int:
    if terms.legs:
        return COMPLEX
    return STANDING if terms.time_in_force is DAY and not terms.iso else ONE_TIME


def waits_for_an_event(terms: NewOrder) -> bool:
    """OPG and AOC eQuotes are outside single side protection and self-trade protection."""
    return terms.time_in_force is OPG or terms.time_in_force is AOC


class Maker:
    def __init__(self, mpid: str) -> None:
        self.mpid: str = mpid
        self.settings: Protect = Protect(mpid)
        self.engagement: Engagement = Engagement()
        self.blocked: int = 0  # a scope
        self.blocked_by: str = ""
        self.slap_codes: int = 0  # those that are blocked
        self.single_sides: set[Place] = set()  # likewise
        # The ids of its orders and eQuotes. Those that are done stay until the next sweep.
        self.orders: dict[Place, list[int]] = {}
        self.until_sweep: int = SWEEP_AFTER

    def is_blocked(self) -> bool:
        return bool(self.blocked or self.slap_codes or self.single_sides)

    def refuse(self, terms: NewOrder, place: Place) -> Reason | None:
        if self.blocked & scope_of(terms):
            return BLOCKED.about(self.blocked_by)
        if self.slap_codes & terms.slap_codes:
            return SLAP_BLOCKED
        if place in self.single_sides and not waits_for_an_event(terms):
            return SINGLE_SIDE_BLOCKED
        return None
