"""One option class, with its inbox and its timer."""

from collections import deque
from collections.abc import Callable, Iterator
from typing import Final

from engine.commands import Command
from engine.events import Event
from engine.option_class import OptionClass
from miaxsim.exchange.clock import Clock

INBOX_SIZE: Final = 512
ARREARS_A_BATCH: Final = 256
_ALL: Final = -1


class ClassRunner:
    """Feeds a class its commands in batches, and keeps one timer for its next deadline.

    Its arrears came before the inbox, and are too many for one batch. Nothing passes them, and
    they run at the time when they came. So the events are those that one batch would have given.
    """

    def __init__(
        self, option_class: OptionClass, clock: Clock, ring: Callable[["ClassRunner"], None]
    ) -> None:
        self.option_class = option_class
        self.inbox: list[Command] = []
        self.arrears: deque[tuple[int, Iterator[Command]]] = deque()
        self.queued = False
        self._clock = clock
        self._alarm = clock.alarm(lambda: ring(self))
        self._due: int | None = None  # the alarm forgets this when it rings

    def drain(self) -> list[Event]:
        """Run the arrears, the timers that are due, and then the inbox."""
        if self.arrears:
            self._run_arrears(_ALL)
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

    def work_on_arrears(self) -> list[Event]:
        """Run some of them. The timers wait for the last."""
        self._alarm.set(None)
        self._run_arrears(ARREARS_A_BATCH)
        return self.option_class.take_events() if self.arrears else self.drain()

    def _run_arrears(self, most: int) -> None:
        while self.arrears:
            time, commands = self.arrears[0]
            for command in commands:
                self.option_class.handle(command, time)
                most -= 1
                if not most:
                    return
            self.arrears.popleft()
