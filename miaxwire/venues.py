"""The venues' profiles, as they are written. `config.venue` validates them.

They are found by their path, because the member's side cannot import `config`.
"""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

_FOLDER = Path(__file__).parents[1] / "config" / "venues"


@cache
def profiles() -> dict[str, dict[str, Any]]:
    """By name, in the order of their `place`."""
    found = {path.stem: tomllib.loads(path.read_text("utf-8")) for path in _FOLDER.glob("*.toml")}
    return dict(sorted(found.items(), key=lambda named: named[1]["place"]))


def venue_names() -> tuple[str, ...]:
    return tuple(profiles())


def default_venue() -> str:
    return venue_names()[0]


def express_protocol(venue: str) -> str:
    """As a login names it, such as MEI2.12."""
    return str(profiles()[venue]["express"]["protocol"])


def clearing_protocol(venue: str) -> str:
    return str(profiles()[venue]["clearing"]["protocol"])
