"""A message for people to read, whatever its protocol. All of its text is printable."""

from dataclasses import dataclass
from typing import NamedTuple, Self


class Field(NamedTuple):
    key: str  # a FIX tag; or a binary field's name, which in an entry follows its index: 2.price
    value: str
    name: str = ""  # of a FIX tag, if the dialect has it
    meaning: str = ""  # of a code


class Decoded(NamedTuple):
    """With no fields, it is garbled or unknown, or `raw` is a peer's address or a parting."""

    raw: str  # FIX with | for SOH, or hex
    type: str = ""
    name: str = ""
    number: str = ""  # its sequence number, if it has one
    fields: tuple[Field, ...] = ()


# A field as the API and `miaxsim log --json` give it: of FIX, and of MEI or MEO.


@dataclass(frozen=True, slots=True)
class FixField:
    tag: int
    name: str
    value: str
    meaning: str

    @classmethod
    def of(cls, field: Field) -> Self:
        return cls(int(field.key), field.name, field.value, field.meaning)


@dataclass(frozen=True, slots=True)
class MessageField:
    entry: int  # its entry's index, or 0
    name: str
    value: str
    meaning: str

    @classmethod
    def of(cls, field: Field) -> Self:
        entry, _, name = field.key.rpartition(".")
        return cls(int(entry or 0), name, field.value, field.meaning)


def in_a_line(fields: list[MessageField]) -> str:
    """Each entry begins a line of its own."""
    text, entry = "", 0
    for field in fields:
        text += f"\n    {field.entry}: " if field.entry != entry else "  " * bool(text)
        text += f"{field.name}={field.value}" + (f" [{field.meaning}]" if field.meaning else "")
        entry = field.entry
    return text
