"""Running a process where trading will not notice it."""

import asyncio
import os
import subprocess
import sys
from contextlib import suppress
from typing import Final

import psutil

_LOOK_EVERY_SECONDS: Final = 1
_LEAST_SHARE: Final = 0.05  # of a core
_NICE: Final = 10


async def run_in_background(command: list[str], *, can_wait: bool) -> tuple[int, bytes]:
    """Return its exit code and its stderr. It may be killed and begun again, so that must be safe.

    Linux leaves a core to a process however nice it is, and has the exchange share with its
    clients. So one that can wait first gets only the time that is left over. If there is none it
    begins again, since the way back to a higher priority takes privileges.
    """
    outcome = await _run(command, on_leftovers=can_wait and sys.platform == "linux")
    outcome = outcome or await _run(command, on_leftovers=False)
    assert outcome is not None
    return outcome


async def _run(command: list[str], *, on_leftovers: bool) -> tuple[int, bytes] | None:
    """None if it starved."""
    # Either keeps a Ctrl-C from it. But Linux gives a session its share of the cores in any case.
    with subprocess.Popen(
        command,
        stdin=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        process_group=0 if on_leftovers else None,
        start_new_session=not on_leftovers,
    ) as process:
        ended = asyncio.ensure_future(asyncio.to_thread(process.communicate))
        try:
            with suppress(psutil.Error, OSError):
                psutil.Process(process.pid).nice(_NICE)
                if on_leftovers and sys.platform == "linux":
                    os.sched_setscheduler(process.pid, os.SCHED_IDLE, os.sched_param(0))
                    if await _starves(psutil.Process(process.pid), ended):
                        process.kill()
                        await ended
                        return None
            _, complaint = await ended
        finally:
            process.kill()
    return process.returncode, complaint


async def _starves(process: psutil.Process, ended: asyncio.Future[tuple[bytes, bytes]]) -> bool:
    used = 0.0
    while not (await asyncio.wait([ended], timeout=_LOOK_EVERY_SECONDS))[0]:
        before, used = used, sum(process.cpu_times()[:2])
        if used - before < _LEAST_SHARE * _LOOK_EVERY_SECONDS:
            return True
    return False
