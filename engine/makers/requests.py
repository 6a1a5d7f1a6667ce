"""The way in for express interest, and for the requests that steer the protections."""

from collections.abc import Callable, Iterator
from typing import Final

from engine.commands import CancelOrder, NewOrder, as_a_quote
from engine.events import QuoteRejected, Refused, Rejected
from engine.makers import sides
from engine.makers.commands import (
    STANDING,
    AutoReplace,
    BulkQuote,
    CheckMassCancel,
    Disconnect,
    MakerCommand,
    MassCancel,
    Protect,
    Reset,
    ResetSingleSide,
)
from engine.makers.maker import Maker
from engine.makers.protections import Protections
from engine.makers.reasons import (
    ALREADY_BLOCKED,
    ALREADY_PURGED,
    AUTO_REPLACED,
    MASS_CANCELLED,
    REPLACEMENT_PURGED,
    REPLACEMENT_REFUSED,
    SLAP_BLOCKED,
    WIDER_BLOCK,
)
from engine.reasons import EXCHANGE_CLOSED, UNKNOWN_SERIES, Reason
from engine.simple import entry
from engine.simple.context import Context
from engine.simple.ledger import cancel
from engine.simple.order import AOC
from miaxwire.terms import Phase

_CLOSED: Final = Phase.CLOSED


class Requests:
    def __init__(
        self, context: Context, protections: Protections, settle: Callable[[], None]
    ) -> None:
        self._context: Context = context
        self._protections: Protections = protections
        self._settle = settle

    def admits(self, terms: NewOrder) -> bool:
        """Reject a new eQuote or MEO order that is blocked. The other rules come after."""
        protections = self._protections
        maker, place = protections.maker(terms.mpid), protections.place_of(terms)
        reason = self._why_refused(maker, terms)
        if reason is None:
            protections.follow(maker, place, terms.order_id)
        else:
            self._context.emit(Rejected(self._context.now, terms, reason))
        return reason is None

    def admits_replacement(self, terms: NewOrder) -> bool:
        context = self._context
        reason = self._why_refused(self._protections.maker(terms.mpid), terms)
        if reason is not None:
            entry.refuse_replace(context, terms, reason)
            order = context.orders.get(terms.order_id)
            if reason is SLAP_BLOCKED and order is not None:
                entry.cancel_on_request(context, order, CancelOrder(0, reason=REPLACEMENT_PURGED))
        return reason is None

    def handle(self, command: MakerCommand) -> None:
        context, protections = self._context, self._protections
        maker = protections.makers.get(command.mpid)
        if isinstance(command, BulkQuote):
            self._quote(maker or protections.maker(command.mpid), command)
        elif isinstance(command, AutoReplace):
            self._auto_replace(protections.maker(command.mpid), command)
        elif isinstance(command, Protect):
            protections.maker(command.mpid).settings = command
        elif isinstance(command, ResetSingleSide):
            if maker is not None:
                _reset_single_side(maker, command)
        elif context.phase is _CLOSED:
            self._refuse(EXCHANGE_CLOSED)
        elif isinstance(command, CheckMassCancel):
            if reason := self._why_no_mass_cancel(command.request):
                self._refuse(reason)
        elif isinstance(command, Reset) and maker is not None:
            self._reset(maker, command)

    def mass_cancel(self, command: MassCancel) -> Iterator[None]:
        """It blocks even if nothing is open."""
        protections = self._protections
        if reason := self._why_no_mass_cancel(command):
            self._refuse(reason)
        elif command.slap_codes:
            yield from protections.purge(protections.maker(command.mpid), command.slap_codes)
        else:
            maker = protections.maker(command.mpid)
            yield from protections.engage(maker, command.scope, MASS_CANCELLED)

    def disconnect(self, command: Disconnect) -> Iterator[None]:
        if (maker := self._protections.makers.get(command.mpid)) is not None:
            yield from self._protections.disconnect(maker)

    def _quote(self, maker: Maker, command: BulkQuote) -> None:
        """Each side is an arrival of its own."""
        context, refusals = self._context, command.refusals
        closed = context.phase is _CLOSED
        for terms in command.sides:
            series = context.chain.find(terms.product_id)
            if series is None or closed:
                reason = UNKNOWN_SERIES if series is None else EXCHANGE_CLOSED
                context.emit(QuoteRejected(context.now, as_a_quote(terms), reason))
                continue
            refusal = refusals.get(terms.order_id) if refusals else None
            if maker.is_blocked() and (refusal is not None or terms.price or terms.quantity):
                refusal = maker.refuse(terms, (terms.product_id, 0, terms.side)) or refusal
            sides.enter_side(context, series, terms, refusal)
            if context.touched:
                self._settle()

    def _auto_replace(self, maker: Maker, command: AutoReplace) -> None:
        context, terms = self._context, command.successor
        last, priority = context.orders.get(command.order_id), 0
        if last is not None:
            series = last.book.series
            context.touch(series)
            reason = self._why_refused(maker, terms) or entry.why_refused(context, series, terms)
            if reason is not None:
                context.emit(Rejected(context.now, terms, reason))
                cancel(context, last, REPLACEMENT_REFUSED)
                return
            if terms.price == last.terms.price and terms.quantity < last.leaves:
                priority = last.priority
            cancel(context, last, AUTO_REPLACED)
        if self.admits(terms):
            entry.submit(context, terms, priority)

    def _why_refused(self, maker: Maker, terms: NewOrder) -> Reason | None:
        context = self._context
        if context.phase is _CLOSED:
            return EXCHANGE_CLOSED
        if maker.is_blocked() and (
            reason := maker.refuse(terms, self._protections.place_of(terms))
        ):
            return reason
        # Unlike an AOC order, an eQuote that names no event answers only an opening.
        series = context.chain.find(terms.product_id)
        unnamed = terms.time_in_force is AOC and not terms.event_id
        return entry.NO_EVENT if unnamed and series is not None and series.is_open else None

    def _why_no_mass_cancel(self, command: MassCancel) -> Reason | None:
        if self._context.phase is _CLOSED:
            return EXCHANGE_CLOSED
        maker = self._protections.maker(command.mpid)
        if not command.slap_codes:
            return None if command.scope & ~maker.blocked else ALREADY_BLOCKED
        if maker.blocked & STANDING:
            return WIDER_BLOCK
        return None if command.slap_codes & ~maker.slap_codes else ALREADY_PURGED

    def _reset(self, maker: Maker, command: Reset) -> None:
        if command.slap_codes and maker.blocked & STANDING:
            self._refuse(WIDER_BLOCK)
        else:
            maker.blocked &= ~command.scope
            maker.slap_codes &= ~command.slap_codes

    def _refuse(self, reason: Reason) -> None:
        self._context.emit(Refused(self._context.now, reason))


def _reset_single_side(maker: Maker, command: ResetSingleSide) -> None:
    if command.place is not None:
        maker.single_sides.discard(command.place)
    else:
        maker.single_sides = {at for at in maker.single_sides if bool(at[1]) != command.strategies}
