"""A stored packet of MEI or MEO, for people to read: fields by name, and codes in words."""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from gateway.traffic import CONNECTED, DISCONNECTED
from miaxwire.express import meo
from miaxwire.express.messages import decode, layouts_of
from miaxwire.layout import PER_DOLLAR, Field, Layout
from miaxwire.sesm import sesm
from miaxwire.text import printable

_MOST_BYTES = 1_500  # the longest request is 1,444


class ExpressField(NamedTuple):
    """All of it is printable."""

    entry: int  # its entry's index, or 0
    name: str
    value: str
    meaning: str


class Packet(NamedTuple):
    type: str
    name: str
    number: int  # 0 if it is unsequenced
    raw: str  # the message in hex; or the peer's address; or why the connection ended
    fields: list[ExpressField]  # none if the message is unknown or too short


def read_packet(venue: str, kind: int, data: bytes) -> Packet:
    if kind in (CONNECTED, DISCONNECTED):
        return Packet("", "", 0, printable(data), [])
    number = sesm.sequence_of(data) if sesm.is_sequenced(data) else 0
    message = sesm.message_of(data) if number else data[3:]
    layout = layouts_of(venue).get(message[:2].decode("latin-1"))
    try:
        fields = list(_fields(layout, decode(layout, message))) if layout else []
    except struct.error:
        fields = []
    raw = message[:_MOST_BYTES].hex(" ")
    return Packet(printable(message[:2]), layout.name if layout else "", number, raw, fields)


def in_a_line(fields: list[ExpressField]) -> str:
    """Each entry begins a line of its own."""
    text, entry = "", 0
    for field in fields:
        text += f"\n    {field.entry}: " if field.entry != entry else "  " * bool(text)
        text += f"{field.name}={field.value}" + (f" [{field.meaning}]" if field.meaning else "")
        entry = field.entry
    return text


def _fields(layout: Layout, values: dict[str, Any]) -> Iterator[ExpressField]:
    yield from (_named(0, field, values[field.name]) for field in layout.fields)
    for index, entry in enumerate(values.get("entries") or values.get("legs") or (), 1):
        parts = list(layout.leg)
        if layout is meo.BULK_ORDERS:
            unit = meo.UNITS.get(entry["unit"].encode("latin-1"))
            yield ExpressField(index, "unit", printable(entry["unit"]), unit.name if unit else "")
            parts = unit.fields if unit else []
        yield from (_named(index, part, entry[part.name]) for part in parts if part.name)


def _named(entry: int, field: Field, value: Any) -> ExpressField:
    if field.scale:
        dollars, fraction = divmod(abs(value), PER_DOLLAR)
        value = f"{'-' * (value < 0)}{dollars}.{fraction:04}".removesuffix("00")
    meaning = "accepted" if value == "" and field.name.endswith("status") else ""
    text = printable("" if value is None else str(value))
    return ExpressField(entry, field.name, text, field.codes.get(value, meaning))
