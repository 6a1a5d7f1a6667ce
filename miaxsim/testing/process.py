"""An exchange on free ports, in a process of its own.

pytest loads this with every suite, so whatever is slow to import waits until it is used.
"""

import json
import os
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from miaxsim.own_packages import own_process

if TYPE_CHECKING:
    from miaxsim.api.client import ControlClient
    from miaxsim.client import FixClient
    from miaxsim.express import ClearingClient, ExpressClient
    from miaxsim.subscriber import Subscriber

FileOrText = str | os.PathLike[str] | None

_HOST = "127.0.0.1"
_QUIET = {"market": {"simulate": False, "start": "open"}}
_PORTS = ("fix", "express_server", "ctd_server", "feeds", "http")
_ON_LOOPBACK = {table: {"host": _HOST} for table in _PORTS}
_START_SECONDS = 120
_STOP_SECONDS = 20


class StartError(Exception):
    """The exchange did not start. The message has what it said."""


class ExchangeProcess:
    """`ports` is as in the ready file, and `control` drives the exchange."""

    def __init__(
        self,
        process: "subprocess.Popen[bytes]",
        log: Path,
        ready: dict[str, Any],
        control: "ControlClient",
    ) -> None:
        self.host = _HOST
        self.ports: dict[str, int] = ready["ports"]
        self.comp_id: str = ready["comp_id"]
        self.control = control
        self._process = process
        self._log = log
        self._log_start = 0
        self._at_start = control.get("/api/status")
        self._listed_at_start = self._listed()
        self._series_at_start = control.get("/api/series")

    def fix_client(self, member: str = "FIRM1", **options: Any) -> "FixClient":
        """Return a client for the FIX port. `async with` logs it on."""
        from miaxsim.client import FixClient

        return FixClient(self.ports["fix"], member, **{"exchange": self.comp_id, **options})

    def express_client(
        self, username: str = "MM001", mpid: str = "MMAA", **options: Any
    ) -> "ExpressClient":
        """Return a client for MEI or MEO. `async with` logs it in."""
        from miaxsim.express import ExpressClient

        return ExpressClient(
            self.ports["express"], username, mpid, self._at_start["venue"], **options
        )

    def clearing_client(self, username: str = "CLEAR", **options: Any) -> "ClearingClient":
        """Return a client for the Clearing Trade Drop. `async with` logs it in."""
        from miaxsim.express import ClearingClient

        return ClearingClient(self.ports["ctd"], username, self._at_start["venue"], **options)

    def subscriber(self, feed: str = "AISX", **options: Any) -> "Subscriber":
        """Return a subscriber that starts with the feed's state, and none of its past."""
        from miaxsim.subscriber import Subscriber

        live = {"start": 0, "refresh": True, "gapfill_port": self.ports["gapfill"]}
        return Subscriber(self.host, self.ports["feed"], feed, **{**live, **options})

    def log(self) -> str:
        """Return what the exchange has logged since its start, or its last `reset`."""
        with self._log.open("rb") as file:
            file.seek(self._log_start)
            return file.read().decode(errors="replace")

    def reset(self) -> None:
        """Wipe the market and the faults, cut every client off, and remove added sessions.

        Every client starts its numbers from 1.
        """
        from miaxsim.api.client import ControlClientError, segment

        control = self.control
        paths = {f"/api/sessions/{segment(s['name'])}": s for s in control.get("/api/sessions")}
        connected = [path for path, session in paths.items() if session["logged_on"]]
        users = [one["username"] for one in control.get("/api/express") if one["logged_in"]]
        for path in connected + [f"/api/express/{segment(user)}" for user in users]:
            with suppress(ControlClientError):  # it may have left by itself meanwhile
                control.post(f"{path}/faults", fault="disconnect")
        for feed in control.get("/api/feeds"):
            if feed["subscribers"]:
                control.post(f"/api/feeds/{feed['name']}/faults", fault="disconnect")
        control.post("/api/clock/speed", speed=self._at_start["speed"])
        control.post("/api/flow", running=self._at_start["flow"])
        control.post("/api/day/reset")
        for path, session in paths.items():
            if session["name"] not in self._listed_at_start:
                with suppress(ControlClientError):  # a client that reconnects by itself is back
                    control.delete(path)
                    continue
            if (session["next_in"], session["next_out"]) != (1, 1):
                control.post(f"{path}/numbers", next_in=1, next_out=1)
        self._log_start = self._log.stat().st_size

    def can_be_reset(self) -> bool:
        """False once it has stopped, or has had a change that only a new process undoes."""
        return (
            self._process.poll() is None
            and self.control.get("/api/status")["trade_date"] == self._at_start["trade_date"]
            and self.control.get("/api/series") == self._series_at_start
            and self._listed() >= self._listed_at_start
        )

    def _listed(self) -> set[str]:
        return {one["name"] for one in self.control.get("/api/sessions") if one["listed"]}


