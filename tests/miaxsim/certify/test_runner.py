"""Skipping, running again and quitting; the prompts; and progress for the console."""

import json

import pytest

from gateway.streams.connection import Connection
from gateway.streams.service import DAY_IS_OVER
from miaxsim.client import new_order
from miaxsim.judging.prompts import Action, Command, Reply, read_reply
from miaxsim.judging.reference.harness import Harness, Parts
from miaxsim.judging.verdicts import Verdict
from tests.gateway.express.fuzz import Link
from tests.marketdata.rig import login


def verdicts(results):
    return [(test.verdict, test.reason) for test in results.tests]


def replying(test, *replies):
    """Answer a test's first prompts for an order with these, and not with an order."""
    waiting = list(replies)

    def on_prompt(prompt, certification, _runtime):
        if waiting and (prompt.action, prompt.test) == (Action.ORDER, test):
            certification.reply(waiting.pop(0))
            return True
        return False

    return on_prompt


async def test_a_test_can_be_skipped_in_the_middle(certify):
    skip = replying("simple.limit", Reply(Command.SKIP, "not built yet", "simple.limit"))
    results = await certify("simple.limit", "simple.cancel", on_prompt=skip)
    assert verdicts(results) == [
        (Verdict.SKIPPED, "Skipped: not built yet"),
        (
            Verdict.PASSED,
            "The client knew the quantity still open on orders REF-1 and REF-3 together: 7.",
        ),
    ]
    assert results.passed


async def test_a_test_can_be_started_again(certify):
    results = await certify(
        "simple.limit", on_prompt=replying("simple.limit", Reply(Command.AGAIN))
    )
    assert (results.passed, results.tests[0].outcome.attempts) == (True, 2)


async def test_a_late_reply_does_not_touch_a_later_test(certify):
    def on_prompt(prompt, certification, _runtime):
        if prompt.action is Action.VERDICT:
            certification.reply(Reply(Command.SKIP, test=prompt.test))

    results = await certify("simple.limit", "simple.cancel", on_prompt=on_prompt)
    assert results.summary == "2 passed, 0 failed, 0 skipped"


async def test_a_run_that_is_quit_has_not_passed(certify):
    leave = replying("simple.cancel", Reply(Command.QUIT))
    results = await certify("simple.limit", "simple.cancel", "simple.ioc", on_prompt=leave)
    assert [reason for _, reason in verdicts(results)][1:] == ["Not run.", "Not run."]
    assert (results.passed, results.stopped) == (False, "the user quit")
    assert b'errors="2"' in results.junit()


async def test_a_run_that_judged_nothing_has_not_passed(certify):
    assert not (await certify("simple.post-only")).passed


@pytest.mark.parametrize(
    ("command", "verdict"), [(Command.AGAIN, Verdict.PASSED), (Command.NEXT, Verdict.FAILED)]
)
async def test_a_person_chooses_what_follows_a_failure(certify, command, verdict):
    slips = [{38: "11"}]
    parts = Parts(new_order=lambda order: new_order(order).changed(slips.pop() if slips else {}))

    def on_prompt(prompt, certification, _runtime):
        if prompt.params.get("verdict") is Verdict.FAILED:
            certification.reply(Reply(command))

    results = await certify(
        "simple.limit", "simple.cancel", harness=Harness(parts), on_prompt=on_prompt, pauses=True
    )
    assert [test.verdict for test in results.tests] == [verdict, Verdict.PASSED]


async def test_the_prompts_keep_their_published_form(certify):
    lines = []
    await certify("complex.response", on_prompt=lambda p, *_: lines.append(json.loads(p.json())))
    call, put = (
        {"symbol": "XYZ", "expiry": "2035-01-19", "strike": "55", "kind": kind}
        for kind in ("call", "put")
    )
    legs = [
        {"side": "buy", "ratio": 1, "series": call},
        {"side": "sell", "ratio": 1, "series": put},
    ]
    start = lines[0]["params"]
    sequence = lines[4]["params"]["event_id"]["sequence"]
    plain = {"time_in_force": "day", "origin": "firm", "position": "open"}
    assert all(list(line) == ["action", "test", "params", "text"] for line in lines)
    assert [(line["action"], line["params"]) for line in lines] == [
        (
            "start",
            {
                "version": 1,
                "venue": "miax",
                "edition": 2019,
                "dialect": "foi",
                "member": "FIRM1",
                "clearing": start["clearing"] | {"host": "127.0.0.1", "username": "CLEAR"},
                "fix": {
                    "host": "127.0.0.1",
                    "port": start["fix"]["port"],
                    "orders": "MIAX",
                    "drop-copy": "MIAX-DC",
                },
                "feeds": {
                    "host": "127.0.0.1",
                    "port": start["feeds"]["port"],
                    "gapfill_port": start["feeds"]["gapfill_port"],
                },
                "express": start["express"],
                "series": [call, put],
            },
        ),
        ("test", {"rule": "Rule 518(d)"}),
        (
            "logon",
            {"session": "orders", "reset": True, "heartbeat": 30, "cancel_on_disconnect": False},
        ),
        ("subscribe", {"feed": "AISX", "start": "replay"}),
        (
            "order",
            {
                **plain,
                "ref": "o1",
                "side": "sell",
                "quantity": 15,
                "legs": legs,
                "price": "3.20",
                "time_in_force": "aoc",
                "event_id": {
                    "fact": "event_id",
                    "source": "feed",
                    "legs": legs,
                    "sequence": sequence,
                },
            },
        ),
        (
            "order",
            {
                **plain,
                "ref": "o2",
                "side": "buy",
                "quantity": {"fact": "filled", "source": "orders", "refs": ["o1"]},
                "series": call,
                "price": "0.10",
            },
        ),
        ("verdict", {"verdict": "passed"}),
        ("end", {"success": True, "passed": 1, "failed": 0, "skipped": 0, "error": 0}),
    ]
    assert "7000" not in lines[4]["text"]


async def test_the_console_is_given_the_progress(certify):
    seen = []

    def on_prompt(prompt, _certification, runtime):
        progress = json.loads(json.dumps(runtime.certification))
        if prompt.action in (Action.ORDER, Action.END):
            verdicts = [test["verdict"] for test in progress["tests"]]
            seen.append((verdicts, (progress["prompt"] or "")[:13], progress["finished"]))

    await certify("simple.limit", "simple.customer-sell", on_prompt=on_prompt)
    assert seen == [
        (["running", "pending"], "Send an order", False),
        (["passed", "running"], "Send an order", False),
        (["passed", "passed"], "", True),
    ]


def test_only_a_reply_is_read_as_one():
    assert read_reply('{"reply": "skip", "test": "a.b", "reason": "c"}') == Reply(
        Command.SKIP, "c", "a.b"
    )
    for line in ("connected to MIAX", '{"level": "info"}', "[1]", "", "[" * 60_000):
        assert read_reply(line) is None
    with pytest.raises(ValueError, match="must be"):
        read_reply('{"reply": ["pass"]}')


async def test_an_express_client_is_not_blamed_when_a_test_rolls_the_day(certify):
    connections = []

    def log_in(_prompt, _certification, runtime):
        if not connections:
            connections.append(Connection(runtime.exchange.gateway.express, Link(), "127.0.0.1", 1))
            connections[0].receive(login(b"MEI2.12"))

    results = await certify("session.daily-reset", "express.quote", on_prompt=log_in)
    assert [test.verdict for test in results.tests] == [Verdict.PASSED] * 2
    assert connections[0].ended == DAY_IS_OVER
