"""A feed subscriber that checks and counts packets without decoding them."""

import asyncio
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Final

from miaxsim.load.checks import Check, Failures
from miaxsim.load.survey import Survey
from miaxsim.subscriber.link import FeedError, Login, LoginRefusedError, SesmLink, connect
from miaxwire.feeds.channels import channel_name
from miaxwire.sesm import sesm

_SEQUENCED: Final = sesm.SEQUENCED[0]
_NUMBER: Final = sesm.SEQUENCE.unpack_from
# Reading in gulps costs far fewer system calls. A backlog is read without a pause.
_PAUSE_SECONDS: Final = 0.02
_BACKLOG_PACKETS: Final = 500
_RETRY_SECONDS: Final = 0.25
_PATIENCE: Final = 86_400  # it is for the run to say when a feed has been silent too long


@dataclass
class FeedReader:
    """It joins live, and after a lost connection has the rest replayed."""

    name: str
    feed: str
    channel: int
    survey: Survey
    failures: Failures
    counts: Counter[str]
    on_packets: Callable[[list[bytes]], None] | None = None

    def __post_init__(self) -> None:
        self.stream = channel_name(self.feed, self.channel)
        self.expected = 0  # until it has joined
        self.lost = False  # it cannot go on
        self._name = f"{self.name} on {self.stream}"
        self._session = 0
        self._transport: asyncio.Transport | None = None
        self._seconds_away = 0.0

    async def run(self) -> None:
        """Read until cancelled. Raises FeedError if the first login fails."""
        while not self.lost:
            try:
                await self._visit()
            except FeedError as error:
                if not self.expected:
                    raise FeedError(f"{self._name} cannot log in: {error}") from None
                if isinstance(error, LoginRefusedError):
                    self.lost = True
                    self.fail(f"cannot go on from {self.expected}: {error}")
            seconds, self._seconds_away = self._seconds_away or _RETRY_SECONDS, 0
            await asyncio.sleep(seconds)

    def drop(self, seconds: float) -> None:
        if self._transport is not None and not self._transport.is_closing():
            self._seconds_away = seconds
            self.counts["subscriber_drops"] += 1
            self._transport.abort()

    def fail(self, what: str) -> None:
        self.failures.add(Check.FEEDS, f"{self._name}: {what}")

    async def _visit(self) -> None:
        login = Login(self.survey.host, self.feed, channel=self.channel)
        where = login, self.survey.ports["feed"], self.expected, self._session
        async with connect(*where, patience=_PATIENCE) as link:
            self._session, self.expected = link.session, self.expected or link.highest + 1
            self._transport = link.transport
            await self._read(link, link.transport)

    async def _read(self, link: SesmLink, transport: asyncio.Transport) -> None:
        """Return at a gap, so that the next login fills it."""
        while True:
            try:
                packets = [one for one in await link.packets() if one[2] == _SEQUENCED]
            except FeedError:
                self.counts["connections_lost"] += not self._seconds_away
                raise
            if not self._take(packets):
                return
            if len(packets) < _BACKLOG_PACKETS and not transport.is_closing():
                transport.pause_reading()
                await asyncio.sleep(_PAUSE_SECONDS)
                if not transport.is_closing():
                    transport.resume_reading()

    def _take(self, packets: list[bytes]) -> bool:
        numbers = [_NUMBER(packet, 3)[0] for packet in packets]
        in_order = numbers == list(range(self.expected, self.expected + len(numbers)))
        if not in_order:
            place = next(n for n, number in enumerate(numbers) if number != self.expected + n)
            self.fail(f"number {numbers[place]} came when {self.expected + place} was next")
            del packets[place:]
        self.expected += len(packets)
        self.counts["feed_messages"] += len(packets)
        if self.on_packets is not None:
            self.on_packets(packets)
        return in_order
