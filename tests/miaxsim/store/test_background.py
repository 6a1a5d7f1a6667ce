import os
import sys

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
