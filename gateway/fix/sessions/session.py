"""One member's FIX session. It outlives its connections: it numbers and sends all our messages."""

from typing import TYPE_CHECKING, Final

from config.sessions import Role, SessionSettings
from gateway.errors import SessionError
from gateway.fix.codec.message import Message
from gateway.fix.codec.rejects import LAST_FIX_42_REASON, RejectReason
from gateway.fix.dialects.dialect import dialect_for
from gateway.fix.findings.recorder import Recorder
from gateway.fix.sessions.context import NEVER, Context
from gateway.fix.sessions.faults import Fault, Faults
from gateway.fix.sessions.send_queue import SendQueue
from gateway.fix.sessions.sequence import MessageSequence
from gateway.fix.sessions.status import FixSession
from gateway.fix.sessions.wrong_messages import REPORTS, altered, read_changes, read_message
from gateway.traffic import REPLAYED, SENT, SPOILT, WITHHELD, SessionNumbers
from miaxwire.codec import Template
from miaxwire.fix.encoder import as_possible_duplicate, with_wrong_checksum
from miaxwire.fix.timestamps import TimestampWriter
from miaxwire.terms import SECOND

if TYPE_CHECKING:
    from gateway.fix.sessions.rules import SessionRules

MAX_NUMBER: Final = 2**31 - 1
MAX_FAULT_COUNT: Final = 10_000
MAX_FAULT_SECONDS: Final = 3_600
# A reply goes back the way the message came: {the tag received: the tag sent}.
_ROUTING: Final = {50: 57, 57: 50, 115: 128, 128: 115, 116: 129, 129: 116, 144: 145, 145: 144}
_MESSAGE: Final = Template(b"35=%b\x0134=%d\x01%b52=%b\x01%b", framed=True)


def _optional(tag: int, value: bytes) -> bytes:
    return b"%d=%b\x01" % (tag, value) if value else b""


def _check_range(what: str, value: int | float, low: int, high: int) -> None:
    if not low <= value <= high:
        raise SessionError(f"{what} is {value}, and must be from {low:,} to {high:,}")


