"""A real QuickFIX initiator and drop copy, with the default dialect."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from miaxsim.api.client import ControlClient
from tests.gateway.fix.orders.rig import foi_dictionaries
from tests.harness import MIAXSIM, QUIET_MARKET, served

pytest.importorskip("quickfix")

SESSIONS = """
[[sessions]]
member = "FIRM"

[[sessions]]
member = "FIRM"
exchange = "DC"
role = "drop-copy"
[[risk]]
group = "G"
mpids = ["FRMA"]
notify = ["FIRM"]
metrics = [{name = "ORDERS", counts = "orders", limit = 1, period_ms = 1000, response = "warn"}]
"""
SEEN = {
    "MIAX sent": "A 1 2 5 D AB F G AC H s As",
    "MIAX got": "A 0 4 5 8 9 j CB",
    "DC sent": "A 1 2 5",
    "DC got": "A 0 4 5 8 UCC",
}


def test_every_message_type_goes_through_with_no_reject(tmp_path):
    printed = tmp_path / "foi.xml"
    printed.write_bytes(subprocess.check_output([*MIAXSIM, "dictionary"]))
    transcribed = zip(foi_dictionaries()[1:], foi_dictionaries(drop_copy=True)[1:], strict=True)
    day = [sys.executable, Path(__file__).with_name("quickfix_day.py"), tmp_path / "ready.json"]
    with served(tmp_path, QUIET_MARKET + SESSIONS) as exchange:
        for dictionaries in [(printed, printed), *transcribed]:
            done = subprocess.run([*day, *dictionaries], capture_output=True, text=True)
            assert done.returncode == 0, done.stderr
            wanted = {f"{way} {kind}" for way, kinds in SEEN.items() for kind in kinds.split()}
            assert set(json.loads(done.stdout)) == wanted
            with ControlClient(f"127.0.0.1:{exchange.ports['http']}") as control:
                topics = [finding["topic"] for finding in control.get("/api/findings")]
            assert topics == ["cancel", "business-reject", "order"]  # those that it asks for
