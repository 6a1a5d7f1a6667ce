"""How long one class's mass cancel holds up another class.

A member rests 100,000 orders in one series, and cancels them with one request. Meanwhile a second
member, in a process of its own, sends orders to another class one at a time, and times each.
"""

import time
from concurrent.futures import ProcessPoolExecutor
from itertools import count

from benchmarks.member import Member, limit_order, series, stamp
from benchmarks.restart import OPEN, enter, resting
from benchmarks.rivals import exchange, medians
from tests.harness import QUIET_MARKET

ROUNDS, WATCH_SECONDS = 3, 6
OTHER_CLASS = '[[classes]]\nsymbol = "ABC"\nexpiries = [2035-01-19]\nstrikes = [50]\n'


def worst_wait(port: int) -> float:
    member, worst, end = Member(port, "FIRM2"), 0.0, time.perf_counter() + WATCH_SECONDS
    for number in count():
        order = member.encode("D", limit_order(f"W{number}", 1, 1, 100, series(50, "ABC")))
        if (start := time.perf_counter()) > end:
            break
        member.ask(order, b"\x0111=W%d\x01" % number)
        worst = max(worst, time.perf_counter() - start)
        time.sleep(0.001)
    return worst


def turn() -> list[float]:
    with ProcessPoolExecutor(1) as pool, exchange(QUIET_MARKET + OTHER_CLASS) as server:
        member = Member(server.ports["fix"])
        enter(member, resting, range(OPEN))
        watching = pool.submit(worst_wait, server.ports["fix"])
        time.sleep(1)
        start = time.perf_counter()
        answers = member.answers_to([member.encode("F", f"11=ALL|9100=31|60={stamp()}|")])
        seconds = time.perf_counter() - start
        if answers.count(b"\x01150=4\x01") != OPEN or watching.done():
            raise SystemExit("the orders were not all cancelled while the other class was watched")
        return [seconds, watching.result()]


def main() -> None:
    seconds, wait = medians(ROUNDS, {"miax": turn})["miax"]
    print(f"{OPEN:,} orders cancelled in {seconds:.2f} s")
    print(f"another class's worst wait: {wait * 1e3:.0f} ms")


if __name__ == "__main__":
    main()
