"""Each venue's messages by their type, and any of them to and from named values."""

from collections.abc import Mapping
from functools import cache
from typing import Any, Final

from miaxwire.express import mei, meo, shared
from miaxwire.layout import Layout
from miaxwire.venues import express_protocol

LAYOUTS: Final = tuple(
    layout
    for module in (shared, mei, meo)
    for layout in vars(module).values()
    if isinstance(layout, Layout) and len(layout.letter) == 2
)
# What a client sends, and the type of its response. MEO answers `SS` with `ST`.
_RESPONSES: Final = {
    "AS": "AA",
    "RS": "AA",
    "2S": "2R",
    "PX": "PR",
    "P1": "PR",
    "PC": "PK",
    "xq": "XR",
    "xk": "XP",
    "qq": "QR",
    "eq": "ER",
    "ce": "CR",
    "SS": "SR",
    "lm": "LR",
    "SA": "AR",
    "SP": "SR",
}


@cache
def layouts_of(venue: str) -> dict[str, Layout]:
    """Those of the protocol that the venue's profile names."""
    return {one.letter: one for one in LAYOUTS if express_protocol(venue) in one.protocols}


@cache
def responses_of(venue: str) -> dict[str, str]:
    """The venue's requests, each with the type of its response."""
    layouts = layouts_of(venue)
    responses = {letter: _RESPONSES[letter] for letter in layouts if letter in _RESPONSES}
    return responses | {"SS": "ST"} if layouts["SS"] is meo.SINGLE_SIDE_RESET else responses


def encode(layout: Layout, values: Mapping[str, Any]) -> bytes:
    """The inverse of `decode`."""
    if layout is not meo.BULK_ORDERS:
        return layout.encode(values)
    units = (meo.UNITS[unit["unit"].encode()].encode(unit) for unit in values["entries"])
    return layout.encode({**values, "entries": ()}) + b"".join(units)


def decode(layout: Layout, message: bytes) -> dict[str, Any]:
    """Raises `struct.error` if the message is too short. An unknown unit has only its letter."""
    values = layout.decode(message)
    if layout is meo.BULK_ORDERS:
        values["entries"] = [
            {"unit": unit[:1].decode("latin-1")}
            | (meo.UNITS[unit[:1]].decode(unit) if unit[:1] in meo.UNITS else {})
            for unit in units_of(message, values["count"])
        ]
    return values


def units_of(message: bytes, count: int) -> list[bytes]:
    first, size = meo.BULK_ORDERS.size, meo.UNIT_SIZE
    return [message[start : start + size] for start in range(first, first + count * size, size)]
