"""Puts what arrives in order: each number once, with gaps filled or else counted."""

import asyncio
from collections import deque
from collections.abc import Callable
from contextlib import aclosing
from dataclasses import dataclass

from miaxsim.subscriber.gapfill import Numbered, refresh, retransmit
from miaxsim.subscriber.link import FeedError, Login
from miaxsim.subscriber.message import Message
from miaxwire.layouts import REFRESH_KINDS, layouts_of

# With this many unread, the subscriber stops reading its socket.
_MOST_UNREAD = 100_000


@dataclass
class Counts:
    messages: int = 0
    gaps: int = 0
    duplicates: int = 0  # over UDP, the second line's copies too
    lost: int = 0  # messages in gaps that were not filled
    reconnects: int = 0


class Sequencer:
    def __init__(self, login: Login, gapfill_port: int | None, tell: Callable[[str], None]) -> None:
        self.login = login
        self.gapfill_port = gapfill_port
        self.tell = tell
        self.counts = Counts()
        self.session = 0
        self.expected = 0  # 0 until the starting point is known
        self.unread: deque[Message] = deque()
        self.progress = asyncio.Event()
        self.room = asyncio.Event()
        self._layouts = layouts_of(login.feed)
        self._second = 0

    def restart(self, session: int) -> None:
        self.tell(f"session {session} has begun; reading it from the start")
        self.session, self.expected = session, 1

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
        if self.gapfill_port is not None:
            first, lost = self.expected, self.counts.lost
            try:
                answer = retransmit(self.login, self.gapfill_port, first, last, self.session)
                async with aclosing(answer):
                    async for messages in answer:
                        await self.add(messages, fill=False)
            except FeedError as error:
                self.tell(f"gap fill failed: {error}")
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
        if self.gapfill_port is None:
            return
        kinds = REFRESH_KINDS[self.login.feed]
        try:
            for kind in "O" if "O" in kinds else kinds:  # the book comes with all the rest
                replies = await refresh(self.login, self.gapfill_port, kind, self.session)
                for sequence, raw in replies:
                    if sequence <= last or kind == "O" or raw[:1] == b"1":
                        self._queue(sequence, raw, refreshed=True)
        except FeedError as error:
            self.tell(f"refresh failed: {error}")
        self.progress.set()

    def _queue(self, sequence: int, raw: bytes, refreshed: bool) -> None:
        if raw[:1] == b"1":
            self._second = int.from_bytes(raw[1:5], "little")
        self.unread.append(Message(self._layouts, sequence, self._second, raw, refreshed))
