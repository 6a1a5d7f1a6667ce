"""A packet of MEI, MEO or CTD, for people to read: fields by name, and codes in words."""

import struct
from collections.abc import Iterator
from typing import Any

from gateway.traffic import CONNECTED, DISCONNECTED, RESENT
from miaxsim.output.decoded import Decoded, Field
from miaxwire.express import ctd, meo
from miaxwire.express.messages import decode, layouts_of
from miaxwire.layout import Field as Part
from miaxwire.layout import Layout
from miaxwire.prices import format_fine_price
from miaxwire.sesm import sesm
from miaxwire.text import printable

_MOST_BYTES = 1_500  # the longest request is 1,444


def decode_express(venue: str, kind: int, data: bytes) -> Decoded:
    return _decode(layouts_of(venue), 2, kind, data)


def decode_clearing(venue: str, kind: int, data: bytes) -> Decoded:
    return _decode(ctd.layouts_of(venue), 1, kind, data)


def _decode(layouts: dict[str, Layout], letters: int, kind: int, data: bytes) -> Decoded:
    if kind in (CONNECTED, DISCONNECTED, RESENT):
        return Decoded(printable(data))
    number = sesm.sequence_of(data) if sesm.is_sequenced(data) else 0
    message = sesm.message_of(data) if number else data[3:]
    layout = layouts.get(message[:letters].decode("latin-1"))
    try:
        fields = tuple(_fields(layout, decode(layout, message))) if layout else ()
    except struct.error:
        fields = ()
    raw, name = message[:_MOST_BYTES].hex(" "), layout.name if layout else ""
    return Decoded(raw, printable(message[:letters]), name, str(number or ""), fields)


def _fields(layout: Layout, values: dict[str, Any]) -> Iterator[Field]:
    yield from (_named("", part, values[part.name]) for part in layout.fields)
    for index, entry in enumerate(values.get("entries") or values.get("legs") or (), 1):
        parts = list(layout.leg)
        if layout is meo.BULK_ORDERS:
            unit = meo.UNITS.get(entry["unit"].encode("latin-1"))
            yield Field(f"{index}.unit", printable(entry["unit"]), "", unit.name if unit else "")
            parts = unit.fields if unit else []
        yield from (_named(f"{index}.", part, entry[part.name]) for part in parts if part.name)


def _named(entry: str, part: Part, value: Any) -> Field:
    value = format_fine_price(value) if part.scale else value
    meaning = "accepted" if value == "" and part.name.endswith("status") else ""
    text = printable("" if value is None else str(value))
    return Field(entry + part.name, text, "", part.codes.get(value, meaning))
