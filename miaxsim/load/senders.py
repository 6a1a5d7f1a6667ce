"""The main process's handle on its sending processes."""

import asyncio
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from subprocess import PIPE
from typing import Final

from miaxsim.load import pipes
from miaxsim.load.pipes import Command, Setup, Tally, WorkerState
from miaxsim.load.plan import LoadError, Plan
from miaxsim.load.survey import Survey
from miaxsim.own_packages import own_process

_EXIT_SECONDS: Final = 10


class Sender:
    def __init__(self, process: asyncio.subprocess.Process) -> None:
        self.process = process
        self.latest = Tally()

    def tell(self, command: Command) -> None:
        stdin, is_gone = self.process.stdin, self.latest.state is WorkerState.GONE
        if stdin is not None and not (stdin.is_closing() or is_gone):
            stdin.write(pipes.packed(command))

    async def listen(self, on_tally: Callable[[Tally], None]) -> None:
        """Return when it has gone. Raises LoadError if it went before it was told to."""
        assert self.process.stdout is not None
        while self.latest.state is not WorkerState.GONE:
            tally = await pipes.read(self.process.stdout, Tally)
            if tally is None:
                self.latest.state = WorkerState.GONE
                raise LoadError(f"a sending process ended with code {await self.process.wait()}")
            self.latest = tally
            on_tally(tally)
        if self.latest.error:
            raise LoadError(self.latest.error)


@asynccontextmanager
async def senders(plan: Plan, survey: Survey) -> AsyncIterator[list[Sender]]:
    started: list[Sender] = []
    try:
        for place in range(plan.processes):
            # In a session of its own, so that Ctrl-C reaches only the main process.
            process = await asyncio.create_subprocess_exec(
                *own_process("miaxsim.load.worker"),
                stdin=PIPE,
                stdout=PIPE,
                start_new_session=True,
            )
            started.append(Sender(process))
            started[-1].tell(Setup(plan, survey, place))
        yield started
    finally:
        for sender in started:
            sender.tell(pipes.Quit())
        for sender in started:
            try:
                await asyncio.wait_for(sender.process.communicate(), _EXIT_SECONDS)
            except TimeoutError:
                with suppress(ProcessLookupError):
                    sender.process.kill()
