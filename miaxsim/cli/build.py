"""What setup.py was able to build."""

import sys

import miaxwire.codec  # noqa: F401  # it loads the C codec, if there is one
from engine.simple import book


def what_is_on() -> dict[str, bool]:
    codec = sys.modules.get("miaxwire._codec")
    return {
        "compiled": not book.__file__.endswith(".py"),
        "shortcuts": codec is not None and codec.HAS_SHORTCUTS,
    }
