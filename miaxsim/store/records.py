"""What the journal records beside the engine's events. Tags from 100 up are for these."""

from functools import reduce
from operator import or_
from typing import Any

from engine.events import Event


class SessionListed(Event, frozen=True, tag=100):
    """The operator added a session."""

    name: str
    settings: str  # the keys that were given, as JSON


class SessionRemoved(Event, frozen=True, tag=101):
    """A session is gone, with its numbers. Its name may come back as a new session."""

    name: str


AnyRecord: Any = reduce(or_, Event.__subclasses__())
