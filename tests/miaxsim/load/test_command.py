"""`miaxsim load` as a user runs it, against a served exchange."""

import json
import signal
import subprocess
import time
from contextlib import contextmanager

import psutil
import pytest
from typer.testing import CliRunner

from miaxsim.api.client import ControlClient
from miaxsim.cli import build_app
from tests.harness import MIAXSIM, QUIET_MARKET, served


@pytest.fixture(scope="module")
def exchange(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exchange")
    with served(folder, QUIET_MARKET, "--data-dir", folder / "data") as running:
        yield running


@pytest.fixture
def api(exchange):
    with ControlClient(f"127.0.0.1:{exchange.ports['http']}") as client:
        client.post("/api/day/reset")
        yield client


class Load:
    def __init__(self, process, folder):
        self.process, self.folder = process, folder

    def under_way(self):
        assert "/s" in self.process.stdout.readline()

    def finish(self):
        self.output = self.process.communicate(timeout=150)[0]
        assert "Report: " in self.output, self.output
        self.results = json.loads((self.folder / "results.json").read_text())
        self.failed = {c["check"]: c["examples"] for c in self.results["checks"] if c["failures"]}
        return self.process.returncode


@contextmanager
def loading(exchange, folder, flags):
    ready = exchange.log.with_name("ready.json")
    command = [*MIAXSIM, "load", "--ready-file", ready, "--report", folder, *flags.split()]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, **options) as process:
        try:
            yield Load(process, folder)
        finally:
            process.kill()


def freeze(process):
    process.send_signal(signal.SIGSTOP)
    try:
        time.sleep(1.5)
    finally:
        process.send_signal(signal.SIGCONT)


def test_a_short_run_with_faults_reconciles_exactly(exchange, api, tmp_path):
    flags = "--seconds 10 --rate 600 --sessions 50 --subscribers 10 --processes 2 --open-orders 5"
    with loading(exchange, tmp_path, f"{flags} --disconnect-every 1 --roll-every 5") as load:
        assert load.finish() == 0, load.output
    results = load.results
    counts, volume = results["counts"], results["volume"]
    assert results["reconciled"] and "Reconciled." in load.output
    assert sum(results["sent"].values()) + counts["unsent"] == 6_000
    assert results["latency"]["count"] + counts["untimed"] == sum(results["sent"].values())
    assert set(results["sent"]) >= {"orders", "cancels", "replaces", "quotes", "complex"}
    assert volume["alone"] and volume["bought"] == volume["sold"] > 0
    assert min(counts["session_drops"], counts["subscriber_drops"], counts["resent"]) > 0
    assert len(results["days"]) == 2 and results["timers"]["count"] > 0
    assert all(
        point["open_orders"] <= 250 + point["unanswered"] + 50 for point in results["timeline"]
    )
    assert not any(row["bbo"]["bid_size"] for row in api.get("/api/classes/XYZ/series"))
    assert (tmp_path / "report.html").read_text().count("<svg") == 4


@pytest.mark.parametrize(
    ("venue", "left_out"), [("emerald", []), ("pearl", ["buy-writes", "complex", "responses"])]
)
def test_it_is_exact_with_the_house_on_the_other_side(venue, left_out, tmp_path):
    mix = "orders=5,complex=3,responses=2,quotes=1,buy-writes=3"
    flags = f"--seconds 3 --rate 400 --burst 10 --mix {mix}"
    with served(tmp_path, "", "--venue", venue) as demo, loading(demo, tmp_path, flags) as load:
        assert load.finish() == 0, load.output
    results = load.results
    volume = results["volume"]
    assert not volume["alone"] and volume["bought_by_others"] + volume["sold_by_others"] > 0
    assert sorted(results["left_out"]) == left_out
    assert ({"responses", "buy-writes"} <= results["sent"].keys()) is not bool(left_out)


def test_a_stall_shows_in_the_percentiles(exchange, api, tmp_path):
    with loading(exchange, tmp_path, "--seconds 4 --rate 200") as load:
        load.under_way()
        freeze(exchange.process)
        assert load.finish() == 0, load.output
    # A generator that waited for answers would have seen one slow message for each session.
    assert load.results["latency"]["p90"] > 750 and load.results["latency"]["max"] > 1_400


