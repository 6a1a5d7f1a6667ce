"""Cutting what is large into records. SQLite takes no row over 1 GB, and readers want far less."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from msgspec.structs import replace

from engine.events import Event
from gateway.traffic import SENT, WITHHELD, Traffic
from miaxsim.store.journal import encode

T = TypeVar("T")

RECORD_BYTES = 4 << 20


def records_of(items: Iterable[T]) -> Iterator[bytes]:
    """Encode a long list as several, each of about RECORD_BYTES or of one item."""
    return map(encode, runs_of(items))


def runs_of(items: Iterable[T]) -> Iterator[list[T]]:
    run: list[T] = []
    size = 0
    for item in items:
        run.append(item)
        size += len(encode(item))
        if size >= RECORD_BYTES:
            yield run
            run, size = [], 0
    if run:
        yield run


def cut_batch(
    events: list[Event], traffic: list[Traffic]
) -> Iterator[tuple[list[Event], list[Traffic]]]:
    """Yield the events and traffic of batches that together mean the same as this one."""
    for some in runs_of(events):
        yield some, []
    for parts in runs_of(piece for part in traffic for piece in _cut_traffic(part)):
        yield [], parts


def _cut_traffic(part: Traffic) -> Iterator[Traffic]:
    next_out, start = part.next_out - _numbered(part.kinds), 0
    for messages in list(runs_of(part.messages)) or [[]]:
        kinds = part.kinds[start : start + len(messages)]
        next_out, start = next_out + _numbered(kinds), start + len(messages)
        yield replace(part, next_out=next_out, kinds=kinds, messages=messages)


def _numbered(kinds: bytes) -> int:
    return kinds.count(SENT) + kinds.count(WITHHELD)
