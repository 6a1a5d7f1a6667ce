"""No error or log line of a client repeats a token, wherever the user put it."""

import asyncio
import logging

import pytest
from typer.testing import CliRunner

from miaxsim.api.client import ControlClient, ControlClientError
from miaxsim.cli import build_app
from miaxsim.server import running
from tests.harness import quiet_settings

TOKEN = "correct-horse-battery"


def test_neither_does_the_control_client_nor_ctl_nor_load(caplog):
    def said(port):
        here, words = f"127.0.0.1:{port}", []
        for url, token in [
            *((here, bad) for bad in (f"{TOKEN}x", f"{TOKEN}\nx", f"{TOKEN}é")),
            (f"http://user:{TOKEN}@{here}", None),
            (f"http://user:{TOKEN}@{here}x", None),
            (f"http://{here}/?token={TOKEN}", None),
        ]:
            with pytest.raises(ControlClientError) as raised, ControlClient(url, token) as client:
                client.get("/api/status")
            words.append(str(raised.value))
        for command in (["ctl", "status"], ["load"]):
            for more in (["--token", f"{TOKEN}\nx"], ["--token", f"{TOKEN}x"], [f"--tokn={TOKEN}"]):
                app, given = build_app((command[0],)), [*command, "--port", str(port), *more]
                result = CliRunner().invoke(app, given)
                assert result.exit_code
                words.append(result.output)
        with ControlClient(here, f"{TOKEN}\n") as client:  # as it is read from a file
            assert client.get("/api/status")["venue"] == "miax"
        return words

    async def run():
        async with running(quiet_settings(http={"token": TOKEN})) as runtime:
            return await asyncio.to_thread(said, runtime.ports["http"])

    with caplog.at_level(logging.INFO):
        words = asyncio.run(run())
    assert "/api/status" in caplog.text
    assert "battery" not in " ".join(words) + caplog.text
