"""Runs a soak in the test's own loop, against a client on real sockets."""

import asyncio

import pytest

from miaxsim.judging.catalogue import matching
from miaxsim.judging.features import Feature
from miaxsim.judging.reference.harness import Harness
from miaxsim.judging.taps.tap import Timing
from miaxsim.server import running
from miaxsim.soak.plan import SoakPlan, exchange_for_a_soak
from miaxsim.soak.rounds import cases_for, left_out
from miaxsim.soak.runner import Soak
from tests.harness import quiet_settings


async def _soak(*rounds, parts=None, client=None, venue="miax", dialect=None, patience=20, **plan):
    """`parts` make the reference client, as a harness. `client(soak, ports)` has no harness."""
    cases = cases_for(parts is not None)
    plan = SoakPlan(
        exchange_for_a_soak(quiet_settings(venue), "FIRM1", dialect, 1, udp=True),
        "FIRM1",
        cases,
        Timing(plan.pop("timeout", 30), patience, heartbeat=plan.pop("heartbeat", 30)),
        plan.pop("supported", frozenset(Feature)),
        left_out(cases, matching(cases, rounds or ["*"]), matching(cases, plan.pop("skip", []))),
        harnessed=parts is not None,
        **{"seconds": 1, "simulate": False, **plan},
    )
    prompts = asyncio.Queue()

    async def lines():
        while True:
            yield await prompts.get()

    async with running(plan.settings, http=False) as runtime:
        soak = Soak(runtime, plan)
        if parts is None:
            member = asyncio.create_task(client(soak, runtime.ports))
        else:
            soak.listeners.append(lambda prompt: prompts.put_nowait(prompt.json()))
            member = asyncio.create_task(Harness(parts).follow(lines()))
        try:
            await soak.run()
        finally:
            member.cancel()
            (ending,) = await asyncio.gather(member, return_exceptions=True)
    assert not isinstance(ending, Exception), ending
    soak.wrong = {r.id: r.reason for r in soak.results.tests if r.verdict in ("failed", "error")}
    soak.passed = {r.id for r in soak.results.tests if r.verdict == "passed"}
    return soak


@pytest.fixture
def soak():
    return _soak
