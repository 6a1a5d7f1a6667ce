"""Our own processes use our `config`, `engine`, `gateway` and `marketdata`, and never a firm's.

A firm's modules of those names come first on the path in its own folder, or by its PYTHONPATH.
"""

import sys
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

_NAMES = ("config", "engine", "gateway", "marketdata")
_HOME = str(Path(__file__).parents[1])


class _BesideMiaxsim:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [_HOME]) if name in _NAMES else None


def claim() -> None:
    """Call this first, and only in a process that is ours alone."""
    if _BesideMiaxsim not in sys.meta_path:
        sys.meta_path.insert(0, _BesideMiaxsim)


def own_process(module: str) -> list[str]:
    """Return the command that runs a module's `main`."""
    code = f"from miaxsim.own_packages import claim; claim(); from {module} import main; main()"
    return [sys.executable, "-P", "-c", code]
