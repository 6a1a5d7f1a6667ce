"""One option class's coroutine, with its inbox and its timer."""

import asyncio
from collections import deque
from collections.abc import Callable

from engine.commands import Command, NewOrder
from engine.option_class import OptionClass, is_long
from miaxsim.exchange.clock import Clock
from miaxsim.exchange.turn import Turn


class ClassRunner:
    """Only its task runs the class's rules. It can take turns from the loop's next pass on."""

    def __init__(
        self, option_class: OptionClass, clock: Clock, ring: Callable[["ClassRunner"], None]
    ) -> None:
        self.option_class = option_class
        self.queued = False  # for a turn
        self.is_busy = False  # with a long cancel
        self._inbox: list[Command] = []
        self._ahead: list[Command] = []  # what came before the long cancels
        self._long_cancels: deque[Command] = deque()
        self._steps_left = 0
        self._clock = clock
        self._alarm = clock.alarm(lambda: ring(self))
        self._due: int | None = None  # the alarm forgets this when it rings
        self._turn = Turn()
        self._task = asyncio.create_task(self._run(), name=f"class {option_class.symbol}")

    def add(self, command: Command) -> None:
        """A long cancel passes what waits behind another, since its member has been answered."""
        if type(command) is NewOrder or not is_long(command):
            self._inbox.append(command)
            return
        if not self.is_busy:
            self.is_busy, self._ahead, self._inbox = True, self._inbox, []
        self._long_cancels.append(command)

    def take_turn(self, steps: int) -> int:
        """A long cancel may take so many steps. Returns those left, or raises the rules' fault."""
        self._steps_left, self.queued = steps, False
        self._turn.give()
        if self._task.done():
            self._task.result()
        return self._steps_left

    def stop(self) -> None:
        self._turn.close()

    async def _run(self) -> None:
        while True:
            await self._turn
            if self.is_busy:
                # The class's time stands still, so the events are those that one batch would give.
                now = self._handle(self._ahead)
                while self._long_cancels:
                    for _ in self.option_class.steps(self._long_cancels.popleft(), now):
                        while not self._steps_left:
                            await self._turn
                        self._steps_left -= 1
                self.is_busy = False
            self._handle(self._inbox)

    def _handle(self, commands: list[Command]) -> int:
        """Run the timers that are due, and then the commands. Returns the time."""
        option_class, now, due = self.option_class, self._clock.now(), self._due
        if due is not None and due <= now:
            self._clock.note_lateness(now - due)
            option_class.advance(now)
        for command in commands:
            option_class.handle(command, now)
        commands.clear()
        self._due = option_class.next_deadline()
        if self._due != self._alarm.due:
            self._alarm.set(self._due)
        return now
