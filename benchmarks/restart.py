"""Time a restart, and measure the memory that orders take.

One session on pearl enters 100,000 orders that rest, then 900,000 that trade with each other. The
exchange is killed with SIGKILL and started again, with default settings. The time runs from the
start of the process to the ready file. A mass cancel then shows that every open order is back.

Memory is the growth of the exchange's resident set over each kind of order, after a warm-up.
"""

import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil

from benchmarks.member import ACCEPTED, Member, limit_order, series, stamp
from benchmarks.rivals import sessions
from tests.harness import QUIET_MARKET, served

OPEN, WARM_UP, HISTORY, AT_ONCE = 100_000, 100_000, 1_000_000, 50_000


def resting(number: int) -> str:
    return limit_order(f"R{number:07}", 1, 10, 10 + number % 50, series())


def trading(number: int) -> str:
    return limit_order(f"T{number:07}", 1 + number % 2, 10, 100, series())


def enter(member: Member, order: Callable[[int], str], numbers: range) -> None:
    for start in numbers[::AT_ONCE]:
        messages = [member.encode("D", order(n)) for n in range(start, start + AT_ONCE)]
        if member.answers_to(messages).count(ACCEPTED) != AT_ONCE:
            raise SystemExit("some orders were not accepted")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data")
        arguments = QUIET_MARKET + sessions(["FIRM1"]), "--venue", "pearl", "--data-dir", str(data)
        with served(folder, *arguments) as server:
            member, process = Member(server.ports["fix"]), psutil.Process(server.process.pid)
            enter(member, trading, range(WARM_UP))
            warm = process.memory_info().rss
            enter(member, trading, range(WARM_UP, HISTORY - OPEN))
            traded = process.memory_info().rss
            enter(member, resting, range(OPEN))
            rested = process.memory_info().rss
            server.process.kill()
        stored = sum(file.stat().st_size for file in data.iterdir())
        start = time.perf_counter()
        with served(folder, *arguments) as server:
            seconds = time.perf_counter() - start
            member = Member(server.ports["fix"])
            answers = member.answers_to([member.encode("F", f"11=ALL|9100=31|60={stamp()}|")])
    restored = answers.count(b"\x01150=4\x01")
    if restored != OPEN:
        raise SystemExit(f"{restored:,} of {OPEN:,} open orders came back")
    print(f"restart with {HISTORY:,} orders of history, {restored:,} open: {seconds:.1f} s")
    print(f"memory per resting order: {(rested - traded) / OPEN:.0f} bytes")
    print(f"memory per spent ClOrdID: {(traded - warm) / (HISTORY - OPEN - WARM_UP):.0f} bytes")
    print(f"store: {stored / HISTORY:,.0f} bytes per order")


if __name__ == "__main__":
    main()
