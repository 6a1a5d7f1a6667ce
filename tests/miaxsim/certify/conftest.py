"""Runs a certification in the test's own loop, with the reference client on real sockets."""

import asyncio

import pytest

from miaxsim.certify.runner import Certification
from miaxsim.certify.suites import CASES
from miaxsim.judging.catalogue import matching
from miaxsim.judging.plan import Plan, exchange_for
from miaxsim.judging.reference.harness import Harness, Parts
from miaxsim.judging.taps.tap import Timing
from miaxsim.server import running
from tests.harness import quiet_settings


async def _certify(*tests, harness=None, settings=None, patience=20, on_prompt=None, **plan):
    """`patience` is for what an engine does by itself. `on_prompt` returns True to hide one."""
    chosen = matching(CASES, tests or ["*"])
    needs_udp = any(test.startswith("mach.") for test in chosen)
    plan = Plan(
        exchange_for(settings or quiet_settings(), "FIRM1", udp=needs_udp),
        "FIRM1",
        tuple(case for case in CASES if case.id in chosen),
        plan.pop("timing", Timing(20, patience, heartbeat=1)),
        **plan,
    )
    queue = asyncio.Queue()

    async def lines():
        while True:
            yield await queue.get()

    async with running(plan.settings, http=False) as runtime:
        certification = Certification(runtime, plan)

        def listen(prompt):
            if not (on_prompt and on_prompt(prompt, certification, runtime)):
                queue.put_nowait(prompt.json())

        certification.listeners.append(listen)
        client = asyncio.create_task((harness or Harness(Parts())).follow(lines()))
        results = await certification.run()
        await client
    return results


@pytest.fixture
def certify():
    return _certify
