import asyncio
import os
import time

from miaxsim.exchange.polling import Polling

TRAFFIC = [object()]


async def test_the_loop_stays_awake_only_while_batches_come_close_together(monkeypatch):
    now, looks = [10**9], []
    monkeypatch.setattr(time, "monotonic_ns", lambda: now[0])
    monkeypatch.setattr(os, "sched_yield", lambda: looks.append(now[0]), raising=False)
    polling = Polling()

    async def polls_after(microseconds, traffic):
        now[0] += microseconds * 1_000
        polling.observe([], traffic)
        looks.clear()
        for _ in range(3):
            await asyncio.sleep(0)
        return len(looks)

    steps = [(0, TRAFFIC), (600, TRAFFIC), (400, TRAFFIC), (400, TRAFFIC), (400, []), (400, [])]
    assert [await polls_after(*step) for step in steps] == [0, 0, 3, 3, 3, 0]
