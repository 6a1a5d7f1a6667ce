"""The fixture and `run_exchange`, from a firm's own repository."""

import os
import subprocess
import sys
from datetime import date
from pathlib import Path

import psutil
import pytest

from miaxsim.testing import StartError, run_exchange

OUR_NAMES = ("config", "engine", "gateway", "marketdata")
A_FIRMS_TESTS = """
import asyncio

import pytest

import config, engine, gateway, marketdata
from miaxsim.api.client import ControlClient
from miaxsim.client import FixClient, Order, new_order
from miaxsim.subscriber import Subscriber
from miaxwire.instruments import parse_series
from miaxwire.terms import BUY


def test_its_modules_are_its_own(miax_exchange):
    assert config.OURS and engine.OURS and gateway.OURS and marketdata.OURS
    assert miax_exchange.control.get("/api/status")["ports"] == miax_exchange.ports


@pytest.mark.asyncio
@pytest.mark.parametrize("leaves_behind", ["fault", "day", "session", "listing", "nothing"])
async def test_each_starts_clean(miax_exchange, leaves_behind):
    control = miax_exchange.control
    status = control.get("/api/status")
    assert (status["trade_date"], status["speed"], status["logged_on"]) == ("2034-06-05", 0, 0)
    assert control.get("/api/series/ABC 10C")["series"]["bbo"]["bid"] is None
    assert [one["product_id"] for one in control.get("/api/classes/ABC/series")] == [1, 2]
    assert not any(one["listed"] for one in control.get("/api/sessions"))
    async with miax_exchange.subscriber("TOM") as feed:
        await feed.catch_up()
        call = parse_series("ABC 10C").among(feed.names.contracts.values())
    client = miax_exchange.fix_client()
    await client.log_on()  # from 1, with no reset
    client.send(new_order(Order("same id", call, BUY, 1, 100)))
    assert [report[150] for report in await client.sync()] == ["0"]
    control.post("/api/clock/speed", speed=2)
    if leaves_behind == "fault":
        control.post("/api/sessions/FIRM1/faults", fault="reject-order")
    elif leaves_behind == "day":
        control.post("/api/day/roll")
    elif leaves_behind == "session":
        control.post("/api/sessions", member="ADDED")
    elif leaves_behind == "listing":
        control.post("/api/series", series=["ABC 2035-01-19 20P"])
        control.post("/api/series/delist", series=["ABC 10P"])


@pytest.mark.miax_settings(venue="pearl")
def test_a_marker_goes_on_top_of_the_file(miax_exchange):
    status = miax_exchange.control.get("/api/status")
    assert (miax_exchange.comp_id, status["classes"][0]["symbol"]) == ("MPRL", "ABC")
"""
SETTINGS = """
market = {simulate = false, start = "open", hold_clock = true, date = 2034-06-05}
classes = [{symbol = "ABC", expiries = [2035-01-19], strikes = [10]}]
"""


@pytest.fixture
def firm(tmp_path):
    """Runs Python in a folder whose own modules have our packages' names, and are on the path."""
    for name in OUR_NAMES:
        (tmp_path / f"{name}.py").write_text("OURS = True\n")

    def python(*words):
        environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
        done = subprocess.run(
            [sys.executable, *words], cwd=tmp_path, env=environment, capture_output=True, text=True
        )
        return done.returncode, done.stdout + done.stderr

    return python


@pytest.mark.parametrize("options", [[], ["-n", "2"]], ids=["alone", "xdist"])
def test_the_fixture_in_a_firms_repository(firm, tmp_path, options):
    (tmp_path / "test_ours.py").write_text(A_FIRMS_TESTS)
    (tmp_path / "exchange.toml").write_text(SETTINGS)
    (tmp_path / "pytest.ini").write_text("[pytest]\nmiax_settings = exchange.toml\n")
    code, output = firm("-m", "pytest", "-q", "--strict-markers", *options)
    assert (code, "7 passed" in output) == (0, True), output


@pytest.mark.parametrize("command", ["dictionary", "certify --demo session.logon"])
def test_the_command_in_a_firms_repository(firm, command):
    code, output = firm("-m", "miaxsim", *command.split())
    assert code == 0, output


def test_a_failure_shows_the_log_of_that_test_alone(firm, tmp_path):
    (tmp_path / "test_ours.py").write_text("""
import asyncio, pytest

@pytest.mark.parametrize("member", ["EARLIER", "LATER"])
def test_it(miax_exchange, member):
    asyncio.run(miax_exchange.fix_client(member).log_on())
    assert member == "EARLIER"
""")
    _, output = firm("-m", "pytest", "-q")
    log = output.partition(" miaxsim log ")[2]
    assert "session=LATER" in log, output
    assert "session=EARLIER" not in log


def test_a_suite_that_does_not_use_it_loads_and_starts_nothing(firm, tmp_path):
    (tmp_path / "test_ours.py").write_text("""
import sys, psutil

def test_it():
    assert "miaxsim.testing.plugin" in sys.modules
    assert not {"httpx", "msgspec", "miaxsim.client", "miaxwire"} & set(sys.modules)
    assert psutil.Process().children() == []
""")
    code, output = firm("-m", "pytest", "-q")
    assert code == 0, output


def test_settings_as_text_with_keywords_on_top_and_a_store(tmp_path):
    options = {"market": {"date": date(2034, 6, 6)}, "http": {"token": "x" * 16}}
    with run_exchange(SETTINGS, hold_clock=False, data_dir=tmp_path, **options) as exchange:
        status = exchange.control.get("/api/status")
    assert (status["trade_date"], status["speed"], status["flow"]) == ("2034-06-06", 1, False)
    assert (tmp_path / "journal.db").exists()


@pytest.mark.parametrize(
    ("settings", "keywords", "cause"),
    [
        (None, {"complex": {"auction_ms": 0}}, "complex.auction_ms = 0: must be a whole number"),
        ("venue = ", {}, "not valid TOML"),
        ("missing.toml", {}, "missing.toml: No such file"),
        (Path("missing.toml"), {}, "missing.toml: No such file"),
    ],
)
def test_bad_settings_name_the_cause(settings, keywords, cause):
    with pytest.raises(StartError, match=cause), run_exchange(settings, **keywords):
        pass


def test_a_test_run_that_is_killed_leaves_no_exchange_behind():
    code = "from miaxsim.testing import *\nwith run_exchange(): print(flush=True); input()"
    pipe = subprocess.PIPE
    with subprocess.Popen([sys.executable, "-c", code], stdin=pipe, stdout=pipe) as parent:
        parent.stdout.readline()
        [exchange] = psutil.Process(parent.pid).children()
        parent.kill()
    assert psutil.wait_procs([exchange], timeout=60)[1] == []


def test_a_listing_that_was_undone_needs_no_new_process_unless_it_added_a_class():
    with run_exchange(SETTINGS) as exchange:
        for root, is_as_it_was in (("ABC", True), ("NEW", False)):
            for path in ("/api/series", "/api/series/delist"):
                exchange.control.post(path, series=[f"{root} 2035-01-19 20P"])
            assert exchange.can_be_reset() == is_as_it_was
