"""The session rules, applied to both sides of one logged session."""

from collections.abc import Iterator
from typing import Final

from config.sessions import FixSettings
from gateway.fix.codec.message import Message
from gateway.fix.codec.rejects import Problem, RejectReason
from gateway.fix.dialects.departures import NO_HEARTBEATS, STALE_SENDING_TIME
from gateway.fix.dialects.dialect import Dialect
from gateway.fix.findings.advice import for_reject, for_session
from gateway.fix.findings.recorder import Recorder, with_tag_names
from gateway.fix.sessions import logon_checks as checks
from gateway.fix.sessions import message_checks
from miaxsim.logs.remarks import Kind, Remarks
from miaxsim.logs.sequence import Entry, Gap, Sequence
from miaxwire.terms import SECOND
from miaxwire.times import eastern_date

_LOGON, _LOGOUT, _RESET = b"A", b"5", b"4"
# A real exchange may send more than our dialect has.
_BEYOND_THE_DIALECT: Final = (
    RejectReason.INVALID_TAG_NUMBER,
    RejectReason.TAG_NOT_DEFINED,
    RejectReason.VALUE_INCORRECT,
    RejectReason.INVALID_MSG_TYPE,
)
_SILENT_INTERVALS: Final = 2.5
_SHORTEST_INTERVAL: Final = 5 * SECOND  # taken for HeartBtInt until a Logon gives it
_SESSION_TYPES: Final = (b"0", b"1", b"2", _RESET, _LOGOUT, _LOGON)
_CANNOT_TELL: Final = "the log has no session messages, which might explain it"


