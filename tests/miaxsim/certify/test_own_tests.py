import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from miaxsim.certify import kit
from miaxsim.certify.own_tests import LoadError, load_tests
from miaxsim.certify.suites import CASES
from tests.harness import MIAXSIM

ROOT = Path(__file__).parents[3]
HEAD = "from miaxsim.certify.kit import *\n"
MINE = HEAD + 'suite = Suite("mine", "Mine")\n@suite.case("A title", "A rule")\n'


@pytest.fixture(autouse=True)
def own_path(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_a_users_tests_run_with_ours_and_are_in_the_reports(tmp_path):
    (tmp_path / "beside.py").write_text('WHY = "<i>Wrong.</i>"\n')
    (tmp_path / "mine.py").write_text(
        MINE + "async def fails(trial):\n    import beside\n    require(False, beside.WHY)\n"
        '@suite.case("B", "")\nasync def breaks(trial):\n    1 / 0\n'
        '@suite.case("C", "")\nasync def says_nothing(trial):\n    pass\n'
    )
    command = [*MIAXSIM, "certify", "session.logon", "desk", "mine", "--demo", "--tests=mine.py"]
    command.append(f"--tests={ROOT / 'examples' / 'my_certification.py'}")
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "4 passed, 1 failed, 0 skipped, 1 error" in done.stdout, done.stdout + done.stderr
    assert (
        "The test itself broke: ZeroDivisionError('division by zero'), at mine.py:9" in done.stdout
    )
    cases = ElementTree.parse(tmp_path / "certification" / "junit.xml").iter("testcase")
    assert [case.get("name") for case in cases][-2:] == ["desk.short-ids", "desk.early-fill"]
    assert "&lt;i&gt;Wrong." in (tmp_path / "certification" / "report.html").read_text()


@pytest.mark.parametrize(
    ("source", "error"),
    [
        (None, "cannot read .*: No such file"),
        ("def (", r"mine.py:1: invalid syntax"),
        ("\nimport nowhere", "mine.py:2: ModuleNotFoundError: No module named 'nowhere'"),
        ("from miaxsim.certify.suites.simple import suite", "has no tests"),
        (MINE + "def plain(trial): pass", "mine.plain must be an async function"),
        (MINE.replace('"mine"', '"session"') + "async def a(t): pass", "already a suite called"),
        (MINE.replace('"mine"', '"My.own"') + "async def a(t): pass", "a suite's name is made of"),
        (MINE + 'async def a(t): pass\nsuite.case("", "")(a)', "two tests are called mine.a"),
        (MINE.replace('rule"', 'rule", "fax"') + "async def a(t): pass", "which is no Feature"),
    ],
    ids=range(9),
)
def test_a_file_that_cannot_be_used(tmp_path, source, error):
    if source is not None:
        (tmp_path / "mine.py").write_text(source)
    with pytest.raises(LoadError, match=error):
        load_tests([tmp_path / "mine.py"], CASES)


def test_the_manual_has_every_name_and_no_other():
    page = (ROOT / "docs" / "own-tests.md").read_text()
    assert [name for name in kit.__all__ if f"`{name}" not in page] == []
    from miaxsim.judging.desk import Desk
    from miaxsim.judging.staged_market import StagedMarket
    from miaxsim.judging.taps.feed_tap import FeedTap
    from miaxsim.judging.taps.fix_tap import FixTap

    owners = {"trial": kit.Trial, "desk": Desk, "market": StagedMarket}
    owners |= {"orders": FixTap, "feed": FeedTap}
    calls = re.findall(r"\b(trial|desk|market|orders|feed)\.(\w+)\(", page)
    assert len(calls) > 20
    assert [call for call in calls if not hasattr(owners[call[0]], call[1])] == []
