"""A message of MEI or MEO, and a request made from only the fields that matter."""

import struct
from collections.abc import Mapping
from typing import Any

from miaxsim import subscriber
from miaxwire.express import meo
from miaxwire.express.messages import encode
from miaxwire.layout import Layout


class ExpressError(Exception):
    """The connection cannot be made or used, or a request cannot be built. The message says why."""


class Message(subscriber.Message):
    """As a feed's message, with a type of two letters. `sequence` is 0 if it is unsequenced."""

    __slots__ = ()
    LETTERS = 2

    @property
    def time(self) -> int:
        """Nanoseconds since midnight Eastern."""
        return int(self.fields.get("time", 0))

    @property
    def statuses(self) -> list[str]:
        """Of a response: one for each entry, or else its own. An empty one is success."""
        holders = self.fields.get("entries") or [self.fields]
        return [value for one in holders for name, value in one.items() if name.endswith("status")]

    def meaning(self, name: str, code: str = "") -> str:
        """Put a field's letter in words. Give the `code` for a field of an entry."""
        layout, letter = self.layout, code or self[name]
        fields = [] if layout is None else layout.leg if code and layout.leg else layout.fields
        return next((one.codes.get(letter, letter) for one in fields if one.name == name), letter)


def build(layout: Layout, given: Mapping[str, Any], defaults: Mapping[str, Any]) -> bytes:
    """A field that is not given takes its default, or else is blank or 0."""

    def whole(fields: list[Any], values: Mapping[str, Any], *more: str) -> dict[str, Any]:
        blank = {one.name: "" if one.is_text else 0 for one in fields if one.name}
        if unknown := values.keys() - blank.keys() - set(more):
            raise ExpressError(
                f"{layout.letter} has no field {min(unknown)}: it has {', '.join(blank)}"
            )
        return {**blank, **defaults, **values}

    try:
        entries = [
            whole(meo.UNITS[entry["unit"].encode()].fields, entry, "unit")
            if layout is meo.BULK_ORDERS
            else whole(list(layout.leg), entry)
            for entry in given.get("entries", ())
        ]
        counted = {"count": len(entries), **given} if "entries" in given else given
        return encode(layout, whole(layout.fields, counted, "entries") | {"entries": entries})
    except (struct.error, KeyError, TypeError, ValueError, AttributeError) as error:
        raise ExpressError(f"cannot build {layout.letter}: {error!r}") from None
