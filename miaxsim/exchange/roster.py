"""Sessions that come and go: those that the operator adds and removes, and guests."""

import asyncio
from contextlib import suppress
from typing import Final

import structlog
from pydantic import ValidationError

from config.loader import explain
from config.sessions import SessionSettings
from gateway.errors import GatewayError, SessionError
from gateway.fix.sessions.session import Session
from miaxsim.exchange.exchange import Exchange
from miaxsim.store.database import StoreError
from miaxsim.store.records import SessionListed, SessionRemoved
from miaxsim.store.recovery.recovered import Recovered

log = structlog.get_logger()

_LOOK_SECONDS: Final = 60
_NEARLY_FULL: Final = 0.9  # of fix.max_sessions


class Roster:
    """Each change is committed when its method returns. A refusal is a SessionError."""

    def __init__(self, exchange: Exchange, past: Recovered) -> None:
        """List again what the operator had added. The settings win over it."""
        self._exchange = exchange
        self._configured = {session.name for session in exchange.settings.sessions}
        self._restored: dict[str, str] = {}  # until each is added again in this run
        self._timer: asyncio.TimerHandle | None = None
        for name, given in past.listed.items():
            if name not in self._configured:
                self._restore(name, given)

    def add(self, settings: SessionSettings) -> Session:
        """A program that adds its sessions after every start may go on doing so."""
        exchange, name = self._exchange, settings.name
        given = settings.model_dump_json(exclude_unset=True)
        if self._restored.get(name) != given:
            exchange.commit()
            exchange.gateway.fix.registry.add(settings, again=name in self._restored)
            exchange.announce(SessionListed(exchange.now(), name, given))
            exchange.commit()
        self._restored.pop(name, None)
        return exchange.gateway.fix.sessions[name]

    async def remove(self, session: Session) -> None:
        """Cancel what it has open, and forget its numbers and messages."""
        exchange, name = self._exchange, session.name
        if name in self._configured:
            raise SessionError(f"{name} is in the settings; take it out there, and restart")
        if not session.logged_on:
            exchange.gateway.fix.order_entry.cancel_everything(name)
            exchange.commit()
            await exchange.cancels_done()
        if session.logged_on:
            raise SessionError(f"{name} is logged on; log it out first")
        if exchange.gateway.fix.order_entry.has_interest(name):
            raise SessionError(
                f"{name} still has an order in an auction or at an away exchange; "
                "try again when that has ended"
            )
        if exchange.gateway.fix.sessions.get(name) is session:  # nobody else removed it meanwhile
            self._forget([name])

    def start(self) -> None:
        """Look for guests who are long gone, now and from time to time."""
        self._timer = asyncio.get_running_loop().call_later(_LOOK_SECONDS, self.start)
        self.forget_guests()

    def stop(self) -> None:
        if self._timer is not None:
            self._timer.cancel()

    def forget_guests(self) -> None:
        """The wall clock counts only when room is short: the trade date may never change."""
        exchange, gateway = self._exchange, self._exchange.gateway
        is_short = len(gateway.fix.sessions) >= _NEARLY_FULL * exchange.settings.fix.max_sessions
        exchange.commit()
        with suppress(StoreError):  # the next commit will meet it too, and stop trading
            gone = [
                name
                for name in exchange.store.long_gone(by_the_wall_clock=is_short)
                if (session := gateway.fix.sessions.get(name))
                and not (session.listed or session.logged_on)
                and not gateway.fix.order_entry.has_interest(name)
            ]
            if gone:
                self._forget(gone)
                log.info("forgot guests who have been gone for store.keep_days", count=len(gone))
            long_gone = exchange.store.long_gone(by_the_wall_clock=False)
            if usernames := gateway.express.forget_guests(long_gone):
                for name in usernames:
                    exchange.announce(SessionRemoved(exchange.now(), name))
                exchange.commit()
                exchange.store.forget(usernames)

    def _forget(self, names: list[str]) -> None:
        exchange = self._exchange
        for name in names:
            exchange.gateway.fix.registry.remove(name)
            exchange.announce(SessionRemoved(exchange.now(), name))
            self._restored.pop(name, None)
        exchange.commit()
        exchange.store.forget(names)

    def _restore(self, name: str, given: str) -> None:
        try:
            self._exchange.gateway.fix.registry.add(SessionSettings.model_validate_json(given))
        except ValidationError as error:
            cause = "; ".join(explain(error, SessionSettings))
        except GatewayError as error:
            cause = str(error)
        else:
            self._restored[name] = given
            return
        log.warning("a session that was added cannot be listed again", session=name, cause=cause)
