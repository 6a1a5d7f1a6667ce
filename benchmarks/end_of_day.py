"""Export and reconcile a day of a million trades, while another member times its orders.

FIRM1 buys one contract at a time from FIRM2. Its executions are exported, three of the rows are
spoilt, and the file is reconciled against the running exchange. Memory is each process's peak.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from itertools import count
from pathlib import Path

import psutil

from benchmarks.member import Member, limit_order, series
from benchmarks.restart import AT_ONCE, enter
from benchmarks.rivals import sessions
from tests.harness import MIAXSIM, QUIET_MARKET, served

_names = count()


def timed(name: str, command: list[str], exchange: psutil.Process, watcher: Member) -> str:
    """Run a command to its end, and return what it printed."""
    start, waits, own, theirs = time.perf_counter(), [], 0, 0
    before = exchange.memory_info().rss
    with psutil.Popen([*MIAXSIM, *command], stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None:
            own, theirs = (
                max(own, process.memory_info().rss),
                max(theirs, exchange.memory_info().rss),
            )
            order = watcher.encode("D", limit_order(f"W{next(_names)}", 1, 1, 10, series()))
            sent = time.perf_counter()
            watcher.answers_to([order])
            waits.append((time.perf_counter() - sent) * 1_000)
            time.sleep(0.02)
        said: str = process.stdout.read()
    print(
        f"{name}: {time.perf_counter() - start:.0f} s and {own / 1e6:.0f} MB; the exchange grew by "
        f"{(theirs - before) / 1e6:.0f} MB, and an order took {statistics.median(waits):.1f} ms at "
        f"the median and {max(waits):.0f} ms at most"
    )
    return said


def spoil(export: Path, blotter: Path) -> None:
    with export.open() as rows, blotter.open("w") as spoilt:
        for number, row in enumerate(rows):
            spoilt.write({10: "", 20: row * 2, 30: row.replace(",buy,", ",sell,")}.get(number, row))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trades", type=int, default=1_000_000, help=f"a multiple of {AT_ONCE:,}")
    trades = parser.parse_args().trades
    with tempfile.TemporaryDirectory() as folder:
        settings = QUIET_MARKET + sessions(["FIRM1", "FIRM2", "FIRM3"])
        export, blotter = Path(folder, "export.csv"), Path(folder, "blotter.csv")
        with served(folder, settings, "--data-dir", str(Path(folder, "data"))) as server:
            buyer, seller = (Member(server.ports["fix"], name) for name in ("FIRM1", "FIRM2"))
            for start in range(0, trades, AT_ONCE):
                offer = limit_order(f"S{start}", 2, AT_ONCE, 100, series())
                seller.answers_to([seller.encode("D", offer)])
                numbers = range(start, start + AT_ONCE)
                enter(buyer, lambda n: limit_order(f"B{n}", 1, 1, 100, series()), numbers)
            port = "--port", str(server.ports["http"])
            watching = psutil.Process(server.process.pid), Member(server.ports["fix"], "FIRM3")
            said = timed(
                "export", ["ctl", "executions", "FIRM1", "--csv", str(export), *port], *watching
            )
            if f"{trades:,} rows" not in said:
                raise SystemExit(f"the export is not whole: {said}")
            spoil(export, blotter)
            said = timed(
                "reconcile", ["reconcile", str(blotter), "--member", "FIRM1", *port], *watching
            )
            if "They differ: 1 different, 1 extra, 1 missing." not in said:
                raise SystemExit(f"the spoilt rows were not found: {said}")


if __name__ == "__main__":
    main()
