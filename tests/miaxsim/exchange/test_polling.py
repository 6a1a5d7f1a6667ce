import asyncio
import os
import time

import pytest

from miaxsim.exchange.polling import Polling, is_worth_it

TRAFFIC = [object()]


async def test_the_loop_stays_awake_only_while_batches_come_close_together(monkeypatch):
    now, looks = [10**9], []
    monkeypatch.setattr(time, "monotonic_ns", lambda: now[0])
    monkeypatch.setattr(os, "sched_yield", lambda: looks.append(now[0]), raising=False)
    moving = []
    polling = Polling(lambda: bool(moving))

    async def polls_after(microseconds, traffic):
        now[0] += microseconds * 1_000
        polling.observe([], traffic)
        looks.clear()
        for _ in range(3):
            await asyncio.sleep(0)
        return len(looks)

    steps = [(0, TRAFFIC), (600, TRAFFIC), (400, TRAFFIC), (400, TRAFFIC), (400, []), (400, [])]
    assert [await polls_after(*step) for step in steps] == [0, 0, 3, 3, 3, 0]
    assert [await polls_after(100, TRAFFIC) for _ in range(2)] == [0, 3]
    moving.append(True)
    assert await polls_after(100, TRAFFIC) == 0
    moving.clear()
    assert await polls_after(100, TRAFFIC) == 3


V1 = {"cpu,cpuacct/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("cores", "groups", "files", "polls"),
    [
        (8, None, {}, True),
        (1, None, {}, False),
        (8, "0::/", {"cpu.max": "max 100000"}, True),
        (8, "0::/", {"cpu.max": "100000 100000"}, False),
        (8, "0::/", {"cpu.max": "150000 100000"}, False),
        (8, "0::/", {"cpu.max": "200000 100000"}, True),
        (8, "0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "50000 100000"}, False),
        (8, "0::/a/b", {"other/cpu.max": "50000 100000"}, True),
        (8, "3:memory:/\n2:cpu,cpuacct:/x", V1 | {"cpu,cpuacct/cpu.cfs_quota_us": "100000"}, False),
        (8, "2:cpu,cpuacct:/x", V1 | {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, True),
    ],
)
def test_it_polls_only_with_two_cores_of_its_own(
    monkeypatch, tmp_path, cores, groups, files, polls
):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(cores)), raising=False)
    files = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (files | ({"proc/self/cgroup": groups} if groups else {})).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert is_worth_it(tmp_path) is polls


def test_it_does_not_poll_where_the_system_does_not_say_which_cores_it_has(monkeypatch):
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    assert not is_worth_it()
