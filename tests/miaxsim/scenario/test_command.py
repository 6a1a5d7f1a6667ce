"""`miaxsim scenario`: its output, exit codes and JUnit report."""

import re
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from miaxsim.cli import build_app
from tests.harness import MIAXSIM

CASES = """\
case right
venue miax pearl
force-open
buy b1 1 A 1.00

case <wrong> & \x1b
venue emerald
force-open
buy b1 1 A 1.00
> reject b1
"""


@pytest.fixture
def scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("miaxsim.cli.scenario.configure_logs", lambda level: None)
    Path("mine.scn").write_text(CASES)
    app = build_app(("scenario",))
    return lambda *arguments: CliRunner().invoke(app, ["scenario", *arguments])


def test_a_failure_exits_with_1_and_says_where(scenario):
    result = scenario("mine.scn")
    assert result.exit_code == 1
    assert result.stdout.splitlines() == [
        r"FAIL <wrong> & \x1b [emerald]",
        "mine.scn:9: buy b1 1 A 1.00",
        "    expected  | happened",
        "  ! reject b1 | (nothing)",
        "",
        "2 passed, 1 failed",
    ]


@pytest.mark.parametrize(
    ("arguments", "output"),
    [
        (["mine.scn", "-k", "R*T"], "2 passed, 0 failed\n"),
        ([".", "--venue", "Pearl", "-v"], "pass right [pearl]\n1 passed, 0 failed\n"),
        (["--shipped", "-k", "pearl-has-no-complex-orders"], "1 passed, 0 failed\n"),
    ],
)
def test_choosing_cases(scenario, arguments, output):
    result = scenario(*arguments)
    assert (result.exit_code, result.stdout, result.stderr) == (0, output, "edition 2019\n")


@pytest.mark.parametrize(
    ("arguments", "error"),
    [
        ([], "name a scenario file"),
        (["mine.scn", "absent.scn"], "absent.scn: No such file or directory"),
        (["empty"], "empty: there is no .scn file in this folder"),
        (["mine.scn", "-k", "rigth"], 'no case has "rigth" in its name; did you mean "right"?'),
        (["mine.scn", "-k", "right", "--venue", "emerald"], "none of these cases runs on emerald"),
        (["mine.scn", "--venue", "perl"], 'unknown venue "perl"; did you mean "pearl"?'),
        (["mine.scn", "--junit", "empty"], "cannot write empty: Is a directory"),
        (["--shipped", "--junit", "mine.scn"], "--junit would overwrite mine.scn"),
    ],
)
def test_bad_input_exits_with_2_and_runs_nothing(scenario, arguments, error):
    Path("empty").mkdir()
    result = scenario(*arguments)
    assert result.exit_code == 2
    assert result.output.startswith(f"error: {error}") and "passed" not in result.output
    assert Path("mine.scn").read_text() == CASES


def test_junit_report(scenario):
    scenario("mine.scn", "--junit", "out/results.xml")
    [suite] = ElementTree.parse("out/results.xml").getroot()
    assert [suite.get(key) for key in ("name", "tests", "failures")] == ["mine", "3", "1"]
    assert [(case.get("name"), len(case)) for case in suite] == [
        ("right [miax]", 0),
        ("right [pearl]", 0),
        (r"<wrong> & \x1b [emerald]", 1),
    ]
    assert "mine.scn:9" in suite[2].find("failure").text
    assert suite[2].find("failure").get("message") == "missing: reject b1"


def test_the_commands_in_the_docs_run_as_printed(tmp_path):
    page = (Path(__file__).parents[3] / "docs/scenarios.md").read_text()
    script = f'miaxsim() {{ "{MIAXSIM[0]}" -m miaxsim "$@"; }}\n'
    script += "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    done = subprocess.run(["sh", "-e", "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.startswith("2 passed, 0 failed\n" * 2)
    assert done.stdout.endswith("4 passed, 0 failed\n")
