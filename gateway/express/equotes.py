"""MEI's eQuotes, simple (eq) and complex (ce), and their responses."""

from typing import Final, NamedTuple

from engine.commands import NewOrder, StockTerms
from engine.reasons import Reason
from gateway.executions import ECHO
from gateway.express import changes, statuses
from gateway.express.context import Context
from gateway.express.participants import ExpressOrder, Participant
from gateway.express.quotes import SIDES
from gateway.express.users import User
from miaxwire.express import mei
from miaxwire.express.codes import ACCEPTED
from miaxwire.prices import PER_CENT
from miaxwire.terms import MAX_QUANTITY, SELL, Capacity, Leg, Origin, TimeInForce

_COMPLEX_KINDS: Final = {b"A": TimeInForce.AOC, b"I": TimeInForce.IOC}
_KINDS: Final = {**_COMPLEX_KINDS, b"O": TimeInForce.OPG, b"S": TimeInForce.IOC}
_SHORT_SALES: Final = {code: mark for mark, code in mei.SHORT_SALE_CODES.items()}

# A status, the reason if the rules gave it, and the eQuote id
_Answer = tuple[bytes, Reason | None, int]


class _Request(NamedTuple):
    letter: bytes
    id: int
    mpid: bytes
    send_time: int
    instrument_id: int
    action: bytes
    kind: bytes
    event_id: int
    target_id: int
    price: int
    size: int
    side: bytes
    short_sale: bytes = b" "


class EQuotes:
    def __init__(self, context: Context) -> None:
        self._context = context

    def receive(self, user: User, message: bytes) -> None:
        context, is_complex = self._context, message[:2] == b"ce"
        layout, reply = mei.EQUOTE, mei.EQUOTE_REPLY
        if is_complex:
            layout, reply = mei.COMPLEX_EQUOTE, mei.COMPLEX_EQUOTE_REPLY
        request = _Request(*layout.unpack(message)[: len(_Request._fields) - (not is_complex)])
        status, reason, order_id = self._answer(user, request, is_complex)
        if status != ACCEPTED:
            context.refused(user, message, status, reason)
            order_id = 0
        response = reply.pack(reply.code, request.id, request.mpid, order_id, status)
        context.batch.respond(user, response, True)

    def _answer(self, user: User, request: _Request, is_complex: bool) -> _Answer:
        context = self._context
        participant = context.participant(user, request.mpid)
        symbol, legs = self._instrument(request.instrument_id, is_complex)
        if participant is None:
            return b"U", None, 0
        if request.action not in (b"N", b"R", b"C"):
            return b"B", None, 0
        if not symbol:
            return b"I", None, 0
        if changes.is_used(context, participant, request.id):
            return b"4", None, 0
        if request.action != b"C" and (fault := _fault(user, request, legs)):
            return fault, None, 0
        if request.action != b"N":
            return self._change(user, participant, request, legs)
        if request.target_id:
            return b"3", None, 0
        terms = _terms(context.backend.ids.order(), user, participant, request, legs)
        order = ExpressOrder(terms, participant, symbol, user)
        order.strategy_id = request.instrument_id if legs else 0
        reason = changes.enter(context, order)
        return statuses.of(statuses.EQUOTE, reason), reason, terms.order_id

    def _change(
        self, user: User, participant: Participant, request: _Request, legs: tuple[Leg, ...]
    ) -> _Answer:
        context = self._context
        order = changes.target(context, participant, request.target_id)
        if order is None:
            return b"3", None, 0
        old = order.terms
        if old.legs != legs or (order.strategy_id or old.product_id) != request.instrument_id:
            return b"X", None, 0
        if request.action == b"C":
            reason = changes.cancel(context, user, order, request.id)
        else:
            terms = _terms(old.order_id, user, participant, request, legs)
            if (terms.time_in_force, terms.iso, terms.side) != (
                old.time_in_force,
                old.iso,
                old.side,
            ):
                return b"X", None, 0
            reason = changes.replace(context, order, terms)
        return statuses.of(statuses.EQUOTE, reason), reason, old.order_id

    def _instrument(self, instrument_id: int, is_complex: bool) -> tuple[str, tuple[Leg, ...]]:
        if is_complex:
            return self._context.strategies.get(instrument_id, ("", ()))
        contract = self._context.backend.directory.contracts.get(instrument_id)
        return "" if contract is None else contract.symbol, ()


def _fault(user: User, request: _Request, legs: tuple[Leg, ...]) -> bytes:
    if request.kind not in (_COMPLEX_KINDS if legs else _KINDS):
        return b"T"
    if request.side not in SIDES:
        return b"S"
    has_stock = bool(legs) and legs[0].is_stock
    if request.price % PER_CENT and not has_stock:
        return b"P"
    if any(request.size * leg.ratio > MAX_QUANTITY for leg in legs if not leg.is_stock):
        return b"V"
    sells_stock = has_stock and SIDES[request.side] is SELL
    if request.short_sale not in ((b"N", b"Y", b"E") if sells_stock else (b" ", b"\0")):
        return b"8"
    return b"7" if has_stock and not user.has_stock_account else b""


def _terms(
    order_id: int, user: User, participant: Participant, request: _Request, legs: tuple[Leg, ...]
) -> NewOrder:
    mark = _SHORT_SALES.get(request.short_sale)
    return NewOrder(
        order_id,
        user.name,
        participant.name,
        str(request.id),
        0 if legs else request.instrument_id,
        SIDES[request.side],
        request.size,
        request.price if legs else request.price // PER_CENT,
        _KINDS[request.kind],
        Origin.MM,
        ECHO.pack(request.id, 0),
        legs=legs,
        iso=request.kind == b"S",
        event_id=request.event_id if request.kind in (b"A", b"O") else 0,
        express=True,
        stock=StockTerms(Capacity.PRINCIPAL, mark) if legs and legs[0].is_stock else None,
    )
