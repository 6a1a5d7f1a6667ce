"""Who may come in from where. An address is only claimed: nothing here leaves loopback."""

import subprocess

import httpx
import pytest
from typer.testing import CliRunner

from gateway.fix.sessions.registry import NotAdmittedError
from gateway.streams.connection import Connection
from marketdata.serving.gapfill import GapFillConnection
from marketdata.serving.live import LiveConnection
from marketdata.streams.visits import Visit
from miaxsim.cli import build_app
from miaxsim.cli.greeting import _who_is_shut_out
from miaxsim.server import running
from tests.gateway.express.fuzz import Link
from tests.harness import MIAXSIM, QUIET_MARKET, quiet_settings, served
from tests.marketdata.rig import login

TOKEN = "sixteen-letters-or-more"
ALL = {"fix", "MEI", "CTD", "feed", "gapfill"}
LISTED = {
    "sessions": [{"member": "OTHER"}],
    "express": [{"username": "OTHER", "mpids": ["MMAA"]}],
    "ctd": [{"username": "OTHER", "mpids": ["MMAA"]}],
    "feeds": {"users": [{"username": "USER1", "computer_id": "PC1"}]},
}


def ports_that_admit(exchange, host):
    links = {name: Link() for name in ALL - {"fix"}}
    for name, service in ("MEI", exchange.gateway.express), ("CTD", exchange.gateway.clearing):
        Connection(service, links[name], host, 1).receive(login(name.encode()))
    for name, service in ("feed", LiveConnection), ("gapfill", GapFillConnection):
        service(exchange.feeds, links[name], Visit(1, name, f"{host}:1", 0), set()).receive(login())
    exchange.commit()
    statuses = {name: link.packets[0][:2] for name, link in links.items()}
    assert set(statuses.values()) <= {b"R ", b"RX"}
    admitting = {name for name, status in statuses.items() if status == b"R "}
    try:
        exchange.gateway.fix.registry.admit(b"FIRM1", b"MIAX", host)
    except NotAdmittedError:
        return admitting
    return admitting | {"fix"}


@pytest.mark.parametrize(
    ("tables", "host", "admitting"),
    [
        ({"guests": ["fd00::/8", "10.1.0.0/16"]}, "10.1.2.3", ALL),
        ({"guests": ["10.1.0.0/16"]}, "::ffff:10.1.2.3", ALL),
        ({"guests": ["fd00::/8"]}, "fd00::1", ALL),
        ({"guests": ["10.1.0.0/16"]}, "127.0.0.1", ALL),
        ({"guests": ["10.1.0.0/16"]}, "10.2.0.1", set()),
        ({"guests": []}, "10.1.2.3", set()),
        ({}, "10.1.2.3", {"feed", "gapfill"}),
        ({"guests": ["10.1.0.0/16"], **LISTED}, "10.1.2.3", {"feed", "gapfill"}),
        ({"guests": [], **LISTED}, "10.1.2.3", {"feed", "gapfill"}),
    ],
)
async def test_guests_come_from_their_networks_to_ports_that_list_nobody(tables, host, admitting):
    async with running(quiet_settings(**tables), http=False) as runtime:
        assert ports_that_admit(runtime.exchange, host) == admitting


@pytest.fixture
def serve(monkeypatch):
    """Return what `serve` would run with, or else what it says."""
    settings = []
    monkeypatch.setattr("miaxsim.cli.serve.configure_logs", lambda *_: None)
    monkeypatch.setattr("miaxsim.cli.serve.serve_until_stopped", lambda s, *_: settings.append(s))

    def run(line, **env):
        result = CliRunner().invoke(build_app(("serve",)), ["serve", *line.split()], env=env)
        assert result.exit_code == (0 if settings else 2)
        return settings.pop() if settings else result.output

    return run


def test_flags_and_the_environment_are_enough(serve):
    got = serve("--host 0.0.0.0", MIAXSIM_TOKEN=f"{TOKEN}\n", MIAXSIM_GUESTS="10.1.0.0/16, ::2")
    listeners = got.fix, got.feeds, got.express_server, got.ctd_server, got.http
    assert ({one.host for one in listeners}, got.http.token) == ({"0.0.0.0"}, TOKEN)
    assert list(map(str, got.guests)) == ["10.1.0.0/16", "::2/128"]
    assert serve("--host 0.0.0.0", MIAXSIM_TOKEN=TOKEN).guests == ()
    assert serve("", MIAXSIM_TOKEN="", MIAXSIM_GUESTS="").guests is None


def test_they_beat_the_settings_file(serve, tmp_path):
    (path := tmp_path / "my.toml").write_text(f'guests = ["10.9.0.0/16"]\nhttp.token = "x{TOKEN}"')
    assert str(*serve(f"--config {path} --host 0.0.0.0").guests) == "10.9.0.0/16"
    got = serve(f"--config {path} --guests 10.1.2.3", MIAXSIM_TOKEN=TOKEN)
    assert (str(*got.guests), got.http.token) == ("10.1.2.3/32", TOKEN)


@pytest.mark.parametrize(
    ("line", "token", "words"),
    [
        ("--host 0.0.0.0 --guests 10.1.0.0/16", "", "needs a token"),
        ("--host=", "", "needs a token"),
        ("--host 0.0.0.0", "hunter2", "MIAXSIM_TOKEN must be 16 to 256"),
        ("--guests office", "", "--guests office: must be an address or a network"),
    ],
)
def test_it_does_not_start_unguarded(serve, line, token, words):
    said = serve(line, MIAXSIM_TOKEN=token)
    assert words in said and "hunter2" not in said


def test_the_token_of_the_environment_guards_the_api(tmp_path, monkeypatch):
    monkeypatch.setenv("MIAXSIM_TOKEN", TOKEN)
    with served(tmp_path, QUIET_MARKET, "--guests", "10.1.0.0/16") as exchange:
        port = exchange.ports["http"]
        assert httpx.get(f"http://127.0.0.1:{port}/api/status", trust_env=False).status_code == 401
        subprocess.run([*MIAXSIM, "ctl", "status", f"--port={port}"], check=True)
    greeting = exchange.log.read_text()
    assert "SenderCompID any, from this machine, 10.1.0.0/16\n" in greeting
    assert "needs the token" in greeting and TOKEN not in greeting


@pytest.mark.parametrize(
    ("tables", "is_told"),
    [
        ({"fix": {"host": "0.0.0.0"}}, True),
        ({"fix": {"host": "0.0.0.0"}, "guests": ["10.1.0.0/16"]}, False),
        ({"fix": {"host": "0.0.0.0"}, "sessions": LISTED["sessions"]}, False),
        ({}, False),
    ],
)
def test_the_greeting_says_if_no_other_machine_can_log_on(tables, is_told):
    assert bool(_who_is_shut_out(quiet_settings(**tables))) == is_told
