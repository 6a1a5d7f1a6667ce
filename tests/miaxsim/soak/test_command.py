import re
import subprocess
from pathlib import Path

import pytest
from typer.testing import CliRunner

from miaxsim.certify.suites import CASES
from miaxsim.cli import build_app
from miaxsim.judging.verdicts import Verdict
from miaxsim.soak.rounds import cases_for
from miaxsim.soak.timeline import MARKS_KEPT, SLOTS, Mark, Timeline
from tests.harness import MIAXSIM

APP = build_app(("soak", "dictionary"))


def test_the_demo_with_a_bug_fails_on_the_simulated_market(tmp_path):
    command = [*MIAXSIM, "soak", "session.duplicate", "market.halt", "--demo", "--seconds=1"]
    command.append("--bug=counts-duplicates")
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    failures = re.findall(r"(?:FAIL|ERROR) +(\S+) +([^.]*)", done.stdout)
    named = ("session.duplicate", "The client counted a PossDup duplicate as a second fill")
    # It may also leave behind an order that it takes for filled.
    failures = [one for one in failures if one[0] != "wire.left-behind"]
    assert (done.returncode, failures) == (1, [named]), done.stdout + done.stderr
    written = {path.name for path in (tmp_path / "soak-report").iterdir()}
    assert written == {"report.html", "junit.xml"}


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ("", "name your client's SenderCompID"),
        ("--demo --minutes 1 --seconds 1", "not both"),
        ("--demo --seconds nan", "from a second to a week"),
        ("--demo --rate 0", "--rate must be from 0.01"),
        ("--demo session.gaps", 'did you mean "session.gap"?'),
        ("--demo --skip wire", "wire.activity and wire.between-faults cannot be skipped"),
    ],
)
def test_bad_input(arguments, error):
    result = CliRunner().invoke(APP, ["soak", *arguments.split()])
    assert (result.exit_code, error in result.output) == (2, True), result.output


def test_the_manual_lists_every_round():
    page = (Path(__file__).parents[3] / "docs" / "soak.md").read_text()
    dealt = {case.id for case in cases_for(True)}
    whole = {
        case.id
        for case in CASES
        if case.suite.name not in ("session", "opening", "drop-copy", "clearing")
    }
    assert {name for name in whole if f"`{name}`" in page} >= whole - dealt
    names = {name.replace("drop-copy.", "session.") for name in dealt - {c.id for c in CASES}}
    names |= {case.id.replace("drop-copy.", "session.") for case in cases_for(False)}
    assert [name for name in sorted(names) if f"`{name}`" not in page] == []


def test_the_timeline_is_bounded_and_keeps_an_early_failure():
    timeline = Timeline(3_000)
    for second in range(3_000):
        verdict = Verdict.FAILED if second == 5 else Verdict.PASSED
        timeline.add(Mark(second, second, "session.gap", verdict, "", ""))
    assert len(timeline.lanes["session"]) == SLOTS and timeline.lanes["session"][0].round == 5
    assert [mark.round for mark in timeline.marks()] == [5, *range(3_000 - MARKS_KEPT, 3_000)]
