"""One feed, over TCP or UDP, as a stream of messages that is in order within each channel."""

import asyncio
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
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


@dataclass(eq=False)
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

    host: str
    port: int
    feed: str = "AISX"
    _: KW_ONLY
    start: int = 1
    gapfill_port: int | None = None
    recover: bool = True
    refresh: bool = False
    username: str = ""
    computer_id: str = ""
    udp: Sequence[Address] | Literal[True] = ()
    interface: str = "127.0.0.1"
    capture: Capture | None = None
    tell: Callable[[str], None] = lambda _: None
    channel: int | Sequence[int] | Literal["all"] | None = None
    symbol: str = ""
    backup_port: int | None = None

    def __post_init__(self) -> None:
        given, self.feed, self.symbol = self.feed, self.feed.upper(), self.symbol.upper()
        if self.feed not in FEED_NAMES:
            raise FeedError(f"no feed {printable(given)}; the feeds are {', '.join(FEED_NAMES)}")
        self.names = Names()
        self.counts = Counts()
        self._login = Login(self.host, self.feed, self.username, self.computer_id, self.capture)
        self._numbers = _channel_numbers(self.channel)
        self._progress = asyncio.Event()
        self._sequencers: dict[int, Sequencer] = {}  # by channel
        self._sources: list[TcpSource | UdpSource] = []
        self._reading: list[asyncio.Task[None]] = []
        self._turn = 0
        self._other_orders: set[int] = set()  # a close does not name its class
        if not (self.channel == "all" or self.symbol or self.udp is True):
            for number in self._numbers or (None,):
                self._add_channel(number)

    @property
    def session(self) -> int:
        return max((sequencer.session for sequencer in self._sequencers.values()), default=0)

    @property
    def sequences(self) -> dict[int, int]:
        """By channel, the last number that has arrived, read or not."""
        return {number: sequencer.sequence for number, sequencer in self._sequencers.items()}

    @property
    def sequence(self) -> int:
        """As `sequences`, for the only channel or the first."""
        return next(iter(self.sequences.values()), 0)

    @property
    def joins(self) -> dict[int, int]:
        """By channel, its last number when we logged in."""
        return {number: sequencer.joined_at or 0 for number, sequencer in self._sequencers.items()}

    async def __aenter__(self) -> Self:
        await self._find_channels()
        self._reading = [asyncio.create_task(source.run()) for source in self._sources]
        for task in self._reading:
            task.add_done_callback(lambda _: self._progress.set())
        try:
            while any(one.joined_at is None for one in self._sequencers.values()):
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
            ready = [one for one in self._sequencers.values() if one.unread]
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
        sequencers = self._sequencers.values()
        return [message for one in sequencers for message in self._pop(one, len(one.unread))]

    async def catch_up(self, sequence: int | Mapping[int, int] | None = None) -> list[Message]:
        """Return the messages up to a number: by default, those from before the login.

        With several channels, give a number for each.
        """
        if isinstance(sequence, int):
            if len(self._sequencers) > 1:
                raise ValueError("each channel has its own numbers: give {channel: number}")
            sequence = dict.fromkeys(self._sequencers, sequence)
        lasts, messages = self.joins if sequence is None else sequence, []
        for number, sequencer in self._sequencers.items():
            last, unread = lasts.get(number), sequencer.unread
            while last is not None:
                while unread and (unread[0].sequence <= last or unread[0].refreshed):
                    messages += self._pop(sequencer, 1)
                if unread or sequencer.sequence >= last:
                    break
                await self._wait()
        return messages

    async def snapshot(self) -> list[Message]:
        """Return the feed's state from the gap-fill port, in place of subscribing."""
        await self._find_channels()
        for sequencer in self._sequencers.values():
            await sequencer.refresh(last=2**64)
        return self.take()

    async def _find_channels(self) -> None:
        if self._sequencers:
            return
        port = self.gapfill_port if self.udp and self.gapfill_port else self.port
        channels = await list_channels(self._login, port)
        chosen = choose(channels, self._numbers, self.symbol)
        if self.udp and self.udp is not True and len(chosen) > 1:
            raise FeedError("UDP lines carry one channel: name it, or pass udp=True")
        for listed in chosen:
            self._add_channel(listed.channel, listed)

    def _add_channel(self, number: int | None, listed: ChannelInfo | None = None) -> None:
        port, backup, lines = self.gapfill_port, self.backup_port, self.udp
        if lines is True:
            if listed is None or listed.a is None:
                raise FeedError(f"channel {number or 1} of {self.feed} is not in [[feeds.udp]]")
            lines = [_address(line) for line in (listed.a, listed.b) if line]
            port, backup = listed.primary_port or port, listed.backup_port or backup
        if not self.recover:
            port = backup = None

        def tell(news: str) -> None:
            self.tell(f"channel {number}: {news}" if len(self._sequencers) > 1 else news)

        login = replace(self._login, channel=number)
        sequencer = Sequencer(login, port, backup, tell, self.counts, self._progress, self.start)
        self._sequencers[number or 1] = sequencer
        self._sources.append(
            UdpSource(sequencer, lines, self.interface, refresh=self.refresh)
            if lines
            else TcpSource(sequencer, self.port, recover=self.recover, refresh=self.refresh)
        )

    def _pop(self, sequencer: Sequencer, count: int) -> list[Message]:
        messages = []
        for _ in range(count):
            message = sequencer.unread.popleft()
            if message.type in "PC1":
                self.names.learn(message)
            if not (self.symbol and self._is_of_another_class(message)):
                messages.append(message)
        sequencer.room.set()
        return messages

    def _is_of_another_class(self, message: Message) -> bool:
        order_id = message.fields.get("order_id", 0)
        if message.type == "x" and order_id in self._other_orders:
            self._other_orders.remove(order_id)
            return True
        is_other = self.names.symbol(message) not in ("", self.symbol)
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
