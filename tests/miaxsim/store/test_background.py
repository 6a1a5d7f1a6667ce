import asyncio
import os
import sys
from types import SimpleNamespace

import psutil
import pytest

from miaxsim.store.upkeep import background
from miaxsim.store.upkeep.background import run_in_background

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="SCHED_IDLE is Linux's")


def python(code):
    """It waits until its priority has been set, as far as niceness shows."""
    wait = "import os, sys, time\nwhile os.nice(0) < 10: time.sleep(0.001)\n"
    return [sys.executable, "-S", "-c", wait + code]


async def test_a_process_gets_leftover_time_and_its_complaint_is_returned(monkeypatch):
    monkeypatch.setattr(background, "_LEAST_SHARE", 0)
    code = "while os.sched_getscheduler(0) != os.SCHED_IDLE: time.sleep(0.001)\nsys.exit('full')"
    assert await run_in_background(python(code), can_wait=True) == (1, b"full\n")


async def test_a_process_that_gets_no_leftover_time_begins_again_with_a_share(monkeypatch):
    monkeypatch.setattr(background, "_LOOK_EVERY_SECONDS", 0.01)
    code = (
        f"if os.getsid(0) == {os.getsid(0)}: time.sleep(600)\n"
        "sys.exit(7 if os.sched_getscheduler(0) == os.SCHED_OTHER else 1)"
    )
    assert await run_in_background(python(code), can_wait=True) == (7, b"")


async def test_a_process_that_cannot_wait_has_a_share_at_once_and_goes_if_we_do(tmp_path):
    code = f"os.mkdir({str(tmp_path)!r} + f'/{{os.getpid()}}')\ntime.sleep(600)"
    running = asyncio.create_task(run_in_background(python(code), can_wait=False))
    while not (pids := [int(path.name) for path in tmp_path.iterdir()]):
        await asyncio.sleep(0.01)
    session = os.getsid(pids[0])
    running.cancel()
    await asyncio.wait([running])
    assert (session, psutil.pid_exists(pids[0])) == (pids[0], False)


async def test_starving_is_judged_by_the_latest_look_alone(monkeypatch):
    monkeypatch.setattr(background, "_LOOK_EVERY_SECONDS", 0.001)
    seconds_used = [1.0, 2.0, 2.0]
    process = SimpleNamespace(cpu_times=lambda: (seconds_used.pop(0), 0))
    assert (await background._starves(process, asyncio.Future()), seconds_used) == (True, [])
