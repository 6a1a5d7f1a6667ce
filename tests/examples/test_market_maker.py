"""The example market maker against the demo market, as a user runs them: on the real clock."""

import re
import subprocess
import sys
from pathlib import Path

from miaxsim.api.client import ControlClient
from tests.harness import served

EXAMPLE = Path(__file__).parents[2] / "examples" / "market_maker.py"
# The rivals win about half, and by default a class has a cLEP only twice a minute.
MANY_AUCTIONS = "[auctions]\nevery_ms = 300\n"
FILLED = r"^(RFR|cLEP)-\d+: (?:bought|sold) \d+ "
CAME_BACK = r"protection engaged in XYZ: ARM\n(?:.*\n)*reset XYZ, and quoted [1-9]"


def test_it_is_filled_in_both_auctions_and_quotes_again_after_arm(tmp_path):
    def is_done():
        kinds = set(re.findall(FILLED, said, re.MULTILINE))
        return kinds == {"RFR", "cLEP"} and re.search(CAME_BACK, said)

    with served(tmp_path, MANY_AUCTIONS) as exchange:
        options = "--port={express} --feed-port={feed} --gapfill-port={gapfill} --arm=20"
        command = [sys.executable, EXAMPLE, *options.format(**exchange.ports).split()]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as maker:
            said = ""
            try:
                while (
                    not is_done() and said.count("\n") < 250 and (line := maker.stdout.readline())
                ):
                    said += line
            finally:
                maker.terminate()
    assert is_done(), said


def test_it_logs_in_again_on_the_next_trade_date(tmp_path):
    with served(tmp_path) as exchange:
        options = "--port={express} --feed-port={feed} --gapfill-port={gapfill}"
        command = [sys.executable, EXAMPLE, *options.format(**exchange.ports).split()]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as maker:
            try:
                greeting = maker.stdout.readline()
                with ControlClient(f"127.0.0.1:{exchange.ports['http']}") as control:
                    control.post("/api/day/roll")
                said = [maker.stdout.readline(), maker.stdout.readline()]
            finally:
                maker.terminate()
    assert said == ["the session has ended\n", greeting]
