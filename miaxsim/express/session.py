"""The member's side of a SesM session on the express port.

Each duty of the protocol is one `on_...` method, so that a subclass can change a single one.
"""

import asyncio
import time
from contextlib import AsyncExitStack
from functools import partial
from typing import Any, Self

from miaxsim.client.inbox import Inbox
from miaxsim.express.message import ExpressError, Message, build
from miaxsim.subscriber.link import FeedError, Login, LoginRefusedError, SesmLink, connect, farewell
from miaxsim.subscriber.names import Names
from miaxwire.express.messages import layouts_of, responses_of
from miaxwire.sesm import sesm
from miaxwire.venues import default_venue, express_protocol, venue_names

_REFERENCE_DATA = ("SU", "SC", "QW")
_LAST_ID = 2**32 - 1
_PATIENCE_SECONDS = 60


class ExpressSession(Inbox[Message]):
    """One username. Its place in the stream outlives a connection.

    Notifications, and responses that nobody awaits, wait in `inbox`. Series and strategies go to
    `names`. `async with` logs in, and logs out.
    """

    def __init__(
        self,
        port: int,
        username: str,
        mpid: str = "",
        venue: str = default_venue(),
        *,
        host: str = "127.0.0.1",
        timeout: float = 20,
    ) -> None:
        if venue not in venue_names():
            raise ExpressError(f"the venue must be one of {', '.join(venue_names())}")
        super().__init__(timeout)
        self.host, self.port, self.venue = host, port, venue
        self.username, self.mpid = username, mpid or username[:4]
        self.heartbeats = True
        self.names = Names()
        self.session = 0  # 0 until the first login, and again once the session has ended
        self.next_in = 1
        self.received = 0  # messages on this connection
        # An MPID's ids must not repeat in a day, so they count on from the clock.
        self.last_id = time.time_ns() // 50_000 % (_LAST_ID // 2)
        self.ended = "the client has not connected"
        self._layouts = layouts_of(venue)
        self._awaited: dict[tuple[str, bytes], Message | None] = {}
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
            raise ExpressError(str(error).replace("a feed port", "the express port")) from None
        if link.session != self.session or not replay:
            self.next_in = 1 if replay else link.highest + 1
        if link.session != self.session and replay:
            self.names = Names()  # yesterday's series may have expired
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

    def send(self, type: str, **fields: Any) -> bytes:
        """Send a request, with its fields as in docs/express-messages.md, and return its bytes.

        `id`, `mpid`, `send_time` and `count` are filled in. Others left out are blank or 0.
        """
        if type not in responses_of(self.venue):
            raise ExpressError(
                f"{self.venue} takes {', '.join(responses_of(self.venue))}, not {type}"
            )
        defaults = {"id": self.new_id(), "mpid": self.mpid, "send_time": time.time_ns()}
        self.write(message := build(self._layouts[type], fields, defaults))
        return message

    def write(self, message: bytes) -> None:
        """Every request passes through here."""
        if self._link is None or self.ended:
            raise ExpressError(f"{self.username} cannot send: {self.ended}")
        self._link.send(sesm.packet(sesm.UNSEQUENCED, message))

    def new_id(self) -> int:
        self.last_id = self.last_id % _LAST_ID + 1
        return self.last_id

    async def request(self, type: str, **fields: Any) -> Message:
        """Send a request, and return its response. What it causes then comes to the inbox."""
        sent = self.send(type, **fields)
        key = responses_of(self.venue)[type], sent[2:6]
        self._awaited[key] = None
        try:
            await self.wait_until(lambda: self._awaited[key] is not None, f"a response to {type}")
        finally:
            response = self._awaited.pop(key)
        assert response is not None
        return response

    async def expect(self, type: str, timeout: float | None = None, **fields: Any) -> Message:
        """Take the first message of this type that has these values. Others stay in the inbox."""

        def fits(message: Message) -> bool:
            return message.type == type and fields.items() <= message.fields.items()

        return await self._take_first(fits, f"{type} {fields or ''}".strip(), timeout)

    def on_message(self, message: Message) -> None:
        """Each message, once and in order."""
        key = message.type, message.raw[2:6]
        if message.type in _REFERENCE_DATA:
            self.names.learn(message)
        elif self._awaited.get(key, message) is None:
            self._awaited[key] = message
        else:
            self._keep(message)

    def on_gap(self, message: Message) -> None:
        """The only way to what is missing is to log in again, which is for the caller to do."""
        self.drop(f"messages {self.next_in} to {message.sequence - 1} are missing; log in again")

    def on_duplicate(self, message: Message) -> None:
        """A number that was seen before."""

    def on_packet(self, packet: bytes) -> None:
        kind = packet[2:3]
        self.received += kind in (sesm.SEQUENCED, sesm.UNSEQUENCED)
        if kind == sesm.SEQUENCED:
            message = Message(self._layouts, sesm.sequence_of(packet), 0, sesm.message_of(packet))
            if message.sequence > self.next_in:
                self.on_gap(message)
            elif message.sequence < self.next_in:
                self.on_duplicate(message)
            else:
                self.next_in += 1
                self.on_message(message)
        elif kind == sesm.UNSEQUENCED:
            self.on_message(Message(self._layouts, 0, 0, packet[3:]))
        elif kind == sesm.REPLAY_COMPLETE:
            self._replaying = False
        elif kind == sesm.END_OF_SESSION:
            self.session = 0
        elif kind == sesm.GOODBYE:
            self.drop(farewell(packet))

    def _failure(self, text: str) -> ExpressError:
        return ExpressError(text)

    async def _connect(self, stack: AsyncExitStack, replay: bool) -> SesmLink:
        login = Login(self.host, express_protocol(self.venue), self.username, seconds=self.timeout)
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
