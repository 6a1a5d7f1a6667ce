"""Faults that an operator can inject into one session."""

from enum import StrEnum

from gateway.sessions.context import NEVER
from miaxwire.terms import SECOND


class Fault(StrEnum):
    DISCONNECT = "disconnect"  # drop the socket, with no Logout
    SILENCE = "silence"  # write nothing for some seconds
    SKIP_NUMBER = "skip-number"  # use up outgoing numbers now
    LOSE_OUTBOUND = "lose-outbound"  # number the next messages, and do not write them
    DUPLICATE = "duplicate"  # write the next messages twice, the copy with PossDupFlag
    GARBLE = "garble"  # write the next messages with a wrong CheckSum
    DELAY = "delay"  # write everything some seconds late
    REJECT_ORDER = "reject-order"  # reject the next orders
    LOSE_INBOUND = "lose-inbound"  # treat the next messages received as lost


class Faults:
    """Those that are waiting for a message."""

    def __init__(self) -> None:
        self.armed = False  # spares a healthy session every other test
        self.delay = 0
        self.silent_until = 0
        self._counts: dict[Fault, int] = {}

    def arm(self, fault: Fault, count: int) -> None:
        self._counts[fault] = count
        self.armed = True

    def silence(self, until: int) -> None:
        self.silent_until = until
        self.armed = True

    def fires(self, fault: Fault) -> bool:
        """Use up one of this fault, if there is one."""
        left = self._counts.pop(fault, 0)
        if left > 1:
            self._counts[fault] = left - 1
        self.armed = bool(self._counts or self.silent_until)
        return left > 0

    def summary(self, now: int) -> dict[str, float]:
        """Messages or seconds to go, by fault. A silence with no end shows as 0."""
        summary: dict[str, float] = {fault.value: left for fault, left in self._counts.items()}
        if self.delay:
            summary[Fault.DELAY.value] = self.delay / SECOND
        if now < self.silent_until:
            endless = self.silent_until == NEVER
            summary[Fault.SILENCE.value] = 0 if endless else (self.silent_until - now) / SECOND
        return summary
