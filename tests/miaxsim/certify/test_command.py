"""`miaxsim certify`, as a user runs it."""

import asyncio
import json
import re
import shlex
import signal
import subprocess
import sys
from datetime import date
from pathlib import Path

import httpx
import pytest
from typer.testing import CliRunner

from miaxsim.certify.suites import CASES
from miaxsim.cli import build_app
from miaxsim.client import FixClient, Order, new_order
from miaxsim.judging.features import Feature
from miaxsim.judging.prompts import Action
from miaxsim.judging.reference.bugs import BUGS
from miaxsim.judging.reference.harness import Harness
from miaxsim.judging.report import write_reports
from miaxsim.judging.trial import Trial
from miaxsim.judging.verdicts import StagingError
from miaxwire.terms import BUY, Contract
from tests.harness import MIAXSIM
from tests.miaxsim.certify import sweep

ROOT = Path(__file__).parents[3]


async def start(folder, *arguments):
    pipe = subprocess.PIPE
    command = [*MIAXSIM, "certify", "--any-ports", "--report", folder, *arguments]
    return await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=pipe, stderr=pipe)


async def finish(process):
    output, errors = await process.communicate()
    return process.returncode, output.decode() + errors.decode()


async def certify_command(folder, *arguments):
    return await finish(await start(folder, *arguments))


async def read_until(process, text):
    while text not in (line := (await process.stdout.readline()).decode()):
        assert line, f"it ended before saying {text}"
    return line


def invoke(*arguments):
    return CliRunner().invoke(build_app(("certify",)), ["certify", *map(str, arguments)])


@pytest.mark.parametrize("options", [("--strict",), ("--dialect", "lenient", "--edition", "2019")])
async def test_the_demo_passes_every_suite_on_each_venue(tmp_path, options):
    skipped = {"miax": 1, "emerald": 0, "pearl": 33}
    runs = await asyncio.gather(
        *(
            certify_command(tmp_path / venue, "--demo", "--venue", venue, *options)
            for venue in skipped
        )
    )
    for (venue, count), (code, output) in zip(skipped.items(), runs, strict=True):
        # foi has no quotes, and 2026 no FOK; lenient has no pending states, and 2019 no cAOAO
        count += (1 if "--strict" in options else 3) + (venue != "pearl")
        assert f"Edition     {2026 if '--strict' in options else 2019}" in output
        assert f"{len(CASES) - count} passed, 0 failed, {count} skipped" in output, output
        assert code == 0
        assert (tmp_path / venue / "report.html").exists()


def test_a_test_that_the_exchange_could_not_play_fails_the_run(monkeypatch, tmp_path):
    """Beside a pass, so that nothing but the error stands between this run and exit code 0."""

    def refuse(*_):
        raise StagingError("No auction is running.")

    monkeypatch.setattr(Trial, "open_market", refuse)
    monkeypatch.setattr("miaxsim.cli.certify.configure_logs", lambda level: None)
    result = invoke("session.logon", "simple.limit", "--demo", "--report", tmp_path)
    assert "1 passed, 0 failed, 0 skipped, 1 error" in result.output
    assert result.exit_code == 1


async def test_a_rerun_keeps_the_passes_and_runs_the_rest_and_what_is_named(certify, tmp_path):
    harness = Harness(BUGS["keeps-first-clordid"].parts)
    first = await certify("simple.limit", "simple.replace", "drop-copy.bust", harness=harness)
    write_reports(first, tmp_path)
    again = "--demo", "--member", "FIRM1", "--rerun", "--bug", "ignores-busts"
    assert "the last report is of edition 2019" in invoke(*again, "--report", tmp_path).output
    code, output = await certify_command(tmp_path, *again, "--edition", "2019")
    ran = re.findall(r"(PASS|FAIL) +(\S+)", output)
    assert ran == [("PASS", "simple.replace"), ("FAIL", "drop-copy.bust")]
    assert (code, "The client ignored the bust." in output) == (1, True)
    assert "2 passed, 1 failed" in output
    assert "from an earlier run" in (tmp_path / "report.html").read_text("utf-8")
    other = invoke("--member", "FIRM2", "--rerun", "--report", tmp_path)
    assert "the last report is of FIRM1 on MIAX Options" in other.output


