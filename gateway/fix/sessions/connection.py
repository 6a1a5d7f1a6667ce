"""One connection, without the socket: bytes and the time go in, calls on a `Wire` come out."""

import re
from typing import Final

import structlog

from gateway.backend import busy_among
from gateway.fix.findings.recorder import Recorder
from gateway.fix.sessions.context import NEVER, Context, Wire
from gateway.fix.sessions.gap import GapError
from gateway.fix.sessions.logon import LogonHandler
from gateway.fix.sessions.rules import SessionRules
from gateway.fix.sessions.send_queue import SendQueue
from miaxwire.fix.framer import Framer, GarbledError, OversizeError
from miaxwire.terms import MILLISECOND, SECOND
from miaxwire.text import printable

log = structlog.get_logger()

# A turn is at most SLICE messages. Even with a full batch it is SHARE, so that nobody starves.
SLICE: Final = 96  # whose batch stays in a core's own cache
SHARE: Final = 16
_POLL: Final = 10 * MILLISECOND
_SENDER: Final = re.compile(rb"[\x01|]49=([^\x01|]{1,64})").search


class Connection:
    def __init__(
        self, wire: Wire, host: str, port: int, logons: LogonHandler, context: Context, refusal: str
    ) -> None:
        self.host = host
        self.peer = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
        self.refusal = refusal  # given: its Logon is to be refused, whoever it is
        self.send_queue = SendQueue(wire, context)
        self.rules: SessionRules | None = None
        self.closed = False
        self._wire = wire
        self._logons = logons
        self._context = context
        self._backend = context.backend
        self._framer = Framer(context.settings.max_message_bytes)
        self._reading = True
        self._logon = b""  # one that is waiting for its session's old connection to end
        self._logon_arrived = 0
        self._claims_to_be = ""
        patience = 1 if refusal else context.settings.logon_seconds
        self._log_on_by = context.clock() + patience * SECOND
        wire.wake_at(self._log_on_by)

    @property
    def wire(self) -> Wire:
        return self._wire

    @property
    def is_catching_up(self) -> bool:
        """Whether we are behind with its input, and so may not yet have seen it hang up."""
        return not self._reading

    def receive(self, data: bytes) -> None:
        if not self.closed:
            self._framer.feed(data)
            if self._reading:
                self._backend.serve(self._take_turn)

    def wake(self) -> None:
        """Go on with a resend or with waiting input, and run the timers."""
        now, send_queue = self._context.clock(), self.send_queue
        listening = self._reading
        send_queue.write_delayed(now)
        if self.rules is not None and send_queue.wants_more_resent:
            self.rules.continue_resend()
        if not self._reading and not self.closed:
            self._backend.serve(self._take_turn)
        self._backend.run()
        deadline = min(self._run_timers(now, listening), send_queue.tick(now))
        if deadline != NEVER:
            self._wire.wake_at(deadline)

    def hang_up(self, reason: str) -> None:
        """End the session now. What has been sent still goes out, and then the socket closes."""
        if self.closed:
            return
        self._backend.run()  # reports that are due belong to this connection
        self.closed = True
        rules, self.rules = self.rules, None
        if rules is None:
            named = {"member": self._claims_to_be} if self._claims_to_be else {}
            log.info("FIX connection closed before logon", peer=self.peer, **named, reason=reason)
        else:
            rules.end(reason)
        # Unread input would turn our close into a reset, which can cost the client our Logout.
        self._set_reading(True)
        self.send_queue.close()

    def turn_away(self, reason: str, message: bytes) -> None:
        """Hang up on a client that has not logged on, with a finding under the name it gave."""
        sender = _SENDER(message)
        self._claims_to_be = printable(sender[1]) if sender else ""
        Recorder(self._context.findings, self._claims_to_be).logon_refused(reason, message)
        self.hang_up(reason)

    def lost(self, reason: str) -> None:
        """The socket is gone."""
        if self.rules is not None and self.send_queue.cut_off:
            self.rules.session.findings.logged_out(self.send_queue.cut_off, b"")
        self.send_queue.abort(reason)
        self.hang_up(self.send_queue.cut_off)

    def _take_turn(self, has_room: bool) -> None:
        now, send_queue, busy = self._context.clock(), self.send_queue, self._backend.busy
        if self.rules is not None and self._context.brake.slows(self.rules.session.name):
            self._set_reading(False)
            self._wire.wake_at(now + _POLL)
            return
        for _ in range(SLICE if has_room else SHARE):
            if (busy or send_queue.in_long_cancel) and self._must_wait():
                break
            if send_queue.resending or send_queue.throttled:
                self._set_reading(False)
                return
            try:
                if not self._take_one(now):
                    self._set_reading(not self._logon or self.closed)
                    return
            except (GapError, OversizeError) as error:
                self.break_off(str(error))
            if self.closed:
                return
        self._set_reading(False)
        send_queue.wake_after_commit()

    def _must_wait(self) -> bool:
        """A message waits for the end of its session's long cancel, or of one in its class."""
        if self.rules is None:
            return False
        session = self.rules.session
        session.waits_for = busy_among(self._backend, session.waits_for)
        self.send_queue.in_long_cancel = bool(session.waits_for)
        return self.send_queue.in_long_cancel or self.rules.must_wait(self._framer.peek())

    def _take_one(self, now: int) -> bool:
        """Return False if there is nothing to take."""
        rules = self.rules
        try:
            if rules is None:
                return self._take_logon(now)
            if rules.gap.held and rules.take_held():
                return True
            frame = self._framer.next_frame()
            if not frame:
                return False
            rules.receive(frame, now)
        except GarbledError as error:
            if rules is None:
                self.turn_away(f"the first message is garbled: {error}", error.data)
            else:
                rules.receive_garbled(error)
        return True

    def _take_logon(self, now: int) -> bool:
        if not self._logon:
            self._logon, self._logon_arrived = self._framer.next_frame(), now
        if not self._logon:
            return False
        if not self._logons.greet(self, self._logon, now - self._logon_arrived):
            self._wire.wake_at(now + _POLL)
            return False
        self._logon = b""
        return True

    def _run_timers(self, now: int, listening: bool) -> int:
        if self.rules is not None:
            try:
                return self.rules.tick(now, listening)
            except GapError as error:
                self.break_off(str(error))
        elif now >= self._log_on_by:
            seconds = self._context.settings.logon_seconds
            late = f"not logged on within {seconds} s (fix.logon_seconds)"
            if part := self._framer.rest():  # a silent connection is no attempt to log on
                self.turn_away(f"the first message is not whole: {late}", part)
            else:
                self.hang_up(self.refusal or late)
        return NEVER if self.closed else self._log_on_by

    def break_off(self, reason: str) -> None:
        if self.rules is None:
            self.turn_away(reason, self._framer.rest())
        else:
            self.rules.break_off(reason)

    def _set_reading(self, reading: bool) -> None:
        if reading != self._reading:
            self._reading = reading
            self._wire.set_reading(reading)
