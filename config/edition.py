"""The editions. One is a TOML file in `editions/`, of changes to the venues' profiles."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Annotated, Any

from pydantic import BeforeValidator

from config.fields import choose


@cache
def _changes() -> dict[int, list[dict[str, Any]]]:
    found = {
        int(file.name.removesuffix(".toml")): tomllib.loads(file.read_text("utf-8"))
        for file in files("config").joinpath("editions").iterdir()
    }
    return {edition: found[edition].get("changes", []) for edition in sorted(found)}


def editions() -> tuple[int, ...]:
    """The oldest first."""
    return tuple(_changes())


def changes_to(venue: str, edition: int) -> dict[str, Any]:
    """An edition has the changes of those before it too."""
    return {
        key: value
        for number, tables in _changes().items()
        for table in tables
        if number <= edition and venue in table.get("venues", [venue])
        for key, value in table.items()
        if key != "venues"
    }


def read_edition(value: object) -> int:
    return int(choose(str(value), tuple(map(str, editions()))))


OLDEST = editions()[0]
NEWEST = editions()[-1]
Edition = Annotated[int, BeforeValidator(read_edition)]
