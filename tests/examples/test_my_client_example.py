"""examples/test_my_client.py, run as a user would run a copy of it."""

import shutil
import subprocess
import sys


def test_the_example_passes_outside_the_project(examples, tmp_path):
    shutil.copy(examples / "test_my_client.py", tmp_path)
    command = [
        sys.executable,
        "-m",
        "pytest",
        "-q",
        "-p",
        "no:hypothesispytest",
        "-p",
        "no:asyncio",
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "5 passed" in done.stdout
