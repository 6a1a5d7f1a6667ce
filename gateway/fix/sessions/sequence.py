"""A session's sequence numbers, and its traffic since the last commit."""

from datetime import date

from gateway.fix.sessions.context import Context
from gateway.traffic import RECEIVED, SENT, SessionNumbers, Traffic


class MessageSequence:
    def __init__(self, name: str, numbers: SessionNumbers, context: Context) -> None:
        self.name = name
        self.epoch = numbers.epoch
        self.next_in = numbers.next_in
        self.next_out = numbers.next_out
        self.logon_date = numbers.logon_date
        self.cancel_on_disconnect = numbers.cancel_on_disconnect  # as the last Logon asked
        self.received = 0
        self.sent = 0
        self._context = context
        self._kinds: list[int] = []
        self._messages: list[bytes] = []
        self._in_batch = False
        self._new_logon_date: date | None = None

    def take_number(self) -> int:
        self.next_out += 1
        return self.next_out - 1

    def record(self, kind: int, data: bytes) -> None:
        self._kinds.append(kind)
        self._messages.append(data)
        if not self._in_batch:
            self.touch()

    def note_logon(self, trade_date: date, cancel_on_disconnect: bool) -> None:
        self.cancel_on_disconnect = cancel_on_disconnect
        self.logon_date = self._new_logon_date = trade_date
        self.touch()

    def request(self, client_id: str) -> bytes:
        """Return the message with this ClOrdID, if it came in the batch under way."""
        mark = b"\x0111=%b\x01" % client_id.encode()
        for place in range(len(self._messages) - 1, -1, -1):
            if self._kinds[place] == RECEIVED and mark in self._messages[place]:
                return self._messages[place]
        return b""

    def touch(self) -> None:
        """Have the numbers stored with the next batch."""
        if not self._in_batch:
            self._in_batch = True
            self._context.sequences.append(self)
            self._context.backend.commit_soon()

    def renumber_out(self, next_out: int) -> None:
        goes_back = next_out < self.next_out
        # An entry's messages are numbered back from its `next_out`, so a jump ends the entry.
        if self._messages:
            self._context.traffic.append(self._cut())
        if goes_back:
            self.epoch = next(self._context.epochs)
        self.next_out = next_out
        self.touch()

    def take(self) -> Traffic:
        self._in_batch = False
        return self._cut()

    def _cut(self) -> Traffic:
        kinds, messages = bytes(self._kinds), self._messages
        self.sent += kinds.count(SENT)
        self.received += kinds.count(RECEIVED)
        self._kinds, self._messages = [], []
        logon_date, self._new_logon_date = self._new_logon_date, None
        return Traffic(
            self.name,
            self.epoch,
            self.next_in,
            self.next_out,
            kinds,
            messages,
            logon_date,
            self.cancel_on_disconnect,
        )
