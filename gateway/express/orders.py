"""MEO's bulk orders (lm), and their response. Each unit runs before the next is read."""

from typing import Final, NamedTuple

from engine.commands import CancelOrder, NewOrder
from engine.makers.commands import AutoReplace
from engine.makers.reasons import REPLACEMENT_REFUSED
from engine.reasons import REQUESTED, Reason
from engine.simple.monitor import NO_MARKET
from gateway.executions import ECHO
from gateway.express import changes, statuses
from gateway.express.context import Context
from gateway.express.participants import ExpressOrder, Participant
from gateway.express.risk import why_blocked
from gateway.express.units import Unit
from gateway.express.users import User
from gateway.reasons import NO_ROOM, REPLACEMENT_BLOCKED
from miaxwire.express import meo
from miaxwire.express.codes import ACCEPTED, MOST_UNITS
from miaxwire.express.messages import units_of
from miaxwire.fix.codes import ORIGINS
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, SELL, TimeInForce

SIDES: Final = {b"B": BUY, b"S": SELL}
MOST_AUTO_REPLACE: Final = 5  # on each side of a series

_POSITIONS: Final = {b"O": "O", b"C": "C"}


class _Answer(NamedTuple):
    status: bytes
    reason: Reason | None = None  # if the rules gave the status
    number: int = 0
    open_size: int = 0


class Orders:
    def __init__(self, context: Context) -> None:
        self._context = context

    def bulk(self, user: User, message: bytes) -> None:
        context = self._context
        _, request_id, _, count = meo.BULK_ORDERS.unpack(message)
        block, rejected, size = ACCEPTED, 0, meo.BULK_ORDERS.size + count * meo.UNIT_SIZE
        if not 0 < count <= MOST_UNITS or len(message) < size:
            block, count = b"R", 0
            context.refused(user, message, block, None, "status")
        entries: list[bytes] = []
        for index, data in enumerate(units_of(message, count), 1):
            answer = self._answer(user, data, count, ECHO.pack(request_id, index))
            if answer.status != ACCEPTED:
                context.refused(user, message, answer.status, answer.reason)
                rejected += 1
            entries.append(meo.BULK_REPLY.pack_leg(answer.status, answer.number, answer.open_size))
        user.entries += count
        time = context.time_of_day(context.backend.now())
        head = meo.BULK_REPLY.pack(b"LR", request_id, block, count, rejected, time)
        context.batch.respond(user, head + b"".join(entries), False)

    def _answer(self, user: User, data: bytes, count: int, echo: bytes) -> _Answer:
        context = self._context
        unit = Unit(data) if data[:1] in meo.UNITS else None
        is_immediate = unit is not None and unit.kind == b"O" and unit.is_immediate()
        if user.port_type != "full" and not (count == 1 and is_immediate):
            return _Answer(b"X")
        if unit is None:
            return _Answer(b"g")
        participant = context.participant(user, unit.mpid)
        contract = context.backend.directory.contracts.get(unit.product_id)
        if participant is None:
            return _Answer(b"U")
        if not unit.order_id:
            return _Answer(b"N")
        if contract is None:
            return _Answer(b"O")
        if unit.kind != b"C" and unit.side not in SIDES:
            return _Answer(b"S")
        if unit.kind == b"A":
            return self._auto_replace(user, participant, contract.symbol, unit, echo)
        if changes.is_used(context, participant, unit.order_id):
            return _Answer(b"e")
        if unit.kind != b"C" and (fault := unit.fault(participant.market_maker)):
            return _Answer(fault)
        if unit.kind != b"O":
            return self._change(user, participant, unit, echo)
        if blocked := why_blocked(context, participant, contract.symbol):
            return _of_the_rules(blocked, unit, 0, 0)
        order = self._new_order(user, participant, contract.symbol, unit, echo)
        return _of_the_rules(changes.enter(context, order), unit, order.terms.order_id, unit.size)

    def _change(self, user: User, participant: Participant, unit: Unit, echo: bytes) -> _Answer:
        context = self._context
        order = changes.target(context, participant, unit.target_id)
        if order is None or order.unit is None:
            return _Answer(b"T")
        number = context.backend.ids.order()
        if unit.kind == b"C":
            if unit.product_id != order.terms.product_id:
                return _Answer(b"W")
            return _of_the_rules(
                changes.cancel(context, user, order, unit.order_id), unit, number, 0
            )
        unit.account, unit.text = order.unit.account, order.unit.text
        if unit.fixed_terms() != order.unit.fixed_terms():
            return _Answer(b"V")
        if blocked := why_blocked(context, participant, order.symbol):
            return self._refuse_blocked(order, unit, blocked)
        order.next_unit, open_size = unit, unit.size - order.filled
        terms = _terms(order.terms.order_id, user, participant, unit, echo)
        return _of_the_rules(changes.replace(context, order, terms), unit, number, open_size)

    def _auto_replace(
        self, user: User, participant: Participant, symbol: str, unit: Unit, echo: bytes
    ) -> _Answer:
        context, place = self._context, (unit.product_id, SIDES[unit.side])
        resting = participant.auto_replace.get(place, {})
        last = resting.get(unit.order_id)
        if not (unit.price or unit.size):
            if last is None:
                return _Answer(b"K")
            number = context.backend.ids.order()
            return _of_the_rules(self._cancel(last, REQUESTED), unit, number, 0)
        fault = unit.fault(participant.market_maker)
        if last is None:
            fault = fault or (b"N" if len(resting) >= MOST_AUTO_REPLACE else b"")
        elif last.unit is not None and unit.fixed_terms() != last.unit.fixed_terms():
            fault = fault or b"V"
        if fault:
            if last is not None:
                self._cancel(last, REPLACEMENT_REFUSED)
            return _Answer(fault)
        if blocked := why_blocked(context, participant, symbol):
            return self._refuse_blocked(last, unit, blocked)
        order = self._new_order(user, participant, symbol, unit, echo)
        if last is None:
            is_new_id = not context.open_orders.is_taken(participant.name, order.terms.client_id)
            no_room = user.room.why_no_orders(1) or (user.room.why_no_ids(1) if is_new_id else None)
            if no_room is not None:
                return _of_the_rules(no_room, unit, 0, 0)
        order_id, last_id = order.terms.order_id, 0 if last is None else last.terms.order_id
        participant.auto_replace.setdefault(place, resting)[unit.order_id] = order
        context.open_orders.add(order, context.open_orders.taken(participant.name))
        context.submit(participant, symbol, AutoReplace(participant.name, last_id, order.terms))
        return _of_the_rules(context.run(order_id), unit, order_id, unit.size)

    def _refuse_blocked(self, replaced: ExpressOrder | None, unit: Unit, why: Reason) -> _Answer:
        """The order that it would replace goes too, unless the monitor's own cancels took it."""
        if replaced is not None:
            self._cancel(replaced, REPLACEMENT_BLOCKED)
        return _of_the_rules(why, unit, 0, 0)

    def _cancel(self, order: ExpressOrder, reason: Reason) -> Reason | None:
        context, order_id = self._context, order.terms.order_id
        context.submit(order.member, order.symbol, CancelOrder(order_id, reason=reason))
        return context.run(order_id)

    def _new_order(
        self, user: User, participant: Participant, symbol: str, unit: Unit, echo: bytes
    ) -> ExpressOrder:
        terms = _terms(self._context.backend.ids.order(), user, participant, unit, echo)
        order = ExpressOrder(terms, participant, symbol, user)
        order.unit = unit
        return order


