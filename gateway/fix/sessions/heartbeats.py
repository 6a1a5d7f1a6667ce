"""When to send a Heartbeat or a TestRequest, and when to give a client up."""

from gateway.fix.sessions.context import NEVER
from gateway.fix.sessions.session import Session
from miaxwire.terms import SECOND


class Heartbeats:
    def __init__(self, session: Session, seconds: int, now: int) -> None:
        self.seconds = seconds  # HeartBtInt; 0 turns all of this off
        self.last_received = now
        self._session = session
        self._interval = seconds * SECOND
        self._patience = self._interval * 6 // 5  # FIX 4.2 adds "reasonable transmission time"
        self._last_sent = now
        self._tested_at = -1

    def has_missed_two(self, now: int) -> bool:
        """Counted from our TestRequest, so that a stall of our own is never held against it."""
        return self._tested_at > self.last_received and now >= self._tested_at + self._patience

    def tick(self, now: int, last_written: int) -> int:
        """Send what is due. Returns when to look again."""
        if not self._interval:
            return NEVER
        if self._last_sent < last_written <= now:
            self._last_sent = last_written
        # The wall clock can be set back.
        self._last_sent = min(now, self._last_sent)
        self.last_received = min(now, self.last_received)
        if self._tested_at > now:
            self._tested_at = -1
        if self._tested_at <= self.last_received:
            if now >= self.last_received + self._patience:
                self._session.send(b"1", b"112=%d\x01" % (now // SECOND))
                self._tested_at = self._last_sent = now
            else:
                if now >= self._last_sent + self._interval:
                    self._session.send(b"0", b"")
                    self._last_sent = now
                return min(self._last_sent + self._interval, self.last_received + self._patience)
        # If the TestRequest is answered, the next Heartbeat is due before its time runs out.
        heartbeat = self._last_sent + self._interval
        return min(heartbeat if heartbeat > now else NEVER, self._tested_at + self._patience)
