"""Bugs that are a change to some tags, in what the client writes or in what it reads."""

from collections.abc import Callable, Mapping

from miaxsim.client import Message
from miaxsim.judging.reference.harness import Parts, Reading

_Tags = Mapping[int, str | None]
_Change = _Tags | Callable[[Message], _Tags]


def _fits(message: Message, when: _Tags) -> bool:
    return all((message.type if tag == 35 else message.get(tag)) == when[tag] for tag in when)


def _changed(message: Message, when: _Tags, change: _Change) -> Message:
    if not _fits(message, when):
        return message
    return message.changed(change(message) if callable(change) else change)


def _misreading(when: _Tags, change: _Change | None) -> Reading:
    """A message that has these values is read as changed or, with no change, is passed over."""
    if change is None:
        return lambda message: None if _fits(message, when) else message
    return lambda message: _changed(message, when, change)


def sends(when: _Tags, change: _Change) -> Parts:
    return Parts(write=lambda message: _changed(message, when, change))


def reads(when: _Tags, change: _Change | None) -> Parts:
    return Parts(read=_misreading(when, change))


def copies(when: _Tags, change: _Change | None) -> Parts:
    return Parts(read_copy=_misreading(when, change))


def unsigned(message: Message) -> _Tags:
    return {44: message.get(44).lstrip("-")}


def cut(tag: int) -> _Change:
    return lambda message: {tag: message[tag][: message[tag].find(".") + 3]}
