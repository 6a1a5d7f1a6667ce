"""Endurance: `miaxsim load` at half the top rate, with disconnects and a change of day.

Workload: the default mix from 50 sessions, with 10 subscribers, on an exchange with a data folder
and no simulated flow, in one class of four series. The day changes half way. The top rate is the
highest at which the exchange keeps up with the same workload for a few seconds, found on an
exchange of its own. The generator shares the machine, and the figures include that. The data
folder is temporary (see TMPDIR).
"""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import msgspec

from miaxsim.load.report import RESULTS_FILE
from miaxsim.load.results import Results
from tests.harness import MIAXSIM, QUIET_MARKET, served

TRIAL_SECONDS = 5
FLOOD_RATE = 50_000
KEEPS_UP = 0.97  # of the rate that was asked for
STEP_DOWN = 0.85

Load = Callable[..., Results]


@contextmanager
def exchange(venue: str, report: Path | None = None) -> Iterator[Load]:
    """Yield a function that loads a new exchange. With a folder for the report, it is not quiet."""
    with (
        tempfile.TemporaryDirectory() as folder,
        served(folder, QUIET_MARKET, "--venue", venue, "--data-dir", Path(folder, "data")) as it,
    ):
        reports = report or Path(folder)

        def load(**options: float) -> Results:
            flags = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
            flags += ["--sessions=50", "--subscribers=10", f"--port={it.ports['http']}"]
            command = [*MIAXSIM, "load", *flags, f"--report={reports}"]
            code = subprocess.run(command, stdout=None if report else subprocess.DEVNULL).returncode
            if it.process.poll() is not None:
                print(f"the exchange stopped:\n{it.log.read_text()[-4_000:]}")
            if code not in (0, 1):
                sys.exit(code)
            return msgspec.json.decode((reports / RESULTS_FILE).read_bytes(), type=Results)

        yield load


def top_rate(venue: str) -> int:
    """Start above what a flood gets through, and step down until it keeps up."""
    with exchange(venue) as load:
        rate = round(load(rate=FLOOD_RATE, seconds=TRIAL_SECONDS).rate / STEP_DOWN)
        while rate > 100:
            trial = load(rate=rate, seconds=TRIAL_SECONDS)
            limit = ", and the generator was the limit" * trial.generator.is_the_limit
            print(f"asked for {rate:,} a second, got {trial.rate:,.0f}{limit}", flush=True)
            if not trial.reconciled:
                sys.exit(f"a trial did not reconcile: {trial.checks}")
            if trial.rate >= rate * KEEPS_UP:
                return rate
            rate = round(rate * STEP_DOWN)
    sys.exit("the exchange does not keep up with 100 messages a second")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30)
    parser.add_argument("--venue", choices=("miax", "emerald", "pearl"), default="miax")
    parser.add_argument("--rate", type=int, help="the top rate, if known; the run is at half")
    parser.add_argument("--report", type=Path, default=Path("load-report"), metavar="DIR")
    options = parser.parse_args()
    top, seconds = options.rate or top_rate(options.venue), options.minutes * 60
    with exchange(options.venue, options.report) as load:
        results = load(
            rate=top / 2,
            seconds=seconds,
            disconnect_every=min(seconds / 10, 5),
            roll_every=seconds / 2,
        )
    verdict = "reconciles exactly" if results.reconciled else "DOES NOT RECONCILE"
    print(f"\nendurance at {top / 2:,.0f} a second, half of {top:,}: {verdict}")
    if latency := results.latency:
        waits = f"p50 {latency.p50:.1f} ms, p99 {latency.p99:.1f} ms, worst {latency.max:.0f} ms"
        print(f"latency from when it was due: {waits}")
    for number, day in enumerate(results.days, 1):
        slope = (
            "no slope" if day.bytes_per_client_id is None else f"{day.bytes_per_client_id} bytes"
        )
        print(f"memory on day {number}: {slope} per ClOrdID, peak {day.peak_bytes / 1e6:,.0f} MB")
    if timers := results.timers:
        print(f"timer lateness p99: at most {timers.p99_ms} ms, over {timers.count:,} timers")
    sys.exit(not results.reconciled or bool(results.stopped))


if __name__ == "__main__":
    main()
