"""`miaxsim serve` again and again. Imports are most of a start, so one process does them once."""

import asyncio
import gc
import json
import os
import signal
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path


class Forked:
    """Runs one exchange at a time, with the settings, the store and the log in a folder."""

    def __init__(self, parent: asyncio.subprocess.Process, folder: Path) -> None:
        self.pid = 0
        self._parent = parent
        self._folder = folder

    async def start(self) -> None:
        assert self._parent.stdin is not None
        (self._folder / "ready.json").unlink(missing_ok=True)
        self._parent.stdin.write(b"\n")
        self.pid = await self._answer()

    async def ports(self) -> dict[str, int]:
        ready = self._folder / "ready.json"
        while not ready.exists():
            try:
                os.kill(self.pid, 0)
            except ProcessLookupError:
                raise AssertionError((self._folder / "log").read_text()[-4_000:]) from None
            await asyncio.sleep(0.02)
        return dict(json.loads(ready.read_text()))

    async def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)
        code, self.pid = await self._answer(), 0
        assert code == -signal.SIGKILL, (self._folder / "log").read_text()[-4_000:]

    async def _answer(self) -> int:
        assert self._parent.stdout is not None
        return int(await self._parent.stdout.readline())


@asynccontextmanager
async def forking(folder: Path, config: str) -> AsyncIterator[Forked]:
    (folder / "config.toml").write_text(config)
    pipe = asyncio.subprocess.PIPE
    command = [sys.executable, "-P", __file__, str(folder)]
    parent = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe)
    forked = Forked(parent, folder)
    try:
        yield forked
    finally:
        if forked.pid:
            with suppress(ProcessLookupError):
                os.kill(forked.pid, signal.SIGKILL)
        assert parent.stdin is not None
        parent.stdin.close()
        await parent.wait()


def _fork_on_each_line(folder: Path) -> None:
    from miaxsim.api import listener  # noqa: F401
    from miaxsim.cli import main, serve  # noqa: F401

    sys.argv[1:] = ["serve", "--any-ports", "--config=config.toml", "--data-dir=data"]
    sys.argv.append("--ready-file=ready.json")
    os.chdir(folder)
    gc.freeze()  # or each child's collector would copy every page
    for _ in sys.stdin:
        if not (pid := os.fork()):
            log = os.open("log", os.O_WRONLY | os.O_APPEND | os.O_CREAT)
            os.dup2(log, 1)
            os.dup2(log, 2)
            main()
        print(pid, flush=True)
        print(os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]), flush=True)


if __name__ == "__main__":
    _fork_on_each_line(Path(sys.argv[1]))