class LoggedSession:
    def __init__(self, member: str, exchange: str, dialect: Dialect, remarks: Remarks) -> None:
        self.member, self.exchange, self.dialect = member, exchange, dialect
        self.logged_on: bool | None = None  # None: the log began in the middle
        self.has_another_version = False
        self._remarks = remarks
        self._recorder = Recorder(remarks.findings, member)
        self._sides = {True: Sequence(holds=False), False: Sequence(holds=True)}
        self._logouts: set[bool] = set()  # the sides that have sent one since the Logon
        self._interval: int | None = None
        self._has_session_messages = False
        self._has_heartbeats = False
        self._logon: Entry | None = None  # the member's, while it has no answer
        self._copy: Entry | None = None  # the member's latest that was taken as logged twice
        self._expected_before = 0  # if that Logon's number was too low

    def expects(self, from_member: bool) -> int | None:
        return self._sides[from_member].expected

    def has_passed(self, entry: Entry) -> bool:
        """Whether its time or number is behind. Two Logons in one second may be alike."""
        message, side = entry.message, self._sides[entry.from_member]
        if entry.time != side.time or side.expected is None:
            return entry.time < side.time
        if message.msg_type == _LOGON:
            return message.number == side.expected - 1
        return message.number != side.expected

    def take_copy(self, entry: Entry) -> None:
        if entry.from_member and not self._sides[True].fallen_to:
            self._copy = entry

    def take_version(self, entry: Entry, as_logged: Message) -> None:
        self.has_another_version = True
        self._fault(entry, message_checks.wrong_begin_string(as_logged))

    def take(self, entry: Entry) -> Iterator[Entry]:
        """Yield each message once, and the exchange's in the order of their numbers."""
        message, side = entry.message, self._sides[entry.from_member]
        self._remarks.line = entry.line
        self._has_session_messages |= message.msg_type in _SESSION_TYPES
        self._check_form(entry)
        if message.number < 0:
            return
        if message.msg_type == _LOGON and message.get(43) != b"Y":
            yield from self._log_on(entry, side)
        elif not entry.from_member and self._logon and message.msg_type == _LOGOUT:
            self._logon_refused()
            if message.number != side.expected:
                yield entry
                return
        elif entry.from_member and message.msg_type != _LOGOUT and not self.logged_on:
            self._check_logged_on(entry)
        if not self._has_session_messages:
            yield from self._allow_a_reset(entry, side)
        yield from self._follow(entry, side)
        if message.msg_type == _LOGOUT:
            self._check_copy(entry)
            self._logouts.add(entry.from_member)
            self.logged_on = self.logged_on if len(self._logouts) < 2 else False
        side.time = entry.time
        if side.lost:
            self._report_lost(side)

    def end(self) -> Iterator[Entry]:
        self._logon_refused()
        for side in self._sides.values():
            yield from self._start_again(side)

    def _check_form(self, entry: Entry) -> None:
        message, kind = entry.message, entry.message.msg_type
        problem = message.problem or message_checks.duplicate_problem(message)
        if entry.from_member and kind == _LOGON:
            if fault := checks.logon_fault(message, self.dialect):
                self._recorder.logon_refused(fault, message.raw)
            elif not int(message.get(108)):
                self._recorder.warn(NO_HEARTBEATS, message.raw)
        elif problem is not None:
            self._problem(entry, problem)
        elif entry.from_member and kind in (b"3", b"j"):
            self._recorder.client_rejected(message, self.dialect.name)

    def _log_on(self, entry: Entry, side: Sequence) -> Iterator[Entry]:
        logon, number = entry.message, entry.message.number
        asked, self.logged_on, self._logouts = self._logon, True, set()
        resets = logon.get(141) == b"Y"
        if entry.from_member:
            self._logon_refused()
            self._logon, seconds = entry, logon.get(108)
            self._interval = int(seconds) * SECOND if seconds.isdigit() and len(seconds) < 6 else 0
            resets |= number == 1 and eastern_date(side.time) != eastern_date(entry.time)
            if not resets and number < (side.expected or 0):
                # The exchange may be set to start again at each Logon. Its answer will say.
                self._expected_before, resets = side.expected or 0, True
        else:
            self._logon, self._expected_before = None, 0
            if asked is not None and asked.message.problem is None:
                self._check_clock(asked, entry.time)
            if resets and asked is not None and asked.message.number != 1:
                yield from self._start_again(self._sides[True])
            resets |= number == 1
        if resets:
            yield from self._start_again(side)

    def _logon_refused(self) -> None:
        logon, before = self._logon, self._expected_before
        if logon is not None and before:
            self._fault(logon, checks.too_low(before, logon.message.number))
            self._sides[True].expected = before
        self._logon, self._expected_before = None, 0

    def _check_copy(self, logout: Entry) -> None:
        """Only the exchange can tell a message that was sent twice from one logged twice."""
        copy, self._copy = self._copy, None
        if copy and not logout.from_member and b"too low" in logout.message.get(58).lower():
            expected = self._sides[True].expected or 0
            self._fault(copy, checks.too_low(expected, copy.message.number))

    def _check_clock(self, logon: Entry, answered_at: int) -> None:
        """The exchange's answer is the only other clock that a log has."""
        sent, line = logon.message.get(52), self._remarks.line
        self._remarks.line = logon.line
        if fault := checks.sending_time_fault(sent, answered_at, FixSettings(), self.dialect):
            self._recorder.logon_refused(fault, logon.message.raw)
        elif checks.is_stale(sent, answered_at):
            self._recorder.warn(STALE_SENDING_TIME, logon.message.raw)
        self._remarks.line = line

    def _check_logged_on(self, entry: Entry) -> None:
        is_resent = entry.message.get(43) == b"Y"
        if not is_resent and (self.logged_on is False or entry.message.number == 1):
            self._fault(entry, message_checks.not_a_logon(entry.message))
        self.logged_on = self.logged_on is False or None

    def _allow_a_reset(self, entry: Entry, side: Sequence) -> Iterator[Entry]:
        """The numbers may have started again at a Logon that was not logged."""
        number, expected = entry.message.number, side.expected or 0
        if number < expected and not side.misses(number) and entry.message.get(43) != b"Y":
            if eastern_date(side.time) == eastern_date(entry.time):
                cause = f"{checks.too_low(expected, number)}; {_CANNOT_TELL}"
                self._say(entry.line, entry.from_member, "warning", cause, "")
            yield from self._start_again(side)

    def _follow(self, entry: Entry, side: Sequence) -> Iterator[Entry]:
        message, number = entry.message, entry.message.number
        expected = number if side.expected is None else side.expected
        following, is_resent = number + 1, message.get(43) == b"Y"
        self._has_heartbeats |= message.msg_type == b"0"
        if message.msg_type == _RESET and message.problem is None:
            if message.get(123) != b"Y":
                number = following = expected  # its own number does not count
            if problem := message_checks.new_number_problem(message, following):
                self._problem(entry, problem)
            following = max(following, int(message.get(36)))
            if message.get(123) != b"Y":
                side.fill(0, following)
            may_be_low = is_resent
        else:
            may_be_low = side.misses(number)
        if number > expected:
            if not self._lacks_only_heartbeats(entry, side, number - expected):
                side.gaps.append(Gap(expected, number - 1, entry.line))
        elif number == expected:
            self._check_silence(entry, side)
        elif not may_be_low:
            if is_resent:
                return
            if number != side.fallen_to:
                self._fault(entry, checks.too_low(expected, number))
                side.fallen_to = following
                return
            side.expected = number  # the sender has started again from there
        side.fallen_to = 0
        side.fill(number, following)
        yield from side.put(entry)

    def _lacks_only_heartbeats(self, entry: Entry, side: Sequence, missing: int) -> bool:
        """Many engines can be set not to log them."""
        is_new = entry.message.msg_type != _LOGON and not self._has_heartbeats
        interval = _SHORTEST_INTERVAL if self._interval is None else self._interval
        return is_new and 0 < missing * interval * 0.9 <= entry.time - side.time

    def _check_silence(self, entry: Entry, side: Sequence) -> None:
        silence, interval = entry.time - side.time, self._interval or 0
        is_bound = interval and side.time and entry.message.msg_type not in (_LOGON, _LOGOUT)
        if is_bound and silence > _SILENT_INTERVALS * interval:
            self._fault(
                entry,
                f"two heartbeats were missed: nothing was sent for {silence // SECOND} s, and "
                f"HeartBtInt (108) is {interval // SECOND}",
            )

    def _start_again(self, side: Sequence) -> Iterator[Entry]:
        yield from side.give_up()
        self._report_lost(side)
        side.expected = None

    def _report_lost(self, side: Sequence) -> None:
        for gap in side.lost:
            numbers = f"{gap.first} to {gap.last}" if gap.last > gap.first else gap.first
            from_member = side is self._sides[True]
            if self._has_session_messages:
                cause = f"MsgSeqNum {numbers} is still missing: it was never resent or gap-filled"
                self._say(gap.line, from_member, "fault", cause, for_session(cause))
            else:
                cause = f"MsgSeqNum {numbers} is missing; {_CANNOT_TELL}"
                self._say(gap.line, from_member, "warning", cause, "")
        side.lost.clear()

    def _problem(self, entry: Entry, problem: Problem) -> None:
        is_lenient = not entry.from_member and problem.reason in _BEYOND_THE_DIALECT
        kind: Kind = "warning" if is_lenient and problem.tag != 36 else "fault"
        self._say(entry.line, entry.from_member, kind, problem.text, for_reject(problem.reason))

    def _fault(self, entry: Entry, cause: str) -> None:
        self._say(entry.line, entry.from_member, "fault", cause, for_session(cause))

    def _say(self, line: int, from_member: bool, kind: Kind, cause: str, advice: str) -> None:
        if from_member:
            self._remarks.add(line, kind, with_tag_names(cause), advice)
        else:
            self._remarks.add(line, kind, f"from the exchange: {with_tag_names(cause)}")
