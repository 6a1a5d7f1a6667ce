"""The first message of a connection: let it log on, have it wait, or refuse it."""

from typing import TYPE_CHECKING, Final

import structlog

from engine.terms import SECOND
from gateway.context import Application, Context
from gateway.conversation import Conversation
from gateway.echo import Echo
from gateway.encoder import frame, text_field
from gateway.logon import logon_fault, resets_numbers, sending_time_fault, session_fault
from gateway.message import Message
from gateway.ports import CONNECTED, DISCONNECTED, RECEIVED, REPLAYED, SENT
from gateway.rejects import quoted
from gateway.roster import NotAdmittedError, Roster
from gateway.session import Session
from gateway.timestamps import TimestampWriter

if TYPE_CHECKING:
    from gateway.link import Link

log = structlog.get_logger()

# A client that drops and reconnects at once can be here before the end of its old connection.
HANDOVER_PATIENCE: Final = SECOND


class Reception:
    def __init__(self, roster: Roster, order_entry: Application, context: Context) -> None:
        self._roster = roster
        self._order_entry = order_entry
        self._echo = Echo(roster)
        self._context = context
        self._time = TimestampWriter(3)

    def greet(self, link: "Link", first: bytes, waited: int) -> bool:
        """Return False if the frame must be offered again shortly. Raises GarbledError."""
        roster, now = self._roster, self._context.clock()
        logon = roster.guest_parser.parse(first)
        if logon.msg_type != b"A":
            link.hang_up(f"the first message must be a Logon, not type {quoted(logon.msg_type)}")
            return True
        try:
            if link.refusal:
                raise NotAdmittedError(link.refusal)
            name = roster.admit(logon.get(49), logon.get(56), link.host)
        except NotAdmittedError as error:
            self._refuse(link, logon, None, str(error))
            return True
        logon = roster.parser_for(name).parse(first)
        settings = self._context.settings
        if fault := logon_fault(logon) or sending_time_fault(logon.get(52), now, settings):
            self._refuse(link, logon, roster.sessions.get(name), fault)
            return True
        session = roster.named(name)
        if session.conversation is not None:
            if waited < HANDOVER_PATIENCE or session.conversation.link.is_catching_up:
                return False
            self._refuse(link, logon, session, f"{name} is already logged on")
        elif fault := session_fault(logon, session, now):
            self._refuse(link, logon, session, fault)
        else:
            self._accept(link, logon, session)
        return True

    def _accept(self, link: "Link", logon: Message, session: Session) -> None:
        context = self._context
        # Reports that are due now belong to the time away, and must not come before the Logon.
        context.market.settle()
        application = self._echo if session.role == "echo" else self._order_entry
        parser = self._roster.parser_for(session.name)
        link.conversation = Conversation(link, session, parser, application, context)
        session.attach(link.conversation, link.outlet)
        session.journal.record(CONNECTED, link.peer.encode())
        session.journal.record(RECEIVED, logon.raw)
        log.info("FIX session logged on", session=session.name, peer=link.peer)
        link.conversation.begin(logon, resets_numbers(logon, session))
        application.logged_on(session, logon)

    def _refuse(self, link: "Link", logon: Message, session: Session | None, reason: str) -> None:
        if session is None:
            sender, target = logon.get(56) or b"?", logon.get(49) or b"?"
            now = self._time.write(self._context.clock())
            header = b"35=5\x0134=1\x0149=%b\x0156=%b\x0152=%b\x01" % (sender, target, now)
            link.outlet.write(frame(header + text_field(reason)))
        else:
            session.journal.record(CONNECTED, link.peer.encode())
            session.journal.record(RECEIVED, logon.raw)
            self._say_why(link, logon, session, reason)
            session.journal.record(DISCONNECTED, reason.encode())
            if not session.logged_on:
                session.last_disconnect = reason
        link.hang_up(reason)

    def _say_why(self, link: "Link", logon: Message, session: Session, reason: str) -> None:
        journal = session.journal
        if session.logged_on or resets_numbers(logon, session):
            logout = session.encode(b"5", 1, text_field(reason))
            journal.record(REPLAYED, logout)
        elif self._context.clock() < session.locked_out_until:
            # Cancel reports are waiting for this client. QuickFIX counts any Logout as the message
            # it expects next, so each refusal would make it skip one of them.
            return
        else:
            # The client counts this Logout and carries on from there, so we must count it too.
            logout = session.encode(b"5", journal.next_out, text_field(reason))
            journal.next_out += 1
            journal.record(SENT, logout)
        link.outlet.write(logout)
