"""Race the exchange against a C++ QuickFIX acceptor that only acknowledges.

One session sends limit orders around one price, of which some trade: 3,000 one at a time, for the
round trip, then 60,000 as fast as the socket takes them. Both validate against our dictionary and
store what they send. The exchange also matches, reports fills and publishes its feeds, to no
subscriber. The two take turns, and the medians are compared.

Needs g++ and Debian's libquickfix-dev.
"""

import random
import socket
import statistics
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks.member import ACCEPTED, Member, limit_order, series
from gateway.codec.dictionary import DIALECT
from tests.harness import QUIET_MARKET, served

ROUNDS, ONE_AT_A_TIME, PIPELINED = 5, 3_000, 60_000
SESSION = '[[sessions]]\nmember = "FIRM1"\nexchange = "MIAX"\n'


class Result(NamedTuple):
    rate: float
    p50: float
    p99: float


def orders(member: Member, count: int, rng: random.Random) -> list[tuple[bytes, bytes]]:
    """Return each order, and what its answer holds."""
    made = []
    for _ in range(count):
        side, name = rng.choice((1, 2)), f"C{member.next_number}"
        cents = 100 + (rng.randint(-6, 1) if side == 1 else rng.randint(-1, 6))
        body = limit_order(name, side, rng.randint(1, 20), cents, series())
        made.append((member.encode("D", body), f"\x0111={name}\x01".encode()))
    return made


def drive(port: int) -> Result:
    member, rng, trips = Member(port), random.Random(1), []
    with member.socket:
        for order, answer in orders(member, ONE_AT_A_TIME, rng):
            start = time.perf_counter()
            member.ask(order, answer)
            trips.append((time.perf_counter() - start) * 1e6)
        flood = orders(member, PIPELINED, rng)
        seconds, answers = member.flood([order for order, _ in flood], flood[-1][1])
    # The last report may be cut short.
    if (accepted := answers.count(ACCEPTED)) < PIPELINED - 1:
        raise SystemExit(f"only {accepted:,} of {PIPELINED:,} orders were accepted")
    p99 = statistics.quantiles(trips, n=100)[98]
    return Result(PIPELINED / seconds, statistics.median(trips), p99)


@contextmanager
def baseline(program: Path) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "cfg").write_text(
            f"[DEFAULT]\nConnectionType=acceptor\nSocketAcceptPort={port}\nSocketReuseAddress=Y\n"
            f"SocketNodelay=Y\nStartTime=00:00:00\nEndTime=00:00:00\nFileStorePath={folder}\n"
            f"DataDictionary={DIALECT}\n"
            "[SESSION]\nBeginString=FIX.4.2\nSenderCompID=MIAX\nTargetCompID=FIRM1\n"
        )
        with subprocess.Popen([program, f"{folder}/cfg"]) as process:
            try:
                time.sleep(0.5)
                yield port
            finally:
                process.kill()


@contextmanager
def exchange(venue: str) -> Iterator[int]:
    with tempfile.TemporaryDirectory() as folder:
        arguments = "--venue", venue, "--data-dir", f"{folder}/data"
        with served(folder, QUIET_MARKET + SESSION, *arguments) as server:
            yield server.ports["fix"]


def main() -> None:
    runs: dict[str, list[Result]] = {"baseline": [], "pearl": [], "miax": []}
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder, "baseline"), Path(__file__).with_name("baseline.cpp")
        compiler = ["g++", "-O2", "-std=c++14", "-w"]
        subprocess.run([*compiler, source, "-o", program, "-lquickfix"], check=True)
        for _ in range(ROUNDS):
            for name, results in runs.items():
                with baseline(program) if name == "baseline" else exchange(name) as port:
                    results.append(drive(port))
    medians = {
        name: Result(*map(statistics.median, zip(*results, strict=True)))
        for name, results in runs.items()
    }
    theirs = medians["baseline"]
    for name, (rate, p50, p99) in medians.items():
        print(
            f"{name:9}{rate:8,.0f} orders/s ({rate / theirs.rate:.2f}x)   round trip "
            f"p50 {p50:4.0f} us ({p50 / theirs.p50:.2f}x)   "
            f"p99 {p99:4.0f} us ({p99 / theirs.p99:.2f}x)"
        )


if __name__ == "__main__":
    main()
