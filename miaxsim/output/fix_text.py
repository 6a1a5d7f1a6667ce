"""A FIX message for people to read: tags and values by name."""

from typing import Literal, NamedTuple

from gateway.fix.codec.dictionary import load_dictionary
from gateway.traffic import (
    CONNECTED,
    DISCONNECTED,
    GARBLED,
    RECEIVED,
    REPLAYED,
    RESENT,
    SENT,
    UNSEQUENCED,
    WITHHELD,
)
from miaxwire.fix.fields import STANDARD_NAMES, split_fields
from miaxwire.fix.framer import GarbledError
from miaxwire.fix.passwords import MASK, is_password
from miaxwire.text import printable

Kind = Literal[
    "received", "garbled", "sent", "withheld", "replayed", "resent", "connected", "disconnected"
]

KINDS: dict[int, Kind] = {
    RECEIVED: "received",
    GARBLED: "garbled",
    SENT: "sent",
    UNSEQUENCED: "sent",
    WITHHELD: "withheld",
    REPLAYED: "replayed",
    RESENT: "resent",
    CONNECTED: "connected",
    DISCONNECTED: "disconnected",
}


class NamedField(NamedTuple):
    """All of it is printable. A name or a meaning that the dialect lacks is empty."""

    tag: int
    name: str
    value: str
    meaning: str


def named_fields(raw: bytes) -> list[NamedField]:
    """Return a message's fields in order, or none if it is garbled."""
    try:
        fields = split_fields(raw)
    except GarbledError:
        return []
    dialect, named = load_dictionary(), []
    for tag, value in fields:
        known = dialect.fields.get(tag)
        meaning = known.values.get(value, "") if known else ""
        name = known.name if known else STANDARD_NAMES.get(tag, "")
        secret = is_password(tag, value)
        if tag == 35 and value in dialect.messages:
            meaning = dialect.messages[value].name
        named.append(NamedField(tag, name, printable(MASK if secret else value), meaning))
    return named