class Session:
    def __init__(
        self, settings: SessionSettings, exchange: str, numbers: SessionNumbers, context: Context
    ) -> None:
        self.name = settings.name
        self.member = settings.member
        self.sequence = MessageSequence(self.name, numbers, context)
        self.findings = Recorder(context.findings, self.member)
        self.rules: SessionRules | None = None
        self.faults = Faults()
        self.orders_to_reject = 0
        self.locked_out_until = 0
        self.listed = False  # by the settings or the operator; if not, it is a guest's
        self.records_resent_messages = False  # as evidence; otherwise the range is enough
        self.waits_for: list[str] = []  # the classes in which its mass cancel goes on
        self.logons = 0
        self.last_disconnect = ""
        self._context = context
        self._clock = context.clock
        self._send_queue: SendQueue | None = None
        self._rejects = 0
        self.configure(settings, exchange)

    def configure(self, settings: SessionSettings, exchange: str) -> None:
        self.settings = settings
        self.role: Role = settings.role
        self.exchange = exchange
        dialect = settings.dialect or self._context.settings.dialect
        venue, edition = self._context.venue, self._context.edition
        self.dialect = dialect_for(dialect, venue, edition, self.role == "drop-copy")
        digits = settings.timestamp_digits
        writers = TimestampWriter(digits), TimestampWriter(digits)
        self._exchange_time, self._sending_time = self._context.timestamps.setdefault(
            digits, writers
        )
        self._comp_ids = f"49={exchange}\x0156={self.member}\x01".encode()

    @property
    def logged_on(self) -> bool:
        return self.rules is not None

    @property
    def silent(self) -> bool:
        return self._clock() < self.faults.silent_until

    def attach(self, rules: "SessionRules", send_queue: SendQueue) -> None:
        self.rules, self._send_queue = rules, send_queue
        self.logons += 1
        send_queue.delay = self.faults.delay

    def detach(self, reason: str) -> None:
        self.rules, self._send_queue = None, None
        self.last_disconnect = reason
        self.faults.silent_until = 0

    # Sending

    def timestamp(self, time: int) -> bytes:
        return self._exchange_time.write(time)

    def encode(self, msg_type: bytes, number: int, body: bytes) -> bytes:
        now = self._sending_time.write(self._context.reporting_time or self._clock())
        return _MESSAGE(msg_type, number, self._comp_ids, now, body)

    def send(self, msg_type: bytes, body: bytes) -> None:
        """Give a message the next number. `body` may begin with more header fields."""
        if self.faults.armed:
            self._misreport(msg_type, body)
            return
        sequence, send_queue = self.sequence, self._send_queue
        message = self.encode(msg_type, sequence.take_number(), body)
        if send_queue is None:
            sequence.record(WITHHELD, message)
        else:
            sequence.record(SENT, message)
            send_queue.write(message)

    def reply(self, msg_type: bytes, message: Message, body: bytes) -> None:
        hidden = self.dialect.outgoing.hidden_tags
        routing = [
            _optional(out, message.get(t)) for t, out in _ROUTING.items() if out not in hidden
        ]
        self.send(msg_type, b"".join(routing) + body)

    def text_field(self, text: str) -> bytes:
        return self.dialect.outgoing.text_field(text)

    def as_resent(self, message: bytes) -> bytes:
        return as_possible_duplicate(message, self._sending_time.write(self._clock()))

    def reject(self, message: Message, reason: RejectReason, tag: int, text: str) -> None:
        """Send a session-level Reject (3)."""
        if reason > LAST_FIX_42_REASON and self.dialect.complete_rejects:
            reason = RejectReason.VALUE_INCORRECT
        code = b"373=%d\x01" % reason if reason <= LAST_FIX_42_REASON else b""
        self._answer(b"3", message, b"371=%d\x01%b" % (tag, code), text)

    def business_reject(
        self, message: Message, reason: int, text: str, reference: bytes = b""
    ) -> None:
        """Send a Business Message Reject (j)."""
        if not reference and self.dialect.complete_rejects:
            reference = b"NONE"
        self._answer(b"j", message, b"%b380=%d\x01" % (_optional(379, reference), reason), text)

    def _answer(self, msg_type: bytes, message: Message, details: bytes, text: str) -> None:
        self._rejects += 1
        kind = message.msg_type or (b"?" if self.dialect.complete_rejects else b"")
        about = b"45=%d\x01%b" % (message.number, _optional(372, kind))
        self.reply(msg_type, message, about + details + self.text_field(text))

    def release_ack(self) -> None:
        self._send_altered(self.faults.release_ack())

    def _misreport(self, msg_type: bytes, body: bytes) -> None:
        context = self._context
        self._send_altered(self.faults.misreport(msg_type, body, context.backend.ids.execution))
        if self.faults.held_ack:
            context.holding_acks.append(self)

    def _send_altered(self, messages: list[tuple[bytes, bytes]]) -> None:
        for msg_type, body in messages:
            if msg_type in REPORTS and self.faults.fires(Fault.ALTER):
                body = altered(body, self.faults.tags)
            self._send_with_faults(msg_type, body)

    def _send_with_faults(self, msg_type: bytes, body: bytes) -> None:
        faults, sequence, send_queue = self.faults, self.sequence, self._send_queue
        message = self.encode(msg_type, sequence.take_number(), body)
        if send_queue is None or self.silent or faults.fires(Fault.LOSE_OUTBOUND):
            sequence.record(WITHHELD, message)
            return
        if faults.fires(Fault.GARBLE):
            sequence.record(WITHHELD, message)
            kind, extra = SPOILT, with_wrong_checksum(message)
        else:
            sequence.record(SENT, message)
            send_queue.write(message)
            if not faults.fires(Fault.DUPLICATE):
                return
            kind, extra = REPLAYED, self.as_resent(message)
        sequence.record(kind, extra)
        send_queue.write(extra)

    # The operator's side. Each may raise SessionError.

    def status(self) -> FixSession:
        sequence, live, send_queue = self.sequence, self.rules, self._send_queue
        faults = self.faults.summary(self._clock())
        if self.orders_to_reject:
            faults[Fault.REJECT_ORDER.value] = self.orders_to_reject
        return FixSession(
            name=self.name,
            member=self.member,
            exchange=self.exchange,
            role=self.role,
            dialect=self.dialect.name,
            listed=self.listed,
            logged_on=live is not None,
            peer=live.connection.peer if live else "",
            heartbeat_seconds=live.heartbeats.seconds if live else 0,
            next_in=sequence.next_in,
            next_out=sequence.next_out,
            received=sequence.received,
            sent=sequence.sent,
            rejects=self._rejects,
            order_rejects=self.findings.order_rejects,
            logons=self.logons,
            backlog_bytes=send_queue.backlog if send_queue else 0,
            held_messages=len(live.gap.held) if live else 0,
            last_disconnect=self.last_disconnect,
            faults=faults,
        )

    def set_numbers(self, next_in: int | None = None, next_out: int | None = None) -> None:
        """Change the numbers without telling the client."""
        for what, number in (("next_in", next_in), ("next_out", next_out)):
            if number is not None:
                _check_range(what, number, 1, MAX_NUMBER)
        if next_out is not None:
            self.sequence.renumber_out(next_out)
        if next_in is not None:
            self.sequence.next_in = next_in
            self.sequence.touch()
            if self.rules is not None:
                self.rules.gap.forget()

    def send_test_request(self, test_id: str) -> None:
        if not (test_id and test_id.isascii() and test_id.isprintable()):
            raise SessionError("a TestReqID must be printable ASCII, and not empty")
        self._live()
        self.send(b"1", b"112=%b\x01" % test_id.encode())

    def send_any(self, text: str) -> None:
        """Send "35=8|11=A" as it is. It takes a number, and changes nothing else."""
        self._send_with_faults(*read_message(text))

    def alter(self, tags: str, count: int = 1) -> None:
        """Change the next reports: "151=5|14=" sets one tag and drops another."""
        changes = read_changes(tags)
        _check_range("count", count, 1, MAX_FAULT_COUNT)
        self.faults.tags = changes
        self.faults.arm(Fault.ALTER, count)

    def send_resend_request(self, first: int, last: int = 0) -> None:
        _check_range("BeginSeqNo", first, 1, MAX_NUMBER)
        _check_range("EndSeqNo", last or first, first, MAX_NUMBER)
        self._live()
        self.send(b"2", b"7=%d\x0116=%d\x01" % (first, last))

    def resend(self, first: int, last: int = 0) -> None:
        """Send messages again, as if the client had asked."""
        rules = self._live()
        _check_range("the first number", first, 1, self.sequence.next_out - 1)
        _check_range("the last number", last or first, first, MAX_NUMBER)
        if rules.connection.send_queue.resending:
            raise SessionError(f"a resend to {self.name} is already running")
        rules.start_resend(first, last)

    def take_again(self, frame: bytes) -> None:
        """Act on one of the client's application messages as if it had come once more."""
        self._live().take_again(frame)

    def log_out(self, text: str = "") -> None:
        """Send a Logout, and hang up when it is answered or after two seconds."""
        self._live().log_out(text)

    def end_lockout(self) -> None:
        self.locked_out_until = 0

    def inject(self, fault: Fault, count: int = 1, seconds: float = 0.0) -> None:
        _check_range("count", count, 1, MAX_FAULT_COUNT)
        _check_range("seconds", seconds, 0, MAX_FAULT_SECONDS)
        length = int(seconds * SECOND)
        if fault is Fault.ALTER:
            raise SessionError("the alter fault needs tags")
        if fault is Fault.DISCONNECT:
            self._live().connection.hang_up("the operator dropped the connection")
        elif fault is Fault.SKIP_NUMBER:
            self.sequence.renumber_out(self.sequence.next_out + count)
        elif fault is Fault.REJECT_ORDER:
            self.orders_to_reject = count
        elif fault is Fault.SILENCE:
            self.faults.silence(self._clock() + length if length else NEVER)
        elif fault is Fault.DELAY:
            self.faults.delay = length
        else:
            self.faults.arm(fault, count)
        self._apply_faults()

    def clear_faults(self) -> None:
        self.faults = Faults()
        self.orders_to_reject = 0
        self._apply_faults()

    def _apply_faults(self) -> None:
        if self._send_queue is not None:
            self._send_queue.delay = self.faults.delay
            self._send_queue.wake_after_commit()

    def _live(self) -> "SessionRules":
        if self.rules is None:
            raise SessionError(f"{self.name} is not logged on")
        return self.rules
