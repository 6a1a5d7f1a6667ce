"""One connection's output: held until it is committed, then written with flow control."""

from collections import deque
from typing import Final

from gateway.fix.sessions.context import NEVER, Context, Wire
from miaxwire.terms import SECOND

_STALL_CHECK: Final = SECOND // 2


class SendQueue:
    def __init__(self, wire: Wire, context: Context) -> None:
        self.delay = 0  # the delay fault, in nanoseconds
        self.last_written = context.clock()
        self.congested = False  # the network is not taking what is written
        self.throttled = False  # so much is waiting that the client's input must wait too
        self.resending = False
        self.in_long_cancel = False  # the client's own, whose batches are judged as one
        self.cut_off = ""  # why the wire was aborted
        self._wire = wire
        self._context = context
        self._max_backlog = context.settings.max_backlog_bytes
        self._in_batch = False
        self._wake = False
        self._closing = False
        self._next: list[bytes] = []  # goes out after the next commit
        self._queue = self._next  # where new messages go: elsewhere during a resend
        self._behind: list[bytes] = []  # committed, and waiting for the resend to end
        self._behind_bytes = 0
        self._delayed: deque[tuple[int, bytes]] = deque()
        self._delayed_bytes = 0
        self._written = 0
        self._taken = 0
        self._stalled_since = NEVER

    @property
    def backlog(self) -> int:
        return self._wire.backlog() + self._behind_bytes + self._delayed_bytes

    @property
    def wants_more_resent(self) -> bool:
        """A step of a resend waits for the commit of the one before, and for the network."""
        has_room = not self.congested and self._delayed_bytes < self._max_backlog // 4
        return self.resending and has_room and not self._wake

    def write(self, message: bytes) -> None:
        self._queue.append(message)
        if not self._in_batch:
            self._join_batch()

    def start_resend(self) -> None:
        """Keep new messages back until `end_resend`."""
        self.resending = True
        self._queue = []
        self.wake_after_commit()

    def write_resent(self, message: bytes) -> None:
        self._next.append(message)
        self._join_batch()

    def end_resend(self) -> None:
        if self.resending:
            self._next += self._behind + self._queue
            self.resending, self._queue = False, self._next
            self._behind, self._behind_bytes = [], 0
            self._join_batch()

    def wake_after_commit(self) -> None:
        self._wake = True
        self._join_batch()

    def close(self) -> None:
        """Hang up once all that was written has been committed and has gone out."""
        self.end_resend()
        self._closing = True
        self.wake_after_commit()

    def abort(self, reason: str) -> None:
        if not self.cut_off:
            self.cut_off = reason
            self._delayed.clear()
            self._wire.abort()

    def release(self) -> None:
        """The batch is committed."""
        self._in_batch = False
        # The backlog is judged before this batch joins it, so one big batch cuts nobody off.
        if self.congested or self._behind or self._delayed:
            self._judge_backlog()
        if self.resending and self._queue:
            self._behind.append(b"".join(self._queue))
            self._behind_bytes += len(self._behind[-1])
            self._queue.clear()
        data = b"".join(self._next)
        self._next.clear()
        if self.cut_off:
            return
        if data:
            now = self.last_written = self._context.clock()
            if self.delay or self._delayed:
                self._delayed.append((now + self.delay, data))
                self._delayed_bytes += len(data)
                self._wake = True
            else:
                self._put(data)
        if self._closing and not self._delayed:
            self._wire.close()
        if self._wake:
            self._wake = False
            self._wire.wake_soon()

    def drained(self) -> None:
        self.congested = self.throttled = False
        self._wire.wake_soon()

    def write_delayed(self, now: int) -> None:
        delayed = self._delayed
        while delayed and delayed[0][0] <= now:
            data = delayed.popleft()[1]
            self._delayed_bytes -= len(data)
            self._put(data)
            if self._closing and not delayed and not self._in_batch:
                self._wire.close()

    def tick(self, now: int) -> int:
        """Cut off a client that takes nothing. Returns when there is next something to do."""
        if self.cut_off:
            return NEVER
        delayed = self._delayed
        due = delayed[0][0] if delayed else NEVER
        if self.throttled or (self.resending and self.congested) or (self._closing and not delayed):
            self._watch_for_stall(now)
            return min(due, now + _STALL_CHECK)
        self._stalled_since = NEVER
        return due

    def _join_batch(self) -> None:
        if not self._in_batch:
            self._in_batch = True
            self._context.send_queues.append(self)
            self._context.backend.commit_soon()

    def _put(self, data: bytes) -> None:
        self._written += len(data)
        self._wire.write(data)
        if self.congested and not self.throttled and self.backlog > self._max_backlog // 2:
            self.throttled = True
            self._wire.wake_soon()

    def _judge_backlog(self) -> None:
        if (backlog := self.backlog) > self._max_backlog and not self.in_long_cancel:
            self.abort(
                f"the client is not reading: {backlog:,} bytes are waiting, and the limit is "
                f"{self._max_backlog:,} (fix.max_backlog_bytes)"
            )

    def _watch_for_stall(self, now: int) -> None:
        seconds = self._context.settings.stalled_seconds
        taken = self._written - self._wire.backlog()
        if taken != self._taken or now < self._stalled_since:
            self._taken, self._stalled_since = taken, now
        elif now - self._stalled_since >= seconds * SECOND:
            self.abort(
                f"the client is not reading: it took none of a backlog of {self.backlog:,} bytes "
                f"in {seconds} s (fix.stalled_seconds)"
            )
