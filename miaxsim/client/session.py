"""The initiator's side of a FIX 4.2 session.

Each duty of the protocol is one `on_...` method, so that a subclass can change a single one.
"""

import asyncio
import os
import ssl
import time
from collections import OrderedDict, deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from typing import Self

from miaxsim.client.message import (
    ClientError,
    Frames,
    GarbledError,
    LogonRefusedError,
    Message,
    UnreachableError,
    utc_timestamp,
)
from miaxwire.text import printable

MAX_INBOX = 100_000  # past it the session ends
MAX_HELD = 100_000  # messages behind a gap; past it they are dropped, and come again by resend
MAX_KEPT = 100_000  # sent messages; older ones are gap-filled
SESSION_TYPES = frozenset("012345A")


class FixClient:
    """One member's session. Its numbers and sent messages outlive a connection.

    Application messages and Rejects wait in `inbox`, in order, for `receive` and `expect`.
    `async with` logs on with a reset, and logs out.
    """

    def __init__(
        self,
        port: int,
        member: str,
        exchange: str = "MIAX",
        *,
        host: str = "127.0.0.1",
        heartbeat: int = 30,
        timeout: float = 20,
        tls: ssl.SSLContext | None = None,
        mpid: str = "",
    ) -> None:
        self.host, self.port, self.tls = host, port, tls
        self.member, self.exchange = member, exchange
        self.mpid = mpid  # SenderSubID (50) of application messages that have none
        self.heartbeat = heartbeat
        self.timeout = timeout  # the default of every wait, in seconds
        self.next_in = self.next_out = 1
        self.inbox: deque[Message] = deque()
        self.logged_on = False
        self.ended = "the client has not connected"  # why there is no connection; "" if there is
        self._sent: OrderedDict[int, Message] = OrderedDict()
        self._held: dict[int, Message] = {}
        self._asked_up_to = 0
        self._logging_out = False
        self._logout: Message | None = None  # the exchange's, on this connection
        self._last_sent = self._last_received = 0.0
        self._test_ids = count(1)
        self._unanswered: set[str] = set()
        self._writer: asyncio.StreamWriter | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._changed = asyncio.Event()

    async def __aenter__(self) -> Self:
        await self.log_on(reset=True)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.log_out()

    async def log_on(self, *, reset: bool = False, cancel_on_disconnect: bool = False) -> None:
        """Connect and log on. Without `reset` the numbers carry on, and gaps are recovered."""
        await self._connect()
        if reset:
            self._restart_numbers()
        fields = [(98, "0"), (108, str(self.heartbeat))]
        if cancel_on_disconnect:
            fields += [(95, "1"), (96, "1")]
        self.send(Message("A", (*fields, (141, "Y")) if reset else tuple(fields)))
        try:
            await self.wait_until(lambda: self.logged_on, f"a Logon reply to {self.member}")
        except ClientError as error:
            self.drop("the Logon was not answered")
            if self._logout is not None:
                raise LogonRefusedError(str(error), printable(self._logout.get(58))) from None
            raise

    async def log_out(self) -> None:
        """Exchange Logouts if the session is up, and close."""
        if self.logged_on:
            self._logging_out = True
            self.send(Message("5"))
            with suppress(ClientError):
                await self.wait_until(lambda: bool(self.ended), "a Logout reply")
        self.drop("the client logged out")

    def drop(self, why: str = "the client dropped the connection") -> None:
        """Close with no Logout."""
        if self._writer is not None:
            self._writer.close()
            for task in self._tasks:
                task.cancel()
            self._writer, self.logged_on, self.ended = None, False, why
            self._changed.set()

    def send(self, *messages: Message) -> int:
        """Number the messages and send them in one write. Returns the last one's number."""
        if self.ended:
            raise ClientError(f"{self.member} cannot send: {self.ended}")
        frames = []
        for message in messages:
            stamped = self._stamped(message, self.next_out)
            if message.type not in SESSION_TYPES:
                self._sent[self.next_out] = stamped
                if len(self._sent) > MAX_KEPT:
                    self._sent.popitem(last=False)
            self.next_out += 1
            frames.append(stamped.encode())
        self.write(b"".join(frames))
        return self.next_out - 1

    def write(self, data: bytes) -> None:
        """Every byte that is sent passes through here."""
        if self._writer is not None and not self._writer.is_closing():
            self._writer.write(data)
            self._last_sent = time.monotonic()

    async def drain(self) -> None:
        """Wait while the socket's send buffer is full."""
        if self._writer is not None:
            with suppress(OSError):  # the reader says what became of the connection
                await self._writer.drain()

    async def receive(self, timeout: float | None = None) -> Message:
        await self.wait_until(lambda: bool(self.inbox), "a message", timeout)
        return self.inbox.popleft()

    async def expect(
        self, type: str, fields: Mapping[int, str] | None = None, timeout: float | None = None
    ) -> Message:
        """Take the first message of this type that has these values. Others stay in the inbox."""
        wanted = Message(type, tuple((fields or {}).items()))

        def position() -> int:
            fits = (m.type == type and m.matches(fields or {}) for m in self.inbox)
            return next((n for n, fit in enumerate(fits) if fit), -1)

        await self.wait_until(lambda: position() >= 0, str(wanted), timeout)
        found = position()
        message = self.inbox[found]
        del self.inbox[found]
        return message

    async def sync(self, timeout: float | None = None) -> list[Message]:
        """Wait until the exchange has answered all that was sent, then empty the inbox."""
        test_id = f"SYNC{next(self._test_ids)}"
        self._unanswered.add(test_id)
        self.send(Message("1", ((112, test_id),)))
        await self.wait_until(lambda: test_id not in self._unanswered, "a Heartbeat", timeout)
        messages = list(self.inbox)
        self.inbox.clear()
        return messages

    async def wait_until(
        self, ready: Callable[[], bool], what: str, timeout: float | None = None
    ) -> None:
        """Wait for a condition that received messages make true."""
        seconds = self.timeout if timeout is None else timeout
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                while not ready() and not self.ended:
                    self._changed.clear()
                    await self._changed.wait()
        if not ready():
            cause = self.ended or f"nothing like it came in {seconds:g} s"
            unread = "".join(f"\n  unread: {message}" for message in list(self.inbox)[-5:])
            raise ClientError(f"waiting for {what}: {cause}{unread}")

    def on_message(self, message: Message) -> None:
        """An application message or a Reject, in sequence."""
        if len(self.inbox) < MAX_INBOX:
            self.inbox.append(message)
        else:
            self.drop(f"{MAX_INBOX:,} messages were left unread")

    def on_heartbeat_due(self) -> None:
        self.send(Message("0"))

    def on_test_request(self, request: Message) -> None:
        self.send(Message("0", ((112, request.get(112, "?")),)))

    def on_garbled(self, error: GarbledError) -> None:
        """Ignore it: the next good message shows the gap. Before the Logon there is no next."""
        if not self.logged_on:
            self.drop(str(error))

    def on_gap(self, first: int) -> None:
        self.send(Message("2", ((7, str(first)), (16, "0"))))

    def on_duplicate(self, message: Message) -> None:
        """A number that was seen before."""
        if message.get(43) != "Y":
            why = f"MsgSeqNum too low, expecting {self.next_in} but received {message.get(34)}"
            self.send(Message("5", ((58, why),)))
            self.drop(why)

    def on_resend_request(self, request: Message) -> None:
        """Send application messages again, and fill the gaps between them."""
        unfilled = int(request[7])
        last = min(int(request[16]) or self.next_out, self.next_out - 1)
        for number in [n for n in self._sent if unfilled <= n <= last]:
            self._fill_gap(unfilled, number)
            self.resend(self._sent[number])
            unfilled = number + 1
        self._fill_gap(unfilled, last + 1)

    def resend(self, original: Message) -> None:
        self.write(original.changed({43: "Y", 122: original[52], 52: utc_timestamp()}).encode())

    def on_sequence_reset(self, message: Message) -> None:
        self.next_in = max(self.next_in, int(message[36]))

    def on_logout(self, message: Message) -> None:
        if self.logged_on and not self._logging_out:
            self.send(Message("5"))
        text = printable(message.get(58))
        self.drop("the exchange sent a Logout" + (f": {text}" if text else ""))

    def on_frame(self, frame: bytes) -> None:
        """Put one checked frame in sequence."""
        message = Message.decode(frame)
        number = int(message[34])
        if message.type == "5":
            if number == self.next_in:
                self.next_in += 1
            self._logout = message
            self.on_logout(message)
            return
        if message.type == "A" and message.get(141) == "Y" and not self.logged_on:
            self.next_in = 1  # the exchange may reset without being asked
        if message.type == "4" and message.get(123) != "Y":
            self.on_sequence_reset(message)
        elif number < self.next_in:
            self.on_duplicate(message)
        else:
            # These two cannot wait behind a gap, or each side would wait for the other.
            if message.type == "A":
                self.logged_on = True
            elif message.type == "2":
                self.on_resend_request(message)
            if number == self.next_in or len(self._held) < MAX_HELD:
                self._held[number] = message
            if number > self.next_in > self._asked_up_to:
                self._asked_up_to = number - 1
                self.on_gap(self.next_in)
        while not self.ended and (due := self._held.pop(self.next_in, None)):
            self._take_in_turn(due)

    def _take_in_turn(self, message: Message) -> None:
        self.next_in += 1
        if message.type == "0":
            self._unanswered.discard(message.get(112))
        elif message.type == "1":
            self.on_test_request(message)
        elif message.type == "4":
            self.on_sequence_reset(message)
            # A gap fill may cover session messages that are here already, and still need answers.
            for number in sorted(n for n in self._held if n < self.next_in):
                skipped = self._held.pop(number)
                if skipped.type == "0":
                    self._unanswered.discard(skipped.get(112))
                elif skipped.type == "1":
                    self.on_test_request(skipped)
        elif message.type not in ("2", "A"):
            self.on_message(message)

    def _stamped(self, message: Message, number: int) -> Message:
        header = (34, str(number)), (49, self.member), (52, utc_timestamp()), (56, self.exchange)
        signs = self.mpid and message.type not in SESSION_TYPES and 50 not in message
        return Message(message.type, (*header, *[(50, self.mpid)] * bool(signs), *message.fields))

    def _fill_gap(self, first: int, after: int) -> None:
        if first < after:
            self.resend(self._stamped(Message("4", ((123, "Y"), (36, str(after)))), first))

    def _restart_numbers(self) -> None:
        self.next_in = self.next_out = 1
        self._sent.clear()

    async def _connect(self) -> None:
        self.drop()
        try:
            async with asyncio.timeout(self.timeout):
                reader, writer = await asyncio.open_connection(self.host, self.port, ssl=self.tls)
        except OSError as error:
            plain = (error.errno or 0) > 0 and not isinstance(error, ssl.SSLError)
            cause = os.strerror(error.errno or 0).lower() if plain else str(error) or "timed out"
            raise UnreachableError(f"cannot connect to {self.host}:{self.port}: {cause}") from None
        self._writer, self.ended, self._logging_out = writer, "", False
        self._logout = None
        self._held.clear()
        self._asked_up_to, self._last_received = 0, time.monotonic()
        self._tasks = [asyncio.create_task(self._read(reader))]
        if self.heartbeat:
            self._tasks.append(asyncio.create_task(self._keep_alive()))

    async def _read(self, reader: asyncio.StreamReader) -> None:
        frames = Frames()
        try:
            while not self.ended and (data := await reader.read(1 << 16)):
                self._last_received = time.monotonic()
                frames.feed(data)
                self._take_frames(frames)
                self._changed.set()
            self.drop("the exchange closed the connection")
        except OSError as error:
            self.drop(f"the connection was lost: {error}")
        except Exception as error:  # a waiter must hear of it, rather than time out
            self.drop(f"a message could not be handled: {error!r}")

    def _take_frames(self, frames: Frames) -> None:
        while not self.ended:
            try:
                if (frame := frames.take()) is None:
                    return
                self.on_frame(frame)
            except GarbledError as error:
                self._asked_up_to = 0  # it may have been part of a resend
                self.on_garbled(error)

    async def _keep_alive(self) -> None:
        asked_at = 0.0
        while not self.ended:
            await asyncio.sleep(self.heartbeat / 10)
            now = time.monotonic()
            if not self.logged_on:
                continue
            if asked_at > self._last_received:
                if now - asked_at > self.heartbeat * 2:
                    self.drop("the exchange did not answer a TestRequest")
            elif now - self._last_received > self.heartbeat * 1.5:
                asked_at = now
                self.send(Message("1", ((112, f"ALIVE{next(self._test_ids)}"),)))
            if self.logged_on and now - self._last_sent >= self.heartbeat * 0.9:
                self.on_heartbeat_due()
