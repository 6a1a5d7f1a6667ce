"""Puts what arrives in order: each number once, with gaps filled or else counted."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable
from contextlib import aclosing
from dataclasses import dataclass, replace

from miaxsim.subscriber.gapfill import Numbered, ask, refresh, sequenced
from miaxsim.subscriber.link import FeedError, Login
from miaxsim.subscriber.message import Message
from miaxwire.feeds.layouts import REFRESH_KINDS, SYSTEM_STATE, layouts_of
from miaxwire.sesm import sesm

# With this many unread, the subscriber stops reading its socket.
_MOST_UNREAD = 100_000
# How long a retransmission port may take over a login, when there is another to ask
_FAILOVER_SECONDS = 2


@dataclass
class Counts:
    messages: int = 0
    gaps: int = 0
    duplicates: int = 0  # over UDP, the second line's copies too
    lost: int = 0  # messages in gaps that were not filled
    reconnects: int = 0


@dataclass
class Sequencer:
    """Of one channel. The subscriber's `counts` and `progress` are shared among them."""

    login: Login
    gapfill_port: int | None
    backup_port: int | None
    tell: Callable[[str], None]
    counts: Counts
    progress: asyncio.Event
    expected: int  # 0 until the starting point is known

    def __post_init__(self) -> None:
        self.session = 0
        self.joined_at: int | None = None  # the feed's last number at the first login
        self.unread: deque[Message] = deque()
        self.room = asyncio.Event()
        self._layouts = layouts_of(self.login.feed)
        self._ports = [port for port in (self.gapfill_port, self.backup_port) if port is not None]
        self._channel = self.login.channel if isinstance(self.login.channel, int) else 1
        self._second = 0
        self._in_test = False

    @property
    def sequence(self) -> int:
        return max(self.expected - 1, 0)

    def join(self, highest: int) -> None:
        self.joined_at = highest
        self.progress.set()

    def restart(self, session: int) -> None:
        self.tell(f"session {session} has begun; reading it from the start")
        self.session, self.expected, self._in_test = session, 1, False

    async def add(self, messages: list[Numbered], *, fill: bool = True) -> None:
        """Take messages in ascending order, repeats and gaps aside."""
        while len(self.unread) > _MOST_UNREAD:
            self.room.clear()
            await self.room.wait()
        for sequence, raw in messages:
            if sequence < self.expected:
                self.counts.duplicates += 1
                continue
            if sequence > self.expected:
                await (self.close_gap(sequence - 1) if fill else self.give_up(sequence - 1))
            self.expected += 1
            self.counts.messages += 1
            self._queue(sequence, raw, refreshed=False)
        self.progress.set()

    async def close_gap(self, last: int, known: dict[int, bytes] | None = None) -> None:
        """Get everything up to `last`. What is `known` of it stands in if that fails."""
        self.counts.gaps += 1
        first, lost = self.expected, self.counts.lost

        async def fill(login: Login, port: int) -> None:
            if self.expected > last:
                return
            request = sesm.retransmit_request(self.expected, last)
            async with aclosing(ask(login, port, request, self.session)) as answer:
                async for packets in answer:
                    await self.add(sequenced(packets), fill=False)

        await self._on_either_port("gap fill", fill)
        if self.expected > last and self.counts.lost == lost:
            self.tell(f"filled the gap from {first} to {last}")
        rest = sorted(pair for pair in (known or {}).items() if self.expected <= pair[0] <= last)
        await self.add(rest, fill=False)
        await self.give_up(last)

    async def give_up(self, last: int) -> None:
        """Go on without the messages up to `last`, and take the state as it was then instead."""
        if last >= self.expected:
            self.tell(f"messages {self.expected} to {last} are lost")
            self.counts.lost += last + 1 - self.expected
            await self.refresh(last)
            self.expected = last + 1
            self.progress.set()

    async def refresh(self, last: int) -> None:
        """Queue the feed's state. What has changed since `last` will come in sequence."""
        known = REFRESH_KINDS[self.login.feed]
        kinds = deque("O" if "O" in known else known)  # the book comes with all the rest

        async def fetch(login: Login, port: int) -> None:
            while kinds:
                replies = await refresh(login, port, kinds[0], self.session)
                # A newer quote is kept too: what follows in sequence may have only one side.
                takes_all = kinds.popleft() in "OQT"
                for sequence, raw in replies:
                    if sequence <= last or takes_all or raw[:1] == b"1":
                        self._queue(sequence, raw, refreshed=True)

        await self._on_either_port("refresh", fetch)
        self.progress.set()

    async def _on_either_port(
        self, what: str, job: Callable[[Login, int], Awaitable[None]]
    ) -> None:
        """The port that last answered is asked first."""
        for left, port in zip(reversed(range(len(self._ports))), list(self._ports), strict=True):
            try:
                await job(
                    replace(self.login, seconds=_FAILOVER_SECONDS) if left else self.login, port
                )
            except FeedError as error:
                self.tell(f"{what} failed: {error}" + "; trying the other port" * left)
                self._ports.reverse()
            else:
                return

    def _queue(self, sequence: int, raw: bytes, refreshed: bool) -> None:
        kind, in_test = raw[:1], self._in_test and not refreshed
        if kind == b"1":
            self._second = int.from_bytes(raw[1:5], "little")
        elif kind == SYSTEM_STATE.code:
            self._in_test, in_test = raw[SYSTEM_STATE.size - 1 : SYSTEM_STATE.size] == b"1", False
        self.unread.append(
            Message(self._layouts, sequence, self._second, raw, refreshed, self._channel, in_test)
        )
