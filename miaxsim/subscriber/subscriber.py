"""One feed, over TCP or UDP, as a stream of messages that is in order within each channel."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Self

from miaxsim.subscriber.directory import choose, list_channels
from miaxsim.subscriber.link import FeedError, Login
from miaxsim.subscriber.message import Message
from miaxsim.subscriber.names import Names
from miaxsim.subscriber.pcap import Capture
from miaxsim.subscriber.sequencer import Counts, Sequencer
from miaxsim.subscriber.tcp import TcpSource
from miaxsim.subscriber.udp import UdpSource
from miaxwire.feeds.channels import MAX_CHANNELS, ChannelInfo
from miaxwire.feeds.codes import FEED_NAMES, Address
from miaxwire.text import printable


@dataclass
class _Reader:
    """The reader of one channel."""

    sequencer: Sequencer
    source: TcpSource | UdpSource
    joined_at: int | None = None

    @property
    def sequence(self) -> int:
        return max(self.sequencer.expected - 1, 0)

    def on_joined(self, highest: int) -> None:
        self.joined_at = highest
        self.sequencer.progress.set()


class Subscriber:
    """Entering it logs in, or raises FeedError.

    `start` is the first sequence number wanted, and 0 joins live. Then `refresh` first gets the
    feed's state from the gap-fill port. With `udp` lines, `port` is not used. Without `recover`,
    gaps are only counted, and a lost connection is the end. `tell` gets a line of text about each
    gap, reconnection and new session. `backup_port` is asked when `gapfill_port` fails.

    It reads the first channel, unless `channel` gives a number, several, or "all". `symbol` finds
    the channel of one class, and leaves out what is about other classes. With `udp=True`, it asks
    the exchange for each channel's A and B addresses and retransmission ports.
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
        udp: Sequence[Address] | Literal[True] = (),
        interface: str = "127.0.0.1",
        capture: Capture | None = None,
        tell: Callable[[str], None] = lambda _: None,
        channel: int | Sequence[int] | Literal["all"] | None = None,
        symbol: str = "",
        backup_port: int | None = None,
    ) -> None:
        if feed.upper() not in FEED_NAMES:
            raise FeedError(f"no feed {printable(feed)}; the feeds are {', '.join(FEED_NAMES)}")
        self.feed = feed.upper()
        self.names = Names()
        self.counts = Counts()
        self._login = Login(host, self.feed, username, computer_id, capture)
        self._port, self._gapfill_port, self._backup_port = port, gapfill_port, backup_port
        self._start, self._recover, self._refresh = start, recover, refresh
        self._udp, self._interface, self._tell = udp, interface, tell
        self._numbers, self._symbol = _channel_numbers(channel), symbol.upper()
        self._progress = asyncio.Event()
        self._readers: dict[int, _Reader] = {}
        self._reading: list[asyncio.Task[None]] = []
        self._turn = 0
        self._other_orders: set[int] = set()  # a close does not name its class
        if not (channel == "all" or symbol or udp is True):
            for number in self._numbers or (None,):
                self._add_reader(number)

    @property
    def session(self) -> int:
        return max((reader.sequencer.session for reader in self._readers.values()), default=0)

    @property
    def sequences(self) -> dict[int, int]:
        """By channel, the last number that has arrived, read or not."""
        return {number: reader.sequence for number, reader in self._readers.items()}

    @property
    def sequence(self) -> int:
        """As `sequences`, for the only channel or the first."""
        return next(iter(self.sequences.values()), 0)

    @property
    def joins(self) -> dict[int, int]:
        """By channel, its last number when we logged in."""
        return {number: reader.joined_at or 0 for number, reader in self._readers.items()}

    @property
    def joined_at(self) -> int:
        """As `joins`, for the only channel or the first."""
        return next(iter(self.joins.values()), 0)

    async def __aenter__(self) -> Self:
        await self._find_channels()
        readers = self._readers.values()
        self._reading = [asyncio.create_task(one.source.run(one.on_joined)) for one in readers]
        for task in self._reading:
            task.add_done_callback(lambda _: self._progress.set())
        try:
            while any(reader.joined_at is None for reader in readers):
                await self._wait()
        except BaseException:
            await self.__aexit__()
            raise
        return self

    async def __aexit__(self, *_: object) -> None:
        for task in self._reading:
            task.cancel()
        await asyncio.gather(*self._reading, return_exceptions=True)

    async def __aiter__(self) -> AsyncIterator[Message]:
        while True:
            try:
                yield await self.receive()
            except FeedError:
                return

    async def receive(self) -> Message:
        """Return the next message, or raise FeedError at the end. Cancelling loses nothing."""
        while True:
            ready = [one.sequencer for one in self._readers.values() if one.sequencer.unread]
            self._turn += 1  # a busy channel must not starve the others
            if not ready:
                await self._wait()
            elif messages := self._pop(ready[self._turn % len(ready)], 1):
                return messages[0]

    async def receive_batch(self) -> list[Message]:
        while not (messages := self.take()):
            await self._wait()
        return messages

    def take(self) -> list[Message]:
        """Return what has arrived, without waiting."""
        sequencers = [reader.sequencer for reader in self._readers.values()]
        return [message for one in sequencers for message in self._pop(one, len(one.unread))]

    async def catch_up(self, sequence: int | Mapping[int, int] | None = None) -> list[Message]:
        """Return the messages up to a number: by default, those from before the login.

        With several channels, give a number for each.
        """
        if isinstance(sequence, int):
            if len(self._readers) > 1:
                raise ValueError("each channel has its own numbers: give {channel: number}")
            sequence = dict.fromkeys(self._readers, sequence)
        lasts, messages = self.joins if sequence is None else sequence, []
        for number, reader in self._readers.items():
            last, unread = lasts.get(number), reader.sequencer.unread
            while last is not None:
                while unread and (unread[0].sequence <= last or unread[0].refreshed):
                    messages += self._pop(reader.sequencer, 1)
                if unread or reader.sequence >= last:
                    break
                await self._wait()
        return messages

    async def snapshot(self) -> list[Message]:
        """Return the feed's state from the gap-fill port, in place of subscribing."""
        await self._find_channels()
        for reader in self._readers.values():
            await reader.sequencer.refresh(last=2**64)
        return self.take()

    async def _find_channels(self) -> None:
        if self._readers:
            return
        port = self._gapfill_port if self._udp and self._gapfill_port else self._port
        channels = await list_channels(self._login, port)
        chosen = choose(channels, self._numbers, self._symbol)
        if self._udp and self._udp is not True and len(chosen) > 1:
            raise FeedError("UDP lines carry one channel: name it, or pass udp=True")
        for listed in chosen:
            self._add_reader(listed.channel, listed)

    def _add_reader(self, number: int | None, listed: ChannelInfo | None = None) -> None:
        port, backup, lines = self._gapfill_port, self._backup_port, self._udp
        if lines is True:
            if listed is None or listed.a is None:
                raise FeedError(f"channel {number or 1} of {self.feed} is not in [[feeds.udp]]")
            lines = [_address(line) for line in (listed.a, listed.b) if line]
            port, backup = listed.primary_port or port, listed.backup_port or backup
        if not self._recover:
            port = backup = None

        def tell(news: str) -> None:
            self._tell(f"channel {number}: {news}" if len(self._readers) > 1 else news)

        sequencer = Sequencer(replace(self._login, channel=number), port, tell, backup)
        sequencer.expected = self._start
        sequencer.counts, sequencer.progress = self.counts, self._progress
        self._readers[number or 1] = _Reader(
            sequencer,
            UdpSource(sequencer, lines, self._interface, refresh=self._refresh)
            if lines
            else TcpSource(sequencer, self._port, recover=self._recover, refresh=self._refresh),
        )

    def _pop(self, sequencer: Sequencer, count: int) -> list[Message]:
        messages = []
        for _ in range(count):
            message = sequencer.unread.popleft()
            if message.type in "PC1":
                self.names.learn(message)
            if not (self._symbol and self._is_of_another_class(message)):
                messages.append(message)
        sequencer.room.set()
        return messages

    def _is_of_another_class(self, message: Message) -> bool:
        order_id = message.fields.get("order_id", 0)
        if message.type == "x" and order_id in self._other_orders:
            self._other_orders.remove(order_id)
            return True
        is_other = self.names.symbol(message) not in ("", self._symbol)
        if is_other and order_id:
            self._other_orders.add(order_id)
        return is_other

    async def _wait(self) -> None:
        for task in self._reading:
            if task.done():
                if task.cancelled():
                    raise FeedError("the subscriber is closed")
                task.result()
        self._progress.clear()
        await self._progress.wait()


def _channel_numbers(channel: int | Sequence[int] | str | None) -> tuple[int, ...]:
    if channel is None or channel == "all":
        return ()
    numbers = [channel] if isinstance(channel, int | str) else channel
    for number in numbers:
        if not (isinstance(number, int) and 0 < number <= MAX_CHANNELS):
            raise FeedError(f'a channel is "all" or from 1 to {MAX_CHANNELS}, not {number!r}')
    return tuple(sorted(set(map(int, numbers))))


def _address(line: str) -> Address:
    host, _, port = line.rpartition(":")
    return host, int(port)
