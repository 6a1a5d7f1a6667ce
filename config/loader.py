"""Check settings, and explain what is wrong with them."""

import difflib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from config.settings import Settings

_ALLOWED = {
    "bool": "must be true or false",
    "date": "must be a date such as 2035-01-19",
    "time": "must be a time of day such as 09:30:00",
    "tuple": "must be a list: values in [brackets], or tables under a [[double]] heading",
    "model": "must be a table",
    "string": "must be text in quotes",
}
# The token under any key that is like its own, or in place of its table; or a private key's text
_MAY_HOLD_A_SECRET = re.compile(
    r"^http =|(token|secret|password)\S* =|PRIVATE KEY", re.IGNORECASE
).search


class SettingsError(Exception):
    """One line per mistake: the file, the key, the value unless secret, and what is allowed."""


def settings_from(
    tables: Mapping[str, Any], source: str = "settings", folder: Path | None = None
) -> Settings:
    """Check settings given as nested tables. Relative paths in them start at `folder`."""
    try:
        return Settings.model_validate(tables, context={"folder": folder or Path()})
    except ValidationError as error:
        raise SettingsError(
            "\n".join(f"{source}: {line}" for line in explain(error, Settings))
        ) from None


def explain(error: ValidationError, model: type[BaseModel]) -> list[str]:
    """Say in one line each what was wrong with the tables given to `model`."""
    mistakes = error.errors()
    # A list whose every entry is wrong is also reported as empty, which would only confuse.
    causes = [mistake for mistake in mistakes if mistake["type"] != "too_short"]
    return [_explain(mistake, model) for mistake in causes or mistakes]


def _explain(mistake: ErrorDetails, model: type[BaseModel]) -> str:
    location, kind, value = mistake["loc"], mistake["type"], mistake["input"]
    key = "".join(f"[{p + 1}]" if isinstance(p, int) else f".{p}" for p in location).lstrip(".")
    if kind == "extra_forbidden":
        return f"{key}: unknown key; {_suggestion(model, location)}"
    if kind == "missing":
        return f"{key}: is required"
    if kind == "value_error":
        allowed = str(mistake["ctx"]["error"])
    else:
        allowed = _ALLOWED.get(kind.split("_")[0], mistake["msg"])
    if not key:
        return allowed
    shown = f"{key} = {_as_toml(value)}"
    if isinstance(value, dict) or _MAY_HOLD_A_SECRET(shown):
        shown = key
    return f"{shown}: {allowed}"


def _as_toml(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_as_toml, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {_as_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value) if isinstance(value, str | bool) else str(value)


def _table_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def _homes_of(key: str, root: type[BaseModel]) -> Iterator[str]:
    for name, field in root.model_fields.items():
        table = _table_in(field.annotation)
        if table and key in table.model_fields:
            yield f"[{name}]" if table is field.annotation else f"[[{name}]]"
    if key in root.model_fields:
        yield "the top of the file, before any [table]"


def _suggestion(root: type[BaseModel], location: Sequence[str | int]) -> str:
    model = root
    for part in location[:-1]:
        if isinstance(part, str):
            model = _table_in(model.model_fields[part].annotation) or model
    key = str(location[-1])
    known = sorted(name for name, field in model.model_fields.items() if not field.exclude)
    if homes := list(_homes_of(key, root)):
        return f"it belongs in {' or '.join(homes)}"
    if close := difflib.get_close_matches(key.lower(), known, 1):
        return f'did you mean "{close[0]}"?'
    return f"the keys here are {', '.join(known)}"
