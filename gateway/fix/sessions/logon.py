"""The first message of a connection: let it log on, have it wait, or refuse it."""

from typing import TYPE_CHECKING, Final

import structlog

from gateway.fix.codec.message import Message
from gateway.fix.dialects.dialect import dialect_for
from gateway.fix.sessions.context import Application, Context
from gateway.fix.sessions.echo_role import EchoRole
from gateway.fix.sessions.logon_checks import (
    logon_fault,
    resets_numbers,
    sending_time_fault,
    session_fault,
)
from gateway.fix.sessions.message_checks import not_a_logon
from gateway.fix.sessions.registry import NotAdmittedError, Registry
from gateway.fix.sessions.rules import SessionRules
from gateway.fix.sessions.session import Session
from gateway.traffic import CONNECTED, DISCONNECTED, RECEIVED, REPLAYED, SENT
from miaxwire.fix.encoder import frame
from miaxwire.fix.passwords import blanked
from miaxwire.fix.timestamps import TimestampWriter
from miaxwire.terms import SECOND

if TYPE_CHECKING:
    from gateway.fix.sessions.connection import Connection

log = structlog.get_logger()

# A client that drops and reconnects at once can be here before the end of its old connection.
HANDOVER_PATIENCE: Final = SECOND


class LogonHandler:
    def __init__(self, registry: Registry, order_entry: Application, context: Context) -> None:
        self._registry = registry
        self._order_entry = order_entry
        self._echo = EchoRole(registry)
        self._context = context
        self._guests_dialect = dialect_for(context.settings.dialect, context.venue, context.edition)
        self._time = TimestampWriter(3)

    def greet(self, connection: "Connection", first: bytes, waited: int) -> bool:
        """Return False if the frame must be offered again shortly. Raises GarbledError."""
        registry, now = self._registry, self._context.clock()
        logon = registry.guest_parser.parse(first)
        if logon.msg_type != b"A":
            connection.turn_away(not_a_logon(logon), first)
            return True
        try:
            if connection.refusal:
                raise NotAdmittedError(connection.refusal)
            name = registry.admit(logon.get(49), logon.get(56), connection.host)
        except NotAdmittedError as error:
            self._refuse(connection, logon, None, str(error))
            return True
        if self._context.brake.slows(name):
            return False
        logon = registry.parser_for(name).parse(first)
        known, settings = registry.sessions.get(name), self._context.settings
        dialect = known.dialect if known else self._guests_dialect
        if fault := logon_fault(logon, dialect) or sending_time_fault(
            logon.get(52), now, settings, dialect
        ):
            self._refuse(connection, logon, known, fault)
            return True
        session = registry.named(name)
        if session.rules is not None:
            if waited < HANDOVER_PATIENCE or session.rules.connection.is_catching_up:
                return False
            self._refuse(connection, logon, session, f"{name} is already logged on")
        elif fault := session_fault(logon, session, now, self._resets(logon, session)):
            self._refuse(connection, logon, session, fault)
        else:
            self._accept(connection, logon, session)
        return True

    def _resets(self, logon: Message, session: Session) -> bool:
        return resets_numbers(logon, session, self._context.backend.directory.trade_date)

    def _accept(self, connection: "Connection", logon: Message, session: Session) -> None:
        context = self._context
        application = self._echo if session.role == "echo" else self._order_entry
        parser = self._registry.parser_for(session.name)
        connection.rules = SessionRules(connection, session, parser, application, context)
        session.attach(connection.rules, connection.send_queue)
        session.sequence.record(CONNECTED, connection.peer.encode())
        session.sequence.record(RECEIVED, blanked(logon.raw))
        log.info("FIX session logged on", session=session.name, peer=connection.peer)
        connection.rules.begin(logon, self._resets(logon, session))
        application.logged_on(session, logon)

    def _refuse(
        self, connection: "Connection", logon: Message, session: Session | None, reason: str
    ) -> None:
        if session is None:
            sender, target = logon.get(56) or b"?", logon.get(49) or b"?"
            now = self._time.write(self._context.clock())
            header = b"35=5\x0134=1\x0149=%b\x0156=%b\x0152=%b\x01" % (sender, target, now)
            text = self._guests_dialect.outgoing.text_field(reason)
            connection.send_queue.write(frame(header + text))
        else:
            session.sequence.record(CONNECTED, connection.peer.encode())
            session.sequence.record(RECEIVED, blanked(logon.raw))
            self._say_why(connection, logon, session, reason)
            session.sequence.record(DISCONNECTED, reason.encode())
            if not session.logged_on:
                session.last_disconnect = reason
        connection.turn_away(reason, logon.raw)

    def _say_why(
        self, connection: "Connection", logon: Message, session: Session, reason: str
    ) -> None:
        sequence = session.sequence
        if session.logged_on or self._resets(logon, session):
            logout = session.encode(b"5", 1, session.text_field(reason))
            sequence.record(REPLAYED, logout)
        elif self._context.clock() < session.locked_out_until:
            # Cancel reports are waiting for this client. QuickFIX counts any Logout as the message
            # it expects next, so each refusal would make it skip one of them.
            return
        else:
            # The client counts this Logout and carries on from there, so we must count it too.
            logout = session.encode(b"5", sequence.take_number(), session.text_field(reason))
            sequence.record(SENT, logout)
        connection.send_queue.write(logout)
