"""Refused Logons, warnings, and --strict."""

import asyncio
from contextlib import suppress

import pytest

from miaxsim.client import ClientError, FixClient, new_order
from miaxsim.judging.prompts import Action
from miaxsim.judging.reference.harness import Harness, Parts
from miaxsim.judging.report import render
from miaxsim.judging.taps.tap import Timing

LONG_ACCOUNT = Parts(new_order=lambda order: new_order(order).changed({1: "<b>ELEVEN</b>"}))


async def test_a_refused_logon_shows_at_once_and_is_the_evidence(certify):
    told, tasks = [], []

    async def log_on_wrongly(port):
        for _ in range(2):
            with suppress(ClientError):
                await FixClient(port, "FIRM1", "MIAXOPT").log_on(reset=True)

    def on_prompt(prompt, _certification, runtime):
        told.append((prompt.action, prompt.params.get("finding")))
        if prompt.action is Action.LOGON:
            tasks.append(asyncio.create_task(log_on_wrongly(runtime.ports["fix"])))
            return True
        return False

    results = await certify("session.logon", on_prompt=on_prompt, timing=Timing(2, 2, 1))
    assert told[2:5] == [(Action.LOGON, None), (Action.WAIT, "refused"), (Action.VERDICT, None)]
    outcome = results.tests[0].outcome
    assert "A Logon was refused" in outcome.reason and "MIAXOPT" in outcome.reason
    assert outcome.transcript[outcome.evidence][56] == "MIAXOPT"


@pytest.mark.lenient
async def test_a_warning_is_listed_and_fails_only_a_strict_run(certify):
    for strict in (False, True):
        tests = "simple.limit", "simple.cancel", "session.logon"
        results = await certify(*tests, harness=Harness(LONG_ACCOUNT), strict=strict)
        [(warning, ids)] = results.warnings.items()
        assert "Account (1)" in warning and ids == ["simple.limit", "simple.cancel"]
        assert warning in render(results) and "<b>ELEVEN" not in render(results)
        assert (results.passed, results.junit().count(b"<failure")) == (not strict, 2 * strict)


async def test_a_strict_run_may_skip_only_what_was_not_declared(certify):
    tests = "session.logon", "simple.limit", "simple.post-only"
    skipped = frozenset({"simple.limit"})
    assert (await certify(*tests, strict=True)).passed
    assert (await certify(*tests, strict=True, supported=frozenset())).passed
    assert (await certify(*tests, skipped=skipped)).passed
    assert not (await certify(*tests, skipped=skipped, strict=True)).passed
