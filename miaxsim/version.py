"""Which release this is. setup.py runs this file, so it imports none of ours."""

import subprocess
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

STAMP = Path("miaxsim", "commit.txt")  # setup.py puts it in a wheel and in an sdist
_DESCRIBE = ("git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*")


def commit(root: Path = Path(__file__).parents[1]) -> str:
    """`root` holds our packages. A repository further up would be somebody else's."""
    if (root / STAMP).exists():
        return (root / STAMP).read_text()
    if (root / ".git").exists():
        with suppress(OSError, subprocess.CalledProcessError):
            found = subprocess.check_output(_DESCRIBE, cwd=root, stderr=subprocess.DEVNULL)
            return found.decode().strip()
    return "unknown"


@cache
def version_line() -> str:
    return f"miaxsim {version('miaxsim')} (commit {commit()})"
