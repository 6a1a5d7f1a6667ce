"""Latency in a crowd, against the baseline of `rivals.py`.

50 sessions send the race's orders for 5 seconds, at 5,000 a second in all. The orders are evenly
spaced, and none waits for an answer. Each is timed from when it was due to its acknowledgement.
The client spins on one core.
"""

import gc
import random
import selectors
import statistics
import time
from collections import deque
from pathlib import Path

from benchmarks.member import ACCEPTED, Member
from benchmarks.race import orders
from benchmarks.rivals import baseline, built, exchange, medians, sessions
from tests.harness import QUIET_MARKET

ROUNDS, SECONDS, RATE, PATIENCE = 5, 5, 5_000, 60
NAMES = [f"FIRM{number + 1}" for number in range(50)]
PERCENTILES = 50, 90, 99


class Waiter(Member):
    def __init__(self, port: int, name: str) -> None:
        super().__init__(port, name)
        self.due: deque[float] = deque()  # of its orders that have no acknowledgement yet
        self._end = b""  # of the last read, which may have cut one

    def waits(self) -> list[float]:
        data = self._end + self.read(1 << 16)
        self._end, now = data[1 - len(ACCEPTED) :], time.perf_counter()
        return [now - self.due.popleft() for _ in range(data.count(ACCEPTED))]


def drive(port: int) -> list[float]:
    """Return the percentiles, in microseconds."""
    crowd, rng = [Waiter(port, name) for name in NAMES], random.Random(1)
    plan = [(one, orders(one, 1, rng)[0][0]) for one in rng.choices(crowd, k=RATE * SECONDS)]
    waits: list[float] = []
    with selectors.DefaultSelector() as selector:
        for one in crowd:
            selector.register(one.socket, selectors.EVENT_READ, one)
        sent, start = 0, time.perf_counter()
        while len(waits) < len(plan):
            now, due = time.perf_counter(), start + sent / RATE
            if now > start + SECONDS + PATIENCE:
                raise SystemExit(f"only {len(waits):,} of {len(plan):,} orders were accepted")
            if due <= now and sent < len(plan):
                one, order = plan[sent]
                one.socket.sendall(order)
                one.due.append(due)
                sent += 1
            for key, _ in selector.select(0):
                waits += key.data.waits()
    for one in crowd:
        one.socket.close()
    cuts = statistics.quantiles(waits, n=100)
    return [cuts[percentile - 1] * 1e6 for percentile in PERCENTILES]


def their_turn(program: Path) -> list[float]:
    with baseline(program, NAMES) as port:
        return drive(port)


def our_turn() -> list[float]:
    with exchange(QUIET_MARKET + sessions(NAMES)) as server:
        return drive(server.ports["fix"])


def main() -> None:
    gc.disable()  # the client's own pauses are nobody's latency
    with built() as program:
        results = medians(ROUNDS, {"baseline": lambda: their_turn(program), "miax": our_turn})
    for name, figures in results.items():
        pairs = zip(PERCENTILES, figures, results["baseline"], strict=True)
        cells = [f"p{n} {ours:6,.0f} us ({ours / theirs:.2f}x)" for n, ours, theirs in pairs]
        print(f"{name:9}", "   ".join(cells))


if __name__ == "__main__":
    main()
