"""What a large listing costs: 100,800 series, and ten times that.

Each class has 4 expiries of 42 strikes. The market starts open, with no simulated flow. A member
rests an order in 100 series and trades with each, and the operator then resets the market. Times
are the exchange's CPU time. Memory is its peak resident set, reset included.
"""

import time
from functools import partial
from pathlib import Path

import psutil

from benchmarks.member import Member, limit_order, series
from benchmarks.rivals import exchange, medians
from miaxsim.api.client import ControlClient

ROUNDS, TRADED, IN_A_CLASS = 3, 100, 336
FILLED = b"\x01150=2\x01"


def market(classes: int) -> str:
    terms = (
        "expiries = [2035-01-19, 2035-02-16, 2035-03-16, 2035-04-20]\n"
        "strikes = {from = 30, to = 71, step = 1}\n"
    )
    tables = [f'[[classes]]\nsymbol = "C{number}"\n{terms}' for number in range(classes)]
    return '[market]\nsimulate = false\nstart = "open"\n' + "".join(tables)


def trade(member: Member) -> None:
    orders = [
        member.encode("D", limit_order(f"{n}-{side}", side, 1, 100, series(50, f"C{n}")))
        for n in range(TRADED)
        for side in (1, 2)
    ]
    if member.answers_to(orders).count(FILLED) != len(orders):
        raise SystemExit("some orders did not trade")


def turn(classes: int) -> list[float]:
    with exchange(market(classes)) as server:
        process = psutil.Process(server.process.pid)

        def cpu_seconds() -> float:
            return sum(process.cpu_times()[:2])

        start, member = cpu_seconds(), Member(server.ports["fix"])
        trade(member)
        with ControlClient(f"127.0.0.1:{server.ports['http']}") as control:
            before = cpu_seconds()
            control.post("/api/day/reset")
        time.sleep(0.2)  # for whatever follows the answer
        member.answers_to([])
        reset = cpu_seconds() - before
        trade(member)  # with the same ClOrdIDs, which the reset has freed
        peak = Path(f"/proc/{process.pid}/status").read_text().partition("VmHWM:")[2].split()[0]
        return [start, int(peak) / 1_024, reset, cpu_seconds()]


def main() -> None:
    results = medians(ROUNDS, {f"{n * IN_A_CLASS:,}": partial(turn, n) for n in (300, 3_000)})
    for name, (start, megabytes, reset, in_all) in results.items():
        print(
            f"{name:>9} series: start {start:.2f} s, {megabytes:.0f} MB, "
            f"reset {reset:.2f} s ({reset / start:.2f} of the start), {in_all:.2f} s in all"
        )
    _, memory, _, in_all = [b / a for a, b in zip(*results.values(), strict=True)]
    print(f"ten times the series: {in_all:.1f} times the time, {memory:.1f} times the memory")


if __name__ == "__main__":
    main()
