"""The uptime benchmark: a short run of it, and its judgement of growth."""

import subprocess
import sys
from datetime import date
from pathlib import Path

import pytest

from benchmarks.uptime import Reading, growth


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.timeout(600)
def test_two_days_with_a_reset_and_a_kill_reconcile():
    command = [sys.executable, "-m", "benchmarks.uptime", "--days=2"]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "trade_date 2034-10-03" in done.stdout
    assert "2 days, 1 kills" in done.stdout


@pytest.mark.parametrize(("leak", "grown"), [(0, []), (0.2, ["memory_mb"])])
def test_a_slow_leak_is_growth_and_a_warm_up_is_not(leak, grown):
    readings = [
        Reading(day, date.min, 90 + min(day, 10) + leak * day, 28 + day % 2, min(9 * day, 60), 1)
        for day in range(1, 61)
    ]
    assert [fault.split()[0] for fault in growth(readings)] == grown