async def test_a_person_follows_the_prompts_skips_and_quits(tmp_path):
    ready = tmp_path / "ready.json"
    tests = "session.logon", "simple.limit", "simple.cancel"
    process = await start(tmp_path, *tests, "--member", "FIRM1", "--ready-file", ready)
    await read_until(process, "Log on the orders session, FIRM1 to MIAX")
    ports = json.loads(ready.read_text())
    async with FixClient(ports["fix"], "FIRM1"), httpx.AsyncClient(trust_env=False) as http:
        await read_until(process, "Send an order: buy 10 XYZ")
        progress = await http.get(f"http://127.0.0.1:{ports['http']}/api/certification")
        assert [t["verdict"] for t in progress.json()["tests"]] == ["passed", "running", "pending"]
        process.stdin.write(b"s no orders yet\n")
        await read_until(process, "Skipped: no orders yet")
        process.stdin.write(b"q\n")
        code, output = await finish(process)
    assert (code, "Stopped: the user quit. 1 passed" in output) == (1, True)


async def test_json_goes_to_standard_output_alone_and_a_signal_still_gives_a_report(tmp_path):
    process = await start(tmp_path, "session", "--member", "FIRM1", "--json")
    actions = [json.loads(await process.stdout.readline())["action"] for _ in range(3)]
    process.stdin.write(b'{"reply": "skip", "test": "session.logon"}\n')
    assert json.loads(await process.stdout.readline())["params"] == {"verdict": "skipped"}
    process.send_signal(signal.SIGTERM)
    output, errors = await process.communicate()
    assert actions == ["start", "test", "logon"]
    assert [json.loads(line) for line in output.splitlines()][-1]["action"] == "end"
    assert (process.returncode, b"Traceback" in errors) == (1, False)
    assert "Stopped early: interrupted" in (tmp_path / "report.html").read_text("utf-8")


async def test_a_harness_that_dies_ends_the_run_and_its_output_is_passed_on(tmp_path):
    harness = shlex.join([sys.executable, "-c", r"print('no \x1b[2J config'); exit(3)"])
    code, output = await certify_command(tmp_path, "--member", "FIRM1", "--harness", harness)
    assert (code, "Stopped: the harness exited with code 3" in output) == (1, True)
    assert r"harness: no \x1b[2J config" in output


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ([], "--member"),
        (["--member", "TWO WORDS"], "with no spaces"),
        (["--demo", "sesion"], 'did you mean "session"?'),
        (["--demo", "--skip", "nothing.*"], "no suite or test"),
        (["--demo", "--without", "icos"], 'no feature is called "icos"'),
        (["--demo", "--json"], "choose one of"),
        (["--demo", "--bug", "x"], "never-heartbeats"),
        (["--demo", "--timeout", "0"], "--timeout"),
        (["--member", "A", "--harness", "'open"], "no closing quotation"),
        (["--demo", "--rerun"], "cannot read the last run's"),
    ],
)
def test_bad_input_gets_one_clear_error(arguments, error, tmp_path):
    result = invoke(*arguments, "--report", tmp_path)
    assert (result.exit_code, error in result.output) == (2, True), result.output


@pytest.mark.parametrize(
    ("settings", "error"),
    [
        (
            '[[classes]]\nsymbol = "OLD"\nseries = [{expiry = 2035-01-19, strike = 5, kind = "C"}]',
            "a call and a put",
        ),
        ('[[sessions]]\nmember = "DEMO"\nrole = "echo"', "cannot trade"),
    ],
)
def test_settings_that_cannot_be_tested_are_refused(settings, error, tmp_path):
    (tmp_path / "settings.toml").write_text(settings)
    result = invoke("--demo", "--config", tmp_path / "settings.toml", "--report", tmp_path)
    assert (result.exit_code, error in result.output) == (2, True), result.output


def test_the_list_says_what_would_be_skipped():
    lines = invoke("--list", "opening.o*", "--venue", "pearl").output.splitlines()
    assert [line.split()[0] for line in lines] == ["opening.opening-price", "opening.opg"]
    assert lines[1].endswith("[skipped: MIAX Pearl does not offer: opg.]")


def test_an_older_harness_gets_the_newer_feed_tests_only_on_request():
    def skipped(*options):
        lines = invoke("--list", "feeds", "mach", *options).output.splitlines()
        return [line.split()[0] for line in lines if "only on request: add --with" in line]

    assert skipped() == [
        "feeds.test-traffic",
        "feeds.corrected-trade",
        "mach.b-line",
        "mach.backup-port",
    ]
    assert skipped("--with", "udp,volume") == ["feeds.test-traffic"]


