"""What a command costs on a small exchange, and on one ten times its size.

Each exchange is miax with ten classes, in a process of its own, with a store on disk and its feeds
on. Every series has an away quote, a market maker's quote and ten resting orders; every strategy
is a vertical spread with a resting order. Commands go to series and orders picked at random from
the whole exchange. A cost runs from the FIX bytes to the commit and the feeds, without the socket.
An away update has no FIX form, so it starts at the command. The two take turns, and the medians
are compared.

Memory is the growth of the resident set as the orders are entered. Most have a price level to
themselves, which is the costly case.
"""

import multiprocessing
import random
import statistics
import tempfile
import time
from array import array
from collections.abc import Callable, Iterable
from itertools import count, islice
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TypeVar

import psutil

from benchmarks.member import ACCEPTED, Sender, limit_order, series, stamp
from engine.commands import AwayQuote
from miaxsim.cli.memory import tuned_collector
from miaxsim.event_loop import run
from miaxsim.exchange.exchange import Exchange
from miaxsim.output.logging import configure_logs
from miaxsim.server import running
from miaxwire.prices import format_price
from tests.harness import quiet_settings

SIZES = 10_000, 100_000  # series; a tenth as many strategies, and ten times as many orders
CLASSES, ROUNDS, PER_ROUND, PER_READ = 10, 61, 1_000, 50
KINDS = "order", "cancel", "quote", "away"

T = TypeVar("T")
Place = tuple[str, int]  # a class and a strike


class Sink:
    """A socket that takes everything, and counts what it was sent."""

    def __init__(self) -> None:
        self.written: list[bytes] = []

    def write(self, data: bytes) -> None:
        self.written.append(data)

    def backlog(self) -> int:
        return 0

    def _ignore(self, *_: object) -> None:
        pass

    set_reading = close = abort = wake_soon = wake_at = _ignore


