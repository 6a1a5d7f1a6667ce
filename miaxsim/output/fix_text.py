"""A FIX message for people to read: tags and values by name."""

from collections.abc import Iterator

from gateway.fix.codec.dictionary import load_dictionary
from miaxsim.output.decoded import Decoded, Field
from miaxwire.fix.fields import STANDARD_NAMES, split_fields
from miaxwire.fix.framer import GarbledError
from miaxwire.fix.passwords import MASK, is_password
from miaxwire.fix.text import with_bars
from miaxwire.text import printable


def decode_fix(raw: bytes) -> Decoded:
    try:
        fields = tuple(_named(split_fields(raw)))
    except GarbledError:
        return Decoded(with_bars(raw))
    first = {field.key: field for field in reversed(fields)}
    kind, number = (first.get(tag, Field(tag, "")) for tag in ("35", "34"))
    return Decoded(with_bars(raw), kind.value, kind.meaning or kind.value, number.value, fields)


def _named(fields: list[tuple[int, bytes]]) -> Iterator[Field]:
    dialect = load_dictionary()
    for tag, value in fields:
        known = dialect.fields.get(tag)
        meaning = known.values.get(value, "") if known else ""
        name = known.name if known else STANDARD_NAMES.get(tag, "")
        secret = is_password(tag, value)
        if tag == 35 and value in dialect.messages:
            meaning = dialect.messages[value].name
        yield Field(str(tag), printable(MASK if secret else value), name, meaning)
