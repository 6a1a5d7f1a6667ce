"""Ways to start an exchange in a test or a benchmark: in this event loop, or as a user would."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from config.loader import settings_from
from config.settings import Settings

# With -P, what runs is what is installed, whatever the current folder.
MIAXSIM = [sys.executable, "-P", "-m", "miaxsim"]

# XYZ's product ids: 1 the 50 call, 2 the 50 put, 3 the 55 call, 4 the 55 put.
QUIET_MARKET = """
[market]
simulate = false
start = "open"

[[classes]]
symbol = "XYZ"
expiries = [2035-01-19]
strikes = [50, 55]
"""

FIX: dict[str, object] = {}  # beneath a test's own `[fix]` table: see the `lenient` mark


def quiet_settings(
    venue: str = "miax",
    market: Mapping[str, object] | None = None,
    fix: Mapping[str, object] | None = None,
    **tables: object,
) -> Settings:
    """The same market as QUIET_MARKET, on a held clock. For `miaxsim.server.running`."""
    return settings_from(
        {
            "venue": venue,
            "market": {"simulate": False, "start": "open", "hold_clock": True, **(market or {})},
            "classes": [{"symbol": "XYZ", "expiries": ["2035-01-19"], "strikes": [50, 55]}],
            **tables,
            **({"fix": {**FIX, **(fix or {})}} if FIX or fix else {}),
        }
    )


@dataclass
class Served:
    ports: dict[str, int]
    process: subprocess.Popen[bytes]
    log: Path


@contextmanager
def served(
    folder: Path | str, config: str = QUIET_MARKET, *arguments: Path | str, files: int = 0
) -> Iterator[Served]:
    """Run `miaxsim serve` on free ports, with its files in `folder`. `files` is a `ulimit -n`."""
    settings, ready, log = (Path(folder, name) for name in ("config.toml", "ready.json", "log"))
    settings.write_text(config)
    ready.unlink(missing_ok=True)
    command = [*MIAXSIM, "serve", "--any-ports", f"--config={settings}", f"--ready-file={ready}"]
    if files:
        command[:0] = ["sh", "-c", f'ulimit -n {files} && exec "$@"', "sh"]
    with log.open("ab") as output:
        process = subprocess.Popen(
            [*command, *arguments], stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + 90
        while not ready.exists():
            assert process.poll() is None and time.monotonic() < deadline, log.read_text()
            time.sleep(0.02)
        yield Served(json.loads(ready.read_text()), process, log)
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