def test_it_says_when_it_is_itself_the_limit(exchange, api, tmp_path):
    with loading(exchange, tmp_path, "--seconds 3 --rate 200") as load:
        load.under_way()
        (sender,) = psutil.Process(load.process.pid).children()
        freeze(sender)
        assert load.finish() == 0, load.output
    assert load.results["generator"]["is_the_limit"]
    assert "The generator was itself the limit" in load.output


def test_ctrl_c_ends_with_the_report_and_a_lost_connection_is_recovered(exchange, api, tmp_path):
    with loading(exchange, tmp_path, "--seconds 60 --rate 200") as load:
        load.under_way()
        api.post("/api/sessions/LOAD1/faults", fault="disconnect")
        load.under_way()
        load.process.send_signal(signal.SIGINT)
        assert load.finish() == 130, load.output
    assert load.results["reconciled"] and load.results["stopped"] == "interrupted"
    assert load.results["counts"]["connections_lost"] == 1 and load.results["seconds"] < 60


@pytest.mark.parametrize(
    ("path", "fault", "check", "words"),
    [
        ("sessions/LOAD1", "lose-outbound", "sessions", "was next"),
        ("sessions/LOAD1", "garble", "sessions", "garbled"),
        ("feeds/MOR", "skip-number", "feeds", "subscriber 2 on MOR: number"),
    ],
)
def test_a_gap_fails_the_run_and_nothing_else(exchange, api, tmp_path, path, fault, check, words):
    with loading(exchange, tmp_path, "--seconds 60 --rate 200") as load:
        load.under_way()
        api.post(f"/api/{path}/faults", fault=fault)
        assert load.finish() == 1
    assert list(load.failed) == [check] and words in load.failed[check][0]
    assert load.results["stopped"] == "a check failed" and "NOT reconciled" in load.output


def test_orders_that_vanish_fail_the_run(exchange, api, tmp_path):
    with loading(exchange, tmp_path, "--seconds 3 --rate 200 --patience 3") as load:
        load.under_way()
        api.post("/api/day/reset")
        assert load.finish() == 1
    assert "never reported as ended" in load.failed["answers"][0]


def test_an_exchange_that_dies_fails_the_run(tmp_path):
    with served(tmp_path) as doomed, loading(doomed, tmp_path, "--seconds 60 --rate 200") as load:
        load.under_way()
        doomed.process.kill()
        assert load.finish() == 1
    assert "cannot reach an exchange" in load.results["stopped"]


def refusal(*arguments):
    result = CliRunner().invoke(build_app(("load", "log")), ["load", *map(str, arguments)])
    assert result.exit_code == 2, result.output
    return result.output


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--mix trades=1", "'trades' is no kind of message"),
        ("--mix orders=1,orders=2", "orders is given twice"),
        ("--mix orders=nan", "orders needs a weight"),
        ("--mix orders=0", "every weight is 0"),
        ("--rate nan", "rate"),
        ("--processes 3 --sessions 2", "--processes cannot be more"),
        ("--rate 1 --burst 50", "--burst is more than"),
        ("--roll-every 0.5", "--roll-every 1 or more"),
        ("--prefix a=b", "--prefix must be"),
    ],
)
def test_bad_options_are_named(exchange, flags, words):
    assert words in refusal("--port", exchange.ports["http"], *flags.split())


def test_what_stops_it_starting_is_named(exchange, api, tmp_path):
    port, file = exchange.ports["http"], tmp_path / "file"
    file.write_text("[]")
    assert "is not a ready file" in refusal("--ready-file", file)
    assert "cannot write to" in refusal("--port", port, "--report", file)
    api.post("/api/day/close")
    assert "no series is open" in refusal("--port", port, "--report", tmp_path)


def test_a_refused_logon_is_explained(tmp_path):
    config = QUIET_MARKET + '[[sessions]]\nmember = "FIRM1"\n'
    with served(tmp_path, config) as closed, loading(closed, tmp_path, "--sessions 1") as load:
        output = load.process.communicate(timeout=100)[0]
    assert load.process.returncode == 2
    assert output.startswith("error: LOAD1 cannot log on: the exchange sent a Logout")


def test_bulk_quotes_trade_and_reconcile_across_a_new_day(exchange, api, tmp_path):
    flags = "--seconds 3 --rate 200 --sessions 2 --roll-every 2 --mix orders=3,bulk-quotes=1"
    with loading(exchange, tmp_path, flags) as load:
        assert load.finish() == 0, load.output
    assert load.results["counts"]["quote_sides"] >= 50
    assert load.results["counts"]["connections_lost"] == 0
    assert load.results["volume"]["trades"] > 0