def _of_the_rules(reason: Reason | None, unit: Unit, number: int, open_size: int) -> _Answer:
    if reason is None:
        return _Answer(ACCEPTED, None, number, open_size)
    status = statuses.of(statuses.ORDER, reason)
    if status == b"I" and unit.time_in_force == b"D":
        status = b"J"
    elif reason is NO_MARKET and unit.side == b"S":
        status = b"B"
    elif reason.number == NO_ROOM.number and reason.text.endswith(".max_open_orders)"):
        status = b"G"
    return _Answer(status, reason)


def _terms(
    order_id: int, user: User, participant: Participant, unit: Unit, echo: bytes
) -> NewOrder:
    return NewOrder(
        order_id,
        user.name,
        participant.name,
        f"A{unit.order_id}" if unit.kind == b"A" else str(unit.order_id),
        unit.product_id,
        SIDES[unit.side],
        unit.size,
        unit.price // PER_CENT or None,
        TimeInForce.DAY if unit.time_in_force == b"D" else TimeInForce.IOC,
        ORIGINS[unit.origin],
        echo,
        _POSITIONS.get(unit.position, ""),
        iso=unit.instruction == b"S",
        do_not_route=True,
        post_only=unit.instruction == b"P",
        protection_ticks=None if unit.protection_ticks < 0 else unit.protection_ticks,
        express=True,
        slap_codes=unit.slap_codes,
    )
