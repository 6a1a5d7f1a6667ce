"""A log as its sessions' messages: who sent each, and each only once."""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from typing import Final

from config.sessions import DEFAULT_DIALECT, DialectName, FixSettings
from config.venue import venue_profile
from gateway.fix.codec.message import Message, Pick
from gateway.fix.codec.parser import Parser
from gateway.fix.dialects.dialect import dialect_for
from gateway.fix.dialects.dictionaries import dictionary_of_either
from gateway.fix.findings.recorder import Recorder
from gateway.fix.sessions.message_checks import comp_id_problem
from miaxsim.files.lines import Lines
from miaxsim.logs.frames import frames_in
from miaxsim.logs.remarks import Remarks
from miaxsim.logs.sequence import Entry
from miaxsim.logs.session_rules import LoggedSession
from miaxsim.logs.spill import Spill
from miaxsim.logs.versions import as_fix_42
from miaxwire.fix.encoder import BEGIN_STRING
from miaxwire.fix.framer import GarbledError
from miaxwire.fix.timestamps import WHOLE_SECONDS, read_timestamp
from miaxwire.text import printable
from miaxwire.venues import default_venue, venue_names

MAX_SESSIONS: Final = 1_000
REQUESTS: Final = frozenset((b"D", b"AB", b"F", b"G", b"AC", b"H", b"s", b"As", b"i", b"Z"))
_ANSWERS: Final = frozenset((b"8", b"9", b"b", b"UCC", b"CB"))
_HEADER: Final = Pick(49, 56, 52)
_VENUES: Final[dict[bytes, str]] = {
    venue_profile(name).comp_id.encode(): name for name in venue_names()
}
_LONGEST_NAME: Final = 64
_FIX_42: Final = b"8=%b\x01" % BEGIN_STRING


@dataclass
class FixLog:
    """Read it once. What breaks the framing or the session rules goes to `remarks`."""

    lines: Lines
    remarks: Remarks
    member: str | None = None
    venue: str | None = None
    dialect: DialectName = DEFAULT_DIALECT

    def __post_init__(self) -> None:
        self.name = self.lines.name
        self.messages = 0
        self.sessions: dict[tuple[str, str], LoggedSession] = {}
        self.parse = Parser(dictionary_of_either(), False, FixSettings().max_group_entries).parse
        self._senders: dict[tuple[bytes, bytes], tuple[LoggedSession, bool]] = {}
        self._time = 0

    def __iter__(self) -> Iterator[Entry]:
        """Raises UnreadableFileError."""
        with closing(Spill(int)) as self._first_lines:
            for line, frame, fault in frames_in(self.lines):
                self.remarks.line = line
                yield from self._take(frame, fault)
        for session in self.sessions.values():
            yield from session.end()
        if self.member is not None and not self.sessions:
            raise self.lines.mistake(0, f"no message is from or to {printable(self.member)}")

    def _is_wanted(self, message: Message) -> bool:
        return self.member is None or self.member in map(_name, message.pick(_HEADER)[:2])

    def _take(self, frame: bytes, fault: str) -> Iterator[Entry]:
        is_of_42 = frame.startswith(_FIX_42)
        try:
            message = self.parse(frame if is_of_42 else as_fix_42(frame)) if frame else None
        except GarbledError as error:
            message, fault = None, fault or str(error)
        if message is not None and not self._is_wanted(message):
            return
        placed = None if message is None else self._entry(message)
        if placed and self._is_logged_twice(*placed):
            return
        self.messages += 1
        if fault:
            Recorder(self.remarks.findings, "").garbled(fault, frame)
        if placed:
            session, entry = placed
            if not (is_of_42 or session.has_another_version):
                session.take_version(entry, self.parse(frame))
            yield from session.take(entry)

    def _entry(self, message: Message) -> tuple[LoggedSession, Entry] | None:
        sender, target, sending_time = message.pick(_HEADER)
        self._time = _time_of(sending_time) or self._time
        known = self._senders.get((sender, target)) or self._place(message, sender, target)
        if known is None:
            return None
        session, from_member = known
        names = session.member, session.exchange
        return session, Entry(self.remarks.line, message, self._time, *names, from_member)

    def _is_logged_twice(self, session: LoggedSession, entry: Entry) -> bool:
        """As by an engine and its application, or by both ends in logs that were then joined."""
        key = b"%d %d" % (entry.time, hash(entry.message.raw))  # by time, for the file's sake
        first = self._first_lines.get(key) if session.has_passed(entry) else None
        if first is None:
            self._first_lines.put(key, entry.line)
        else:
            text = f"this is the message of line {first} again, so it is taken as logged twice"
            self.remarks.add(entry.line, "note", text)
            session.take_copy(entry)
        return first is not None

    def _place(
        self, message: Message, sender: bytes, target: bytes
    ) -> tuple[LoggedSession, bool] | None:
        """Find or start the session of a new pair of CompIDs, if the message says who is who."""
        if message.msg_type != b"A" and (mistaken := self._mistaken(message, sender, target)):
            return mistaken
        if self.member is not None:
            from_member = _name(sender) == self.member
        elif message.msg_type in REQUESTS | _ANSWERS:
            from_member = message.msg_type in REQUESTS
        elif (sender[:4] in _VENUES) != (target[:4] in _VENUES):
            from_member = target[:4] in _VENUES
        elif message.msg_type == b"A":
            from_member = True
        else:
            return None
        member, exchange = (sender, target) if from_member else (target, sender)
        if len(self._senders) >= 2 * MAX_SESSIONS:
            cause = f"the log has over {MAX_SESSIONS:,} sessions; choose one with --member"
            raise self.lines.mistake(self.remarks.line, cause)
        venue = self.venue or _VENUES.get(exchange[:4], default_venue())
        names = _name(member), _name(exchange)
        session = LoggedSession(*names, dialect_for(self.dialect, venue), self.remarks)
        session = self.sessions.setdefault(names, session)
        self._senders[exchange, member] = session, False
        self._senders[member, exchange] = session, True
        return session, from_member

    def _mistaken(
        self, message: Message, sender: bytes, target: bytes
    ) -> tuple[LoggedSession, bool] | None:
        """A message with one CompID and the next number of a session is that session's."""
        for names, (session, from_member) in self._senders.items():
            fits = sender == names[0] or target == names[1]
            if fits and session.logged_on and session.expects(from_member) == message.number:
                if problem := message.problem is None and comp_id_problem(message, *names):
                    Recorder(self.remarks.findings, session.member).rejected(problem, message.raw)
                return session, from_member
        return None


def _name(comp_id: bytes) -> str:
    return printable(comp_id[:_LONGEST_NAME])


def _time_of(text: bytes) -> int:
    fraction = text[WHOLE_SECONDS + 1 : WHOLE_SECONDS + 10]
    second = _second(text[:WHOLE_SECONDS])
    return second + int(fraction.ljust(9, b"0")) if second and fraction.isdigit() else second


@lru_cache(16)
def _second(text: bytes) -> int:
    try:
        return read_timestamp(text) if b"1971" <= text[:4] < b"2200" else 0
    except ValueError:
        return 0
