import json
import os
import re
import shlex
import signal
import socket
import subprocess
from datetime import date
from pathlib import Path

import pytest

from miaxsim.client import FixClient, Order, cancel_order, new_order, replace_order
from miaxwire.terms import BUY, Contract
from tests.harness import MIAXSIM, QUIET_MARKET, served

CALL = Contract("XYZ", False, date(2035, 1, 19), 500_000)


def miaxsim(*arguments):
    return subprocess.run([*MIAXSIM, *arguments], capture_output=True, text=True, timeout=90)


@pytest.mark.parametrize("stop", [signal.SIGTERM, signal.SIGINT])
async def test_a_signal_logs_members_out_and_stops_cleanly(tmp_path, stop):
    with served(tmp_path, QUIET_MARKET, "--log-format", "json") as exchange:
        assert sorted(exchange.ports) == ["ctd", "express", "feed", "fix", "gapfill", "http"]
        async with FixClient(exchange.ports["fix"], "FIRM1") as firm:
            exchange.process.send_signal(stop)
            await firm.wait_until(lambda: bool(firm.ended), "a Logout")
            assert "the exchange sent a Logout" in firm.ended
        assert exchange.process.wait(60) == 0
    events = [json.loads(line)["event"] for line in exchange.log.read_text().splitlines()]
    assert "ready" in events
    assert events[-1] == "stopped"


@pytest.mark.parametrize("key", ["fix.port", "feeds.port", "feeds.gapfill_port", "http.port"])
def test_a_busy_port_gets_one_line(tmp_path, key):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ports = dict.fromkeys(["fix.port", "feeds.port", "feeds.gapfill_port", "http.port"], 0)
        keys = "".join(f"{name} = {value}\n" for name, value in {**ports, key: port}.items())
        (tmp_path / "my.toml").write_text(keys + QUIET_MARKET)
        result = miaxsim("serve", "--config", tmp_path / "my.toml")
    assert (result.returncode, result.stderr) == (
        1,
        f"error: cannot listen on 127.0.0.1:{port} ({key}): address already in use; "
        "choose another in the settings, or pass --any-ports\n",
    )


@pytest.mark.parametrize("venue", ["miax", "pearl"])
def test_the_first_thing_to_try_gets_a_fill_on_the_demo_market(tmp_path, venue):
    with served(tmp_path, "", "--venue", venue) as exchange:
        greeting = exchange.log.read_text().partition("another terminal:")[2]
        order, _feed, chain, *_ = map(shlex.split, greeting.strip().splitlines())
        answers = [subprocess.check_output(c, text=True, timeout=90) for c in (order, chain)]
    assert "filled" in answers[0].lower()
    assert "50C" in answers[1]


def test_bad_settings_get_no_traceback():
    result = miaxsim("serve", "--venue", "cboe")
    assert result.returncode == 2
    assert result.stderr.endswith('venue = "cboe": must be one of "miax", "emerald", "pearl"\n')


async def test_the_log_shows_a_running_exchanges_messages_by_order_and_time(tmp_path):
    def log(*arguments):
        return miaxsim("log", "--data-dir", tmp_path / "data", *arguments)

    first, second = Order("a1", CALL, BUY, 5, 100, text="\x1b[2J"), Order("a2", CALL, BUY, 6, 100)
    with served(tmp_path, QUIET_MARKET, "--data-dir", tmp_path / "data") as exchange:
        async with FixClient(exchange.ports["fix"], "FIRM1") as firm:
            other = new_order(Order("b", CALL, BUY, 1, 90))
            for message in new_order(first), other, replace_order(second, "a1"):
                firm.send(message)
                await firm.sync()
            firm.send(cancel_order(second, "a3"))
            await firm.sync()
        lines = log("FIRM1", "--order", "a1").stdout.splitlines()
    assert [line.split()[2] for line in lines] == ["received", "sent"] * 3
    assert [line.split("ClOrdID(11)=")[1][:2] for line in lines] == [
        *["a1"] * 2,
        *["a2"] * 2,
        *["a3"] * 2,
    ]
    assert "Side(54)=1 [BUY]" in lines[0]
    assert r"Text(58)=\x1b[2J" in lines[0]
    replaced_at = "T".join(lines[2].split()[:2])
    later = log("FIRM1", "--order", "a3", "--since", replaced_at, "--json").stdout.splitlines()
    assert len(later) == 4
    assert "|35=G|" in json.loads(later[0])["raw"]
    assert log("FIRM2").stderr == "error: the store has no session FIRM2; it has FIRM1\n"
    reading, writing = os.pipe()
    os.close(reading)
    with os.fdopen(writing, "wb") as into_head:
        command = [*MIAXSIM, "log", "--data-dir", tmp_path / "data", "FIRM1"]
        cut_short = subprocess.run(command, stdout=into_head, stderr=subprocess.PIPE, timeout=90)
    assert (cut_short.returncode, cut_short.stderr) == (0, b"")


async def test_make_run_keeps_each_venues_orders_unless_given_a_folder(tmp_path):
    recipe = Path(__file__).parents[2].joinpath("Makefile").read_text()
    option, root = re.search(r"miaxsim serve (\S+) (\S+) \$\(ARGS\)", recipe).groups()
    pearl, words = f'venue = "Pearl"\n{QUIET_MARKET}', (option, tmp_path / root)
    for more, status in (((), "0"), ((), "8"), (("--data-dir", tmp_path / "mine"), "0")):
        with served(tmp_path, pearl, *words, *more) as exchange:
            async with FixClient(exchange.ports["fix"], "FIRM1", "MPRL") as firm:
                firm.send(new_order(Order("same id", CALL, BUY, 1, 100)))
                assert (await firm.sync())[0][150] == status
    assert [folder.name for folder in (tmp_path / root).iterdir()] == ["pearl"]
    assert re.search(f"{root}/pearl keeps .* To start afresh", exchange.log.read_text())


def test_it_says_which_edition_and_dialect_it_runs(tmp_path):
    with served(tmp_path, "edition = 2019" + QUIET_MARKET, "--edition", "2026") as exchange:
        greeting = exchange.log.read_text()
        status = miaxsim("ctl", "--port", str(exchange.ports["http"]), "status").stdout
    assert "MIAX Options, emulated, edition 2026." in greeting and "dialect foi" in greeting
    assert status.startswith("MIAX Options, edition 2026, ")
