"""Prints a feed: first what is needed to name things is read, then the messages are shown."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import typer

from miaxsim.output.feed_text import Display
from miaxsim.subscriber.message import Message
from miaxsim.subscriber.subscriber import Subscriber
from miaxwire.text import printable

_tell = partial(typer.echo, err=True)


@dataclass
class Watch:
    subscribe: Callable[..., Subscriber]
    display: Display
    refreshes: bool  # if not, the only way to learn the names is to read from the start

    async def run(
        self, start: int, snapshot: bool, count: int | None, seconds: float | None
    ) -> None:
        now = 0 if self.refreshes else 1
        if start > 1 and self.refreshes:
            self._follow(await self.subscribe(tell=_tell).snapshot())
        elif start > 1:
            async with self.subscribe(start=now) as earlier:
                await self._learn(earlier)
        async with self.subscribe(start=start or now, tell=_tell) as feed:
            _tell(f"subscribed to {feed.feed}{_place(feed)}")
            if not start and not snapshot:
                await self._learn(feed)
            for symbol in self.display.unlisted_symbols():
                _tell(f"the feed lists no class {printable(symbol)}")
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._show(feed, snapshot, count)

    async def _learn(self, feed: Subscriber) -> None:
        for channel, joined_at in feed.joins.items():
            for last in (*range(0, joined_at, 50_000), joined_at):
                self._follow(await feed.catch_up({channel: last}))

    def _follow(self, messages: list[Message]) -> None:
        for message in messages:
            self.display.follow(message)

    async def _show(self, feed: Subscriber, snapshot: bool, left: int | None) -> None:
        while left != 0:
            lines = []
            for message in await feed.receive_batch():
                if message.refreshed and not snapshot:
                    self.display.follow(message)
                elif (line := self.display.line(message)) is not None:
                    lines.append(line)
            if lines := lines[:left]:
                print("\n".join(lines), flush=True)
            if left is not None:
                left -= len(lines)
            await asyncio.sleep(0)  # a long replay must not starve the heartbeats or the deadline


def _place(feed: Subscriber) -> str:
    if len(feed.joins) > 1:
        return f", channels {', '.join(map(str, feed.joins))}"
    [(number, joined_at)] = feed.joins.items()
    channel = f", channel {number}" if number > 1 else ""
    return f"{channel}: session {feed.session}, at {joined_at}" if feed.session else channel