def test_the_docs_name_every_test_feature_action_and_bug():
    """The ids are public, so this also catches a test that was renamed."""
    names = "certification.md", "harness.md"
    page = "".join((ROOT / "docs" / name).read_text("utf-8") for name in names)
    rows = re.findall(r"^\| `([a-z-]+\.[a-z-]+)` \| (.*?) \| (.*?) \|$", page, re.MULTILINE)
    assert rows == [(case.id, case.title, case.rule) for case in CASES]
    assert [name for name in (*Feature, *Action) if f"`{name}`" not in page] == []
    assert f"\n\n{sweep.table()}\n\n" in page


def test_the_edition_is_the_newest_unless_the_settings_or_the_option_name_one(tmp_path):
    old = tmp_path / "old.toml"
    old.write_text("edition = 2019")
    for options, is_new in (
        ((), True),
        (("--config", old), False),
        (("--edition", "2019"), False),
        (("--config", old, "--edition", "2026"), True),
    ):
        listed = invoke("--list", "simple.fok", *options).output
        assert ("MIAX Options no longer offers, in 2026: fok." in listed) == is_new
    assert "--edition 2020: must be" in invoke("--list", "--edition", "2020").output


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ("--upstream 9900", "must be a host and a port"),
        ("--upstream 127.0.0.1:65536", "must be a host and a port"),
        ("--upstream 127.0.0.1:9900 --upstream-ids ME", "must be two CompIDs"),
        ("--upstream 127.0.0.1:9900 --json", "choose one of"),
    ],
)
def test_a_bad_upstream_is_refused(arguments, error):
    result = invoke("--member", "FIRM1", "--list", *arguments.split())
    assert (result.exit_code, error in result.output) == (2, True), result.output


def test_what_a_customer_cannot_reach_is_skipped_by_name():
    listed = invoke("--list", "--upstream", "127.0.0.1:9900").output
    skipped = dict(re.findall(r"^(\S+) .*\[skipped: (.*)\]$", listed, re.MULTILINE))
    assert "own session controls" in skipped["session.logout"]
    assert "FIX 4.2 does not reach complex" in skipped["complex.debit"]
    assert not {"session.reconnect", "simple.pending-cancel"} & skipped.keys()
    listed = invoke("--list", "complex", "--upstream", "127.0.0.1:9900", "--upstream-fix", "4.4")
    assert re.findall(r"^(\S+) .*reach cAOA\.", listed.output, re.MULTILINE) == ["complex.auction"]


async def test_a_person_types_an_answer_at_the_terminal_or_in_the_console(tmp_path):
    ready = tmp_path / "ready.json"
    tests = "simple.market", "simple.partial-fills"
    process = await start(tmp_path, *tests, "--member", "FIRM1", "--ready-file", ready)
    line = await read_until(process, "Series ")
    await read_until(process, "Log on the orders session")
    ports = json.loads(ready.read_text())
    call = Contract("XYZ", False, date.fromisoformat(line.split()[2]), 500_000)
    url = f"http://127.0.0.1:{ports['http']}/api/certification"
    async with (
        FixClient(ports["fix"], "FIRM1") as client,
        httpx.AsyncClient(trust_env=False) as http,
    ):

        async def answer(value):
            return (await http.post(f"{url}/answer", json={"value": value})).status_code

        await read_until(process, "Send an order")
        assert await answer("1.35") == 400
        client.send(new_order(Order("A1", call, BUY, 10, None)))
        await read_until(process, "what is the average fill price on order A1? Type the price")
        process.stdin.write(b"1,35\n$1.350\n")
        await read_until(process, "PASS")
        await read_until(process, "Send an order")
        client.send(new_order(Order("A2", call, BUY, 10, 100)))
        await read_until(process, "what is the quantity filled on order A2? Type the number")
        assert (await http.get(url)).json()["question"]
        assert [await answer("4.5"), await answer(" 4 ") < 300] == [400, True]
        code, output = await finish(process)
    assert "counted only the last fill. The answer was 4 for the quantity filled" in output
    assert (code, "'1,35' is not a price" in output) == (1, True)
