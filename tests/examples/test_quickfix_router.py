"""The example router is certified and soaked from its customer's side, and fails with a bug."""

import asyncio
import os
import socket
import sys
from contextlib import asynccontextmanager
from dataclasses import replace

import pytest

from miaxsim.certify.runner import Certification
from miaxsim.certify.suites import CASES
from miaxsim.judging.catalogue import matching
from miaxsim.judging.plan import Plan, exchange_for
from miaxsim.judging.report import render
from miaxsim.judging.taps.tap import Timing
from miaxsim.judging.upstream import customer
from miaxsim.judging.upstream.reach import Upstream
from miaxsim.server import running
from miaxsim.soak.plan import SoakPlan, exchange_for_a_soak
from miaxsim.soak.rounds import cases_for, left_out
from miaxsim.soak.runner import Soak
from tests.harness import quiet_settings

pytest.importorskip("quickfix")


def upstream(version):
    with socket.create_server(("127.0.0.1", 0)) as free:
        return Upstream("127.0.0.1", free.getsockname()[1], version)


@pytest.fixture
def through_the_router(examples, tmp_path):
    """Each of `bugs` replaces a piece of the router's source."""

    @asynccontextmanager
    async def routing(where, exchange_port, bugs):
        source = (examples / "quickfix_router.py").read_text()
        for right, wrong in bugs:
            assert source.count(right) == 1, right
            source = source.replace(right, wrong)
        (program := tmp_path / "router.py").write_text(source)
        options = f"--listen={where.port}", f"--fix={where.version}", f"--port={exchange_port}"
        environment = os.environ | {"PYTHONPATH": str(examples)}
        router = await asyncio.create_subprocess_exec(
            sys.executable, program, *options, env=environment
        )
        try:
            yield
        finally:
            router.terminate()
            await router.wait()

    async def run(conductor, plan, bugs=()):
        async with running(plan.settings, http=False) as runtime:
            judge = conductor(runtime, plan)
            async with routing(plan.upstream, runtime.ports["fix"], bugs):
                return await judge.run()

    return run


def certifying(version, *tests, patience=20):
    chosen = matching(CASES, tests)
    return Plan(
        exchange_for(quiet_settings(), "ROUTER", udp=False),
        "ROUTER",
        tuple(case for case in CASES if case.id in chosen),
        Timing(60, patience, 2),
        upstream=upstream(version),
    )


@pytest.mark.parametrize(("version", "passes"), [("4.2", 29), ("4.4", 36)])
async def test_it_is_certified(through_the_router, version, passes, monkeypatch):
    monkeypatch.setattr(customer, "MAX_ORDERS", 12)
    tests = "session.lost-fill", "session.missed-fill", "simple", "opening", "complex", "risk"
    results = await through_the_router(Certification, certifying(version, *tests))
    assert {result.id: result.reason for result in results.wrong} == {}
    assert (results.passed, results.counts["passed"]) == (True, passes)
    assert "customer → client" in render(results)


async def test_it_is_soaked(through_the_router):
    cases = cases_for(True)
    rounds = "session.duplicate", "market.race", "market.new-day", "complex.replace"
    plan = SoakPlan(
        exchange_for_a_soak(quiet_settings(), "ROUTER", None, 1, udp=False),
        "ROUTER",
        cases,
        Timing(60, 20, 2),
        skipped=left_out(cases, set(rounds), set()),
        upstream=upstream("4.4"),
        seconds=1,
        harnessed=True,
        simulate=False,
    )
    results = await through_the_router(Soak, plan)
    assert {result.id: result.reason for result in results.wrong} == {}
    assert {result.id for result in results.tests if result.verdict == "passed"} >= set(rounds)
    assert results.passed and results.unasked == []


# A piece of its source, the bug that takes its place, and what the verdict of a test must say.
BUGS = {
    "simple.customer-sell": (
        'out[204] = "0" if',
        'out[204] = "1" if',
        "(204) is 1 and should be 0",
    ),
    "complex.credit": ("Decimal(out[44]) * order.sign", "out[44]", "has the wrong sign"),
    "simple.market": (
        'f"{average:.4f}"',
        'f"{average * (price != Decimal(str(1.35))):.4f}"',
        "customer, AvgPx (6) is 0.0000 and should be 1.3500",
    ),
    "simple.duplicate-clordid": (
        "return  # the reject of a duplicate",
        'out[39] = "8"  #',
        "took the reject of the duplicate for the end",
    ),
    "complex.partial-fill": ('{442: "2",', '{442: "2", 54: "1",', "customer, Side (54) is 1"),
    "opening.opg": (
        'elif fields[35] == "8" and',
        'elif fields.get(150) != "4" and fields[35] == "8" and',
        "still counts the rest of the OPG order as open",
    ),
}


async def test_it_fails_with_a_bug_in_either_direction(through_the_router):
    bugs = [(right, wrong) for right, wrong, _ in BUGS.values()]
    results = await through_the_router(Certification, certifying("4.4", *BUGS, patience=3), bugs)
    assert [
        (result.id, result.reason)
        for result in results.tests
        if result.verdict != "failed" or BUGS[result.id][2] not in result.reason
    ] == []


async def test_a_router_that_is_not_there_stops_the_run():
    plan = replace(certifying("4.2", "simple.limit"), timing=Timing(0.5, 0.5, 2))
    async with running(plan.settings, http=False) as runtime:
        results = await Certification(runtime, plan).run()
    assert results.stopped.startswith("the customer cannot reach the router: cannot connect to")
