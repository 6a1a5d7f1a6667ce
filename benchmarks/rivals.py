"""The exchange, and the C++ QuickFIX acceptor that it is measured against, taking turns.

The acceptor only acknowledges. Both validate against our dictionary and store what they send. The
exchange also matches, reports fills and publishes its feeds. Needs g++ and libquickfix-dev.
"""

import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from gateway.fix.codec.dictionary import DIALECT
from tests.harness import QUIET_MARKET, Served, served


def sessions(members: Sequence[str]) -> str:
    return "".join(f'[[sessions]]\nmember = "{name}"\nexchange = "MIAX"\n' for name in members)


@contextmanager
def built() -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "baseline"), Path(__file__).with_name("baseline.cpp")
        compiler = ["g++", "-O2", "-std=c++14", "-w"]
        subprocess.run([*compiler, source, "-o", program, "-lquickfix"], check=True)
        yield program


@contextmanager
def baseline(program: Path, members: Sequence[str] = ("FIRM1",)) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cfg").write_text(
            f"[DEFAULT]\nConnectionType=acceptor\nSocketAcceptPort={port}\nSocketReuseAddress=Y\n"
            f"SocketNodelay=Y\nStartTime=00:00:00\nEndTime=00:00:00\nFileStorePath={folder}\n"
            f"DataDictionary={DIALECT}\nBeginString=FIX.4.2\nSenderCompID=MIAX\n"
            + "".join(f"[SESSION]\nTargetCompID={name}\n" for name in members)
        )
        with subprocess.Popen([program, f"{folder}/cfg"]) as process:
            try:
                time.sleep(0.5)
                yield port
            finally:
                process.kill()


@contextmanager
def exchange(config: str = QUIET_MARKET, venue: str = "miax") -> Iterator[Served]:
    """With a data folder, and otherwise the default settings."""
    with (
        tempfile.TemporaryDirectory() as folder,
        served(folder, config, "--venue", venue, "--data-dir", f"{folder}/data") as server,
    ):
        yield server


def medians(
    rounds: int, turns: Mapping[str, Callable[[], Sequence[float]]]
) -> dict[str, list[float]]:
    """Give each its turn, round after round. Returns the median of each figure of each."""
    results = [{name: turn() for name, turn in turns.items()} for _ in range(rounds)]
    return {
        name: [statistics.median(each) for each in zip(*[r[name] for r in results], strict=True)]
        for name in turns
    }
