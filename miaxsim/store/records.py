"""What the journal records beside the engine's events. Tags from 100 up are for these."""

from engine.events import AnyEvent, Event


class SessionListed(Event, frozen=True, tag=100):
    """The operator added a session."""

    name: str
    settings: str  # the keys that were given, as JSON


class SessionRemoved(Event, frozen=True, tag=101):
    """A session is gone, with its numbers. Its name may come back as a new session."""

    name: str


AnyRecord = AnyEvent | SessionListed | SessionRemoved