@contextmanager
def run_exchange(
    settings: FileOrText = None,
    /,
    *,
    hold_clock: bool | None = None,
    data_dir: str | os.PathLike[str] | None = None,
    **tables: object,
) -> Iterator[ExchangeProcess]:
    """Start an exchange, and stop it on leaving. Raises StartError.

    `settings` is a TOML file, or TOML text. With neither, the demo classes are open and nobody else
    trades. Keywords go on top, key by key: `venue="pearl"`, `complex={"auction_ms": 50}`.
    """
    from miaxsim.api.client import ControlClient

    file, layer = _file_or_tables(settings)
    held = {} if hold_clock is None else {"market": {"hold_clock": hold_clock}}
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="miaxsim-")))
        log, ready_file = folder / "log", folder / "ready.json"
        request = {
            "file": file,
            "layers": [layer, tables, held, _ON_LOOPBACK],
            "data_dir": data_dir,
            "ready_file": ready_file,
        }
        process = stack.enter_context(_attached(json.dumps(request, default=_as_json), log))
        ready = _wait_for(ready_file, process, log)
        url = f"http://{_HOST}:{ready['ports']['http']}"
        control = stack.enter_context(ControlClient(url, ready["token"]))
        yield ExchangeProcess(process, log, ready, control)


def _file_or_tables(settings: FileOrText) -> tuple[Path | None, dict[str, Any]]:
    import tomllib

    if settings is None:
        return None, _QUIET
    # Any setting has an equals sign, and a file's name is one line.
    if not isinstance(settings, str) or not ({"=", "\n"} & set(settings) or not settings):
        return Path(settings), {}
    try:
        return None, tomllib.loads(settings)
    except tomllib.TOMLDecodeError as error:
        raise StartError(f"the settings are not valid TOML: {error}") from None


def _as_json(value: object) -> str:
    """Dates, times and decimals go as text, which the settings read."""
    return str(Path(value).absolute() if isinstance(value, os.PathLike) else value)


@contextmanager
def _attached(request: str, log: Path) -> Iterator["subprocess.Popen[bytes]"]:
    with log.open("wb") as output:
        process = subprocess.Popen(
            own_process("miaxsim.cli.attached"), stdin=subprocess.PIPE, stdout=output, stderr=output
        )
    assert process.stdin is not None
    try:
        with suppress(BrokenPipeError):  # it has stopped already, and its log says why
            process.stdin.write(request.encode() + b"\n")
            process.stdin.flush()
        yield process
    finally:
        process.terminate()
        try:
            process.wait(_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        with suppress(BrokenPipeError):
            process.stdin.close()


def _wait_for(ready_file: Path, process: "subprocess.Popen[bytes]", log: Path) -> dict[str, Any]:
    give_up_at = time.monotonic() + _START_SECONDS
    while not ready_file.exists():
        if process.poll() is not None or time.monotonic() > give_up_at:
            said = log.read_text("utf-8", "replace").strip() or f"nothing in {_START_SECONDS} s"
            raise StartError(f"the exchange did not start: {said}")
        time.sleep(0.01)
    return dict(json.loads(ready_file.read_text()))
