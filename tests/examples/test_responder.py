"""The example responder against the demo market, as a user runs them: on the real clock."""

import re
import subprocess
import sys

from tests.harness import served


def test_it_is_filled_in_a_complex_auction_a_clep_and_a_prime(examples, tmp_path):
    command = [sys.executable, examples / "responder.py"]
    with served(tmp_path, "rivals = []\n[auctions]\nevery_ms = 600") as exchange:
        options = "--port={fix} --feed-port={feed} --gapfill-port={gapfill}"
        ports = options.format(**exchange.ports).split()
        with subprocess.Popen([*command, *ports], stdout=subprocess.PIPE, text=True) as responder:
            waiting_for, lines = {"RFR", "cLEP", "PRIME"}, []
            try:
                # A loaded machine may miss an auction, so it gets several rounds of them.
                while waiting_for and len(lines) < 150 and (line := responder.stdout.readline()):
                    lines.append(line)
                    waiting_for -= set(re.findall(r"^(\w+)-\d+: filled \d+ at -?\d+\.\d\d$", line))
            finally:
                responder.terminate()
    assert not waiting_for, "".join(lines)
