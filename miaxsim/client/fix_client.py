"""The initiator on an asyncio socket."""

import asyncio
import ssl
from collections.abc import Mapping
from contextlib import suppress
from typing import Self, cast

from miaxsim.client.inbox import Inbox
from miaxsim.client.initiator import Initiator
from miaxsim.client.message import ClientError, LogonRefusedError, Message, UnreachableError
from miaxwire.errors import cause_of
from miaxwire.fix.framer import GarbledError
from miaxwire.text import printable


class FixClient(Initiator, Inbox[Message]):
    """Application messages and Rejects wait in `inbox`, in order, for `receive` and `expect`.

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
        Initiator.__init__(self, member, exchange, heartbeat, mpid)
        Inbox.__init__(self, timeout)
        self.host, self.port, self.tls = host, port, tls
        self._unanswered: set[str] = set()
        self._link: _Link | None = None

    async def __aenter__(self) -> Self:
        await self.log_on(reset=True)
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.log_out()

    async def log_on(self, *, reset: bool = False, cancel_on_disconnect: bool = False) -> None:
        """Connect and log on. Without `reset` the numbers carry on, and gaps are recovered."""
        self.drop()
        try:
            async with asyncio.timeout(self.timeout):
                _, self._link = await asyncio.get_running_loop().create_connection(
                    _Link, self.host, self.port, ssl=self.tls
                )
        except OSError as error:
            where = f"{self.host}:{self.port}"
            raise UnreachableError(f"cannot connect to {where}: {cause_of(error)}") from None
        self.begin(reset=reset, cancel_on_disconnect=cancel_on_disconnect)
        self._link.serve(self)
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
            self.begin_logout()
            with suppress(ClientError):
                await self.wait_until(lambda: bool(self.ended), "a Logout reply")
        self.drop("the client logged out")

    async def expect(
        self, type: str, fields: Mapping[int, str] | None = None, timeout: float | None = None
    ) -> Message:
        """Take the first message of this type that has these values. Others stay in the inbox."""
        wanted = fields or {}
        what = str(Message(type, tuple(wanted.items())))
        return await self._take_first(lambda m: m.type == type and m.matches(wanted), what, timeout)

    async def sync(self, timeout: float | None = None) -> list[Message]:
        """Wait until the exchange has answered all that was sent, then empty the inbox."""
        test_id = f"SYNC{next(self._test_ids)}"
        self._unanswered.add(test_id)
        self.send(Message("1", ((112, test_id),)))
        await self.wait_until(lambda: test_id not in self._unanswered, "a Heartbeat", timeout)
        messages = list(self.inbox)
        self.inbox.clear()
        return messages

    def drop(self, why: str = "the client dropped the connection") -> None:
        super().drop(why)
        if self._link is not None:
            self._link.close()
            self._link = None
            self._changed.set()

    def write(self, data: bytes) -> None:
        if self._link is not None and not self._link.transport.is_closing():
            self._link.transport.write(data)

    def feed(self, data: bytes) -> None:
        try:
            super().feed(data)
        except Exception as error:  # a waiter must hear of it, rather than time out
            self.drop(f"a message could not be handled: {error!r}")
        self._changed.set()

    def deliver(self, msg_type: bytes, frame: bytes) -> None:
        try:
            self.on_message(Message.decode(frame))
        except GarbledError as error:
            self.on_garbled(error)

    def on_message(self, message: Message) -> None:
        """An application message or a Reject, in sequence."""
        self._keep(message)

    def on_heartbeat(self, test_id: str) -> None:
        self._unanswered.discard(test_id)

    def _failure(self, text: str) -> ClientError:
        return ClientError(text + "".join(f"\n  unread: {one}" for one in list(self.inbox)[-5:]))


class _Link(asyncio.Protocol):
    """One connection. Once it is closed, its client hears no more of it."""

    def __init__(self) -> None:
        self._client: FixClient | None = None
        self._early = b""  # what came before it had a client
        self._ending = ""

    def serve(self, client: FixClient) -> None:
        self._client = client
        self._tick()
        client.feed(self._early)
        if self._ending:
            client.drop(self._ending)

    def close(self) -> None:
        self._client = None
        self.transport.close()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        if self._client is None:
            self._early += data
        else:
            self._client.feed(data)

    def connection_lost(self, error: Exception | None) -> None:
        closed = "the exchange closed the connection"
        self._ending = f"the connection was lost: {error}" if error else closed
        if self._client is not None:
            self._client.drop(self._ending)

    def _tick(self) -> None:
        if (client := self._client) is not None and client.heartbeat:
            asyncio.get_running_loop().call_later(client.heartbeat / 10, self._tick)
            client.tick()
