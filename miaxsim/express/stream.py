"""The member's side of a stored SesM stream: login, replay and numbers.

Each duty of the protocol is one `on_...` method, so that a subclass can change a single one.
"""

import asyncio
from contextlib import AsyncExitStack
from functools import partial
from typing import Any, ClassVar, Self

from miaxsim.client.inbox import Inbox
from miaxsim.express.message import ExpressError, Message
from miaxsim.subscriber.link import FeedError, Login, LoginRefusedError, SesmLink, connect, farewell
from miaxwire.layout import Layout
from miaxwire.sesm import sesm
from miaxwire.venues import venue_names

_PATIENCE_SECONDS = 60


class MemberStream(Inbox[Message]):
    """One username. Its place in the stream outlives a connection. `async with` logs in and out."""

    _PORT: ClassVar[str]  # what errors call it
    _MESSAGE: ClassVar[type[Message]]
    _layouts: dict[str, Layout]
    _protocol: str

    def __init__(self, port: int, username: str, venue: str, host: str, timeout: float) -> None:
        if venue not in venue_names():
            raise ExpressError(f"the venue must be one of {', '.join(venue_names())}")
        super().__init__(timeout)
        self.host, self.port, self.venue, self.username = host, port, venue, username
        self.heartbeats = True
        self.session = 0  # 0 until the first login, and again once the session has ended
        self.next_in = 1
        self.received = 0  # messages on this connection
        self.ended = "the client has not connected"
        self._replaying = False
        self._link: SesmLink | None = None
        self._task: asyncio.Task[None] | None = None

    async def __aenter__(self) -> Self:
        await self.log_in()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.log_out()

    async def log_in(self, *, replay: bool = True) -> None:
        """Connect, and catch up from the next number. On a new trade date that is number 1."""
        await self.log_out()
        stack = AsyncExitStack()
        try:
            link = await self._connect(stack, replay)
        except FeedError as error:
            raise ExpressError(str(error).replace("a feed port", self._PORT)) from None
        if link.session != self.session or not replay:
            self.next_in = 1 if replay else link.highest + 1
        if link.session != self.session and replay:
            self.on_new_session()
        self._link, self.session, self.ended, self.received = link, link.session, "", 0
        self._replaying = self.next_in <= link.highest  # only a replay of something ends with C
        self._task = asyncio.create_task(self._read(link, stack))
        await self.wait_until(lambda: not self._replaying, "the end of the replay")

    async def log_out(self) -> None:
        """Log out, and give the exchange a moment to close, so that a new login finds room."""
        if self._link is not None and self._task is not None:
            self._link.send(sesm.packet(sesm.LOGOUT, sesm.GRACEFUL))
            self.ended = "the client logged out"
            await asyncio.wait([self._task], timeout=self.timeout)
        self.drop(self.ended)

    def drop(self, why: str = "the client dropped the connection") -> None:
        """Close with no logout."""
        if self._link is not None:
            self._link.transport.abort()
            self._link, self.ended = None, self.ended or why
            self._changed.set()

    async def expect(self, type: str, timeout: float | None = None, **fields: Any) -> Message:
        """Take the first message of this type that has these values. Others stay in the inbox."""

        def fits(message: Message) -> bool:
            return message.type == type and fields.items() <= message.fields.items()

        return await self._take_first(fits, f"{type} {fields or ''}".strip(), timeout)

    def on_message(self, message: Message) -> None:
        """Each message, once and in order."""
        self._keep(message)

    def on_new_session(self) -> None:
        """The replay of another session is about to begin."""

    def on_gap(self, message: Message) -> None:
        """The only way to what is missing is to log in again, which is for the caller to do."""
        self.drop(f"messages {self.next_in} to {message.sequence - 1} are missing; log in again")

    def on_duplicate(self, message: Message) -> None:
        """A number that was seen before."""

    def on_packet(self, packet: bytes) -> None:
        kind = packet[2:3]
        self.received += kind in (sesm.SEQUENCED, sesm.UNSEQUENCED)
        if kind == sesm.SEQUENCED:
            message = self._MESSAGE(
                self._layouts, sesm.sequence_of(packet), 0, sesm.message_of(packet)
            )
            if message.sequence > self.next_in:
                self.on_gap(message)
            elif message.sequence < self.next_in:
                self.on_duplicate(message)
            else:
                self.next_in += 1
                self.on_message(message)
        elif kind == sesm.UNSEQUENCED:
            self.on_message(self._MESSAGE(self._layouts, 0, 0, packet[3:]))
        elif kind == sesm.REPLAY_COMPLETE:
            self._replaying = False
        elif kind == sesm.END_OF_SESSION:
            self.session = 0
        elif kind == sesm.GOODBYE:
            self.drop(farewell(packet))

    def _failure(self, text: str) -> ExpressError:
        return ExpressError(text)

    async def _connect(self, stack: AsyncExitStack, replay: bool) -> SesmLink:
        login = Login(self.host, self._protocol, self.username, seconds=self.timeout)
        attempt = partial(
            connect, login, self.port, heartbeats=self.heartbeats, patience=_PATIENCE_SECONDS
        )
        if replay and self.session:
            try:
                return await stack.enter_async_context(attempt(self.next_in, self.session))
            except LoginRefusedError as refusal:
                # With no data directory, an exchange starts again under the same session number.
                is_behind = refusal.status == "N" and refusal.highest < self.next_in
                if refusal.status == "N":
                    self.session = 0  # after a loss, which the caller must hear of, it starts anew
                if refusal.status != "S" and not is_behind:
                    raise
        self.session = 0
        return await stack.enter_async_context(attempt(int(replay), 0))

    async def _read(self, link: SesmLink, stack: AsyncExitStack) -> None:
        why = ""
        async with stack:
            try:
                while link is self._link:
                    for packet in await link.packets():
                        if link is self._link:
                            self.on_packet(packet)
                    self._changed.set()
            except FeedError as error:
                why = str(error)
            except Exception as error:  # a waiter must hear of it, rather than time out
                why = f"a message could not be handled: {error!r}"
            if link is self._link:
                self.drop(why)
