"""The coroutine that owns one option class."""

import asyncio
from collections.abc import Callable
from typing import Final

from engine.commands import Command
from engine.events import Event
from engine.option_class import OptionClass
from miaxsim.exchange.clock import Clock

INBOX_SIZE: Final = 256


class ClassRunner:
    """Feeds a class its commands in batches, and keeps one timer for its next deadline."""

    def __init__(
        self, option_class: OptionClass, clock: Clock, ring: Callable[["ClassRunner"], None]
    ) -> None:
        self.option_class = option_class
        self.inbox: list[Command] = []
        self.queued = False
        self._clock = clock
        self._alarm = clock.alarm(lambda: ring(self))
        self._due: int | None = None  # the alarm forgets this when it rings
        self._work: asyncio.Future[None] | None = None

    async def run(self, take_turn: Callable[["ClassRunner"], None]) -> None:
        loop = asyncio.get_running_loop()
        while True:
            if self.queued:
                take_turn(self)
            else:
                self._work = loop.create_future()
                await self._work

    def wake(self) -> None:
        if self._work is not None and not self._work.done():
            self._work.set_result(None)

    def drain(self) -> list[Event]:
        """Run the timers that are due, then the inbox."""
        option_class, now = self.option_class, self._clock.now()
        commands, self.inbox, self.queued = self.inbox, [], False
        due = self._due
        if due is not None and due <= now:
            self._clock.note_lateness(now - due)
            option_class.advance(now)
        for command in commands:
            option_class.handle(command, now)
        self._due = option_class.next_deadline()
        if self._due != self._alarm.due:
            self._alarm.set(self._due)
        return option_class.take_events()
