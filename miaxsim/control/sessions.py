"""FIX sessions: their state, their messages, their numbers and their faults."""

import asyncio
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from config.sessions import SessionSettings
from gateway.errors import SessionError
from gateway.fix.sessions.faults import Fault
from gateway.fix.sessions.session import Session
from gateway.fix.sessions.status import FixSession
from gateway.fix.sessions.wrong_messages import read_changes, read_message
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError
from miaxsim.control.messages import FixMessage, about_order, fix_message
from miaxsim.exchange.exchange import Exchange
from miaxsim.exchange.roster import Roster

_SEARCHED_FOR_AN_ORDER = 2_000
_NAMES_SHOWN = 20


class Sessions:
    def __init__(self, exchange: Exchange, roster: Roster) -> None:
        self._exchange = exchange
        self._roster = roster

    def all(self) -> list[FixSession]:
        return [session.status() for session in self._exchange.gateway.fix.sessions.values()]

    def get(self, name: str) -> FixSession:
        return self._find(name).status()

    async def messages(self, name: str, limit: int = 50, order_id: int = 0) -> list[FixMessage]:
        """The latest messages both ways, oldest first; or those among them about one order."""
        searched = _SEARCHED_FOR_AN_ORDER if order_id else limit
        logged = self._exchange.store.messages(self._find(name).name, searched)
        decoded = []
        for message in (about_order(logged, order_id) if order_id else logged)[-limit:]:
            await asyncio.sleep(0)  # decoding is slow, and orders come first
            decoded.append(fix_message(message))
        return decoded

    def add(self, settings: SessionSettings) -> FixSession:
        """Add a session. With a store, it comes back after a restart."""
        with self._committed():
            session = self._roster.add(settings)
        return session.status()

    async def remove(self, name: str) -> FixSession:
        """Cancel its orders and quotes, and forget it. Returns it as it last stood."""
        with self._committed():
            await self._roster.remove(session := self._find(name))
        return session.status()

    def set_numbers(
        self, name: str, next_in: int | None = None, next_out: int | None = None
    ) -> FixSession:
        if next_in is None and next_out is None:
            raise ControlError("give next_in, next_out or both")
        with self._committed():
            self._find(name).set_numbers(next_in, next_out)
        return self.get(name)

    def send(self, name: str, message: str) -> FixSession:
        """Send any message, written as "35=8|11=A"."""
        _check(read_message, message)
        with self._committed():
            self._find(name).send_any(message)
        return self.get(name)

    def inject(
        self, name: str, fault: Fault, count: int = 1, seconds: float = 0, tags: str = ""
    ) -> FixSession:
        if tags and fault is not Fault.ALTER:
            raise ControlError("only the alter fault takes tags")
        if fault is Fault.ALTER:
            _check(read_changes, tags)
        if fault is Fault.DELAY and not seconds:
            raise ControlError("the delay fault needs seconds")
        with self._committed():
            if fault is Fault.ALTER:
                self._find(name).alter(tags, count)
            else:
                self._find(name).inject(fault, count, seconds)
        return self.get(name)

    def clear_faults(self, name: str) -> FixSession:
        with self._committed():
            self._find(name).clear_faults()
        return self.get(name)

    def _find(self, name: str) -> Session:
        sessions = self._exchange.gateway.fix.sessions
        if name not in sessions:
            known = ", ".join(list(sessions)[:_NAMES_SHOWN])
            hint = f"the sessions include {known}" if known else "nobody has logged on yet"
            raise NotFoundError(f"there is no session {name!r}; {hint}")
        return sessions[name]

    @contextmanager
    def _committed(self) -> Iterator[None]:
        self._exchange.commit()  # a fault is for what comes after it
        try:
            yield
        except SessionError as error:
            raise ConflictError(str(error)) from None
        self._exchange.commit()


def _check(read: Callable[[str], object], fields: str) -> None:
    """Fields that cannot be read are a bad request, and no conflict."""
    try:
        read(fields)
    except SessionError as error:
        raise ControlError(str(error)) from None
