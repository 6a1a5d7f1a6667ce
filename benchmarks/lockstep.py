"""Run the example responder through the same morning several times, and compare the trades.

    python -m benchmarks.lockstep --runs 10 --auctions 200

Each run is a new exchange and a new responder, on loopback. It exits 1 if any two runs differ.
"""

import argparse
import hashlib
import json
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from miaxsim.api.client import ControlClient
from tests.harness import served

RESPONDER = Path(__file__).parents[1] / "examples" / "responder.py"
SETTINGS = """
edition = {edition}
[market]
date = 2034-11-01
time = 10:00:00
[lockstep]
members = ["RESP"]
auctions = {auctions}
[[sessions]]
member = "RESP"
latency = {{inbound_ms = {latency}, outbound_ms = {latency}, jitter_ms = {jitter}}}
[[feeds.users]]
username = "MSIM"
computer_id = "MIAXSIM"
latency = {{outbound_ms = {latency}, jitter_ms = {jitter}}}
"""


def run(options: argparse.Namespace) -> tuple[Any, Any]:
    """Return the scorecard, and the exchange's latest trades of every kind."""
    with (
        TemporaryDirectory() as folder,
        served(folder, SETTINGS.format_map(vars(options))) as exchange,
        ControlClient(f"127.0.0.1:{exchange.ports['http']}") as api,
    ):
        ports = "--port={fix} --feed-port={feed} --gapfill-port={gapfill}".format(**exchange.ports)
        command = [sys.executable, str(RESPONDER), *ports.split()]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as responder:
            try:
                while api.get("/api/lockstep")["state"] != "finished":
                    if responder.poll() is not None:
                        sys.exit("the responder has stopped")
                    time.sleep(0.2)
            finally:
                responder.terminate()
        card = api.get("/api/scorecard", member="RESP", limit=2_500)
        return card, api.get("/api/trades", limit=1_000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=10)
    parser.add_argument("--auctions", type=int, default=200)
    parser.add_argument("--latency", type=int, default=3, help="ms, on each line and each way")
    parser.add_argument("--jitter", type=int, default=1, help="ms")
    parser.add_argument("--edition", type=int, default=2019)
    options, digests = parser.parse_args(), set()
    for number in range(1, options.runs + 1):
        started = time.monotonic()
        card, trades = run(options)
        digest = hashlib.sha256(json.dumps([card["auctions"], trades]).encode()).hexdigest()[:12]
        digests.add(digest)
        figures = "{seen} seen, {late} late, {won} won".format_map(card["total"])
        doubts = "".join(f"; {why}" for why in card["lockstep"]["may_differ"])
        seconds = time.monotonic() - started
        print(f"run {number}: {digest}, {figures}, in {seconds:.0f} s{doubts}", flush=True)
    sys.exit("the runs differ" if len(digests) > 1 else 0)


if __name__ == "__main__":
    main()