class Workload:
    def __init__(self, exchange: Exchange) -> None:
        self._exchange, self._sink, self._sender = exchange, Sink(), Sender()
        self._link = exchange.gateway.fix.connect(self._sink, "127.0.0.1", 1)
        self._rng, self._names = random.Random(1), count()
        contracts = exchange.directory.contracts
        self._ids = {(c.symbol, c.strike // 10_000): n for n, c in contracts.items()}
        self._places = list(self._ids)
        self._open = array("q")  # each order's number and place, in few bytes of our own
        self._link.receive(self._sender.logon())

    def fill(self) -> int:
        """Build the market. Returns the bytes of memory that each resting order added."""
        self._away_updates(self._places)
        self._send("i", map(self._quote, self._places), b"\x01297=0\x01")
        self._send("AB", map(self._spread, self._places[::10]), ACCEPTED)
        before = psutil.Process().memory_info().rss
        for _ in range(10):
            self._send("D", map(self._order, self._places), ACCEPTED)
        return (psutil.Process().memory_info().rss - before) // len(self._open)

    def costs(self) -> dict[str, float]:
        """Return microseconds per command."""

        def anywhere() -> list[Place]:
            return self._rng.choices(self._places, k=PER_ROUND)

        seconds = (
            self._send("D", map(self._order, anywhere()), ACCEPTED),
            self._send("F", (self._cancel() for _ in range(PER_ROUND)), b"\x01150=4\x01"),
            self._send("i", map(self._quote, anywhere()), b"\x01297=0\x01"),
            self._away_updates(anywhere()),
        )
        return {kind: each / PER_ROUND * 1e6 for kind, each in zip(KINDS, seconds, strict=True)}

    def _send(self, kind: str, bodies: Iterable[str], answer: bytes) -> float:
        seconds, remaining = 0.0, iter(bodies)
        while some := [self._sender.encode(kind, b) for b in islice(remaining, PER_READ)]:
            seconds += self._timed(self._link.receive, [b"".join(some)])
            written = b"".join(self._sink.written)
            self._sink.written.clear()
            if written.count(answer) != len(some):
                raise SystemExit(f"unexpected answers to 35={kind}: {written[:600]!r}")
        return seconds

    def _away_updates(self, places: list[Place]) -> float:
        updates = [
            (place[0], AwayQuote("AWAY", self._ids[place], *self._two_sides())) for place in places
        ]
        return sum(
            self._timed(lambda update: self._exchange.submit(*update), updates[n : n + PER_READ])
            for n in range(0, len(updates), PER_READ)
        )

    def _timed(self, take: Callable[[T], None], inputs: list[T]) -> float:
        start = time.perf_counter()
        for each in inputs:
            take(each)
        self._exchange.commit()
        return time.perf_counter() - start

    def _two_sides(self) -> tuple[int, int, int, int]:
        pick = self._rng.randint
        return pick(190, 195), pick(1, 50), pick(205, 210), pick(1, 50)

    def _order(self, place: Place) -> str:
        number, side, away = next(self._names), self._rng.choice((1, 2)), self._rng.randint(5, 15)
        self._open.append((2 * number + side - 1) << 32 | self._ids[place])
        cents = 200 - away if side == 1 else 200 + away
        return limit_order(f"C{number}", side, 10, cents, series(place[1], place[0]))

    def _cancel(self) -> str:
        chosen = self._rng.randrange(len(self._open))
        self._open[chosen], self._open[-1] = self._open[-1], self._open[chosen]
        order, product_id = divmod(self._open.pop(), 1 << 32)
        number, sells = divmod(order, 2)
        place = self._places[product_id - 1]
        return f"11=X{number}|41=C{number}|54={1 + sells}|60={stamp()}|{series(place[1], place[0])}"

    def _quote(self, place: Place) -> str:
        bid, bid_size, offer, offer_size = self._two_sides()
        return (
            f"117=Q{next(self._names)}|296=1|302=1|311={place[0]}|304=1|295=1|299=E|"
            f"{series(place[1], place[0])}132={format_price(bid)}|133={format_price(offer)}|"
            f"134={bid_size}|135={offer_size}|"
        )

    def _spread(self, place: Place) -> str:
        symbol, strike = place
        legs = "".join(
            f"600={symbol}|608=OC|611=20350119|612={strike + n}|623=1|624={n + 1}|654={n}|"
            for n in (0, 1)
        )
        terms = f"11=S{next(self._names)}|38=10|40=2|44=0.01|59=0|60={stamp()}|167=MLEG|204=1|"
        return f"{terms}555=2|{legs}"


async def serve_costs(size: int, pipe: Connection) -> None:
    calls = [
        {"expiry": "2035-01-19", "strike": strike + 1, "kind": "call"}
        for strike in range(size // CLASSES)
    ]
    classes = [{"symbol": f"C{n}", "series": calls} for n in range(CLASSES)]
    settings = quiet_settings(classes=classes, fix={"max_open_orders": 20 * size})
    with tempfile.TemporaryDirectory() as folder:
        async with tuned_collector(running(settings, Path(folder), http=False)) as server:
            workload = Workload(server.exchange)
            pipe.send(workload.fill())
            while pipe.recv():
                pipe.send(workload.costs())


def run_exchange(size: int, pipe: Connection) -> None:
    configure_logs(level="error")
    run(serve_costs(size, pipe))


def main() -> None:
    pipes, rounds = {}, {size: list[dict[str, float]]() for size in SIZES}
    processes = []
    for size in SIZES:
        pipes[size], theirs = multiprocessing.Pipe()
        processes.append(multiprocessing.Process(target=run_exchange, args=(size, theirs)))
        processes[-1].start()
        theirs.close()
        print(f"{size * 10:9,} resting orders: {pipes[size].recv():,} bytes of memory each")
    for _ in range(ROUNDS):
        for size, pipe in pipes.items():
            pipe.send(True)
            rounds[size].append(pipe.recv())
    for pipe, process in zip(pipes.values(), processes, strict=True):
        pipe.send(False)
        process.join()
    for kind in KINDS:
        small, large = (statistics.median(r[kind] for r in rounds[size]) for size in SIZES)
        print(
            f"{kind:7}{small:6.1f} us, at ten times the size {large:6.1f} us ({large / small:.2f}x)"
        )


if __name__ == "__main__":
    main()
