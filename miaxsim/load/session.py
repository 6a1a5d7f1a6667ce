"""A sending process's FIX session: the client's, fed ready-made bodies, and read undecoded."""

import asyncio
import time
from collections.abc import Iterable
from typing import Final

from miaxsim.client import ClientError, FixClient, MassCancel, Message, mass_cancel, quote_cancel
from miaxsim.client.message import UnreachableError
from miaxsim.load.blotter import SWEEP, Blotter, Request, Sent
from miaxsim.load.checks import Check
from miaxsim.load.pipes import Tally
from miaxsim.load.plan import Kind, LoadError
from miaxsim.load.survey import Survey
from miaxwire.codec import value_in
from miaxwire.fix.framer import GarbledError

_RETRY_SECONDS: Final = 0.25


class Session(FixClient):
    def __init__(self, name: str, survey: Survey, tally: Tally, patience: float) -> None:
        where, tls = (survey.ports["fix"], name, survey.comp_id), survey.tls
        context = tls.context() if tls else None
        super().__init__(*where, host=survey.host, timeout=patience, tls=context)
        self.blotter = Blotter(name, tally)
        self.ready = False  # logged on, with nothing left to recover
        self.mark = -1  # it has the reports of all trades up to this one
        self.left_at = time.monotonic()  # when it was last ready
        self.trouble = ""  # why the last connection failed or ended
        self.outbox: list[bytes] = []
        self._signature = b"50=%b\x01" % name.encode()
        self._tally = tally
        self._closed = asyncio.Event()
        self._wanted_mark = 0
        self._seconds_away = 0.0

    @property
    def joined(self) -> bool:
        """Until then, reports are about what an earlier run left behind."""
        return self.mark >= 0

    async def run(self) -> None:
        """Stay connected. It gives up only if the first connection fails."""
        while True:
            try:
                await self._visit()
            except ClientError as error:
                self.trouble = str(error) if isinstance(error, UnreachableError) else self.ended
            if not self.joined:
                raise LoadError(f"{self.member} cannot log on: {self.trouble}")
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
        order: Sent | None = None,
        quantity: int = 0,
    ) -> None:
        """Queue a message that must be answered. Flush before anything else is sent."""
        number = self.next_out
        message = self.number(message_type, self._signature + body, sending_time)
        self.outbox.append(message)
        self.blotter.unanswered[client_id] = Request(kind, due, number, message, order, quantity)
        self._tally.sent[kind] += 1

    def flush(self) -> None:
        self.write(b"".join(self.outbox))
        self.outbox.clear()

    def probe(self, trade_id: int) -> None:
        """Replies keep their order, so the Heartbeat follows every report so far."""
        self._wanted_mark = trade_id
        if self.logged_on:
            self.send(Message("1", ((112, str(trade_id)),)))

    def sweep(self) -> None:
        """Cancel all of the session's orders and quotes."""
        request_id = f"{SWEEP.decode()}{time.time_ns():x}"
        self.send(quote_cancel(request_id), mass_cancel(request_id, MassCancel.FIRM))

    def step_away(self, seconds: float) -> None:
        """Break the connection for a time. What is in the outbox has to be sent again."""
        self._seconds_away = seconds
        self._tally.counts["session_drops"] += 1
        for request in self.blotter.unanswered.values():
            request.timed = False  # the wait was our own choice, and says nothing of the exchange
        self.drop()

    def drop(self, why: str = "the client dropped the connection") -> None:
        if self.logged_on and not (self._seconds_away or self._logging_out):
            self._tally.counts["connections_lost"] += 1
        if self.ready:
            self.ready, self.left_at = False, time.monotonic()
        super().drop(why)
        self._closed.set()

    def tick(self) -> None:
        """The probes keep the line alive, and the plan's patience says when it is dead."""

    def kept(self) -> Iterable[tuple[int, bytes]]:
        """What the exchange has not received is still unanswered."""
        return [(one.number, one.frame) for one in self.blotter.unanswered.values()]

    def resend(self, frame: bytes) -> None:
        self._tally.counts["resent"] += value_in(frame, 35) != b"4"
        super().resend(frame)

    def deliver(self, msg_type: bytes, frame: bytes) -> None:
        if self.mark >= 0:
            self.blotter.read(msg_type, frame, self.heard_at)

    def on_heartbeat(self, test_id: str) -> None:
        if test_id.isdecimal():
            self.mark, self.ready = max(self.mark, int(test_id)), True

    def on_garbled(self, error: GarbledError) -> None:
        self._fail(f"a garbled message came after number {self.next_in - 1}")

    def on_gap(self, first: int) -> None:
        """Only a Logon may show one."""
        number = self._asked_up_to + 1
        if self._held.get(number, (b"",))[0] != b"A":
            self._fail(f"number {number} came when {first} was next")
        super().on_gap(first)

    def on_duplicate(self, message: Message) -> None:
        if message.get(43) != "Y":
            self._fail(f"number {message[34]} came again, and not as a possible duplicate")

    async def _visit(self) -> None:
        await self.log_on(reset=not self.joined)
        self.trouble = ""
        self._closed.clear()
        if not self.joined:
            self.sweep()
        self.probe(self._wanted_mark)
        await self._closed.wait()
        self.trouble = self.ended

    def _fail(self, what: str) -> None:
        self._tally.failures.add(Check.SESSIONS, f"{self.member}: {what}")
