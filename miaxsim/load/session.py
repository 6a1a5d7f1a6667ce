"""A FIX session cut down for speed: it numbers, checks the numbers, and recovers by resend."""

import asyncio
import re
import time
from contextlib import suppress
from ssl import SSLError
from typing import Final, cast

from miaxsim.client import MassCancel, Message, mass_cancel, quote_cancel
from miaxsim.client.message import utc_timestamp
from miaxsim.load.blotter import SWEEP, Blotter, Order, Request
from miaxsim.load.channel import Tally
from miaxsim.load.checks import Check
from miaxsim.load.plan import Kind
from miaxsim.load.survey import Survey
from miaxsim.load.templates import template
from miaxsim.subscriber.link import describe
from miaxwire.codec import TRAILER_SIZE, trailer
from miaxwire.fix.encoder import as_possible_duplicate, frame
from miaxwire.text import printable

_BEGIN: Final = b"8=FIX.4.2\x01"
_HEADER: Final = re.compile(rb"9=\d+\x0135=(\w+)\x01(?:[^\x01]+\x01)*?34=(\d+)\x01").match
_SESSION_TYPES: Final = frozenset([b"0", b"1", b"2", b"4", b"5", b"A"])
_LONGEST_MESSAGE: Final = 1 << 20
_RETRY_SECONDS: Final = 0.25


def stamp() -> bytes:
    return utc_timestamp().encode()


