"""Who carries out the prompts: a person, a harness on our pipes, or a harness that we start."""

import asyncio
import os
import sys
import threading
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Final

from miaxsim.judging.conductor import Conductor
from miaxsim.judging.plan import PlanError
from miaxsim.judging.prompts import Command, Prompt, Reply, read_reply
from miaxsim.judging.screen import KEYS
from miaxwire.text import printable

_MAX_LINE: Final = 65_536
_SECONDS_TO_EXIT: Final = 10


def take_keys(conductor: Conductor) -> None:
    """Read a person's answers, and commands: a word, or its first letter."""

    def take(line: str) -> None:
        word, _, reason = line.strip().partition(" ")
        found = [command for command in Command if command.startswith(word.lower() or "next")]
        if found:
            conductor.reply(Reply(found[0], reason.strip()))
        elif word[0].isalpha():
            _note(KEYS)
        else:
            try:
                conductor.answer(line)
            except ValueError as error:
                _note(str(error))

    def at_end() -> None:
        if sys.stdin is not None and sys.stdin.isatty():
            conductor.reply(Reply(Command.QUIT))

    _read_input(take, at_end)


def use_own_pipes(conductor: Conductor) -> None:
    """Write prompts to standard output, and read replies from standard input."""

    def write(prompt: Prompt) -> None:
        try:
            os.write(sys.stdout.fileno(), f"{prompt.json()}\n".encode())
        except OSError:
            conductor.reply(Reply(Command.QUIT, "nobody reads the prompts any more"))

    conductor.listeners.append(write)
    _read_input(lambda line: _take_line(conductor, line), lambda: None)


@asynccontextmanager
async def child_harness(conductor: Conductor, command: Sequence[str]) -> AsyncIterator[None]:
    """Run a command with the prompts on its standard input, and replies on its standard output."""
    pipe = asyncio.subprocess.PIPE
    try:
        child = await asyncio.create_subprocess_exec(
            *command, stdin=pipe, stdout=pipe, limit=_MAX_LINE, start_new_session=True
        )
    except OSError as error:
        raise PlanError(f"cannot start the harness {command[0]}: {error.strerror}") from None
    prompts, replies = child.stdin, child.stdout
    assert prompts is not None and replies is not None

    def write(prompt: Prompt) -> None:
        if not prompts.is_closing():
            prompts.write(f"{prompt.json()}\n".encode())

    async def read() -> None:
        while not replies.at_eof():
            try:
                _take_line(conductor, (await replies.readline()).decode(errors="replace"))
            except ValueError:
                _note(f"harness: a line of over {_MAX_LINE:,} bytes was dropped")

    async def mourn() -> None:
        code = await child.wait()
        conductor.reply(Reply(Command.QUIT, f"the harness exited with code {code}"))

    conductor.listeners.append(write)
    tasks = [asyncio.create_task(read()), asyncio.create_task(mourn())]
    try:
        yield
    finally:
        prompts.close()
        await asyncio.wait(tasks, timeout=_SECONDS_TO_EXIT)
        if child.returncode is None:
            _note(f"harness: killed, as it was still running {_SECONDS_TO_EXIT} s after the end")
            with suppress(ProcessLookupError):
                child.kill()
            await asyncio.wait(tasks, timeout=_SECONDS_TO_EXIT)
        for task in tasks:
            task.cancel()


def _take_line(conductor: Conductor, line: str) -> None:
    """Whatever is not a reply is the harness's own output, and is passed on."""
    try:
        if reply := read_reply(line):
            conductor.reply(reply)
        elif line.strip():
            _note(f"harness: {line.rstrip()}")
    except ValueError as error:
        _note(f"harness: {line.strip()}: {error}")


def _note(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def _read_input(take: Callable[[str], None], at_end: Callable[[], None]) -> None:
    """A thread reads, because the loop cannot watch a file, or a console on Windows."""
    loop = asyncio.get_running_loop()

    def read() -> None:
        # Unbuffered: a daemon thread must hold no lock when the interpreter exits.
        with suppress(OSError, RuntimeError), open(0, "rb", 0, closefd=False) as stream:
            while line := stream.readline(_MAX_LINE):
                loop.call_soon_threadsafe(take, line.decode(errors="replace"))
            loop.call_soon_threadsafe(at_end)

    threading.Thread(target=read, daemon=True).start()
