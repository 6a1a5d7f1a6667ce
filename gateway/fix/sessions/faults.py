"""Faults that an operator can inject into one session."""

from collections.abc import Callable
from enum import StrEnum

from gateway.fix.sessions import wrong_messages as wrong
from gateway.fix.sessions.context import NEVER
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
    ALTER = "alter"  # set or drop tags in the next reports
    OVERFILL = "overfill"  # make the next fills one more than was open
    FILL_AFTER_CANCEL = "fill-after-cancel"  # follow the next cancels with a fill that never was
    FILL_BEFORE_ACK = "fill-before-ack"  # for the next orders that trade on arrival


class Faults:
    """Those that are waiting for a message."""

    def __init__(self) -> None:
        self.armed = False  # spares a healthy session every other test
        self.delay = 0
        self.silent_until = 0
        self.tags: wrong.TagChanges = {}  # what `alter` does
        self.held_ack = b""  # until the end of the events that are being reported
        self._overtaken = False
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

    def misreport(
        self, msg_type: bytes, body: bytes, new_execution_id: Callable[[], int]
    ) -> list[tuple[bytes, bytes]]:
        """Return the MsgType and body of each message to send in place of this one."""
        kind, is_fill = wrong.exec_type(msg_type, body), wrong.is_fill(msg_type, body)
        if self.held_ack and is_fill:
            self._overtaken |= wrong.order_id(body) == wrong.order_id(self.held_ack)
        messages = [] if is_fill else self.release_ack()
        if kind == b"0" and Fault.FILL_BEFORE_ACK in self._counts:
            self.held_ack = body
        elif kind and is_fill and self.fires(Fault.OVERFILL):
            messages.append((msg_type, wrong.overfilled(body)))
        else:
            messages.append((msg_type, body))
            if kind == b"4" and self.fires(Fault.FILL_AFTER_CANCEL):
                messages.append((msg_type, wrong.fill_after(body, new_execution_id())))
        return messages

    def release_ack(self) -> list[tuple[bytes, bytes]]:
        """An order that did not trade on arrival leaves the fault armed."""
        ack, self.held_ack = self.held_ack, b""
        if self._overtaken:
            self._overtaken = False
            self.fires(Fault.FILL_BEFORE_ACK)
        return [(b"8", ack)] if ack else []

    def summary(self, now: int) -> dict[str, float]:
        """Messages or seconds to go, by fault. A silence with no end shows as 0."""
        summary: dict[str, float] = {fault.value: left for fault, left in self._counts.items()}
        if self.delay:
            summary[Fault.DELAY.value] = self.delay / SECOND
        if now < self.silent_until:
            endless = self.silent_until == NEVER
            summary[Fault.SILENCE.value] = 0 if endless else (self.silent_until - now) / SECOND
        return summary
