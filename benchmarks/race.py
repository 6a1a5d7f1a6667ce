"""Race the exchange against the baseline of `rivals.py`.

One session sends limit orders around one price, of which some trade: 3,000 one at a time, for the
round trip, then 60,000 as fast as the socket takes them. The feeds have no subscriber.
"""

import random
import statistics
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.member import ACCEPTED, Member, limit_order, series
from benchmarks.rivals import baseline, built, exchange, medians, sessions
from tests.harness import QUIET_MARKET

ROUNDS, ONE_AT_A_TIME, PIPELINED = 5, 3_000, 60_000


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


def their_turn(program: Path) -> Result:
    with baseline(program) as port:
        return drive(port)


def our_turn(venue: str) -> Result:
    with exchange(QUIET_MARKET + sessions(["FIRM1"]), venue) as server:
        return drive(server.ports["fix"])


def main() -> None:
    with built() as program:
        ours = {venue: partial(our_turn, venue) for venue in ("miax", "pearl")}
        results = medians(ROUNDS, {"baseline": partial(their_turn, program), **ours})
    theirs = Result(*results["baseline"])
    for name, (rate, p50, p99) in results.items():
        print(
            f"{name:9}{rate:8,.0f} orders/s ({rate / theirs.rate:.2f}x)   round trip "
            f"p50 {p50:4.0f} us ({p50 / theirs.p50:.2f}x)   "
            f"p99 {p99:4.0f} us ({p99 / theirs.p99:.2f}x)"
        )


if __name__ == "__main__":
    main()
