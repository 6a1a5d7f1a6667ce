"""Who may call. Every request goes to our own exchange on 127.0.0.1; only its headers vary."""

import signal
import socket

import httpx
import pytest

from config.loader import SettingsError
from miaxsim.api.listener import serve_http
from miaxsim.server import running
from tests.harness import quiet_settings

TOKEN = "a-token-for-this-test"
JSON = {"content-type": "application/json"}


@pytest.fixture
def http(api):
    with httpx.Client(base_url=api.url, trust_env=False, verify=False) as client:
        yield client


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "https://other.example"},
        {"origin": "null"},
        {"origin": "http://127.0.0.1:1"},
        {"sec-fetch-site": "cross-site"},
        {"sec-fetch-site": "same-site"},
        {"host": "rebound.example", "origin": "http://rebound.example"},
        {"host": "localhost.rebound.example"},
        {"host": "[::1"},
    ],
)
def test_another_site_can_neither_read_nor_act(http, headers):
    assert http.get("/api/status", headers=headers).status_code == 403
    assert http.post("/api/day/halt", headers=headers).status_code == 403
    preflight = http.options("/api/day/halt", headers=headers)
    assert "access-control-allow-origin" not in preflight.headers
    assert http.get("/api/status").json()["classes"][0]["phase"] == "trading"


@pytest.mark.parametrize("host", ["localhost:9881", "127.0.0.1", "[::1]:80"])
def test_the_consoles_own_page_can(http, host):
    headers = {"host": host, "origin": f"http://{host}", "sec-fetch-site": "same-origin"}
    assert http.post("/api/day/halt", headers=headers).json()["classes"][0]["phase"] == "halted"


def test_the_console_may_be_linked_to_but_not_framed(http):
    page = http.get("/", headers={"sec-fetch-site": "cross-site"})
    assert page.status_code == 200 and page.headers["x-frame-options"] == "DENY"
    assert "default-src 'self'" in page.headers["content-security-policy"]
    for path in ("/docs", "/redoc", "/console/%2E%2E/server.py", "/console/views"):
        assert http.get(path).status_code == 404


@pytest.mark.parametrize(
    ("content", "headers", "status", "why"),
    [
        (b'{"ms": 1}', {"content-type": "text/plain"}, 415, "Content-Type: application/json"),
        (b" " * 65_537, JSON, 413, "at most 65,536 bytes"),
        ([b" " * 40_000] * 2, JSON, 413, "at most 65,536 bytes"),
        (b'{"ms": ', JSON, 400, "not JSON: expecting value at character 7"),
        (b"[1]", JSON, 400, "must be a valid dictionary"),
        (b'{"\\ud800": 1}', JSON, 400, "unknown key"),
        (b"[" * 60_000, JSON, 400, "parsing the body"),
    ],
    ids=range(7),
)
def test_bad_bodies(http, content, headers, status, why):
    response = http.post("/api/clock/step", content=content, headers=headers)
    assert response.status_code == status and why in response.json()["detail"]


def test_off_loopback_the_settings_need_a_token():
    with pytest.raises(SettingsError, match=r"needs a token: set http.token"):
        quiet_settings(http={"host": "0.0.0.0"})
    with pytest.raises(SettingsError, match="must be 16 to 256"):
        quiet_settings(http={"token": "short"})
    assert TOKEN not in repr(quiet_settings(http={"host": "0.0.0.0", "token": TOKEN}))


async def test_a_token_guards_all_but_health_and_the_consoles_files():
    handler = signal.getsignal(signal.SIGTERM)
    async with running(quiet_settings(http={"token": TOKEN})) as runtime:
        url = f"http://127.0.0.1:{runtime.ports['http']}"
        async with httpx.AsyncClient(base_url=url, trust_env=False, verify=False) as http:

            async def status(path, **headers):
                return (await http.get(path, headers=headers)).status_code

            for path in ("/api/status", "/metrics", "/openapi.json"):
                assert await status(path) == 401
                assert await status(path, authorization=f"Bearer {TOKEN}x") == 401
                assert (
                    await status(path, authorization=f"bearer {TOKEN}", host="lab.example") == 200
                )
            for path in ("/healthz", "/", "/console/main.js"):
                assert await status(path) == 200
        assert signal.getsignal(signal.SIGTERM) is handler


async def test_a_busy_port_raises_and_a_stop_frees_the_port():
    async with running(quiet_settings(), http=False) as runtime:
        async with serve_http(runtime, "127.0.0.1", 0) as port:
            with pytest.raises(OSError, match="in use"):
                async with serve_http(runtime, "127.0.0.1", port):
                    pytest.fail("two listeners have one port")
        socket.create_server(("127.0.0.1", port)).close()
