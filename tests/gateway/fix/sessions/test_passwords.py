"""A password is in nothing that is stored, logged, found or sent."""

import pytest
from structlog.testing import capture_logs

from miaxwire.fix.fields import split_fields
from miaxwire.fix.text import with_bars
from tests.gateway.rig import Bench

SECRETS = [
    "553=hunter2|554=hunter2|925=hunter2|",
    "95=15|96=hunter2|hunter2|",
    "95=3|96=hunter2|",
    "96=hunter2|",
    "554=hunter2|554=hunter2|",
    "1401=7|1402=hunter2|1403=7|1404=hunter2|",
]
LOGON = "98=0|108=30|"


def log_on(bench, secret):
    bench.connect().send("A", LOGON + secret)


def log_on_twice(bench, secret):
    bench.log_on()
    bench.connect().send("A", LOGON + secret)
    bench.wait(2)


def log_on_again(bench, secret):
    bench.log_on().send("A", f"{LOGON}141=Y|{secret}", number=1)


def put_it_in_an_order(bench, secret):
    bench.log_on().send("D", f"11=a|38=1|40=1|54=1|55=XYZ|60=20330517-00:00:00|{secret}")


def garble_it(bench, secret):
    firm = bench.log_on()
    for byte in firm.encode("A", LOGON + secret)[1:]:
        firm.send_bytes(bytes([byte]))


def put_it_in_the_header(bench, _):
    bench.log_on().send("D", "90=7|91=hunter2|11=a|38=1|40=1|54=1|55=XYZ|60=20330517-00:00:00|")


@pytest.mark.parametrize("secret", SECRETS)
@pytest.mark.parametrize(
    "way", [log_on, log_on_twice, log_on_again, put_it_in_an_order, garble_it, put_it_in_the_header]
)
def test_a_password_is_kept_nowhere(way, secret):
    bench = Bench([{"member": "FIRM"}])
    with capture_logs() as logs:
        way(bench, secret)
    stored = b"".join(message for part in bench.traffic for message in part.messages)
    found = [(one.text, with_bars(one.message)) for one in bench.findings.listed()]
    assert b"*******" in stored
    assert "hunter" not in f"{stored} {logs} {found}"


@pytest.mark.parametrize(("given", "kept"), [("1", b"1"), ("a|b", b"***")])
def test_a_stored_logon_can_be_read_and_shows_cancel_on_disconnect(given, kept):
    bench = Bench([{"member": "FIRM"}])
    bench.log_on(f"95={len(given)}|96={given}|")
    assert dict(split_fields(bench.traffic[0].messages[1]))[96] == kept
