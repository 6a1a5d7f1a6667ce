"""The FIX 4.2 session rules for one connection, from its Logon to its end.

New orders are left to wait in their classes' inboxes. Whatever else we answer first has them run,
so that no reply overtakes the report of an earlier order.
"""

import re
from typing import TYPE_CHECKING, Final

import structlog

from gateway.fix.codec.message import Message, Pick
from gateway.fix.codec.parser import Parser
from gateway.fix.codec.rejects import UNSUPPORTED_MESSAGE_TYPE, Problem, RejectReason
from gateway.fix.dialects.departures import NO_HEARTBEATS, SENDING_TIME_SECONDS, STALE_SENDING_TIME
from gateway.fix.sessions.context import NEVER, Application, Context
from gateway.fix.sessions.faults import Fault
from gateway.fix.sessions.gap import Gap
from gateway.fix.sessions.heartbeats import Heartbeats
from gateway.fix.sessions.logon_checks import is_stale, logon_fault, sending_time_fault, too_low
from gateway.fix.sessions.message_checks import (
    comp_id_problem,
    duplicate_problem,
    new_number_problem,
    wrong_begin_string,
)
from gateway.fix.sessions.resend import Resend
from gateway.fix.sessions.session import Session
from gateway.reasons import UNSUPPORTED_MESSAGE
from gateway.traffic import DISCONNECTED, GARBLED, LOST, RECEIVED, REPLAYED, RESENT
from miaxwire.fix.encoder import BEGIN_STRING
from miaxwire.fix.framer import GarbledError
from miaxwire.fix.passwords import blanked
from miaxwire.fix.text import quoted
from miaxwire.fix.timestamps import WHOLE_SECONDS, read_timestamp
from miaxwire.serving.findings import Topic
from miaxwire.terms import SECOND

if TYPE_CHECKING:
    from gateway.fix.sessions.connection import Connection

log = structlog.get_logger()

LOGOUT_PATIENCE: Final = 2 * SECOND
_WARNINGS_LOGGED: Final = 10  # for each connection
_REJECTS: Final = (b"3", b"j")
_SESSION_RULES_TAKE: Final = frozenset((b"0", b"1", b"2", b"4", b"5", b"A", *_REJECTS))
_IS_STANDARD_TYPE: Final = re.compile(rb"[0-9A-HJ-NP-TV-Za-z]|A[A-Z]|B[A-H]").fullmatch
_HEADER: Final = Pick(8, 49, 56, 43, 34, 52)
_GARBAGE_KEPT: Final = 1_024
_FATAL: Final = (RejectReason.COMP_ID_PROBLEM, RejectReason.SENDING_TIME_ACCURACY)


