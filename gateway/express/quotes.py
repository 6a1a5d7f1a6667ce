"""MEI's bulk quote (qq), and its response."""

from typing import Final

from engine.commands import NewOrder
from engine.makers.commands import BulkQuote
from engine.reasons import Reason
from gateway import reasons
from gateway.executions import ECHO
from gateway.express import statuses
from gateway.express.context import Context
from gateway.express.participants import Participant
from gateway.express.users import User
from miaxwire.express import mei
from miaxwire.express.codes import ACCEPTED, MOST_QUOTES
from miaxwire.prices import PER_CENT
from miaxwire.terms import BUY, SELL, Origin, TimeInForce

SIDES: Final = {b"B": BUY, b"A": SELL}

_DAY: Final = TimeInForce.DAY
_MM: Final = Origin.MM
_HANDLING_BITS: Final = 3
_POST_ONLY: Final = 1
_pack_entry: Final = mei.BULK_REPLY.pack_leg


class Quotes:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._layout = context.layouts["qq"]
        self._has_handling = self._layout is mei.BULK_QUOTE_WITH_HANDLING

    def bulk(self, user: User, message: bytes) -> None:
        context, layout = self._context, self._layout
        _, request_id, mpid, _, count = layout.unpack(message)
        block, entries, rejected = ACCEPTED, b"", 0
        if not 0 < count <= MOST_QUOTES or len(message) < layout.size + count * layout.leg_size:
            block, count = b"R", 0
            context.refused(user, message, block, None, "status")
        else:
            participant = context.participant(user, mpid)
            user.entries += count
            if user.port_type != "full" or participant is None:
                status = b"U" if user.port_type == "full" else b"X"
                entries, rejected = _pack_entry(status, 0) * count, count
                context.refused(user, message, status, None)
            else:
                entries, rejected = self._enter(user, participant, request_id, message, count)
        time = context.time_of_day(context.backend.now())
        head = mei.BULK_REPLY.pack(b"QR", request_id, mpid, block, count, rejected, time)
        context.batch.respond(user, head + entries, False)

    def _enter(
        self, user: User, participant: Participant, request_id: int, message: bytes, count: int
    ) -> tuple[bytes, int]:
        """Run the entries. Returns those of the response, and how many were rejected."""
        context = self._context
        contracts, ids = context.backend.directory.contracts, context.backend.ids
        member, mpid, client_id, room = user.name, participant.name, str(request_id), user.room
        classes: dict[str, list[NewOrder]] = {}
        refusals: dict[int, Reason] = {}
        order_ids: list[int] = []
        faults: dict[int, bytes] = {}  # by index
        index = handling = slap_codes = 0
        for entry in self._layout.unpack_legs(message, count):
            index += 1
            if self._has_handling:
                product_id, handling, price, size, side_code = entry
                handling &= _HANDLING_BITS
            else:
                product_id, price, size, side_code, slap_codes = entry
            contract, side = contracts.get(product_id), SIDES.get(side_code)
            if contract is None or side is None:
                faults[index] = b"O" if contract is None else b"S"
                order_ids.append(0)
                continue
            order_id, units = ids.order(), int(price)
            order_ids.append(order_id)
            if handling > _POST_ONLY:
                refusals[order_id] = reasons.BAD_HANDLING
            elif units % PER_CENT:
                refusals[order_id] = reasons.FRACTION_OF_A_CENT
            elif (units or size) and (no_room := room.take_quote(mpid, product_id)) is not None:
                refusals[order_id] = no_room
            sides = classes.get(contract.symbol)
            if sides is None:
                sides = classes[contract.symbol] = []
            sides.append(
                NewOrder(
                    order_id,
                    member,
                    mpid,
                    client_id,
                    product_id,
                    side,
                    size,
                    units // PER_CENT,
                    _DAY,
                    _MM,
                    ECHO.pack(request_id, index),
                    post_only=handling == _POST_ONLY,
                    express=True,
                    slap_codes=slap_codes,
                )
            )
        for symbol, sides in classes.items():
            context.submit(participant, symbol, BulkQuote(mpid, sides, refusals))
        context.run()
        if not (faults or context.refusals):
            return b"".join([_pack_entry(ACCEPTED, order_id) for order_id in order_ids]), 0
        return self._with_rejections(user, message, order_ids, faults)

    def _with_rejections(
        self, user: User, message: bytes, order_ids: list[int], faults: dict[int, bytes]
    ) -> tuple[bytes, int]:
        context, rejected = self._context, 0
        entries: list[bytes] = []
        causes: dict[bytes, Reason | None] = {}
        for index, order_id in enumerate(order_ids, 1):
            reason = context.refusals.get(order_id) if order_id else None
            if reason is None and order_id:
                entries.append(_pack_entry(ACCEPTED, order_id))
                continue
            status = faults[index] if reason is None else statuses.of(statuses.QUOTE, reason)
            entries.append(_pack_entry(status, 0))
            causes.setdefault(status, reason)
            rejected += 1
        for status, reason in causes.items():
            context.refused(user, message, status, reason)
        return b"".join(entries), rejected
