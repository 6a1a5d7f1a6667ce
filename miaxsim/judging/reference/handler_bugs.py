"""The reference client's feed handler with one typical bug at a time."""

import asyncio
from contextlib import suppress
from typing import Any

from miaxsim import subscriber
from miaxsim.client.order import Instrument
from miaxsim.judging.reference.handler import FeedHandler
from miaxwire.feeds.codes import Address


class AnswersWithStrategyId(FeedHandler):
    def event_id(self, instrument: Instrument) -> int:
        notice = self.notice(instrument)
        return notice.strategy_id or notice.event_id


class IgnoresFeedGaps(FeedHandler):
    recovers = False


class SkipsWideQuotes(FeedHandler):
    def on_message(self, message: subscriber.Message) -> None:
        if message.type not in "WAjkD":
            super().on_message(message)


class AppliesTestTraffic(FeedHandler):
    def ignores(self, message: subscriber.Message) -> bool:
        return False


class IgnoresTradeCancels(FeedHandler):
    def on_message(self, message: subscriber.Message) -> None:
        if message.type != "X":
            super().on_message(message)


class ReadsOnlyLineA(FeedHandler):
    _seconds: float | None = None

    def lines(self, udp: dict[str, Any]) -> list[Address]:
        return super().lines(udp)[:1]

    async def read_up_to(self, sequence: int) -> None:
        """Once it has joined, it takes a quiet line for a quiet market."""
        with suppress(TimeoutError):
            await asyncio.wait_for(super().read_up_to(sequence), self._seconds)
        self._seconds = 2


class KnowsOnlyThePrimaryPort(FeedHandler):
    def backup_port(self, udp: dict[str, Any]) -> int | None:
        return None
