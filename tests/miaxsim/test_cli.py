import asyncio
import re
import signal
import subprocess
import sys
from contextlib import closing
from importlib.metadata import version

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from miaxsim.cli import build_app
from miaxsim.cli.common import on_stop_signals
from miaxsim.version import STAMP, commit
from tests.harness import MIAXSIM

INTERRUPTED_IN_AN_IMPORT = """
import signal, sys

def interrupt(event, details):
    if event == "import" and details[0] == sys.argv[2]:
        signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(interrupt)
from miaxsim.cli import main
main()
"""


def invoke(names, *arguments):
    return CliRunner().invoke(build_app(names), list(map(str, arguments)))


def paths(command, path=()):
    yield path
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from paths(subcommand, (*path, name))


def test_no_help_shows_a_python_type():
    app = build_app()
    # One ctl subcommand for each kind of value: building the command for all of them is slow.
    chosen = [p for p in paths(get_command(app)) if len(p) < 2 or p[1] in ("buy", "stage", "fault")]
    for path in chosen:
        result = CliRunner().invoke(app, [*path, "--help"], env={"COLUMNS": "200"})
        assert result.exit_code == 0
        assert not re.findall(r"<[a-z][^>\n]*>", result.output), path


def test_the_version():
    expected = f"miaxsim {version('miaxsim')} (commit {commit()})\n"
    assert invoke(("log",), "--version").output == expected


def test_the_commit_is_the_stamped_one_or_that_of_our_own_checkout(tmp_path):
    def git(*words):
        command = ["git", "-c", "user.name=a", "-c", "user.email=a@example.com", *words]
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    (package := tmp_path / "miaxsim").mkdir()
    (package / "a.py").touch()
    git("init", "--quiet")
    assert commit(tmp_path) == "unknown"
    git("add", ".")
    git("commit", "--no-gpg-sign", "--message", "One")
    git("tag", "--no-sign", "--message", "One", "v1")
    head = git("rev-parse", "HEAD")[:12]
    assert (commit(tmp_path), commit(package)) == (head, "unknown")
    (package / "a.py").write_text("changed")
    assert commit(tmp_path) == f"{head}-dirty"
    (tmp_path / STAMP).write_text("0123456789ab")
    assert commit(tmp_path) == "0123456789ab"


@pytest.mark.parametrize(
    "line",
    [
        "buy 1 XYZ 50C 1.00 --raw --member sell --ready-file {}",
        "--member sell --ready-file {} --raw buy 1 XYZ 50C 1.00",
        "--ready-file={} sell 1 -1 XYZ 50C +1 XYZ 55C -0.25",
    ],
)
def test_order_takes_its_options_anywhere(tmp_path, line):
    path = tmp_path / "missing" / "ready.json"
    words = line.format(path).split()
    assert "is `miaxsim serve --ready-file` running?" in invoke(("order",), "order", *words).output


def test_a_loop_with_no_signal_handlers_still_stops_cleanly():
    class AsOnWindows(asyncio.SelectorEventLoop):
        def add_signal_handler(self, *_):
            raise NotImplementedError

    async def stopped():
        on_stop_signals((stop := asyncio.Event()).set)
        assert signal.getsignal(signal.SIGTERM) != before[signal.SIGTERM]
        signal.raise_signal(signal.SIGTERM)
        return await stop.wait()

    before = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with closing(AsOnWindows()) as loop:
            assert loop.run_until_complete(stopped())
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@pytest.mark.parametrize("module", ["typer", "pydantic"])
def test_ctrl_c_during_start_up_prints_nothing(module):
    command = [sys.executable, "-P", "-c", INTERRUPTED_IN_AN_IMPORT, "serve", module]
    result = subprocess.run(command, capture_output=True, text=True, timeout=90)
    assert (result.returncode, result.stderr) == (-signal.SIGINT, "")


@pytest.mark.parametrize("name", ["serve", "certify"])
def test_a_ready_file_in_a_missing_folder_is_refused_before_anything_starts(tmp_path, name):
    path = tmp_path / "missing" / "ready.json"
    result = invoke((name,), name, "--any-ports", "--ready-file", path)
    assert (result.exit_code, result.output) == (
        2,
        f"error: cannot write the ready file {path}: there is no folder {path.parent}\n",
    )


@pytest.mark.parametrize(
    ("arguments", "unneeded"),
    [
        (["--version"], "typer"),
        (["ctl", "status", "--port", "1"], "config.settings"),
        (["ctl", "status", "--port", "1"], "xopen"),
    ],
)
def test_a_quick_command_imports_only_what_it_needs(arguments, unneeded):
    command = [sys.executable, "-X", "importtime", *MIAXSIM[1:], *arguments]
    imports = subprocess.run(command, capture_output=True, text=True).stderr
    assert " miaxsim.cli\n" in imports and f" {unneeded}\n" not in imports
