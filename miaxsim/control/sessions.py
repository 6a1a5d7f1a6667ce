"""FIX sessions: their state, their messages, their numbers and their faults."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from config.sessions import SessionSettings
from gateway.errors import SessionError
from gateway.fix.sessions.faults import Fault
from gateway.fix.sessions.session import Session
from gateway.fix.sessions.status import FixSession
from gateway.fix.sessions.wrong_messages import read_changes, read_message
from miaxsim.control.errors import ConflictError, ControlError, NotFoundError, refusing
from miaxsim.control.messages import (
    Back,
    FixMessage,
    about_order,
    as_on_the_wire,
    fix_message,
    page,
)
from miaxsim.control.part import Part
from miaxsim.control.values import Limit

_SEARCHED_FOR_AN_ORDER = 2_000
_NAMES_SHOWN = 20


class Sessions(Part):
    def all(self) -> list[FixSession]:
        """Every session that is configured, was added, or has logged on."""
        return [session.status() for session in self._exchange.gateway.fix.sessions.values()]

    async def messages(
        self, name: str, order_id: int = 0, limit: Limit = 50, offset: Back = 0
    ) -> list[FixMessage]:
        """A session's latest messages but for the last `offset`, decoded, oldest first; or those
        about one order.
        """
        searched = _SEARCHED_FOR_AN_ORDER if order_id else 2 * (offset + limit)
        logged = as_on_the_wire(self._exchange.store.messages(self._find(name).name, searched))
        decoded = []
        for message in page(about_order(logged, order_id) if order_id else logged, offset, limit):
            await asyncio.sleep(0)  # decoding is slow, and orders come first
            decoded.append(fix_message(message))
        return decoded

    def add(self, settings: SessionSettings) -> FixSession:
        """Add a session. With a store, it comes back after a restart."""
        with self._committed():
            session = self._runtime.roster.add(settings)
        return session.status()

    async def remove(self, name: str) -> FixSession:
        """Remove a session that is logged out. Its orders and quotes are cancelled."""
        with self._committed():
            await self._runtime.roster.remove(session := self._find(name))
        return session.status()

    def set_numbers(
        self, name: str, next_in: int | None = None, next_out: int | None = None
    ) -> FixSession:
        """Set sequence numbers, without telling the client."""
        if next_in is None and next_out is None:
            raise ControlError("give next_in, next_out or both")
        with self._committed():
            self._find(name).set_numbers(next_in, next_out)
        return self._find(name).status()

    def send(self, name: str, message: str) -> FixSession:
        """Send a session any message. The exchange adds the header, and checks nothing."""
        with refusing(SessionError):  # fields that cannot be read are no conflict
            read_message(message)
        with self._committed():
            self._find(name).send_any(message)
        return self._find(name).status()

    def inject(
        self, name: str, fault: Fault, count: int = 1, seconds: float = 0, tags: str = ""
    ) -> FixSession:
        """Inject a fault into one session."""
        if tags and fault is not Fault.ALTER:
            raise ControlError("only the alter fault takes tags")
        if fault is Fault.ALTER:
            with refusing(SessionError):
                read_changes(tags)
        if fault is Fault.DELAY and not seconds:
            raise ControlError("the delay fault needs seconds")
        with self._committed():
            if fault is Fault.ALTER:
                self._find(name).alter(tags, count)
            else:
                self._find(name).inject(fault, count, seconds)
        return self._find(name).status()

    def clear_faults(self, name: str) -> FixSession:
        """Clear a session's faults."""
        with self._committed():
            self._find(name).clear_faults()
        return self._find(name).status()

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
        with refusing(SessionError, ConflictError):
            yield
        self._exchange.commit()