class SessionRules:
    def __init__(
        self,
        connection: "Connection",
        session: Session,
        parser: Parser,
        application: Application,
        context: Context,
    ) -> None:
        self.connection = connection
        self.session = session
        self.gap = Gap(session, context)
        self.heartbeats = Heartbeats(session, 0, 0)
        self._sequence = session.sequence
        self._parser = parser
        self._application = application
        self._context = context
        self._member = session.member.encode()
        self._exchange = session.exchange.encode()
        self._resend: Resend | None = None
        self._hang_up_at = NEVER  # set once we have sent a Logout
        self._warnings = 0
        self._reset_unasked = False
        self._garbage = b""  # the last of it: a password can be cut in two by the network
        # The second of the last good SendingTime, and until when it stays good.
        self._good_second = b"?"
        self._good_until = 0

    def begin(self, logon: Message, reset: bool) -> None:
        """Answer a Logon that has passed every check."""
        session, sequence, seconds = self.session, self._sequence, int(logon.get(108))
        heard_from = sequence.next_in > 1
        if reset:
            session.set_numbers(1, 1)
        self.heartbeats = Heartbeats(session, seconds, self._context.clock())
        # A client that did not ask for the reset, and is not at 1, has to be told of it.
        self._reset_unasked = reset and logon.number != 1
        flag = b"141=Y\x01" if logon.get(141) == b"Y" or self._reset_unasked else b""
        session.reply(b"A", logon, b"98=0\x01108=%d\x01%b" % (seconds, flag))
        sequence.note_logon(self._context.backend.directory.trade_date, logon.get(96) == b"1")
        if not seconds:
            session.findings.warn(NO_HEARTBEATS, logon.raw)
        self._warn_if_stale(logon, self._context.clock())
        if logon.number == sequence.next_in:
            sequence.next_in += 1
        elif not self._reset_unasked:
            self.gap.hold(logon.number, b"", False)
        elif not heard_from:  # its earlier messages never came. It may still obey the reset.
            session.send(b"2", b"7=1\x0116=0\x01")
        self.connection.send_queue.wake_after_commit()

    def end(self, reason: str) -> None:
        session, context = self.session, self._context
        session.detach(reason)
        self._sequence.record(DISCONNECTED, reason.encode("utf-8", "replace"))
        log.info("FIX session ended", session=session.name, reason=reason)
        if self._application.disconnected(session):
            session.locked_out_until = context.clock() + context.settings.lockout_seconds * SECOND

    def receive(self, frame: bytes, now: int) -> None:
        """Take a frame from the wire. Raises GarbledError and GapError."""
        session, sequence = self.session, self._sequence
        if session.faults.armed and session.faults.fires(Fault.LOSE_INBOUND):
            sequence.record(LOST, blanked(frame))
            return
        message = self._parser.parse(frame)
        self.heartbeats.last_received = now
        begin_string, sender, target, poss_dup, number, sending_time = message.pick(_HEADER)
        if (
            message.problem is None
            and number == b"%d" % sequence.next_in
            and sender == self._member
            and target == self._exchange
            and begin_string == BEGIN_STRING
            and poss_dup != b"Y"
            and message.msg_type not in _SESSION_RULES_TAKE
            and (
                (now < self._good_until and sending_time.startswith(self._good_second))
                or self._is_on_time(sending_time, now)
            )
        ):
            sequence.record(RECEIVED, blanked(frame) if message.tag_map.has_secret else frame)
            sequence.next_in += 1
            self._application.receive(session, message)
        else:
            sequence.record(RECEIVED, blanked(frame))
            self._context.backend.run()
            self._apply_rules(message, now)

    def must_wait(self, frame: bytes) -> bool:
        """Whether the next message, which is this one unless one is held, is for a busy class."""
        frame = self.gap.next_held() or frame
        if not frame:
            return False
        try:
            message = self._parser.parse(frame)
        except GarbledError:
            return False
        return message.problem is None and self._application.must_wait(self.session, message)

    def receive_garbled(self, error: GarbledError) -> None:
        """A garbled message is ignored. The next good one shows the gap."""
        self._context.backend.run()
        garbage = blanked(self._garbage + error.data)
        data, self._garbage = garbage[len(self._garbage) :], garbage[-_GARBAGE_KEPT:]
        self._sequence.record(GARBLED, data)
        self._warn("garbled FIX input ignored", str(error))
        self.session.findings.garbled(str(error), data)
        self.gap.note_garbled(error.data)

    def take_again(self, frame: bytes) -> None:
        self._application.receive(self.session, self._parser.parse(frame))

    def take_held(self) -> bool:
        """Act on a held message, if the turn of one has come."""
        self._context.backend.run()
        frame = self.gap.take_next()
        if frame:
            message = self._parser.parse(frame)
            self._act(message, message.problem or duplicate_problem(message))
        return bool(frame)

    def tick(self, now: int, listening: bool) -> int:
        """Run the timers. Returns when to do so again."""
        if now >= self._hang_up_at:
            self.connection.hang_up("our Logout was not answered")
            return NEVER
        if self._hang_up_at != NEVER or self.session.silent:
            return min(self._hang_up_at, now + SECOND // 4)
        if not listening:
            self.heartbeats.last_received = now
        if self.heartbeats.has_missed_two(now):
            self.break_off("two heartbeats were missed, and a TestRequest was not answered")
            return NEVER
        due = self.heartbeats.tick(now, self.connection.send_queue.last_written)
        return min(due, self.gap.tick(now)) if listening else due

    def log_out(self, text: str) -> None:
        if self._hang_up_at == NEVER:
            self.session.send(b"5", self.session.text_field(text))
            self._hang_up_at = self._context.clock() + LOGOUT_PATIENCE
            self.connection.send_queue.wake_after_commit()

    def break_off(self, reason: str, message: bytes = b"") -> None:
        """Say why in a Logout, and hang up without waiting for the answer."""
        self._context.backend.run()
        self.session.findings.logged_out(reason, message)
        self.log_out(reason)
        self.connection.hang_up(reason)

    def start_resend(self, first: int, last: int) -> None:
        sequence = self._sequence
        if not self.session.silent:
            last = min(last or NEVER, sequence.next_out - 1)
            self._resend = Resend(sequence.name, sequence.epoch, first, last)
            sequence.record(RESENT, b"%d to %d" % (first, last))
            self.connection.send_queue.start_resend()

    def continue_resend(self) -> None:
        resend, session, send_queue = self._resend, self.session, self.connection.send_queue
        assert resend is not None
        for number, following, stored in resend.step(self._context.sent):
            original = stored or session.encode(b"4", number, b"36=%d\x01123=Y\x01" % following)
            message = session.as_resent(original)
            if session.records_resent_messages:
                self._sequence.record(REPLAYED, message)
            send_queue.write_resent(message)
        if resend.done:
            self._resend = None
            send_queue.end_resend()
        send_queue.wake_after_commit()

    def _apply_rules(self, message: Message, now: int) -> None:
        sequence, number, kind = self._sequence, message.number, message.msg_type
        if message.get(8) != BEGIN_STRING:
            self.break_off(wrong_begin_string(message), message.raw)
            return
        if number < 0:
            self.break_off("MsgSeqNum (34) is missing, or is not a number", message.raw)
            return
        resent = message.get(43) == b"Y"
        problem = (
            message.problem or self._header_problem(message, now) or duplicate_problem(message)
        )
        if self._reset_unasked and sequence.next_in == 1 and number > 0 and not resent:
            # Engines differ in what follows a reset that they did not ask for: take any number.
            self._reset_unasked, sequence.next_in = False, number
            if kind == b"A" and problem is None:  # it confirms the reset
                sequence.next_in += 1
                return
        if number == sequence.next_in and problem is not None:
            self._act(message, problem)
        elif problem is not None and problem.reason in _FATAL:
            self._reject(message, problem)
        elif problem is None and self._is_outside_sequence(message):
            self._act_outside_sequence(message)
        elif number == sequence.next_in:
            self._act(message, None)
        elif number > sequence.next_in:
            # With a gap on both sides, each would wait for the other: so answer theirs first.
            urgent = kind == b"2" and problem is None
            if urgent and number not in self.gap.held:
                self._answer_resend_request(message)
            self.gap.hold(number, b"" if urgent else message.raw, resent)
            self.connection.send_queue.wake_after_commit()
        elif kind == b"4" and problem is None and self.gap.fills_from_a_passed_place(number):
            self.gap.skip_to(max(int(message.get(36)), sequence.next_in))
        elif resent:
            if problem is not None and problem.tag == 122:
                self._reject(message, problem)
        elif kind == b"2" and problem is None:
            self._answer_resend_request(message)
        else:
            self.break_off(too_low(sequence.next_in, number), message.raw)

    def _is_outside_sequence(self, message: Message) -> bool:
        kind = message.msg_type
        if kind == b"4":
            return message.get(123) != b"Y"
        if message.get(43) == b"Y":
            return False
        return kind == b"5" or (kind == b"A" and message.get(141) == b"Y")

    def _act_outside_sequence(self, message: Message) -> None:
        """Act on a Logout, a SequenceReset-Reset or a Logon that resets, whatever its number."""
        if message.msg_type == b"4":
            self._move_on(message, self._sequence.next_in)
        elif message.msg_type == b"A":
            if fault := logon_fault(message, self.session.dialect):
                self.break_off(fault, message.raw)
            else:
                self.begin(message, True)
        else:
            if message.number == self._sequence.next_in:
                self._sequence.next_in += 1
            self.log_out("")
            self.connection.hang_up("logged out")

    def _act(self, message: Message, problem: Problem | None) -> None:
        """Take the message whose turn it is."""
        self._sequence.next_in += 1
        kind = message.msg_type
        if problem is not None:
            self._reject(message, problem)
        elif kind in _REJECTS:
            self._note_reject(message)
        elif kind not in _SESSION_RULES_TAKE:
            self._application.receive(self.session, message)
        elif kind == b"1":
            test_id = message.get(112)
            self.session.send(b"0", b"112=%b\x01" % test_id if test_id else b"")
        elif kind == b"2":
            self._answer_resend_request(message)
        elif kind == b"4":
            self._move_on(message, message.number + 1)
        elif kind == b"A" and message.get(43) != b"Y":
            self._reject(message, Problem(RejectReason.OTHER, 35, "already logged on"))

    def _move_on(self, reset: Message, lowest: int) -> None:
        if problem := new_number_problem(reset, lowest):
            self._reject(reset, problem)
        else:
            self.gap.skip_to(int(reset.get(36)))

    def _answer_resend_request(self, request: Message) -> None:
        first, last, newest = int(request.get(7)), int(request.get(16)), self._sequence.next_out - 1
        if not 1 <= first <= newest:
            text = f"BeginSeqNo (7) is {first}, and must be from 1 to {newest}, the last sent"
            self._reject(request, Problem(RejectReason.VALUE_INCORRECT, 7, text))
        elif last and last < first:
            text = f"EndSeqNo (16) is {last}, and must be 0 or at least {first}"
            self._reject(request, Problem(RejectReason.VALUE_INCORRECT, 16, text))
        else:
            self.start_resend(first, last)

    def _header_problem(self, message: Message, now: int) -> Problem | None:
        if problem := comp_id_problem(message, self._member, self._exchange):
            return problem
        settings, dialect = self._context.settings, self.session.dialect
        if text := sending_time_fault(message.get(52), now, settings, dialect):
            return Problem(RejectReason.SENDING_TIME_ACCURACY, 52, text)
        self._warn_if_stale(message, now)
        return None

    def _warn_if_stale(self, message: Message, now: int) -> None:
        if is_stale(message.get(52), now):
            self.session.findings.warn(STALE_SENDING_TIME, message.raw)

    def _is_on_time(self, sending_time: bytes, now: int) -> bool:
        tolerance = min(self._context.settings.sending_time_seconds, SENDING_TIME_SECONDS) * SECOND
        if abs(read_timestamp(sending_time) - now) > tolerance:
            return False
        self._good_second = sending_time[:WHOLE_SECONDS]
        self._good_until = read_timestamp(self._good_second) + tolerance
        return True

    def _reject(self, message: Message, problem: Problem) -> None:
        session, kind = self.session, message.msg_type
        if kind in _REJECTS and problem.reason not in _FATAL:
            self._note_reject(message)
            return
        self._warn("FIX message rejected", problem.text)
        if problem.reason is RejectReason.INVALID_MSG_TYPE and _IS_STANDARD_TYPE(kind):
            reason = UNSUPPORTED_MESSAGE.about(f"35={kind.decode()}")
            session.findings.refused(Topic.BUSINESS_REJECT, reason, message.raw)
            session.business_reject(message, UNSUPPORTED_MESSAGE_TYPE, str(reason))
            return
        session.reject(message, problem.reason, problem.tag, problem.text)
        if problem.reason in _FATAL:
            self.break_off(problem.text, message.raw)
        else:
            session.findings.rejected(problem, message.raw)

    def _note_reject(self, reject: Message) -> None:
        """A client's reject is never answered, even if invalid: it could reject ours in turn."""
        self._warn("the client rejected a message", quoted(reject.get(58)))
        self.session.findings.client_rejected(reject, self.session.dialect.name)

    def _warn(self, event: str, reason: str) -> None:
        self._warnings += 1
        if self._warnings <= _WARNINGS_LOGGED:
            log.warning(event, session=self.session.name, reason=reason)
        elif self._warnings == _WARNINGS_LOGGED + 1:
            log.warning("no more warnings for this connection", session=self.session.name)
