"""The requests that set and lift blocks: mass cancels, resets, and single side resets."""

from collections.abc import Callable
from typing import Final

from engine.makers.commands import (
    COMPLEX,
    SIMPLE,
    STANDING,
    CheckMassCancel,
    MassCancel,
    Place,
    Reset,
    ResetSingleSide,
)
from gateway.backend import busy_among
from gateway.express import orders, quotes, statuses
from gateway.express.context import Context
from gateway.express.participants import Participant
from gateway.express.users import User
from miaxwire.express.codes import ACCEPTED

_BLANK: Final = b" " * 11
_SLAP: Final = b"S"
_NOT_ASKED_FOR: Final = b"Q"
_MEI_SCOPES: Final = {b"Y": SIMPLE, b"Q": STANDING, b"N": 0, _SLAP: 0}
_MEO_SCOPES: Final = {b"A": SIMPLE, b"D": STANDING, _SLAP: 0}

_Act = Callable[[Participant, bytes, int, int], bytes]  # with an underlying, a scope and SLAP codes


class Blocks:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._accepted: list[tuple[str, MassCancel]] = []  # of the running request, by class

    def mass_cancel(self, user: User, message: bytes) -> None:
        """xq. Only on MEI does a blank underlying mean every class."""
        _, _, _, _, underlying, *more = self._context.layouts["xq"].unpack(message)
        if self._context.is_mei:
            self._simple(user, message, self._cancel, underlying, SIMPLE, 0, b"")
        else:
            self._meo(user, message, self._cancel, underlying, more[0], more[1], b"AD", b"J")

    def simple_reset(self, user: User, message: bytes) -> None:
        """PX."""
        underlying = self._context.layouts["PX"].unpack(message)[3]
        self._simple(user, message, self._reset, underlying, SIMPLE, 0, b"")

    def meo_reset(self, user: User, message: bytes) -> None:
        """P1."""
        underlying, scope, codes = self._context.layouts["P1"].unpack(message)[3:]
        self._meo(user, message, self._reset, underlying, scope, codes, b"A", b"S")

    def both_markets(self, user: User, message: bytes) -> None:
        """xk and PC, which have a half for the simple market and one for the complex."""
        context, cancels = self._context, message[:2] == b"xk"
        values = context.layouts["xk" if cancels else "PC"].unpack(message)
        underlying, simple, complex_, codes = values[-4:]
        act = self._cancel if cancels else self._reset
        participant = context.participant(user, values[2])
        known = b"YN" + b"Q" * cancels + _SLAP * ("SL" in context.layouts)
        if participant is None:
            halves = b"M", b"M"
        elif simple not in known or complex_ not in b"YN" or simple + complex_ == b"NN":
            halves = b"J", b"J"
        elif simple == _SLAP and complex_ == b"Y":
            halves = b"S", b"S" if cancels else b"J"  # a reset's complex half lists no S
        elif simple == _SLAP:
            halves = act(participant, underlying, 0, codes) if codes else b"B", _NOT_ASKED_FOR
        elif simple == b"Q" and underlying not in context.roots:
            halves = b"U", b"U" if complex_ == b"Y" else _NOT_ASKED_FOR
        else:
            scope = _MEI_SCOPES[simple]
            halves = (
                act(participant, underlying, scope, 0) if scope else _NOT_ASKED_FOR,
                act(participant, underlying, COMPLEX, 0) if complex_ == b"Y" else _NOT_ASKED_FOR,
            )
        self._answer(user, message, *halves)

    def single_side(self, user: User, message: bytes) -> None:
        """SS."""
        context = self._context
        _, _, mpid, *scope, instrument_id, side = context.layouts["SS"].unpack(message)
        participant = context.participant(user, mpid)
        if participant is None:
            status = b"M"
        elif not participant.single_side:
            status = b"E"
        elif scope not in ([], [b"P"], [b"S"]):
            status = b"C"
        else:
            status = self._reset_side(participant, scope == [b"S"], instrument_id, side)
        context.answer(user, message, status)

    def _reset_side(
        self, participant: Participant, strategies: bool, number: int, code: bytes
    ) -> bytes:
        context = self._context
        side = (quotes.SIDES if context.is_mei else orders.SIDES).get(code)
        place: Place | None = None
        if number == 0 and code == b"N":
            symbols = list(participant.classes)
        elif strategies and number in context.strategies:
            symbols = [context.strategies[number][0]]
        elif not strategies and number in context.backend.directory.contracts:
            symbols = [context.backend.directory.contracts[number].symbol]
        else:
            return b"I" if context.is_mei else b"C"
        if number:
            if side is None:
                return b"S"
            place = (0, number, side) if strategies else (number, 0, side)
        for symbol in symbols:
            context.backend.submit(symbol, ResetSingleSide(participant.name, place, strategies))
        return ACCEPTED

    def _meo(
        self,
        user: User,
        message: bytes,
        act: _Act,
        underlying: bytes,
        scope: bytes,
        codes: int,
        known: bytes,
        if_unknown: bytes,
    ) -> None:
        if scope == _SLAP:
            self._simple(user, message, act, underlying, 0, codes, b"" if codes else b"B")
        else:
            fault = b"" if scope in known else if_unknown
            self._simple(user, message, act, underlying, _MEO_SCOPES.get(scope, 0), 0, fault)

    def _simple(
        self,
        user: User,
        message: bytes,
        act: _Act,
        underlying: bytes,
        scope: int,
        codes: int,
        fault: bytes,
    ) -> None:
        participant = self._context.participant(user, message[6:10])
        status = (
            b"M" if participant is None else fault or act(participant, underlying, scope, codes)
        )
        self._answer(user, message, status)

    def _answer(self, user: User, message: bytes, *answers: bytes) -> None:
        """The cancels follow the response, and nothing trades in their classes in between."""
        backend, accepted, self._accepted = self._context.backend, self._accepted, []
        self._context.answer(user, message, *answers)
        for symbol, command in accepted:
            backend.submit(symbol, command)
        backend.run()
        user.waits_for = busy_among(backend, [symbol for symbol, _ in accepted])

    def _cancel(self, participant: Participant, underlying: bytes, scope: int, codes: int) -> bytes:
        context = self._context
        if underlying in context.roots:
            symbols = context.roots[underlying]
        elif underlying == _BLANK and context.is_mei and not codes:
            symbols = [symbol for roots in context.roots.values() for symbol in roots]
        else:
            return b"U"
        command, answers = MassCancel(participant.name, scope, codes), []
        for symbol in symbols:
            # Only a request for every class meets a busy one. It must not wait for that answer.
            if symbol not in context.backend.busy:
                context.submit(participant, symbol, CheckMassCancel(participant.name, command))
            answers.append(statuses.of(statuses.MASS_CANCEL_OR_RESET, context.run()))
            if answers[-1] == ACCEPTED:
                self._accepted.append((symbol, command))
        return ACCEPTED if ACCEPTED in answers else answers[0]

    def _reset(self, participant: Participant, underlying: bytes, scope: int, codes: int) -> bytes:
        context = self._context
        if underlying not in context.roots:
            return b"U"
        participant.told[underlying] = participant.told.get(underlying, 0) & ~scope
        for symbol in context.roots[underlying]:
            context.backend.submit(symbol, Reset(participant.name, scope, codes))
        return statuses.of(statuses.MASS_CANCEL_OR_RESET, context.run())
