"""The process behind `miaxsim.testing`: an exchange that lives as long as its standard input.

The first line of that input says what to run, as JSON.
"""

import json
import os
import signal
import sys
import threading
from decimal import Decimal
from pathlib import Path

import typer

from miaxsim.cli.common import settings_or_fail, write_ready_file
from miaxsim.cli.serve import serve_until_stopped
from miaxsim.exchange.runtime import Runtime
from miaxsim.output.logging import configure_logs


def main() -> None:
    try:
        _serve(sys.stdin.readline())
    except typer.Exit as ending:
        sys.exit(ending.exit_code)


def _serve(line: str) -> None:
    request = json.loads(line, parse_float=Decimal)
    file, data_dir = (request[key] and Path(request[key]) for key in ("file", "data_dir"))
    settings = settings_or_fail(file, None, *request["layers"])

    def tell(runtime: Runtime) -> None:
        facts = {
            "ports": runtime.ports,
            "token": settings.http.token,
            "comp_id": settings.profile.comp_id,
        }
        write_ready_file(Path(request["ready_file"]), facts)

    threading.Thread(target=_stop_with_the_parent, daemon=True).start()
    configure_logs()
    serve_until_stopped(settings, data_dir, True, tell)


def _stop_with_the_parent() -> None:
    """Even a test run that is killed leaves no exchange behind."""
    while os.read(0, 1_024):
        pass
    os.kill(os.getpid(), signal.SIGTERM)