class Session(asyncio.Protocol):
    """The same object serves each of its connections in turn."""

    def __init__(self, name: str, survey: Survey, tally: Tally) -> None:
        self.name = name
        self.blotter = Blotter(name, tally)
        self.ready = False  # logged on, with nothing left to recover
        self.mark = -1  # it has the reports of all trades up to this one
        self.heard_at = self.left_at = time.monotonic()  # left_at: when it was last ready
        self.trouble = ""  # why the last connection failed or ended
        self.outbox: list[bytes] = []
        self._address = survey.host, survey.ports["fix"]
        self._tls = survey.tls.context() if survey.tls else None
        names = name.encode(), name.encode(), survey.comp_id.encode()
        self._header = b"35=%%b\x0134=%%d\x0149=%b\x0150=%b\x0152=%%b\x0156=%b\x01%%b" % names
        self._tally = tally
        self._transport: asyncio.Transport | None = None
        self._closed = asyncio.Event()
        self._next_in = self._next_out = 1
        self._partial = b""
        self._wanted_mark = 0
        self._logged_on = self._recovering = self._leaving = False
        self._seconds_away = 0.0

    @property
    def joined(self) -> bool:
        """Until then, reports are about what an earlier run left behind."""
        return self.mark >= 0

    async def run(self) -> None:
        """Stay connected. It gives up only if the first connection fails."""
        loop = asyncio.get_running_loop()
        while not self._leaving:
            try:
                await loop.create_connection(lambda: self, *self._address, ssl=self._tls)
                await self._closed.wait()
            except OSError as error:
                cause = error if isinstance(error, SSLError) else describe(error)
                self.trouble = "cannot connect to {}:{}: {}".format(*self._address, cause)
            if not self.joined or self._leaving:
                return
            seconds, self._seconds_away = self._seconds_away or _RETRY_SECONDS, 0
            await asyncio.sleep(seconds)

    def request(
        self,
        kind: Kind,
        due: float,
        client_id: bytes,
        message_type: bytes,
        body: bytes,
        sending_time: bytes,
        order: Order | None = None,
        quantity: int = 0,
    ) -> None:
        """Queue a message that must be answered."""
        number = self._next_out
        self._next_out = number + 1
        message = frame(self._header % (message_type, number, sending_time, body))
        self.outbox.append(message)
        self.blotter.unanswered[client_id] = Request(kind, due, number, message, order, quantity)
        self._tally.sent[kind] += 1

    def flush(self) -> None:
        if self._transport is not None and not self._transport.is_closing():
            self._transport.write(b"".join(self.outbox))
        self.outbox.clear()

    def probe(self, trade_id: int) -> None:
        """Replies keep their order, so the Heartbeat follows every report so far."""
        self._wanted_mark = trade_id
        if self._logged_on:
            self._send(b"1", b"112=%d\x01" % trade_id)

    def sweep(self) -> None:
        """Cancel all of the session's orders and quotes."""
        request_id = f"{SWEEP.decode()}{time.time_ns():x}"
        for message in (quote_cancel(request_id), mass_cancel(request_id, MassCancel.FIRM)):
            self._send_message(message)

    def drop(self, seconds: float) -> None:
        """Break the connection for a time. What is in the outbox has to be sent again."""
        if self._transport is not None:
            self._seconds_away = seconds
            self._tally.counts["session_drops"] += 1
            self.ready, self.left_at = False, time.monotonic()
            self._transport.abort()

    async def log_out(self, seconds: float) -> None:
        self._leaving = True
        if self._logged_on:
            self._send(b"5", b"")
            with suppress(TimeoutError):
                await asyncio.wait_for(self._closed.wait(), seconds)

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._partial, self._recovering, self.trouble = b"", False, ""
        self._closed.clear()
        self._send(b"A", b"98=0\x01108=30\x01" + (b"" if self.joined else b"141=Y\x01"))

    def connection_lost(self, error: Exception | None) -> None:
        if self._logged_on and not (self._seconds_away or self._leaving):
            self._tally.counts["connections_lost"] += 1
        if self._seconds_away:  # the wait was our own choice, and says nothing of the exchange
            for request in self.blotter.unanswered.values():
                request.timed = False
        if self.ready:
            self.left_at = time.monotonic()
        self.trouble = self.trouble or "the connection was closed"
        self._transport, self._logged_on, self.ready = None, False, False
        self._closed.set()

    def data_received(self, data: bytes) -> None:
        now = self.heard_at = time.monotonic()
        messages = (self._partial + data).split(_BEGIN)
        self._partial = b""
        last = messages[-1]
        if last[-TRAILER_SIZE - 1 : -4] != b"\x0110=":
            self._hold_back(messages)
        read, reports = self.blotter.read, 0
        for message in messages:
            if not message:
                continue
            header = _HEADER(message)
            if header is None or trailer(_BEGIN + message[:-7]) != message[-7:]:
                self._fail(f"a garbled message came after number {self._next_in - 1}")
            elif header[1] in _SESSION_TYPES or int(header[2]) != self._next_in:
                self._take_slowly(header[1], int(header[2]), _BEGIN + message)
            else:
                self._next_in += 1
                self._recovering = False
                if self.mark >= 0:
                    reports += 1
                    read(header[1], message, now)
        self._tally.counts["reports"] += reports

    def _hold_back(self, messages: list[bytes]) -> None:
        """Keep the last message, which is not whole or runs into the start of another."""
        self._partial = _BEGIN * (len(messages) > 1) + messages.pop()
        if len(self._partial) > _LONGEST_MESSAGE:
            self._partial = b""
            self._fail("a message has no end")

    def _take_slowly(self, kind: bytes, number: int, raw: bytes) -> None:
        """A session-level message, or one that is out of sequence."""
        if number < self._next_in and kind != b"5":
            if b"\x0143=Y\x01" not in raw:
                self._fail(f"number {number} came again, and not as a possible duplicate")
            return
        if kind == b"A":
            self._logged_on = True
        elif kind == b"2":
            self._resend(int(_value(raw, 7)))
        elif kind == b"5":
            self.trouble = f"the exchange sent a Logout: {printable(_value(raw, 58))}"
            self._next_in += number == self._next_in
            if self._transport is not None:
                self._transport.close()
            return
        if number == self._next_in:
            self._take_in_turn(kind, raw)
        elif not self._recovering:
            # Whatever comes before the resend is left out, since the resend holds it too.
            self._recovering = True
            if kind != b"A":
                self._fail(f"number {number} came when {self._next_in} was next")
            self._send(b"2", b"7=%d\x0116=0\x01" % self._next_in)
        if kind == b"A":
            if not self.joined:
                self.sweep()
            self.probe(self._wanted_mark)

    def _take_in_turn(self, kind: bytes, raw: bytes) -> None:
        self._next_in += 1
        self._recovering = False
        if kind == b"4":
            self._next_in = max(self._next_in, int(_value(raw, 36)))
        elif kind == b"1":
            self._send(b"0", b"112=%b\x01" % _value(raw, 112))
        elif kind == b"0" and (mark := _value(raw, 112)).isdigit():
            self.mark = max(self.mark, int(mark))
            self.ready = not self._seconds_away

    def _resend(self, first: int) -> None:
        """What the exchange has not received is still unanswered. The rest is gap-filled."""
        self.flush()
        now = stamp()
        wanted = [one for one in self.blotter.unanswered.values() if one.number >= first]
        for number, message in [
            *((one.number, one.frame) for one in wanted),
            (self._next_out, b""),
        ]:
            if first < number:
                fill = frame(self._header % (b"4", first, now, b"123=Y\x0136=%d\x01" % number))
                self.outbox.append(as_possible_duplicate(fill, now))
            if message:
                self.outbox.append(as_possible_duplicate(message, now))
            first = number + 1
        self._tally.counts["resent"] += len(wanted)
        self.flush()

    def _send_message(self, message: Message) -> None:
        self._send(message.type.encode(), template(message) % ())

    def _send(self, message_type: bytes, body: bytes) -> None:
        self.outbox.append(frame(self._header % (message_type, self._next_out, stamp(), body)))
        self._next_out += 1
        self.flush()

    def _fail(self, what: str) -> None:
        self._tally.findings.add(Check.SESSIONS, f"{self.name}: {what}")


def _value(message: bytes, tag: int) -> bytes:
    return message.partition(b"\x01%d=" % tag)[2].partition(b"\x01")[0]
