"""The requests that choose an MPID's protections: ARM's settings, and MEO's designations."""

from typing import Any

from engine.makers.commands import (
    LONGEST_PERIOD_MS,
    MOST_MULTIPLIER,
    MOST_PERCENT,
    SHORTEST_PERIOD_MS,
    UNWEIGHTED,
    ArmSettings,
)
from gateway.express.context import Context
from gateway.express.participants import Participant
from gateway.express.users import User
from miaxwire.express import meo, shared
from miaxwire.express.codes import ACCEPTED, MULTIPLIERS


def arm_notice(context: Context, mpid: str, symbol: str, arm: ArmSettings, action: str) -> bytes:
    """With no MPID, it is the exchange's default."""
    layout = context.layouts.get("RN", shared.ARM_NOTICE)
    values: dict[str, Any] = {
        "time": context.time_of_day(context.backend.now()),
        "mpid": mpid,
        "underlying": symbol,
        "percentage": arm.percentage,
        "period_ms": arm.period_ms,
        "action": action,
        "source": "T" if mpid else "E",
    }
    weights = {name: arm.multipliers.get(who, UNWEIGHTED) for who, name in MULTIPLIERS.items()}
    return layout.encode(values | weights)


class Choices:
    def __init__(self, context: Context) -> None:
        self._context = context

    def arm(self, user: User, message: bytes) -> None:
        """AS and RS."""
        context, letter = self._context, message[:2].decode()
        values = context.layouts[letter].unpack(message)
        mpid, action, underlying, percentage, period_ms = values[2:7]
        arm = ArmSettings(percentage, period_ms, dict(zip(MULTIPLIERS, values[7:], strict=False)))
        participant = context.participant(user, mpid)
        symbol = underlying.decode().rstrip() if underlying in context.roots else ""
        if participant is None:
            status = b"M"
        elif action not in (b"S", b"D"):
            status = b"A"
        elif underlying.strip(b" ") and not symbol:
            status = b"U"
        elif action == b"D":
            status = ACCEPTED if symbol in participant.arm else b"N"
        else:
            status = self._judge(arm)
        context.answer(user, message, underlying, status)
        if participant is None or status != ACCEPTED:
            return
        if action == b"D":
            arm = participant.arm.pop(symbol)
        else:
            participant.arm[symbol] = arm
        self._tell_the_classes(participant)
        # A client that sends the older request may not know the newer notice.
        older = letter == "AS" and "RN" in context.layouts
        notice = arm_notice(context, participant.name, symbol, arm, action.decode())
        participant.tell(notice, True, user if older else None)

    def arm2(self, user: User, message: bytes) -> None:
        """2S. ARM2 is not modelled."""
        underlying = shared.ARM2_SETTINGS.unpack(message)[4]
        self._context.answer(user, message, underlying, b"E" if self._context.is_mei else b"Z")

    def assignment(self, user: User, message: bytes) -> None:
        """SA. Any MPID may quote any series, so a valid one changes nothing."""
        context = self._context
        _, _, mpid, product_id, action = meo.ASSIGNMENT.unpack(message)
        participant = context.participant(user, mpid)
        contract = context.backend.directory.contracts.get(product_id)
        if participant is None:
            status = b"M"
        elif action not in (b"A", b"U"):
            status = b"A"
        elif not participant.market_maker:
            status = b"E"
        elif contract is None:
            status = b"I"
        else:
            status = b"P" if contract.put else ACCEPTED
        context.answer(user, message, status)

    def self_trade(self, user: User, message: bytes) -> None:
        """SP. A market maker always has the protection."""
        _, _, mpid, action = meo.SELF_TRADE.unpack(message)
        participant = self._context.participant(user, mpid)
        if participant is None:
            status = b"M"
        elif action not in (b"D", b"U"):
            status = b"A"
        elif participant.market_maker:
            status = b"E"
        else:
            status, participant.designated = ACCEPTED, action == b"D"
            self._tell_the_classes(participant)
        self._context.answer(user, message, status)

    def _judge(self, arm: ArmSettings) -> bytes:
        step = SHORTEST_PERIOD_MS if self._context.is_mei else 1
        if not 1 <= arm.percentage <= MOST_PERCENT:
            return b"P"
        if not SHORTEST_PERIOD_MS <= arm.period_ms <= LONGEST_PERIOD_MS or arm.period_ms % step:
            return b"D"
        return b"B" if max(arm.multipliers.values(), default=0) > MOST_MULTIPLIER else ACCEPTED

    def _tell_the_classes(self, participant: Participant) -> None:
        context = self._context
        for symbol in participant.classes:
            context.backend.submit(symbol, context.protections_in(participant, symbol))
