"""What crossed the wire during one test, decoded. Verdicts are drawn from nothing else."""

import asyncio
import time
from enum import StrEnum
from typing import Final

from msgspec import Struct, field

from miaxsim.output.decoded import Field

MAX_ENTRIES: Final = 5_000
MAX_BYTES: Final = 1_000_000


class Source(StrEnum):
    """Which of the client's connections."""

    ORDERS = "orders"
    DROP_COPY = "drop-copy"
    FEED = "feed"
    EXPRESS = "express"
    CLEARING = "clearing"
    UPSTREAM = "upstream"  # the customer whom we play
    TEST = "test"  # the prompts, and what the exchange did to the client on purpose


class Kind(StrEnum):
    RECEIVED = "received"
    DISCARDED = "discarded"  # received, but garbled or lost on purpose
    SENT = "sent"
    WITHHELD = "withheld"  # numbered, but never written
    CONNECTED = "connected"
    DISCONNECTED = "disconnected"
    PROMPT = "prompt"
    FAULT = "fault"
    REFUSED = "refused"  # a Logon, which may have been for no session at all


class Entry(Struct, frozen=True, eq=False):
    source: Source = field(name="channel")  # its key in results.json
    kind: Kind
    title: str  # a message's name, or a sentence
    fields: tuple[Field, ...] = ()
    raw: str = ""
    time: float = field(default_factory=time.time)

    def __getitem__(self, key: int | str) -> str:
        """The first value of a tag or field; empty if it is absent."""
        return next((one.value for one in self.fields if one.key == str(key)), "")

    def number(self, key: int | str) -> int:
        """A field as a whole number; -1 if it is absent or is anything else."""
        value = self[key]
        return int(value) if value.isascii() and value.isdigit() and len(value) < 21 else -1

    def groups(self, first_tag: int) -> list["Entry"]:
        """The entries of a repeating group. The last one runs to the end of the message."""
        starts = [n for n, one in enumerate(self.fields) if one.key == str(first_tag)]
        return [
            Entry(self.source, self.kind, self.title, self.fields[start:end])
            for start, end in zip(starts, [*starts[1:], None], strict=False)
        ]

    def received(self, *msg_types: str) -> bool:
        return self.kind is Kind.RECEIVED and self[35] in msg_types

    def sent(self, *msg_types: str) -> bool:
        return self.kind is Kind.SENT and self[35] in msg_types

    def __str__(self) -> str:
        return f"{self.source:9} {self.kind:12} {self.title} {self.raw}".rstrip()


class Transcript:
    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.overflowed = False
        self.grew = asyncio.Event()
        self._bytes = 0

    def add(self, entry: Entry) -> None:
        self._bytes += len(entry.raw)
        if len(self.entries) < MAX_ENTRIES and self._bytes <= MAX_BYTES:
            self.entries.append(entry)
        else:
            self.overflowed = True
        self.grew.set()
