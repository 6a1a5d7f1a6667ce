"""The `miaxsim` command. Each subcommand is the module of its name, loaded when it is called."""

import atexit
import gc
import signal
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from miaxsim.own_packages import claim

if TYPE_CHECKING:
    import typer

COMMANDS = (
    "serve",
    "order",
    "feed",
    "scenario",
    "check",
    "replay",
    "certify",
    "soak",
    "ctl",
    "reconcile",
    "load",
    "log",
    "backup",
    "dictionary",
)


def build_app(names: tuple[str, ...] = COMMANDS, words: tuple[str, ...] = ()) -> "typer.Typer":
    from miaxsim.cli.root import new_app

    commands = {name: getattr(import_module(f"miaxsim.cli.{name}"), name) for name in names}
    if "ctl" in commands:
        commands["ctl"] = commands["ctl"](words)
    return new_app(commands)


def print_version() -> None:
    from miaxsim.version import version_line  # slow to import, for every other command

    print(version_line())


def main() -> None:
    # Imports take most of the start-up. A Ctrl-C in them has nothing to clean up, so it ends the
    # process with no traceback; that is why this module imports next to nothing itself.
    on_interrupt = signal.getsignal(signal.SIGINT)
    if on_interrupt is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.argv[1:] == ["--version"]:  # it needs none of those imports
        print_version()
        return
    claim()
    called = tuple(name for name in COMMANDS if [name] == sys.argv[1:2])
    if called == ("ctl",):  # one request, so to collect garbage would be a fifth of its time
        gc.disable()
        atexit.register(gc.freeze)
    # httpx loads a command line of its own, with Rich and Pygments, unless that cannot be imported.
    sys.modules.setdefault("httpx._main", None)  # type: ignore[arg-type]
    app = build_app(called or COMMANDS, tuple(sys.argv[2:]))
    try:
        signal.signal(signal.SIGINT, on_interrupt)
        app(prog_name="miaxsim")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
