"""One feed, over TCP or UDP, as an ordered stream of messages."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from typing import Self

from miaxsim.subscriber.link import FeedError, Login
from miaxsim.subscriber.message import Message
from miaxsim.subscriber.names import Names
from miaxsim.subscriber.pcap import Recorder
from miaxsim.subscriber.sequencer import Sequencer
from miaxsim.subscriber.tcp import TcpSource
from miaxsim.subscriber.udp import UdpSource
from miaxwire.feeds import FEED_NAMES, Address
from miaxwire.text import printable


class Subscriber:
    """Entering it logs in, or raises FeedError.

    `start` is the first sequence number wanted, and 0 joins live. Then `refresh` first gets the
    feed's state from the gap-fill port. With `udp` lines, `port` is not used. Without `recover`,
    gaps are only counted, and a lost connection is the end. `tell` gets a line of text about each
    gap, reconnection and new session.
    """

    def __init__(
        self,
        host: str,
        port: int,
        feed: str = "AISX",
        *,
        start: int = 1,
        gapfill_port: int | None = None,
        recover: bool = True,
        refresh: bool = False,
        username: str = "",
        computer_id: str = "",
        udp: Sequence[Address] = (),
        interface: str = "127.0.0.1",
        recorder: Recorder | None = None,
        tell: Callable[[str], None] = lambda _: None,
    ) -> None:
        if feed.upper() not in FEED_NAMES:
            raise FeedError(f"no feed {printable(feed)}; the feeds are {', '.join(FEED_NAMES)}")
        login = Login(host, feed.upper(), username, computer_id, recorder)
        self._sequencer = Sequencer(login, gapfill_port if recover else None, tell)
        self._sequencer.expected = start
        self._source = (
            UdpSource(self._sequencer, udp, interface, refresh=refresh)
            if udp
            else TcpSource(self._sequencer, port, recover=recover, refresh=refresh)
        )
        self._unread = self._sequencer.unread
        self._joined = False
        self.feed = login.feed
        self.names = Names()
        self.counts = self._sequencer.counts
        self.joined_at = 0  # the feed's last number when we logged in

    @property
    def session(self) -> int:
        return self._sequencer.session

    @property
    def sequence(self) -> int:
        """The last number that has arrived, read or not."""
        return max(self._sequencer.expected - 1, 0)

    async def __aenter__(self) -> Self:
        self._reading = asyncio.create_task(self._source.run(self._on_joined))
        self._reading.add_done_callback(lambda _: self._sequencer.progress.set())
        try:
            while not self._joined:
                await self._progress()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        self._reading.cancel()
        await asyncio.gather(self._reading, return_exceptions=True)

    async def __aiter__(self) -> AsyncIterator[Message]:
        while True:
            try:
                yield await self.receive()
            except FeedError:
                return

    async def receive(self) -> Message:
        """Return the next message, or raise FeedError at the end. Cancelling loses nothing."""
        while not self._unread:
            await self._progress()
        return self._pop()

    async def receive_batch(self) -> list[Message]:
        while not self._unread:
            await self._progress()
        return self.take()

    def take(self) -> list[Message]:
        """Return what has arrived, without waiting."""
        return [self._pop() for _ in range(len(self._unread))]

    async def catch_up(self, sequence: int | None = None) -> list[Message]:
        """Return the messages up to a number: by default, those from before the login."""
        last = self.joined_at if sequence is None else sequence
        unread, messages = self._unread, []
        while True:
            while unread and (unread[0].sequence <= last or unread[0].refreshed):
                messages.append(self._pop())
            if unread or self.sequence >= last:
                return messages
            await self._progress()

    async def snapshot(self) -> list[Message]:
        """Return the feed's state from the gap-fill port, in place of subscribing."""
        await self._sequencer.refresh(last=2**64)
        return self.take()

    def _pop(self) -> Message:
        message = self._unread.popleft()
        if message.type in "PC1":
            self.names.learn(message)
        self._sequencer.room.set()
        return message

    async def _progress(self) -> None:
        if self._reading.done():
            if self._reading.cancelled():
                raise FeedError("the subscriber is closed")
            self._reading.result()
        self._sequencer.progress.clear()
        await self._sequencer.progress.wait()

    def _on_joined(self, highest: int) -> None:
        self._joined, self.joined_at = True, highest
        self._sequencer.progress.set()
