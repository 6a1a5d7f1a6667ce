"""Compile the path of an order with mypyc. Everything else about the build is in pyproject.toml.

The same modules run as plain Python in an editable install, with MIAXSIM_COMPILE=0, or where
compiling fails. A module that defines a msgspec Struct or an asyncio Protocol cannot be compiled,
and one that subclasses a compiled class must be. MIAXSIM_COMPILE=quick skips the C optimiser.
"""

import os
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

HOT_PATH = {
    "engine": "allocation arrival away book context entry ids ledger level monitor option_class "
    "order protection publishing quotes ranks series ticks timers validation",
    "engine/makers": "arm maker protections requests sides",
    "gateway": "gateway",
    "gateway/codec": "encoder framer message parser timestamps",
    "gateway/dialects": "checks departures outgoing rows",
    "gateway/findings": "recorder",
    "gateway/express": "accounts",
    "gateway/members": "open_orders",
    "gateway/sessions": "connection rules send_queue sequence session",
    "gateway/orders": "changes drop_copy echo entry fills instructions instruments new_orders "
    "open_orders quotes reports values",
    "marketdata": "channels history orders publisher stream tops trades",
    "miaxwire": "findings",
    "miaxsim/exchange": "class_runner clock exchange",
}


def extensions() -> list[Extension]:
    if os.environ.get("MIAXSIM_COMPILE") == "0" or "bdist_wheel" not in sys.argv:
        return []
    from mypyc.build import mypycify

    paths = [f"{folder}/{name}.py" for folder, names in HOT_PATH.items() for name in names.split()]
    options = ["--follow-imports=silent", "--ignore-missing-imports"]
    level = "0" if os.environ.get("MIAXSIM_COMPILE") == "quick" else "1"
    try:
        return mypycify([*options, *paths], opt_level=level, debug_level="0", group_name="miaxsim")
    except SystemExit:
        print("mypyc failed; miaxsim will run as plain Python", file=sys.stderr)
        return []


class AllOrNothing(build_ext):
    """The compiled modules share one library, so half of them would be worse than none."""

    def run(self) -> None:
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            print(f"compiling failed ({error}); miaxsim will run as plain Python", file=sys.stderr)
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)


setup(ext_modules=extensions(), cmdclass={"build_ext": AllOrNothing})
